"""What hubs and cluster nodes tell each other, whatever carries it."""

from typing import NamedTuple, Self

from hub.bus import LinkEnd, Member
from hub.rhythm import Keying


class Origin(NamedTuple):
    """Names one event, so that a mesh can deliver it once."""

    hub: str
    run: int
    sequence: int


class Card(NamedTuple):
    """A member, as other hubs know it. `id` is unique within its hub's run."""

    id: int
    callsign: str = ""
    pitch: int = 0
    protocol: str = ""
    link: LinkEnd | None = None

    @classmethod
    def of(cls, member: Member) -> Self:
        return cls(member.id, member.callsign, member.pitch, member.protocol, member.link)


class KeyingNews(NamedTuple):
    card: Card
    keying: Keying


class KeyDownNews(NamedTuple):
    card: Card
    start_ns: int
    held_ns: int


class ChatNews(NamedTuple):
    card: Card
    line_id: int
    stamp_ns: int
    text: str


class PresenceNews(NamedTuple):
    here: tuple[Card, ...]
    gone: tuple[int, ...]
    valid_ms: int


News = KeyingNews | KeyDownNews | ChatNews | PresenceNews


class Envelope(NamedTuple):
    """Times stay on the origin's clock all the way, so every path delivers the same rhythm."""

    origin: Origin
    room: str
    news: News
    sent_ns: int
    hops_left: int
    offset_ns: int = 0
    """What to add to the origin's times to put them on the clock of the hub that passed this on."""
    private: bool = False
    decoder: bool = False
