"""One row of the status."""

from dataclasses import dataclass


@dataclass(frozen=True, slots=True)
class ConnectionStatus:
    """How a link carries one of our operators."""

    callsign: str
    state: str
    """up, on a connection of their own; shared, on the link's; or barred by the far server."""
    why: str | None = None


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
    why: str | None = None
    """Why a link is down, or rests."""
    connections: tuple[ConnectionStatus, ...] = ()
