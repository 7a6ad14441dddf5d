"""Whom the admin's mutes hold on."""

from collections import defaultdict
from collections.abc import Iterable

from hub.admin.member_details import member_id
from hub.admin.targets import mark_in, mark_of, named_by
from hub.bus import Member
from hub.guard import AdminAction, Bans
from hub.people import Look, look_of


class Mutes:
    """A mute on a member holds on its person, and on a namesake who comes from its address."""

    def __init__(self) -> None:
        self.actions: list[AdminAction] = []
        self._anyone = Bans()
        self._by_member: dict[str, str] = {}  # The id of each member's mute.
        self._marks: set[str] = set()
        self._by_callsign: dict[str, list[str]] = {}  # The ids of the mutes that follow it.
        # By the mute's id. These namesakes were there already, so they are other people.
        self._spared: dict[str, set[str]] = {}
        # By the mute's id, who its member turned out to be, if it had not yet said.
        self._later_marks: dict[str, str] = {}

    def replace(self, actions: list[AdminAction], present: Iterable[Member]) -> None:
        of_members = [action for action in actions if action.subject]
        self.actions = actions
        self._anyone = named_by([action for action in actions if not action.subject], Bans())
        self._by_member = {action.subject: action.id for action in of_members}
        self._later_marks = {a.id: self._later_marks.get(a.id, "") for a in of_members}
        self._marks = {*map(mark_in, of_members), *self._later_marks.values()}

        people_here = defaultdict(set)
        for member in present:
            people_here[look_of(member).by_callsign].add(member.person.id)
        spared_before, self._spared, self._by_callsign = self._spared, {}, {}
        for action in of_members:
            if clue := Look(action.address, callsign=action.callsign.strip()).by_callsign:
                self._by_callsign.setdefault(clue, []).append(action.id)
                self._spared[action.id] = spared_before.get(action.id, people_here[clue])

    def follow(self, member: Member) -> None:
        """Note who a muted member is now."""
        if self.actions and (mute_id := self._by_member.get(member_id(member.origin))):
            self._later_marks[mute_id] = mark_of(member.person)
            self._marks.add(self._later_marks[mute_id])

    def hold_on(self, member: Member) -> bool:
        if not self.actions:
            return False
        return bool(
            member_id(member.origin) in self._by_member
            or self._follow_to(member)
            or self._anyone.covers(member.address, member.callsign)
        )

    def _follow_to(self, member: Member) -> bool:
        """All robots of one kind have the same callsign, and so are one person."""
        if member.is_robot:
            return False
        following = self._by_callsign.get(look_of(member).by_callsign, ())
        return mark_of(member.person) in self._marks or any(
            member.person.id not in self._spared[mute_id] for mute_id in following
        )
