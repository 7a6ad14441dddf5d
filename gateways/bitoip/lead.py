"""How far ahead keying is stamped on its way out, to stations or to a reflector."""

from collections.abc import Callable

from gateways.bitoip.batching import time_in_hand_ns
from hub import MS, Keying, Retimer

# A packet that leaves with less time in hand than this may be overdue when it arrives.
_SOONEST_NS = 10 * MS
_USUAL_LEAD_NS = 600 * MS


class Lead:
    """One carrier's retimer, with the lead that is set, or else the one that suits its sender."""

    __slots__ = ("_is_set", "_retimer")

    def __init__(self, lead_ms: int | None, on_late: Callable[[], None] = lambda: None) -> None:
        self._is_set = lead_ms is not None
        lead_ns = _USUAL_LEAD_NS if lead_ms is None else lead_ms * MS
        self._retimer = Retimer(lead_ns, _SOONEST_NS, on_late=on_late)

    def retime(self, keying: Keying, now_ns: int, is_from_station: bool) -> Keying | None:
        if is_from_station and not self._is_set:
            # A long letter has done most of its waiting in the station that keyed it.
            self._retimer.lead_ns = min(_USUAL_LEAD_NS, time_in_hand_ns(keying))
        return self._retimer.retime(keying, now_ns)
