"""What every robot does: hears whole overs from people, and takes its turn."""

import random
from abc import ABC, abstractmethod
from collections import OrderedDict

from gateways.practice.ear import Ear, Over
from gateways.practice.settings import PracticeSettings
from gateways.practice.voice import Voice
from hub import SECOND, Bus, Event, Keyed, Left, Member, Present, Said

_MOST_EARS = 8


class Robot(ABC):
    greeting: str

    def __init__(
        self, bus: Bus, member: Member, settings: PracticeSettings, chance: random.Random
    ) -> None:
        self.member = member
        self.settings = settings
        self.chance = chance
        self.voice = Voice(bus, member)
        self._clock = bus.clock
        self._ears: OrderedDict[Member, Ear] = OrderedDict()  # The longest unread first.
        self._typed: dict[Member, str] = {}
        self._active_ns = bus.clock.monotonic_ns()
        history = member.room.history
        if not history or history[-1].text != self.greeting:
            self.voice.say(self.greeting)
        self.begin()

    def begin(self) -> None:  # noqa: B027
        """Set up what is the robot's own."""

    @abstractmethod
    def answer(self, person: Member, over: Over) -> None: ...

    @abstractmethod
    def is_whole(self, over: Over) -> bool:
        """Whether a short silence after this is its end, and not a pause for thought."""

    def read_chat(self, person: Member, text: str) -> None:  # noqa: B027
        """Called in the robot's turn, like `answer`."""

    def idle(self, seconds: float) -> None:  # noqa: B027
        """Nobody has keyed for so long, and nor has the robot."""

    def meet(self, person: Member) -> None:  # noqa: B027
        """Someone has come, or changed their name."""

    def forget(self, person: Member) -> None:  # noqa: B027
        """Someone has gone."""

    def deliver(self, event: Event) -> None:
        person = event.member
        if person.is_robot:
            return
        match event:
            case Keyed(_, keying) if ear := self._ear_for(person):
                ear.hear(keying)
                self.voice.give_way()
            case Said(_, line) if len(self._typed) < _MOST_EARS:
                self._typed[person] = line.text
            case Present():
                self.meet(person)
            case Left():
                self._ears.pop(person, None)
                self._typed.pop(person, None)
                self.forget(person)

    def think(self) -> None:
        """One short step: all robots share a limit on CPU."""
        keying = [person for person, ear in self._ears.items() if ear.is_in_over]
        if keying:
            self._ears.move_to_end(keying[0])
            self._ears[keying[0]].read(self.is_whole)
        if keying or self.voice.is_busy:
            self._active_ns = self._clock.monotonic_ns()
        elif person := next((each for each, ear in self._ears.items() if ear.overs), None):
            self.answer(person, self._ears[person].overs.popleft())
        elif self._typed:
            person = next(iter(self._typed))
            self.read_chat(person, self._typed.pop(person))
        else:
            self.idle((self._clock.monotonic_ns() - self._active_ns) / SECOND)

    def clock_stepped(self, step_ns: int) -> None:
        self.voice.clock_stepped(step_ns)
        self._ears.clear()

    def _ear_for(self, person: Member) -> Ear | None:
        if person not in self._ears:
            if len(self._ears) >= _MOST_EARS:
                resting = [p for p, ear in self._ears.items() if not (ear.is_in_over or ear.overs)]
                if not resting:
                    return None
                del self._ears[resting[0]]
            self._ears[person] = Ear(self._clock)
        return self._ears[person]
