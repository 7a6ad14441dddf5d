"""One connected Vail client, as the protocol state sees it."""

from dataclasses import dataclass
from typing import Protocol

from gateways.vail.audience import Audience
from gateways.vail.codec import Dialect
from gateways.vail.directory import Listing
from gateways.vail.fanout import Outlet
from hub import Bucket, LinkEnd, Member, Refusal
from hub.bus import RoomSettings


class Wire(Protocol):
    """All that the protocol state asks of a WebSocket."""

    outlet: Outlet

    def ping(self) -> None: ...

    def close(self, refusal: Refusal) -> None: ...


@dataclass(frozen=True, slots=True)
class Arrival:
    """What a handshake asked for."""

    room: str
    dialect: Dialect
    address: str
    sends_keepalives: bool
    short_binary: bool = False
    link: LinkEnd | None = None


@dataclass(eq=False, slots=True)
class Session:
    wire: Wire
    arrival: Arrival
    member: Member
    audience: Audience
    allowance: Bucket
    spoke_ns: int
    """When it last sent a message."""
    ponged_ns: int = 0
    """Zero if it never has. Small clients ignore pings."""
    pinged_ns: int = 0
    wish: RoomSettings | None = None
    """The flags in its first message."""
    rooms_due_ns: int = 0
    rooms_seen: Listing | None = None
    explain_ns: int = 0
    """When it may next be told why it is not heard."""
    stepped_ns: int = 0
    """How far the hub's clock has stepped since it connected."""
