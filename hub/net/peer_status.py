"""One row of the status."""

from dataclasses import dataclass


@dataclass(frozen=True, slots=True)
class PeerStatus:
    """A connection to another server, as anyone may see it: no address and no secret."""

    name: str
    protocol: str
    state: str
    dialled: bool
    round_trip_ms: float | None = None
    verification: str | None = None
    features: tuple[str, ...] = ()
    room: str | None = None
