"""One station's idea of the time, and the translation to and from the hub's."""

from gateways.bitoip.codec import LATEST_NS, RELATIVE_BEFORE_NS, Form
from hub import MS, SECOND
from hub.rhythm import OVER_GAP_NS, OneWayOffset

_TOLERATED_NS = 100 * MS
# Where honest keying starts, counted from its arrival: cwc-station stamps key-down + 1 s or + 1 ms,
# and sends up to 1.5 s after it.
_MOST_BEHIND_NS, _MOST_AHEAD_NS = 1500 * MS, 1200 * MS
_ABSURD_NS = 10 * SECOND
_OVERS_TO_BELIEVE = 3


class StationClock:
    """cwc-station never corrects its clock, and a Pi has no battery, so the hub does it."""

    def __init__(self) -> None:
        self.version = 0
        """Rises when keying has changed what is believed of the station's clock."""
        self._measured = OneWayOffset()
        self._corrects_itself = False
        self._doubtful_overs = 0
        self._inward_ns: int | None = None
        self._over_ends_ns = 0  # On the hub's clock.
        self._zero_ns: int | None = None

    def saw_sync(self, given_ns: int, now_ns: int) -> None:
        if 0 < given_ns < LATEST_NS:
            self._measured.add(given_ns, now_ns)

    def step(self, step_ns: int) -> None:
        self._measured.step(step_ns)
        self._inward_ns = self._zero_ns = None

    def end_stream(self) -> None:
        self._zero_ns = None

    def outward_ns(self, form: Form) -> int:
        """What to add to keying on the hub's clock, for this station, as far as is known now."""
        return -self._believed_ns(form)

    def inward_ns(self, form: Form, start_ns: int, end_ns: int, sent_ns: int, now_ns: int) -> int:
        """What to add to the times in a packet from this station. It holds through an over."""
        if start_ns < RELATIVE_BEFORE_NS and form is Form.DRAFT:
            if self._zero_ns is None:
                self._zero_ns = now_ns - start_ns
            return self._zero_ns
        held_ns = self._inward_ns
        if (
            held_ns is None
            or now_ns >= self._over_ends_ns
            or not now_ns - 3 * _ABSURD_NS < start_ns + held_ns < self._over_ends_ns + _ABSURD_NS
        ):
            held_ns = self._inward_ns = self._choose(form, start_ns, end_ns, sent_ns, now_ns)
            self._over_ends_ns = 0
        ends_ns = (now_ns if now_ns > end_ns + held_ns else end_ns + held_ns) + OVER_GAP_NS
        if ends_ns > self._over_ends_ns:
            self._over_ends_ns = ends_ns
        return held_ns

    def _believed_ns(self, form: Form) -> int:
        measured_ns = self._measured.offset_ns
        trusted = form is Form.DRAFT or self._corrects_itself or abs(measured_ns) <= _TOLERATED_NS
        return 0 if trusted else measured_ns

    def _choose(self, form: Form, start_ns: int, end_ns: int, sent_ns: int, now_ns: int) -> int:
        def implausible_ns(offset_ns: int) -> int:
            early_ns = now_ns - _MOST_BEHIND_NS - (end_ns + offset_ns)
            return max(0, early_ns, start_ns + offset_ns - now_ns - _MOST_AHEAD_NS)

        as_it_is, translated = implausible_ns(0), implausible_ns(self._measured.offset_ns)
        if as_it_is != translated and self._corrects_itself != (as_it_is < translated):
            # Keying that seems too new is proof. Keying that seems too old may only be late.
            believed_start_ns = start_ns + (
                0 if self._corrects_itself else self._measured.offset_ns
            )
            self._doubtful_overs += 1
            is_proof = believed_start_ns - now_ns > _MOST_AHEAD_NS
            if is_proof or self._doubtful_overs >= _OVERS_TO_BELIEVE:
                self._corrects_itself, self._doubtful_overs = as_it_is < translated, 0
                self.version += 1
        else:
            self._doubtful_overs = 0
        if implausible_ns(self._believed_ns(form)) <= _ABSURD_NS:
            return self._believed_ns(form)
        # Its clock has stepped since its last time sync, or it has never sent one.
        if form is Form.FIXED and implausible_ns(now_ns - sent_ns) <= _ABSURD_NS:
            self._measured.set(sent_ns, now_ns)
            self._corrects_itself = False
            self.version += 1
            return now_ns - sent_ns
        return now_ns - start_ns
