"""Tells clients other than our page what is going on, in chat or in Morse."""

from dataclasses import dataclass, field

from hub.bus import Bus, Event, Left, Member, MovingReceiver, Notice
from hub.hosted.fields import HOSTS_ONLY
from hub.hosted.room import HostedMember, HostedRoom, RosterEntry
from hub.hosted.room_part import RoomPart
from hub.rhythm import SECOND

MUTED = Notice("The host has muted you. Nobody hears your keying or sees your chat.")
NOT_YOUR_TURN = Notice("It is not your turn, so nobody hears you. The host sees your hand raised.")
_WAIT = Notice("This room has a host, who can see that you are waiting to be let in.")
_WAIT_KEYED = Notice("", "WAIT")

# A station first has to finish joining, and to tell the hub its time.
_FIRST_WORD_NS, _AGAIN_NS = 1 * SECOND, 60 * SECOND


@dataclass(slots=True)
class _Told:
    since_ns: int
    roles: str = ""
    when_ns: dict[Notice, int] = field(default_factory=dict)


class Notices(RoomPart):
    def __init__(self, bus: Bus) -> None:
        self._bus = bus
        self._told: dict[Member, _Told] = {}
        bus.watch_presence(self._forget_if_left)

    def refresh(self, room: HostedRoom, roster: list[RosterEntry]) -> None:
        if not room.is_open:
            return
        roles = _roles(room, roster)
        for hosted in room.members.values():
            if not hosted.is_introduced:
                continue
            told = self._told_to(hosted)
            if hosted.is_waiting:
                self.once(hosted, _WAIT)
                if self.has_settled(hosted):
                    self.remind(hosted, _WAIT_KEYED)
            elif roles != told.roles:
                told.roles = roles
                self.tell(hosted, Notice(roles or "No host is here, and anyone may key."))

    def has_settled(self, hosted: HostedMember) -> bool:
        """Whether it has been on this side of the door for long enough to be keyed to."""
        return self._bus.clock.monotonic_ns() - self._told_to(hosted).since_ns >= _FIRST_WORD_NS

    def once(self, hosted: HostedMember, notice: Notice) -> bool:
        """True if it had not been told yet."""
        if is_new := notice not in self._told_to(hosted).when_ns:
            self.remind(hosted, notice)
        return is_new

    def forget(self, hosted: HostedMember, notice: Notice) -> bool:
        """So that `once` tells it again. True if it had been told."""
        return self._told_to(hosted).when_ns.pop(notice, None) is not None

    def remind(self, hosted: HostedMember, notice: Notice) -> None:
        """Unless it was told this within the last minute."""
        when_ns, now_ns = self._told_to(hosted).when_ns, self._bus.clock.monotonic_ns()
        if now_ns - when_ns.get(notice, -_AGAIN_NS) >= _AGAIN_NS:
            when_ns[notice] = now_ns
            self.tell(hosted, notice)

    def tell(self, hosted: HostedMember, notice: Notice) -> None:
        """Our own page has no need of it, as it shows the room's state."""
        if hosted.page is None:
            self.chat(hosted, notice)

    def chat(self, hosted: HostedMember, notice: Notice) -> None:
        """To any client that is still there, our page included."""
        receiver = hosted.member.receiver
        try:
            if isinstance(receiver, MovingReceiver) and not hosted.member.has_left:
                receiver.tell_member(hosted.member, notice)
        except Exception as error:
            self._bus.journal.fault(type(receiver).__name__, error)

    def _told_to(self, hosted: HostedMember) -> _Told:
        if hosted.member not in self._told:
            self._told[hosted.member] = _Told(self._bus.clock.monotonic_ns())
        return self._told[hosted.member]

    def _forget_if_left(self, event: Event) -> None:
        """Passing the door is a `Left` too."""
        if type(event) is Left:
            self._told.pop(event.member, None)


def _roles(room: HostedRoom, roster: list[RosterEntry]) -> str:
    inside = [entry for entry in roster if not entry.waiting]
    hosts = {_name(each): None for each in room.hosts_among(inside)}
    role = "are the hosts" if len(hosts) > 1 else "is the host"
    sentences = [f"{' and '.join(hosts)} {role}."] if hosts else []
    holder = next((entry for entry in inside if entry.guest == room.turn), None)
    if holder:
        sentences.append(f"{_name(holder)} has the turn. If anyone else keys, they raise a hand.")
    elif room.turn == HOSTS_ONLY:
        sentences.append("The host will give the next turn. If you key, you raise a hand.")
    return " ".join(sentences)


def _name(entry: RosterEntry) -> str:
    return entry.callsign or "Someone with no callsign"
