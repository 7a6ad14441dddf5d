"""One connected Vail client, as the protocol state sees it."""

from dataclasses import dataclass
from typing import Protocol

from gateways.vail.codec import Dialect, Message
from gateways.vail.fanout import ClientSocket
from gateways.vail.room import VailRoom
from gateways.vail.room_list import Listing
from hub import Bucket, LinkEnd, Member, Refusal
from hub.bus import RoomSettings
from hub.state import Json


class Connection(Protocol):
    """All that the protocol state asks of a WebSocket."""

    client_socket: ClientSocket

    def ping(self) -> None: ...

    def close(self, refusal: Refusal) -> None: ...


@dataclass(frozen=True, slots=True)
class JoinRequest:
    """What a handshake asked for."""

    room: str
    dialect: Dialect
    address: str
    sends_keepalives: bool
    short_binary: bool = False
    link: LinkEnd | None = None
    private: bool = False
    """If it makes the room."""


@dataclass(eq=False, slots=True)
class Session:
    connection: Connection
    join_request: JoinRequest
    member: Member
    vail_room: VailRoom
    allowance: Bucket
    last_message_ns: int
    """When it last sent a message."""
    ponged_ns: int = 0
    """Zero if it never has. Small clients ignore pings."""
    pinged_ns: int = 0
    wanted_flags: RoomSettings | None = None
    """The flags in its first message."""
    rooms_due_ns: int = 0
    rooms_seen: Listing | None = None
    explain_ns: int = 0
    """When it may next be told why it is not heard."""
    was_told_of_mute: bool = False
    has_ended_pass: bool = False
    stepped_ns: int = 0
    """How far the hub's clock has stepped since it connected."""
    state: dict[str, Json] | None = None
    """Each topic as it was last sent, if it has asked for state."""

    def send(self, message: Message, more: bytes = b"") -> None:
        """To this client alone. `more` is further fields, as JSON."""
        frame = self.vail_room.frame(self.join_request.dialect, message, 0, more)
        self.connection.client_socket.write(frame)
