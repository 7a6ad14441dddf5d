"""What hubs and cluster nodes tell each other, whatever carries it."""

from typing import NamedTuple, Self

from hub.bus import LinkEnd, Member, Person
from hub.rhythm import Keying


class Origin(NamedTuple):
    """Names one event, so that a mesh can deliver it once."""

    hub: str
    run: int
    sequence: int


class RemoteMemberInfo(NamedTuple):
    """A member, as other hubs know it. `id` is unique within its hub's run."""

    id: int
    callsign: str = ""
    pitch: int = 0
    protocol: str = ""
    link: LinkEnd | None = None
    person: Person | None = None
    """Only presence has it, and not if it came by way of an older hub."""

    @classmethod
    def of(cls, member: Member, person: Person | None = None) -> Self:
        return cls(member.id, member.callsign, member.pitch, member.protocol, member.link, person)


class MeshKeying(NamedTuple):
    info: RemoteMemberInfo
    keying: Keying


class MeshKeyDown(NamedTuple):
    info: RemoteMemberInfo
    start_ns: int
    held_ns: int


class MeshChat(NamedTuple):
    info: RemoteMemberInfo
    line_id: int
    stamp_ns: int
    text: str


class MeshPresence(NamedTuple):
    here: tuple[RemoteMemberInfo, ...]
    gone: tuple[int, ...]
    valid_ms: int


MeshEvent = MeshKeying | MeshKeyDown | MeshChat | MeshPresence


class Envelope(NamedTuple):
    """Times stay on the origin's clock all the way, so every path delivers the same rhythm."""

    origin: Origin
    room: str
    payload: MeshEvent
    sent_ns: int
    hops_left: int
    offset_ns: int = 0
    """What to add to the origin's times to put them on the clock of the hub that passed this on."""
    private: bool = False
    decoder: bool = False
