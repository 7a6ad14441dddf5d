"""Who is heard in a hosted room: mutes, turns and raised hands."""

from collections.abc import Callable, Mapping

from hub.bus import Bus, Member, Sent
from hub.hosted.fields import ADMITTED, HAND_NS, HOSTS_ONLY, SENT_BACK, TURN
from hub.hosted.notices import MUTED, NOT_YOUR_TURN, Notices
from hub.hosted.room import HostedMember, HostedRoom, RosterEntry
from hub.hosted.room_part import RoomPart
from hub.rhythm import OVER_GAP_NS, SECOND, Keying

# Someone who reloads their page gets their turn back. Meanwhile everyone is heard.
_TURN_WAITS_NS = 60 * SECOND
# A host who is not in the room, and uses only the routes, has so long to give the next turn.
_NEXT_TURN_WAITS_NS = 600 * SECOND


class Turns(RoomPart):
    def __init__(
        self,
        bus: Bus,
        members: Mapping[Member, HostedMember],
        notices: Notices,
        is_copy: Callable[[HostedMember, Sent], bool],
    ) -> None:
        """`is_copy` is shown all that is sent, and keeps what belongs to an exercise."""
        self._is_copy = is_copy
        self._clock = bus.clock
        self._members = members
        self._notices = notices
        self._unheld_ns: dict[HostedRoom, int] = {}
        bus.hearing_rules.append(self._allows)

    def refresh(self, room: HostedRoom, roster: list[RosterEntry]) -> None:
        turn, now_ns = room.get(TURN), self._clock.monotonic_ns()
        inside = [entry for entry in roster if not entry.waiting]
        if turn == HOSTS_ONLY:
            turn = next((host.guest for host in room.hosts_among(inside)), turn)
            room.suggest(TURN, turn)
        is_held = any(entry.guest == turn for entry in inside)
        waits_ns = _NEXT_TURN_WAITS_NS if turn == HOSTS_ONLY else _TURN_WAITS_NS
        if is_held or not turn:
            self._unheld_ns.pop(room, None)
        elif now_ns - self._unheld_ns.setdefault(room, now_ns) >= waits_ns:
            room.suggest(TURN, turn := "")
        room.turn = turn if is_held or turn == HOSTS_ONLY else ""

    def is_busy(self, room: HostedRoom) -> bool:
        return bool(room.get(TURN))

    def _allows(self, member: Member, sent: Sent) -> bool:
        """A member of another node has been asked about there."""
        if not member.room.hosted:
            return True
        if (hosted := self._members.get(member)) is None:
            return not member.room.is_lobby  # That of a room which has ended has no guests.
        room, guest = hosted.room, hosted.guest
        is_sent_back = room.get(ADMITTED, guest) == SENT_BACK and not hosted.has_key
        if hosted.is_waiting or is_sent_back or self._is_copy(hosted, sent):
            return False
        is_out_of_turn = room.turn not in ("", guest) and not hosted.is_host
        if is_out_of_turn and type(sent) is Keying:
            self._raise_hand(hosted)
        if member.muted_by_host:
            if type(sent) in (Keying, str):
                self._notices.remind(hosted, MUTED)
            return False
        if type(sent) is Keying and not is_out_of_turn:
            hosted.heard_ns = self._clock.monotonic_ns()
        return not is_out_of_turn or type(sent) is str

    def _raise_hand(self, hosted: HostedMember) -> None:
        """The end of an over that the host has cut short is no request to go on."""
        room, guest = hosted.room, hosted.guest
        was_cut_short = self._clock.monotonic_ns() - hosted.heard_ns < OVER_GAP_NS
        if not room.get(HAND_NS, guest) and not was_cut_short:
            room.set(HAND_NS, self._clock.now_ns(), guest)
            self._notices.remind(hosted, NOT_YOUR_TURN)
