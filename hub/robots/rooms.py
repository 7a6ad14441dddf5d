"""Which rooms have a robot, and who gets one when there are too few."""

import random
from collections import Counter
from contextlib import suppress

from hub.bus import Bus, Event, Left, Member, Room
from hub.errors import Refusal
from hub.learning import ProgressBook
from hub.people import People
from hub.rhythm import SECOND
from hub.robots.contact import Contact
from hub.robots.copy import Copy
from hub.robots.echo import Echo
from hub.robots.learn import Learn
from hub.robots.learners import Learners
from hub.robots.own_rooms import LEARN, OwnRooms
from hub.robots.robot import Robot, Supplies
from hub.robots.settings import PracticeSettings
from hub.state import Topics
from hub.teaching import Voices, read_word_lists

KINDS: dict[str, type[Robot]] = {"Echo": Echo, "Copy": Copy, "Contact": Contact}
"""Each has a room that everyone shares, and a number from `first_number` on."""

_LEARNS_NUMBER_AFTER_FIRST, _LAST_NUMBER = 4, 65_535
_RETRY_NS = 1 * SECOND
_ROOMS_PER_TICK = 20


class RobotRooms:
    def __init__(
        self,
        bus: Bus,
        people: People,
        progress: ProgressBook,
        voices: Voices,
        topics: Topics,
        settings: PracticeSettings,
        names_in_config: set[str],
    ) -> None:
        """Raises `ConfigError` if a word list will not do."""
        word_lists = read_word_lists(
            settings.word_lists, lambda problem: bus.journal.warn("word_list", problem=problem)
        )
        self._bus = bus
        self._voices = voices
        self._settings = settings
        self.supplies = Supplies(
            bus,
            people,
            progress,
            Learners(people),
            voices,
            topics,
            settings,
            word_lists,
            random.Random(),
            self._remove_robot,
        )
        self._robots: dict[Room, Robot] = {}
        self._owners: dict[Room, str | None] = {}  # Whose address has each unshared robot.
        self._changed: dict[Room, None] = {}
        self._waiting: dict[Room, None] = {}  # For a robot to come free, in turn.
        self._retry_ns = 0
        voices.share.percent = settings.cpu_percent
        for number, room in enumerate(KINDS, settings.first_number):
            bus.offer_room(room, number)
        self._own_rooms = OwnRooms(names_in_config)
        number = settings.first_number + _LEARNS_NUMBER_AFTER_FIRST
        if not names_in_config & {LEARN, str(number)} and number <= _LAST_NUMBER:
            bus.offer_room(LEARN, number)
        bus.entry_rules.append(self._own_rooms.place)
        bus.keep_local(lambda name: self._kind_of(name) is not None)
        bus.watch_presence(self._note)
        people.watchers.append(self._note_profile)

    def tick(self) -> None:
        clock = self._bus.clock
        if self._waiting and clock.monotonic_ns() >= self._retry_ns:
            self._retry_ns = clock.monotonic_ns() + _RETRY_NS
            self._changed.update(dict.fromkeys(list(self._waiting)[:_ROOMS_PER_TICK]))
        for room in list(self._changed)[:_ROOMS_PER_TICK]:
            del self._changed[room]
            self._update_robot(room)

    def close(self) -> None:
        for room in list(self._robots):
            self._remove_robot(room, "stopping")

    def _kind_of(self, room: str) -> type[Robot] | None:
        """In any case, as a Morserino keys only capitals."""
        if self._own_rooms.is_learn(room):
            return Learn
        return KINDS.get(room.partition("/")[0].capitalize())

    def _note_profile(self, member: Member) -> None:
        if robot := self._robots.get(member.room):
            robot.profile_changed(member)

    def _note(self, event: Event) -> None:
        """A gateway is in the middle of a join or a leave, so a robot comes with the next tick."""
        room = event.member.room
        if self._kind_of(room.name):
            self._changed[room] = None
            if isinstance(event, Left) and room in self._robots and not _first_operator(room):
                self._robots[room].voice.stop()

    def _update_robot(self, room: Room) -> None:
        """In a cluster, a robot lives on a node with an operator there. Of two, one gives way."""
        robot, member = self._robots.get(room), _first_operator(room)
        rivals = [each.origin for each in room.members.values() if each.is_robot and each.remote]
        if not member or (rivals and (not robot or min(rivals) < robot.voice.member.origin)):
            self._waiting.pop(room, None)
            self._remove_robot(room, "")
        elif robot is None:
            try:
                self._add_robot(room, member)
                self._waiting.pop(room, None)
            except Refusal as refusal:
                if room not in self._waiting:
                    self._waiting[room] = None
                    self._bus.journal.refused("practice", refusal)
                    self._explain_refusal(room, refusal)
        elif room in self._owners:
            self._owners[room] = member.household

    def _add_robot(self, room: Room, member: Member) -> None:
        kind, most, is_shared = self._kind_of(room.name), self._settings.robots, room.name in KINDS
        assert kind
        spare = None
        if not is_shared and len(self._owners) >= most and not (spare := self._spare_for(member)):
            shared = (Copy if kind is Learn else kind).__name__
            raise Refusal("robots", f"all {most} robots are busy; wait here, or go to {shared}")
        self._robots[room] = kind(self.supplies, room)
        if spare:
            self._remove_robot(spare, "robots")
        if not is_shared:
            self._owners[room] = member.household

    def _spare_for(self, member: Member) -> Room | None:
        """The newest of whoever holds the most, if they would still hold as many as the host."""
        counts = Counter(self._owners.values())
        for owner, count in counts.most_common(1):
            if count > counts[member.household] + 1:
                return next(room for room, each in reversed(self._owners.items()) if each == owner)
        return None

    def _explain_refusal(self, room: Room, refusal: Refusal) -> None:
        if kind := self._kind_of(room.name):
            with suppress(Refusal):
                self._voices.say_once(room.name, kind.callsign(), f"Sorry, {refusal}.")

    def _remove_robot(self, room: Room, why: str) -> None:
        self._owners.pop(room, None)
        if robot := self._robots.pop(room, None):
            robot.voices.close(why)


def _first_operator(room: Room) -> Member | None:
    """The operator on this hub who has been there longest."""
    return next(
        (each for each in room.members.values() if not (each.remote or each.is_robot)), None
    )
