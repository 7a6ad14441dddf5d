"""Chooses when one carrier's keying plays.

These are the page's rules. `audio/playout.js` gives the reason for each figure, and tests hold the
two together.
"""

from dataclasses import dataclass

from hub.rhythm import MS, OVER_GAP_NS, SECOND, Keying, Lateness

_SOONEST_NS, _SPARE_NS = 3 * MS, 6 * MS
_KNOWN_AFTER_PERIODS, _KEY_UP_NS, _JITTER_PER_LAG, _MOST_LAG_NS = 4, 6 * MS, 0.2, 90 * MS
_FURTHEST_AHEAD_NS = 120 * SECOND
_BETWEEN_OVERS_NS = 500 * MS
_UNCONFIRMED_NS = 480 * MS
_OVERRUNS, _OVERRUN_NS = 3, 50 * MS
_OVERRUNS_WITHIN_NS, _WHOLE_TONES_FOR_NS = 60 * SECOND, 60 * SECOND
_LONG_AGO = -(2**62)

Tone = tuple[int, int]


@dataclass(slots=True)
class _LiveTone:
    stamp_ns: int
    start_ns: int
    end_ns: int


class Playout:
    def __init__(self) -> None:
        self.late_ns = 0
        """How late the server has said that this carrier's next keying may be."""
        self._lateness = Lateness()
        self._shift_ns = 0
        self._end_ns = self._whole_until_ns = _LONG_AGO
        self._open: _LiveTone | None = None
        self._overruns_ns: list[int] = []

    def key_down(self, stamp_ns: int, held_ns: int, lag_ns: int, now_ns: int) -> Tone | None:
        """The live tone that this starts or prolongs. Its end is provisional."""
        if self._open is None:
            has_come_whole = self._end_ns - OVER_GAP_NS < stamp_ns < self._end_ns - MS
            if held_ns or now_ns < self._whole_until_ns or has_come_whole:
                return None
            start_ns = self._place(stamp_ns, stamp_ns, _LONG_AGO, lag_ns, now_ns)
            self._open = _LiveTone(stamp_ns, start_ns, start_ns)
        elif self._open.stamp_ns != stamp_ns:
            return None
        else:
            self._lateness.transits.note(now_ns - stamp_ns - held_ns, now_ns)
        tone = self._open
        tone.end_ns = max(tone.end_ns, tone.start_ns + held_ns + _UNCONFIRMED_NS)
        self._end_ns = max(self._end_ns, stamp_ns + held_ns)
        return tone.start_ns, tone.end_ns

    def cancel_key_down(self, now_ns: int) -> list[Tone]:
        """The live tone, ended now."""
        tone, self._open = self._open, None
        return [(tone.start_ns, max(tone.start_ns, min(tone.end_ns, now_ns)))] if tone else []

    def keying(self, keying: Keying, lag_ns: int, now_ns: int) -> list[Tone]:
        """The tones to play. One with the start of a live tone takes its place."""
        late_ns, self.late_ns = self.late_ns, 0
        if self._open and self._open.stamp_ns == keying.start_ns:
            tones, start_ns, self._open = [], self._open.start_ns, None
            self._close(keying, start_ns, now_ns)
        else:
            tones = self.cancel_key_down(now_ns)
            start_ns = self._place(keying.start_ns, keying.end_ns, late_ns, lag_ns, now_ns)
        for down_ns, up_ns in keying.tones():
            if (at_ns := start_ns + down_ns - keying.start_ns) < now_ns + _FURTHEST_AHEAD_NS:
                tones.append((at_ns, at_ns + up_ns - down_ns))
                self._end_ns = max(self._end_ns, up_ns)
        return tones

    def _place(self, stamp_ns: int, end_ns: int, late_ns: int, lag_ns: int, now_ns: int) -> int:
        gap_ns = stamp_ns - self._end_ns
        is_still_playing = gap_ns < 0 and self._end_ns + self._shift_ns > now_ns

        def needed_ns() -> int:
            jitter_ns = self._least_jitter_ns(end_ns, lag_ns, now_ns)
            expected_ns = self._lateness.expect(stamp_ns, end_ns, now_ns, jitter_ns)
            return max(expected_ns, late_ns + jitter_ns) + _SPARE_NS + _SOONEST_NS

        if abs(gap_ns) >= OVER_GAP_NS and not is_still_playing:
            after_last_ns = self._end_ns + self._shift_ns + _BETWEEN_OVERS_NS - stamp_ns
            self._shift_ns, self._end_ns = max(needed_ns(), after_last_ns), stamp_ns
            self._lateness.begin_over()
        if stamp_ns + self._shift_ns < now_ns + _SOONEST_NS:
            self._shift_ns = needed_ns()
        self._lateness.note(stamp_ns, end_ns, now_ns)
        return stamp_ns + self._shift_ns

    def _least_jitter_ns(self, end_ns: int, lag_ns: int, now_ns: int) -> int:
        if self._lateness.transits.count_periods(now_ns) >= _KNOWN_AFTER_PERIODS:
            return 0
        lag_ns = min(max(now_ns - end_ns, 0) + lag_ns, _MOST_LAG_NS)
        return _KEY_UP_NS + round(_JITTER_PER_LAG * lag_ns)

    def _close(self, whole: Keying, start_ns: int, now_ns: int) -> None:
        """If the key-up is late, the tone has run long, and the gap after it must not pay."""
        down_ns, up_ns = whole.edges[:2]
        self._lateness.note(down_ns, up_ns, now_ns)
        if (over_ns := now_ns - (start_ns + up_ns - down_ns)) > 0:
            self._shift_ns += over_ns + min(over_ns, _OVERRUN_NS) + _SPARE_NS
        if over_ns >= _OVERRUN_NS:
            recent = (at_ns for at_ns in self._overruns_ns if at_ns > now_ns - _OVERRUNS_WITHIN_NS)
            self._overruns_ns = [*recent, now_ns]
            if len(self._overruns_ns) >= _OVERRUNS:
                self._whole_until_ns = now_ns + _WHOLE_TONES_FOR_NS
