"""The admin's actions that are in force, and what they do to the bus."""

from collections.abc import Callable, Iterable, Mapping
from typing import Protocol

from hub.admin.member_details import MemberDetails, member_id
from hub.admin.mutes import Mutes
from hub.admin.targets import mark_in, mark_of, named_by
from hub.bus import Bus, Event, Evidence, Member, Person, Present
from hub.errors import Refusal
from hub.guard import AdminAction, Bans, parse_networks
from hub.parts import Part
from hub.people import People

SESSION = "session "
"""How the id of an admin's session begins."""

# Lifts and deletions are kept, so that a node that was away cannot bring back what they undid.
_MOST_UNDO_ACTIONS = 5000
_UNDO_KINDS = ("lift", "delete")
_BANNED = Refusal("banned", "banned: you are not allowed on this hub")
_LOGGED_AS = {
    "ban": "admin banned",
    "mute": "admin muted",
    "remove": "admin removed",
    "lift": "admin lifted",
    "delete": "admin deleted chat",
}


class Cluster(Protocol):
    """The other nodes of this hub."""

    def share(self, action: AdminAction) -> None: ...

    def request_details(self) -> None:
        """Ask each node for its members' details."""

    @property
    def has_all_details(self) -> bool: ...

    @property
    def member_details(self) -> Mapping[tuple[int, int], MemberDetails]:
        """By `Member.origin`."""


class Moderation(Part):
    def __init__(self, bus: Bus, people: People) -> None:
        self.actions: dict[str, AdminAction] = {}
        self.cluster: Cluster | None = None
        self.on_change: Callable[[Iterable[AdminAction]], None] = lambda _actions: None
        self.configured = bus.bans
        """The bans of the config, which no admin can lift."""
        self.mute_watchers: list[Callable[[Member], None]] = []
        """They are told of each member whose mute begins or ends."""
        self._bus = bus
        self._mutes = Mutes()
        self._banned_marks: set[str] = set()
        self._next_end_ns: int | None = None
        self._restored: set[str] = set()
        bus.watch_presence(self.deliver)
        people.pass_rules.append(self._check_person)
        bus.hearing_rules.append(lambda member, _sent: not member.muted_by_admin)

    def apply(self, action: AdminAction, by: str) -> None:
        """Carry out an action of this node's admin, who is at the address `by`."""
        self.merge([action], {"by": by})
        if self.cluster:
            self.cluster.share(action)

    def merge(
        self, actions: Iterable[AdminAction], source: Mapping[str, str] | None = None
    ) -> None:
        """Merge actions from anywhere. New ones are logged, if they have a `source`."""
        if fresh := {action.id: action for action in actions if action.id not in self.actions}:
            before, self.actions = self.actions, self.actions | fresh
            self._prune()
            for action in fresh.values():
                if source and action.id in self.actions:
                    self._log(action, before.get(action.subject, action), source)
            if self.actions.keys() != before.keys():
                self._enforce([action for action in fresh.values() if action.id in self.actions])

    def restore(self, actions: list[AdminAction]) -> None:
        """Take the actions that were saved before this hub started."""
        self._restored = {action.id for action in actions}
        self.merge(actions)

    def clock_stepped(self, step_ns: int) -> None:
        """What was timed by the wrong clock keeps its length. What was saved earlier was not."""
        if self.actions.keys() - self._restored:
            self.actions = {
                key: action if key in self._restored else action.shifted(step_ns)
                for key, action in self.actions.items()
            }
            self._prune()
            self._enforce([])

    def configure(self, bans: Bans) -> None:
        self.configured = bans
        self._enforce([])

    def tick(self) -> None:
        if self._next_end_ns is not None and self._bus.clock.now_ns() >= self._next_end_ns:
            self._prune()
            self._enforce([])

    def deliver(self, event: Event) -> None:
        if type(event) is Present:
            self._mutes.follow(event.member)
            self._update_mute(event.member)

    def of_kind(self, kind: str) -> list[AdminAction]:
        return [action for action in self.actions.values() if action.kind == kind]

    def still_holds(self, lifted: AdminAction) -> bool:
        """Whether something else, such as a ban on a wider network, covers what this one did."""
        others = [each for each in self.of_kind(lifted.kind) if not each.subject]
        rest = named_by(others, self.configured if lifted.kind == "ban" else Bans())
        ends = (
            str(net[at]) for net in parse_networks(filter(None, [lifted.address])) for at in (0, -1)
        )
        is_address_covered = bool(lifted.address) and all(map(rest.covers, ends))
        return is_address_covered or bool(rest.covers(None, lifted.callsign))

    def has_ended(self, session_id: str) -> bool:
        return any(action.subject == session_id for action in self.of_kind("lift"))

    def _check_person(self, person: Person) -> None:
        if self._is_banned(person):
            raise _BANNED.anew()

    def _is_banned(self, person: Person) -> bool:
        return person.evidence is Evidence.PASS and mark_of(person) in self._banned_marks

    def _update_mute(self, member: Member) -> None:
        if member.muted_by_admin != self._mutes.hold_on(member):
            member.muted_by_admin = not member.muted_by_admin
            for watcher in self.mute_watchers:
                watcher(member)

    def _prune(self) -> None:
        now_ns, lifted = self._bus.clock.now_ns(), {each.subject for each in self.of_kind("lift")}
        actions = sorted(self.actions.values(), key=lambda action: action.made_ns)
        forgotten = {
            each.id for each in [o for o in actions if o.kind in _UNDO_KINDS][:-_MOST_UNDO_ACTIONS]
        }
        self.actions = {
            action.id: action
            for action in actions
            if action.id not in lifted
            and action.id not in forgotten
            and (action.until_ns is None or action.until_ns > now_ns)
        }
        ends = (action.until_ns for action in self.actions.values() if action.until_ns is not None)
        self._next_end_ns = min(ends, default=None)

    def _enforce(self, fresh: list[AdminAction]) -> None:
        self.on_change(self.actions.values())
        bus, bans = self._bus, named_by(self.of_kind("ban"), self.configured)
        bus.rooms.set_deleted(
            frozenset(int(action.subject, 16) for action in self.of_kind("delete"))
        )
        if bans != bus.bans:
            bus.set_bans(bans)
        if (marks := set(map(mark_in, self.of_kind("ban"))) - {""}) != self._banned_marks:
            self._banned_marks = marks
            for member in [each for each in bus.members() if self._is_banned(each.person)]:
                bus.expel(member, _BANNED)
        if (mutes := self.of_kind("mute")) != self._mutes.actions:
            self._mutes.replace(mutes, bus.members())
            for member in list(bus.members()):
                self._update_mute(member)
        if removed := {action.subject for action in fresh if action.kind == "remove"}:
            for member in [each for each in bus.members() if member_id(each.origin) in removed]:
                bus.expel(member, Refusal("removed", "removed: an admin has disconnected you"))

    def _log(self, action: AdminAction, about: AdminAction, source: Mapping[str, str]) -> None:
        lasts = action.kind in ("ban", "mute") and action.until_ns
        self._bus.journal.action(
            "admin signed out" if action.subject.startswith(SESSION) else _LOGGED_AS[action.kind],
            id=about.id,
            what=about.kind if about is not action else None,
            address=about.address,
            callsign=about.callsign,
            seconds=round((lasts - action.made_ns) / 1e9) if lasts else None,
            note=action.note,
            **source,
        )
