"""The bounds that every gateway shares."""

from dataclasses import dataclass

from hub.errors import Refusal
from hub.guard.rates import Bucket
from hub.settings import setting


@dataclass(frozen=True, slots=True)
class Limits:
    """The `[limits]` table."""

    websocket_bytes: int = setting(32 * 1024, "the largest WebSocket message", least=128)
    is2_frame_bytes: int = setting(64 * 1024, "the largest IS2 frame", least=1024, most=2**24 - 1)
    durations: int = setting(4096, "durations in a message", least=1)
    chat_chars: int = setting(1000, "characters in a chat message", least=1)
    callsign_chars: int = setting(64, "characters in a callsign", least=1)
    room_chars: int = setting(128, "characters in a room name", least=1)
    messages_per_s: float = setting(100, "messages a second from one member", least=0.1)
    message_burst: int = setting(300, "messages at once from one member", least=1)
    backlog_bytes: int = setting(1024 * 1024, "unsent bytes for one receiver", least=1024)
    members_per_address: int = setting(128, "members from one address", least=1)
    members: int = setting(20_000, "members on this hub, and again from other hubs", least=1)
    rooms: int = setting(10_000, "rooms", least=1)
    people: int = setting(5000, "people whose progress and devices the hub keeps")
    listed_users: int = setting(64, "names in a list of users", least=1)
    listed_rooms: int = setting(100, "rooms in a list of rooms", least=1)
    handshake_s: float = setting(10, "seconds to finish a handshake or login", least=0.1)
    handshakes: int = setting(4096, "unfinished handshakes or logins on one port", least=1)
    tls_handshakes: int = setting(512, "unfinished TLS handshakes on one port", least=1)
    redial_s: float = setting(2, "seconds before a link or peer is dialled again", least=0.05)
    replies_per_s: float = setting(40, "UDP replies a second to one address", least=0.1)
    reply_burst: int = setting(400, "UDP replies at once to one address", least=1)
    udp_stations: int = setting(2000, "members on one UDP gateway", least=1)
    history_messages: int = setting(50, "chat messages that a room keeps")
    history_chars: int = setting(4_000_000, "characters of chat that all rooms keep together")
    empty_room_s: float = setting(900, "seconds that an empty room keeps its chat and flags")
    stuck_s: float = setting(120, "seconds of one element that mute a sender; 0 for never")

    def allowance(self) -> Bucket:
        """A new limit on the rate of one member's messages."""
        return Bucket(self.messages_per_s, self.message_burst)

    def check_durations(self, count: int) -> None:
        """Refuse a message that has too many tones and gaps."""
        if count > self.durations:
            raise Refusal("invalid", f"invalid message: more than {self.durations} durations")
