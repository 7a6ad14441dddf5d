"""What the rest of the hub asks about people, and what a person can ask of the hub."""

import re
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from hub.bus import Bus, Event, Evidence, Joining, Left, Member, Person
from hub.errors import Refusal
from hub.guard import LruTable
from hub.parts import Part
from hub.people.pairing import Pairing
from hub.people.passes import Pass
from hub.people.profiles import (
    CALLSIGN,
    FORGOTTEN_NS,
    PASS_HASH,
    SEEN_NS,
    MoreFields,
    Profile,
    Profiles,
)
from hub.people.recognition import Recognition
from hub.people.salt import Salt
from hub.people.views import describe
from hub.records import Records

_MOST_RECENT = 10_000
_PASS_ENDED = Refusal("pass", "your link has been replaced by a new one")
_LINK = re.compile(r"\bme=[0-9a-f]{32}", re.IGNORECASE)


class PersonKeeper:
    """Anything else that keeps something of people. Add it to `People.keepers`."""

    def describe(self, a_pass: Pass) -> dict[str, list[Any]]:
        """Its fields of `/api/me`. Each is empty if it keeps nothing of this person."""
        return {}

    def bind(self, a_pass: Pass) -> None:
        """Put under the person's id whatever it can find only by this pass, which may now end."""

    def forget(self, person_id: str, until_ns: int) -> None:
        """Drop what it had kept by then. Every node is asked, even one that was down."""


class People(Part):
    def __init__(self, bus: Bus, records: Records, is_clustered: bool, more: MoreFields) -> None:
        """Make it before anything else that watches presence, so that they find a person."""
        self._salt = Salt(records)
        self.recognition = Recognition(bus, self._salt)
        self.profiles = Profiles(bus, records, more)
        self.pairing = Pairing(self.profiles)
        self.keepers: list[PersonKeeper] = []
        self.pass_rules: list[Callable[[Person], None]] = []
        """Each raises `Refusal` if the person who has shown a pass may not come in."""
        self.watchers: list[Callable[[Member], None]] = []
        """They are told of each member here whose person has got a profile, or lost it."""
        self._bus = bus
        self._is_clustered = is_clustered
        self._shown: dict[str, dict[Member, Pass]] = {}  # By the person's id.
        self._recent: LruTable[str, str] = LruTable(_MOST_RECENT, str)  # Their callsigns.
        self.profiles.watchers.append(self._note_merged)
        bus.watch_presence(self._note_presence)
        bus.entry_rules.insert(0, _refuse_link_as_room)

    async def start(self) -> None:
        await self._salt.start()

    def tick(self) -> None:
        self.recognition.tick()

    @property
    def is_shared(self) -> bool:
        """Whether another node may hold what this one drops, and send it back."""
        return self._is_clustered or self.profiles.table.cluster is not None

    def has_ended(self, text: str) -> bool:
        """Whether it is a pass that a new one has replaced."""
        a_pass = Pass.read(text)
        profile = a_pass and self.profiles.get(a_pass.person.id)
        return bool(a_pass and profile and profile.has_ended(a_pass.number, a_pass.hash))

    def read_pass(self, text: str) -> Pass | None:
        """None if it is no pass, or has ended."""
        return None if self.has_ended(text) else Pass.read(text)

    def introduce(self, member: Member, callsign: str, pitch: int, text: str) -> None:
        """Take the first message of a client that may have a pass. Raises `Refusal`."""
        a_pass = self.read_pass(text)
        if person := a_pass.person if a_pass else None:
            for rule in self.pass_rules:
                rule(person)
        self._bus.update(member, callsign=callsign or None, pitch=pitch or None, person=person)
        if a_pass and not member.has_left:
            self._shown.setdefault(a_pass.person.id, {})[member] = a_pass
            if profile := self.profiles.get(a_pass.person.id):
                profile.note_pass(a_pass)

    def own_profile(self, member: Member) -> Profile | None:
        """The only one that a member may be shown."""
        is_sure = member.person.evidence is Evidence.PASS
        return self.profiles.get(member.person.id) if is_sure else None

    def profile_of(self, member: Member) -> Profile | None:
        """Where the member's practice counts: its own, or that of whoever has paired it."""
        return self.own_profile(member) or self.pairing.owner_of(member.person.device)

    def keep(self, member: Member) -> Profile | None:
        """The same, for when there is something to keep. It makes one for a pass, if it may."""
        if member.person.evidence is not Evidence.PASS:
            if profile := self.profile_of(member):
                profile.note_visit("")
            return profile
        try:
            group = member.home if member.remote else member.household
            return self._keep(member.person.id, group, member.callsign)
        except Refusal as refusal:
            self._bus.journal.refused("people", refusal, address=member.address)
            return None

    def keep_for(self, a_pass: Pass, address_group: str | None, callsign: str = "") -> Profile:
        """For a request of the person's own. Raises `Refusal` if there are too many."""
        profile = self._keep(a_pass.person.id, address_group, callsign or self.callsign_of(a_pass))
        profile.note_pass(a_pass)
        return profile

    def callsign_of(self, a_pass: Pass) -> str:
        profile = self.profiles.get(person_id := a_pass.person.id)
        return (profile and profile.get(CALLSIGN)) or self._recent.get(person_id) or ""

    def describe(self, a_pass: Pass) -> dict[str, Any]:
        """All that the hub keeps of a person, as JSON."""
        own = describe(self.profiles.get(a_pass.person.id), self.pairing, self.callsign_of(a_pass))
        return own | self._kept_elsewhere(a_pass)

    def _kept_elsewhere(self, a_pass: Pass) -> dict[str, list[Any]]:
        return {k: v for keeper in self.keepers for k, v in keeper.describe(a_pass).items()}

    def forget(self, a_pass: Pass, address_group: str | None) -> None:
        """In a cluster it must leave a note, as a node that is down may have more than we do."""
        person_id = a_pass.person.id
        for keeper in self.keepers:
            keeper.bind(a_pass)
        if self.is_shared:
            with suppress(Refusal):
                self.profiles.make(person_id, address_group)
        if profile := self.profiles.get(person_id):
            self.profiles.forget(profile)
            if not self.is_shared and not profile.each(PASS_HASH):
                self.profiles.table.remove(profile)
        self._forget_elsewhere(person_id, 2**63)

    def replace_pass(self, a_pass: Pass, address_group: str | None) -> Pass:
        """For someone of whom the hub knows nothing, there is nothing to move or to write."""
        person_id = a_pass.person.id
        is_known = self.profiles.get(person_id) or self._recent.get(person_id) is not None
        if not (is_known or person_id in self._shown or any(self._kept_elsewhere(a_pass).values())):
            return Pass.new()
        profile = self.keep_for(a_pass, address_group)
        for keeper in self.keepers:
            keeper.bind(a_pass)
        profile.note_pass(new := a_pass.next())
        self._expel_ended(profile)
        return new

    def _keep(self, person_id: str, address_group: str | None, callsign: str) -> Profile:
        profile = self.profiles.make(person_id, address_group)
        was_empty = profile.is_empty
        profile.note_visit(callsign)
        if was_empty:
            for a_pass in self._shown.get(person_id, {}).values():
                profile.note_pass(a_pass)
            self._expel_ended(profile)
            self._tell_watchers(person_id)
        return profile

    def _note_presence(self, event: Event) -> None:
        member, (person_id, evidence, _) = event.member, event.member.person
        if evidence is not Evidence.PASS:
            return
        if type(event) is not Left:
            self._recent.put(person_id, member.callsign)
            profile = None if member.remote else self.profiles.get(person_id)
            if profile and profile.is_empty:
                profile.renew()
            elif profile:
                profile.note_visit(member.callsign)
        elif member.has_left and member in (shown := self._shown.get(person_id, {})):
            del shown[member]
            if not shown:
                del self._shown[person_id]

    def _note_merged(self, profile: Profile, names: set[str]) -> None:
        if FORGOTTEN_NS.name in names:
            self._forget_elsewhere(profile.id, profile.get(FORGOTTEN_NS))
        if PASS_HASH.name in names:
            self._expel_ended(profile)
        if SEEN_NS.name in names:
            self._tell_watchers(profile.id)

    def _forget_elsewhere(self, person_id: str, until_ns: int) -> None:
        self._recent.pop(person_id)
        for keeper in self.keepers:
            keeper.forget(person_id, until_ns)
        self._tell_watchers(person_id)

    def _expel_ended(self, profile: Profile) -> None:
        for member, a_pass in list(self._shown.get(profile.id, {}).items()):
            if profile.has_ended(a_pass.number, a_pass.hash):
                self._bus.expel(member, _PASS_ENDED)

    def _tell_watchers(self, person_id: str) -> None:
        for member in list(self._shown.get(person_id, ())):
            for watcher in self.watchers:
                watcher(member)


def _refuse_link_as_room(joining: Joining) -> None:
    """Another Vail page takes what follows the # for a room's name, which everyone can see."""
    if _LINK.search(joining.room):
        raise Refusal("room", "that is your own link, and no room; open it on the hub's own page")
