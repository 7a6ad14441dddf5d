"""Which rooms have a robot, and whose turn it is for the CPU. No sockets."""

import random
from collections import Counter, OrderedDict
from contextlib import suppress

from gateways.practice.contact import Contact
from gateways.practice.copy import Copy
from gateways.practice.echo import Echo
from gateways.practice.robot import Robot, Supplies
from gateways.practice.settings import PracticeSettings
from hub import MS, SECOND, Bus, Event, Left, Member, Refusal, Room
from hub.state import Topics
from hub.teaching import read_word_lists

KINDS: dict[str, type[Robot]] = {"Echo": Echo, "Copy": Copy, "Contact": Contact}

_TICK_NS = 50 * MS
_RETRY_NS = 1 * SECOND
_ROOMS_PER_TICK = 20


def kind_of(room: str) -> str | None:
    """In any case, as a Morserino keys only capitals."""
    kind = room.partition("/")[0].capitalize()
    return kind if kind in KINDS else None


class PracticeServer:
    def __init__(self, bus: Bus, topics: Topics, settings: PracticeSettings) -> None:
        """Raises `ConfigError` if a word list will not do."""
        word_lists = read_word_lists(
            settings.word_lists, lambda problem: bus.journal.warn("word_list", problem=problem)
        )
        self._bus = bus
        self._settings = settings
        self.supplies = Supplies(bus, topics, settings, word_lists, random.Random())
        self._robots: OrderedDict[Room, Robot] = OrderedDict()  # The longest without a turn first.
        self._owners: dict[Room, str | None] = {}  # Whose address has each unshared robot.
        self._changed: dict[Room, None] = {}
        self._waiting: dict[Room, None] = {}  # For a robot to come free, in turn.
        self._retry_ns = self._turns = 0
        self._credit_ns = 0.0
        bus.watch_presence(self._note)

    def tick(self) -> None:
        clock = self._bus.clock
        if self._waiting and clock.monotonic_ns() >= self._retry_ns:
            self._retry_ns = clock.monotonic_ns() + _RETRY_NS
            self._changed.update(dict.fromkeys(list(self._waiting)[:_ROOMS_PER_TICK]))
        for room in list(self._changed)[:_ROOMS_PER_TICK]:
            del self._changed[room]
            self._update_robot(room)
        # Keying costs little, and may not be late. Reading a fist costs much, and can wait.
        for robot in self._robots.values():
            robot.transmitter.tick()
        share_ns = _TICK_NS * self._settings.cpu_percent / 100
        self._credit_ns = min(self._credit_ns + share_ns, share_ns)
        self._turns = len(self._robots)

    def step(self) -> bool:
        """Give the next robot its turn. False if this tick has no more turns, or no more CPU."""
        if not (self._robots and self._turns and self._credit_ns > 0):
            return False
        began_ns, room = self._bus.clock.monotonic_ns(), next(iter(self._robots))
        self._turns -= 1
        self._robots.move_to_end(room)
        try:
            self._robots[room].step()
        finally:
            self._credit_ns -= self._bus.clock.monotonic_ns() - began_ns
        return True

    def clock_stepped(self, step_ns: int) -> None:
        for robot in self._robots.values():
            robot.clock_stepped(step_ns)

    def close(self) -> None:
        for room in list(self._robots):
            self._remove_robot(room, "stopping")

    def deliver(self, event: Event) -> None:
        if robot := self._robots.get(event.member.room):
            robot.deliver(event)

    def expel(self, member: Member, refusal: Refusal) -> None:
        self._remove_robot(member.room, refusal.reason)

    def _note(self, event: Event) -> None:
        """A gateway is in the middle of a join or a leave, so a robot comes with the next tick."""
        room = event.member.room
        if kind_of(room.name):
            self._changed[room] = None
            if isinstance(event, Left) and room in self._robots and not _first_person(room):
                self._robots[room].transmitter.stop()

    def _update_robot(self, room: Room) -> None:
        """In a cluster, a robot lives on a node that has a person there. Of two, one gives way."""
        robot, person = self._robots.get(room), _first_person(room)
        rivals = [each.origin for each in room.members.values() if each.is_robot and each.remote]
        if not person or (rivals and (not robot or min(rivals) < robot.member.origin)):
            self._waiting.pop(room, None)
            self._remove_robot(room, "")
        elif robot is None:
            try:
                self._add_robot(room, person)
                self._waiting.pop(room, None)
            except Refusal as refusal:
                if room not in self._waiting:
                    self._waiting[room] = None
                    self._bus.journal.refused("practice", refusal)
                    self._explain_refusal(room, refusal)
        elif room in self._owners:
            self._owners[room] = person.household

    def _add_robot(self, room: Room, person: Member) -> None:
        kind, most, is_shared = kind_of(room.name) or "", self._settings.robots, room.name in KINDS
        spare = None
        if not is_shared and len(self._owners) >= most and not (spare := self._spare_for(person)):
            raise Refusal("robots", f"all {most} robots are busy; wait here, or go to {kind}")
        member = self._join(room)
        if spare:
            self._remove_robot(spare, "robots")
        if not is_shared:
            self._owners[room] = person.household
        self._robots[room] = KINDS[kind](self.supplies, member)

    def _spare_for(self, person: Member) -> Room | None:
        """The newest of whoever holds the most, if they would still hold as many as the host."""
        counts = Counter(self._owners.values())
        for owner, count in counts.most_common(1):
            if count > counts[person.household] + 1:
                return next(room for room, each in reversed(self._owners.items()) if each == owner)
        return None

    def _explain_refusal(self, room: Room, refusal: Refusal) -> None:
        with suppress(Refusal):
            member = self._join(room)
            self._bus.say(member, f"Sorry, {refusal}."[: self._bus.limits.chat_chars])
            self._bus.leave(member)

    def _join(self, room: Room) -> Member:
        callsign = f"{kind_of(room.name)} robot"[: self._bus.limits.callsign_chars]
        return self._bus.join(self, room.name, protocol="robot", callsign=callsign)

    def _remove_robot(self, room: Room, why: str) -> None:
        self._owners.pop(room, None)
        if robot := self._robots.pop(room, None):
            self._bus.leave(robot.member, why)


def _first_person(room: Room) -> Member | None:
    """The person on this hub who has been there longest."""
    return next(
        (each for each in room.members.values() if not (each.remote or each.is_robot)), None
    )
