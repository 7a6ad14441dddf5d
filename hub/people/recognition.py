"""Gives each member a person, by its look, unless a pass or another hub has said who it is."""

import hashlib
import secrets
from dataclasses import dataclass
from typing import Protocol, runtime_checkable

from hub.bus import Bus, Event, Evidence, Left, Member, Person
from hub.errors import Refusal
from hub.guard import LruTable
from hub.people.looks import Look, look_of
from hub.people.salt import Salt

_MOST_CLUES = 10_000
_REPLACED = Refusal("replaced", "replaced: this station has come back from another port")


@runtime_checkable
class HasKeepalives(Protocol):
    """A receiver whose stations keep sending for as long as they run."""

    def last_heard_ns(self, member: Member) -> int:
        """It is monotonic."""


@dataclass(slots=True)
class _Known:
    look: Look
    person: Person
    place: str
    is_guess: bool
    namesake: Member | None = None
    """It was there already, with the same address and callsign."""


class Recognition:
    """Two members of one room are never taken for one person, unless they have the same pass."""

    def __init__(self, bus: Bus, salt: Salt) -> None:
        self._bus = bus
        self._salt = salt
        self._known: dict[Member, _Known] = {}
        self._present: dict[tuple[str, str], list[Member]] = {}  # By the place and the person.
        self._later: dict[Member, list[Member]] = {}  # Those who have it as their `namesake`.
        # An id is a hash of its first clue. These are the others, such as a later callsign.
        self._ids: LruTable[str, str] = LruTable(_MOST_CLUES, str)
        bus.watch_presence(self._note_presence)

    def connections_of(self, member: Member) -> list[Member]:
        """All of that person's in the member's room, or at its door."""
        return self._present.get((member.room.place, member.person.id), [])

    def earlier_connection(self, member: Member) -> Member | None:
        """A namesake that has been silent ever since this member came, and so may be dead."""
        namesake = known.namesake if (known := self._known.get(member)) else None
        if namesake is None or _last_heard_ns(namesake) > member.joined_ns:
            return None
        return namesake

    def restarted_from(self, member: Member) -> Member | None:
        """The same, if that is a device which would have spoken soon if it still ran."""
        earlier = self.earlier_connection(member)
        is_device = earlier and isinstance(earlier.receiver, HasKeepalives)
        return earlier if is_device and earlier and earlier.protocol == member.protocol else None

    def confirm_restart(self, member: Member) -> None:
        """End its earlier connection, so that it becomes that person."""
        if earlier := self.restarted_from(member):
            between = [each for each in self._later[earlier] if each.joined_ns < member.joined_ns]
            for each in (*between, earlier):
                if _last_heard_ns(each) <= member.joined_ns:
                    self._bus.expel(each, _REPLACED)

    def tick(self) -> None:
        """A station that has left can no longer be asked when it last spoke, so ask it now."""
        for earlier, later in self._later.items():
            heard_ns = _last_heard_ns(earlier) if later else 0
            for each in [each for each in later if each.joined_ns < heard_ns]:
                self._known[each].namesake = None
                later.remove(each)

    def _note_presence(self, event: Event) -> None:
        member, before = event.member, self._known.get(event.member)
        if type(event) is Left:
            if member.has_left and before:
                self._forget(member, before)
            return
        look, place = _look_here(member), member.room.place
        is_told = member.person != (before.person if before else Person())
        if before and (before.look, before.place) == (look, place) and not is_told:
            return
        if before:
            self._unlist(member, before)
        known = _Known(look, member.person, place, not is_told and (not before or before.is_guess))
        if known.is_guess:
            self._guess(member, known, before)
        self._known[member], member.person = known, known.person
        self._present.setdefault((place, known.person.id), []).append(member)

    def _guess(self, member: Member, known: _Known, before: _Known | None) -> None:
        look = known.look
        by_callsign = look.by_callsign and self._id_for(look.by_callsign, member)
        namesakes = self._present.get((known.place, by_callsign), [])
        if before and (before.look.callsign or not look.callsign):
            # A new callsign is no new person. A link's end takes one for each whom it carries.
            person_id, evidence, _ = before.person
            known.namesake = before.namesake if look == before.look else None
            if not namesakes and look.by_callsign and not member.link:
                self._ids.put(look.by_callsign, person_id)
        else:
            person_id, evidence = self._first_guess(member, known, is_new=before is None)
            if namesakes and namesakes[0].remote == member.remote:
                known.namesake = namesakes[0]
        if known.namesake and member not in self._later.setdefault(known.namesake, []):
            self._later[known.namesake].append(member)
        if look.by_port and not self._present.get((known.place, self._ids.get(look.by_port) or "")):
            self._ids.put(look.by_port, person_id)
        clue = "" if member.remote or member.link else look.by_callsign or look.by_port
        known.person = Person(person_id, evidence, clue and self._salt.hash(f"device {clue}"))

    def _first_guess(self, member: Member, known: _Known, is_new: bool) -> tuple[str, Evidence]:
        """For a member that has just joined, or has just given its first callsign."""
        by_port, by_callsign = known.look.by_port, known.look.by_callsign
        guesses = (
            (is_new and self._ids.get(by_port), Evidence.PORT),
            (by_callsign and self._id_for(by_callsign, member), Evidence.CALLSIGN),
            (by_port and self._salt.hash(by_port), Evidence.PORT),
        )
        for person_id, evidence in guesses:
            if person_id and (known.place, person_id) not in self._present:
                return person_id, evidence
        return secrets.token_hex(16), Evidence.NONE

    def _id_for(self, clue: str, member: Member) -> str:
        """A hub's name is no secret. Without the salt, it also lasts through any restart."""
        return self._ids.get(clue) or (
            _plain_hash(clue) if member.remote else self._salt.hash(clue)
        )

    def _forget(self, member: Member, known: _Known) -> None:
        """If it never spoke again after a namesake came, it was that one's dead connection."""
        later = self._later.pop(member, [])
        heirs = [each for each in later if self.earlier_connection(each) is member]
        for each in later:
            self._known[each].namesake = None
        self._unlist(member, known)
        del self._known[member]
        if heirs and (heir := self._known[heirs[-1]]).place == known.place:
            self._unlist(heirs[-1], heir)
            heir.person = heir.person._replace(id=known.person.id, evidence=Evidence.CALLSIGN)
            self._present.setdefault((heir.place, heir.person.id), []).append(heirs[-1])
            if heir.look.by_port:
                self._ids.put(heir.look.by_port, heir.person.id)
            self._bus.update(heirs[-1], person=heir.person)

    def _unlist(self, member: Member, known: _Known) -> None:
        (members := self._present[known.place, known.person.id]).remove(member)
        if not members:
            del self._present[known.place, known.person.id]
        if known.namesake:
            self._later[known.namesake].remove(member)
            if not self._later[known.namesake]:
                del self._later[known.namesake]


def _look_here(member: Member) -> Look:
    """Whoever comes from another hub or through a link has that in place of an address."""
    look = look_of(member)
    return look._replace(address=look.address or member.source or member.home)


def _last_heard_ns(member: Member) -> int:
    if isinstance(member.receiver, HasKeepalives):
        return member.receiver.last_heard_ns(member)
    return member.keyed_ns or 0


def _plain_hash(clue: str) -> str:
    return hashlib.blake2s(clue.encode(errors="replace"), digest_size=16).hexdigest()
