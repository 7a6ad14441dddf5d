"""Keying on its way to stations or a reflector. Its lead is how far ahead it is stamped."""

from collections.abc import Callable

from gateways.bitoip.incoming import spare_time_ns
from hub import MS, Keying, Retimer

# A packet that leaves with less time in hand than this may be overdue when it arrives.
_SOONEST_NS = 10 * MS
_USUAL_LEAD_NS = 600 * MS


def retimer_for(
    is_station: bool, lead_ms: int | None, on_late: Callable[[], None] = lambda: None
) -> Retimer:
    """One carrier's, with the lead that is set, or else one that suits its sender."""
    if lead_ms is not None:
        return Retimer(lead_ms * MS, _SOONEST_NS, on_late=on_late)
    kind = _StationRetimer if is_station else Retimer
    return kind(_USUAL_LEAD_NS, _SOONEST_NS, on_late=on_late)


class _StationRetimer(Retimer):
    def _lead_for(self, first: Keying) -> int:
        """A long letter has done most of its waiting in the station that keyed it."""
        return min(_USUAL_LEAD_NS, spare_time_ns(first))
