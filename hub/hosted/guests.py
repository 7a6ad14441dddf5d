"""Which guest each member is, so that what the host decided lasts through a reconnect.

`hub.people` has the rules. A room keeps what they need of its guests, so they hold after a restart.
"""

import secrets

from hub.bus import Evidence, Joining, Member
from hub.hosted import admission, fields, mutes
from hub.hosted.fields import (
    ADMITTED,
    GUEST,
    HOST_UNTIL_NS,
    HOUR_NS,
    IDENTITY,
    LET_IN_NS,
    SENT_BACK,
    Identity,
)
from hub.hosted.room import HostedMember, HostedRoom
from hub.hosted.room_part import RoomPart
from hub.people import Look, People, has_same_port, look_of, namesakes, whose_place

KNOWN_FOR_NS = 6 * HOUR_NS
_NOTED_EVERY_NS = HOUR_NS // 12
_MOST_GUESTS = 300


def new_id() -> str:
    return secrets.token_hex(10)


def is_restricted(room: HostedRoom, guest: str) -> bool:
    return mutes.is_singled_out(room, guest) or room.get(ADMITTED, guest) == SENT_BACK


class Guests(RoomPart):
    def __init__(self, people: People) -> None:
        self._people, self._recognition = people, people.recognition

    def with_pass(self, room: HostedRoom, text: str) -> str:
        """Empty if the pass has ended. One that is too short for a person still makes a guest."""
        if not text or self._people.has_ended(text):
            return ""
        a_pass = self._people.read_pass(text)
        return (a_pass and room.get(GUEST, a_pass.person.id)) or room.secret_id(text)

    def expect(self, room: HostedRoom, joining: Joining) -> tuple[str, bool]:
        """The guest that a newcomer will be, if any, and whether they will be sent back."""
        guest, restricted = _recognise(room, look_of(joining), has_pass=False)
        return guest, any(room.get(ADMITTED, each) == SENT_BACK for each in restricted)

    def has_namesake_with_place(self, room: HostedRoom, member: Member | Joining) -> bool:
        """It may be their own dead connection, whose place they will get once that has gone."""
        looks = {g: _look(each) for g, each in room.each(IDENTITY).items() if not each.has_pass}
        return any(admission.has_place(room, guest) for guest in namesakes(look_of(member), looks))

    def introduce(self, hosted: HostedMember, pass_text: str) -> None:
        hosted.is_introduced = True
        if guest := self.with_pass(hosted.room, pass_text):
            hosted.guest, hosted.known_by = guest, None
        self.identify(hosted)

    def identify(self, hosted: HostedMember) -> None:
        """Someone whom the host has dealt with stays that guest, under any name."""
        room, member = hosted.room, hosted.member
        earlier = self._earlier_station(hosted)
        clues = member.callsign, member.person, earlier
        if not hosted.is_introduced or hosted.known_by == clues:
            return
        if earlier or hosted.restarted_from:
            hosted.guest = earlier.guest if earlier else new_id()
        hosted.known_by, hosted.restarted_from = clues, earlier.member if earlier else None
        known = room.get(IDENTITY, hosted.guest)
        is_settled = known.callsign or known.port or known.has_pass
        if not (earlier or hosted.has_key or is_settled or is_restricted(room, hosted.guest)):
            _take_place(hosted)
        mutes.apply(hosted)

    def confirm_restarts(self, room: HostedRoom) -> None:
        """Where the host has let in a station that came back, end its old connection."""
        for hosted in reversed(list(room.members.values())):
            if hosted.restarted_from and room.get(LET_IN_NS, hosted.guest) >= hosted.came_ns:
                self._recognition.confirm_restart(hosted.member)

    def remember(self, hosted: HostedMember, is_leaving: bool = False) -> None:
        """Only those whom there is something to remember of: a flood at the door writes nothing."""
        room, guest, person = hosted.room, hosted.guest, hosted.member.person
        if hosted.restarted_from or not is_known(room, guest):
            return
        known, now_ns = room.get(IDENTITY, guest), room.clock.now_ns()
        who = Identity(hosted.page is not None, *look_of(hosted.member), now_ns)
        if is_leaving or known[:-1] != who[:-1] or now_ns - known.seen_ns > _NOTED_EVERY_NS:
            room.set(IDENTITY, who, guest)
        if person.evidence is Evidence.PASS:
            room.set(GUEST, guest, person.id)

    def prune(self, room: HostedRoom) -> None:
        """If there are too many, a mute is the last thing to be forgotten."""
        seen_ns = {
            guest: room.get(IDENTITY, guest).seen_ns or room.changed_at_ns(field, guest)
            for field in fields.OF_A_GUEST
            for guest in room.each(field)
        }
        here, now_ns = {entry.guest for entry in room.roster()}, room.clock.now_ns()
        absent = sorted(
            seen_ns.keys() - here, key=lambda guest: (is_restricted(room, guest), seen_ns[guest])
        )
        for place, guest in enumerate(absent):
            if place < len(absent) - _MOST_GUESTS or now_ns - seen_ns[guest] > KNOWN_FOR_NS:
                for field in fields.OF_A_GUEST:
                    room.drop(field, guest)
        admission.prune(room, here)
        marked = {subject.partition(" ")[2] for subject in room.each(fields.COPY)}
        for person_id, guest in room.each(GUEST).items():
            is_old = now_ns - room.changed_at_ns(GUEST, person_id) > KNOWN_FOR_NS
            if (guest or is_old) and not (guest in marked or is_known(room, guest)):
                room.drop(GUEST, person_id)

    def _earlier_station(self, hosted: HostedMember) -> HostedMember | None:
        """It must have been in the room when this one came."""
        member = self._recognition.restarted_from(hosted.member)
        earlier = hosted.room.members.get(member) if member else None
        if earlier and (not earlier.is_waiting or hosted.restarted_from is member):
            return earlier
        return None


def is_known(room: HostedRoom, guest: str) -> bool:
    return any(room.get(field, guest) != field.default for field in fields.OF_A_GUEST)


def _look(identity: Identity) -> Look:
    return Look(*identity[1:-1])


def _take_place(hosted: HostedMember) -> None:
    room, has_pass = hosted.room, hosted.page is not None
    guest, restricted = _recognise(room, look_of(hosted.member), has_pass, hosted.guest)
    if guest and room.is_host(guest):
        room.set(HOST_UNTIL_NS, 0, guest)  # Only a pass brings back being a host.
    hosted.guest = guest or hosted.guest
    if any(mutes.is_singled_out(room, each) for each in restricted):
        mutes.set_mute(room, hosted.guest, True)
    if any(room.get(ADMITTED, each) == SENT_BACK for each in restricted):
        room.set(ADMITTED, SENT_BACK, hosted.guest)


def _recognise(
    room: HostedRoom, look: Look, has_pass: bool, own: str = ""
) -> tuple[str, list[str]]:
    """The guest that this is, if any, and its namesakes who are muted or were sent back.

    `own` is the id that it has so far.
    """
    known = {g: each for g, each in room.each(IDENTITY).items() if each.address == look.address}
    known.pop(own, None)
    latest_first = sorted(known, key=lambda guest: -known[guest].seen_ns)
    looks = {guest: _look(known[guest]) for guest in latest_first}
    alike, guest = namesakes(look, looks), None
    if not has_pass:
        present = {entry.guest for entry in room.roster()} if alike else set()
        without_pass = {g: each for g, each in looks.items() if not known[g].has_pass}
        guest = whose_place(look, without_pass, present)
    if guest and has_same_port(look, looks[guest]):
        return guest, []
    return guest or "", [each for each in alike if is_restricted(room, each)]
