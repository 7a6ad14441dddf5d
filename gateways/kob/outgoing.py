"""One carrier's keying on its way out, as code that a KOB program can both sound and read.

Each packet has a space first, and a mark last. Those programs learn a sender's speed only from a
dit and the gap after it in one packet. So a dit waits for the next mark, and the over is delayed a
little to allow for that.
"""

from bisect import insort
from collections import deque
from collections.abc import Callable

from gateways.kob.codec import LONG_AGO, LONGEST_SPACE_MS, SHORTEST_MARK_MS, UNLATCH, Code
from hub import MS, SECOND, Keying, Retimer

OVER_GAP_NS = 2 * SECOND
_LEAD_NS, _SOONEST_NS = 100 * MS, 20 * MS
# A packet that is waiting leaves at least this long before it is due: a tick, and some jitter.
_LEAVES_MS = 85
_MORE_DELAY_DITS = 3.9
# A letter's next mark comes within a gap and a dah of the one before, if it comes at all.
_NEXT_MARK_DITS = 4.5
# A reader takes a closed circuit for a mark, and joins it to the first letter if the gap is less.
_LETTER_GAP_DITS = 3
# With nothing else to go by, a longer tone is a dah: it is between a dit at 12 WPM and a dah at 35.
_LONGEST_DIT_MS = 101
# PyKOB takes up a very different speed only after nine pairs of values that do not fit its own.
# The end of an over's first wait supplies them, so that the first dit is enough. Pieces of under
# 3 ms would make it divide by zero.
_END_OF_FIRST_WAIT = (-4,) * 14
# Put before keying that was overtaken, which a listener can only play afterwards.
_STRAY_GAP_MS = 50
_MOST_MARKS, _MOST_WAITING = 12, 5000

_Tone = tuple[int, int]
"""Its start and length, in milliseconds on the hub's clock."""


class OutgoingCode:
    def __init__(self, latches: bool, on_late: Callable[[], None] = lambda: None) -> None:
        self._latches = latches
        self._retimer = Retimer(_LEAD_NS, _SOONEST_NS, MS, on_late)
        self._waiting: list[_Tone] = []
        self._lengths_ms: deque[int] = deque(maxlen=16)  # Of the latest tones and gaps.
        self._dit_ms = self._delay_ms = self._now_ms = 0
        self._added_end_ms = -(2**62)  # Without the delay.
        self._sent_start_ms = self._sent_end_ms = 0

    @property
    def is_waiting(self) -> bool:
        return bool(self._waiting)

    def add(self, keying: Keying, now_ns: int) -> None:
        if now_ns // MS < self._now_ms:  # The hub's clock stepped back, in silence.
            self._added_end_ms, self._sent_start_ms, self._sent_end_ms = -(2**62), 0, 0
        self._now_ms = now_ns // MS
        retimed = self._retimer.retime(keying, now_ns)
        if retimed is None:
            return
        gap_ms = retimed.start_ns // MS - self._added_end_ms
        starts_over = gap_ms >= OVER_GAP_NS // MS
        self._learn_speed(retimed, None if starts_over else gap_ms)
        if starts_over:
            self._delay_ms = round(_MORE_DELAY_DITS * self._dit_ms)
        self._added_end_ms = max(self._added_end_ms, retimed.end_ns // MS)
        for down_ns, up_ns in retimed.tones():
            if len(self._waiting) < _MOST_WAITING:
                insort(self._waiting, (down_ns // MS + self._delay_ms, (up_ns - down_ns) // MS))

    def due(self, now_ns: int, everything: bool = False) -> list[Code]:
        """The packets to send now. Call it after `add`, and at each tick."""
        now_ms, packets = now_ns // MS, []
        while self._waiting:
            tones, may_grow = self._next_tones()
            start_ms = tones[0][0]
            opens = start_ms - self._sent_end_ms >= OVER_GAP_NS // MS
            may_grow = may_grow and now_ms - self._now_ms < _NEXT_MARK_DITS * self._dit_ms
            spare_ms = _LEAVES_MS + opens * _LETTER_GAP_DITS * self._dit_ms
            if not everything and start_ms - now_ms > (spare_ms if may_grow else LONGEST_SPACE_MS):
                break
            del self._waiting[: len(tones)]
            packets.append(self._encode(tones, opens, now_ms))
        return packets

    def _learn_speed(self, keying: Keying, gap_ms: int | None) -> None:
        lengths_ms = [length_ns // MS for length_ns in keying.durations()[:16]]
        self._lengths_ms += ([gap_ms] if gap_ms and gap_ms > 0 else []) + lengths_ms
        known_ms, first_ms = sorted(self._lengths_ms), lengths_ms[0]
        dit_ms = known_ms[len(known_ms) // 4]
        if keying.wpm:
            dit_ms = round(1200 / keying.wpm)
        elif len(known_ms) == 1 or (gap_ms is None and not dit_ms / 1.5 < first_ms < 5 * dit_ms):
            dit_ms = min(lengths_ms) if min(lengths_ms) <= _LONGEST_DIT_MS else min(lengths_ms) // 3
        self._dit_ms = min(max(dit_ms, 20), 240)

    def _next_tones(self) -> tuple[list[_Tone], bool]:
        """Up to a dah or the end of a letter, and whether a tone to come could still join them."""
        tones: list[_Tone] = []
        for start_ms, length_ms in self._waiting[:_MOST_MARKS]:
            if tones and start_ms - sum(tones[-1]) > 2 * self._dit_ms:
                return tones, False
            tones.append((start_ms, length_ms))
            if length_ms > 2 * self._dit_ms:
                return tones, False
        return tones, len(tones) < _MOST_MARKS

    def _encode(self, tones: list[_Tone], opens: bool, now_ms: int) -> Code:
        at_ms = max(now_ms, self._sent_end_ms) if opens else self._sent_end_ms
        if tones[0][0] < self._sent_start_ms:
            at_ms = tones[0][0] - _STRAY_GAP_MS
        code: list[int] = []
        for start_ms, length_ms in tones:
            gap_ms, mark_ms = max(start_ms - at_ms, 1), max(length_ms, SHORTEST_MARK_MS)
            if code and gap_ms > 1 and length_ms > 2 * self._dit_ms:
                # PyKOB measures a dit only if the value after its gap is short. Spaces add up.
                code += (1 - gap_ms, -1, mark_ms)
            else:
                code += (-min(gap_ms, LONGEST_SPACE_MS), mark_ms)
            at_ms += gap_ms + mark_ms
        self._sent_start_ms = max(self._sent_start_ms, tones[-1][0])
        self._sent_end_ms = max(self._sent_end_ms, at_ms)
        if not opens:
            return tuple(code)
        if not self._latches:
            return (LONG_AGO, *code)
        rest_ms = code[0] - sum(_END_OF_FIRST_WAIT)
        wait = (rest_ms, *_END_OF_FIRST_WAIT) if rest_ms <= -10 else (code[0],)
        return (LONG_AGO, UNLATCH, *wait, *code[1:])
