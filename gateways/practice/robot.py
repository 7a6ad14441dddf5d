"""What every robot does: hears whole overs from people, takes its turn, and gives way to a key."""

import random
from abc import ABC, abstractmethod
from collections import OrderedDict, deque
from collections.abc import Callable
from functools import partial
from math import inf
from typing import NamedTuple

from gateways.practice.settings import PracticeSettings
from hub import SECOND, Bus, Event, Fist, Keyed, Keying, Left, Member, Present, Said
from hub.state import Topics
from hub.teaching import Ending, Over, OverReceiver, Transmitter, WordLists, understand

# A whole class may answer at once.
_MOST_RECEIVERS, _MOST_UNREAD = 40, 80


class Supplies(NamedTuple):
    """What all the robots of a hub share."""

    bus: Bus
    topics: Topics
    settings: PracticeSettings
    word_lists: WordLists
    rng: random.Random


class Robot(ABC):
    greeting: str
    longest_over_ns = 900 * SECOND
    resumes_within_ns: float = inf
    """If an answer is cut short this soon after the over, the robot answers that over afresh."""

    def __init__(self, supplies: Supplies, member: Member) -> None:
        bus, self.settings, self.rng = supplies.bus, supplies.settings, supplies.rng
        self.member = member
        self.transmitter = Transmitter(bus, member)
        self.clock = bus.clock
        # The longest unread first.
        self._receivers: OrderedDict[Member, OverReceiver] = OrderedDict()
        self._unread: deque[Callable[[], None]] = deque(maxlen=_MOST_UNREAD)
        self._answering: tuple[Member, Over] | None = None
        self._active_ns = bus.clock.monotonic_ns()
        if self.greeting not in [line.text for line in member.room.history][-2:]:
            self.transmitter.say(self.greeting)

    @property
    def people(self) -> list[Member]:
        return [each for each in self.member.room.members.values() if not each.is_robot]

    @abstractmethod
    def answer(self, person: Member, over: Over) -> None:
        """Called only while the room is silent."""

    def new_fist(self, person: Member) -> Fist:
        return Fist()

    def forget_fists(self) -> None:
        self._receivers.clear()

    def ending_of(self, over: Over) -> Ending:
        return understand(over.spaced_text()).ending

    def read_chat(self, person: Member, text: str) -> None:  # noqa: B027
        """Someone may be keying, so this must not key."""

    def idle(self, seconds: float) -> None:  # noqa: B027
        """Nobody has keyed for so long, and nor has the robot."""

    def person_joined(self, person: Member) -> None:  # noqa: B027
        """Someone has come, or changed their name."""

    def person_left(self, person: Member) -> None:  # noqa: B027
        """Someone has gone."""

    def deliver(self, event: Event) -> None:
        person = event.member
        if person.is_robot:
            return
        match event:
            case Keyed(_, keying):
                self._give_way(keying)
                self._active_ns = self.clock.monotonic_ns()
                if receiver := self._receiver_for(person):
                    receiver.hear(keying)
            case Said(_, line):
                self.in_turn(partial(self.read_chat, person, line.text))
            case Present():
                self.person_joined(person)
            case Left():
                self._receivers.pop(person, None)
                self.person_left(person)

    def in_turn(self, read: Callable[[], None]) -> None:
        """For a line of chat or a command. Each is read in a step of its own, as they came."""
        self._unread.append(read)

    def step(self) -> None:
        """One short step: all robots share a limit on CPU."""
        keying = [person for person, receiver in self._receivers.items() if receiver.is_in_over]
        if keying:
            self._receivers.move_to_end(keying[0])
            self._receivers[keying[0]].read(self.ending_of)
        if self._unread:
            self._unread.popleft()()
        elif keying or self.transmitter.is_busy:
            self._active_ns = self.clock.monotonic_ns()
        elif person := next((p for p, each in self._receivers.items() if each.overs), None):
            self._answering = person, self._receivers[person].overs.popleft()
            self.answer(*self._answering)
        else:
            self._answering = None
            self.idle((self.clock.monotonic_ns() - self._active_ns) / SECOND)

    def clock_stepped(self, step_ns: int) -> None:
        self.transmitter.clock_stepped(step_ns)
        self.forget_fists()

    def _give_way(self, keying: Keying) -> None:
        if not self.transmitter.has_more_to_key:
            return
        if self._answering:
            (person, over), self._answering = self._answering, None
            is_soon = keying.start_ns - over.keyings[-1].end_ns < self.resumes_within_ns
            if is_soon and person in self._receivers:
                self.transmitter.stop()
                self._receivers[person].reopen(over)
        self.transmitter.stop_keying()

    def _receiver_for(self, person: Member) -> OverReceiver | None:
        if person not in self._receivers:
            if len(self._receivers) >= _MOST_RECEIVERS:
                resting = [p for p, r in self._receivers.items() if not (r.is_in_over or r.overs)]
                if not resting:
                    return None
                del self._receivers[resting[0]]
            self._receivers[person] = OverReceiver(
                self.clock, self.longest_over_ns, fist=self.new_fist(person)
            )
        return self._receivers[person]
