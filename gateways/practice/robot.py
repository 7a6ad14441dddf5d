"""What every robot does: hears whole overs from people, and takes its turn."""

import random
from abc import ABC, abstractmethod
from collections import OrderedDict

from gateways.practice.receiving import Over, OverReceiver
from gateways.practice.sending import Transmitter
from gateways.practice.settings import PracticeSettings
from hub import SECOND, Bus, Event, Keyed, Left, Member, Present, Said

_MOST_RECEIVERS = 8


class Robot(ABC):
    greeting: str

    def __init__(
        self, bus: Bus, member: Member, settings: PracticeSettings, rng: random.Random
    ) -> None:
        self.member = member
        self.settings = settings
        self.rng = rng
        self.transmitter = Transmitter(bus, member)
        self._clock = bus.clock
        self._receivers: OrderedDict[Member, OverReceiver] = (
            OrderedDict()
        )  # The longest unread first.
        self._typed: dict[Member, str] = {}
        self._active_ns = bus.clock.monotonic_ns()
        history = member.room.history
        if not history or history[-1].text != self.greeting:
            self.transmitter.say(self.greeting)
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

    def person_joined(self, person: Member) -> None:  # noqa: B027
        """Someone has come, or changed their name."""

    def person_left(self, person: Member) -> None:  # noqa: B027
        """Someone has gone."""

    def deliver(self, event: Event) -> None:
        person = event.member
        if person.is_robot:
            return
        match event:
            case Keyed(_, keying) if receiver := self._receiver_for(person):
                receiver.hear(keying)
                self.transmitter.stop_for_key()
            case Said(_, line) if len(self._typed) < _MOST_RECEIVERS:
                self._typed[person] = line.text
            case Present():
                self.person_joined(person)
            case Left():
                self._receivers.pop(person, None)
                self._typed.pop(person, None)
                self.person_left(person)

    def step(self) -> None:
        """One short step: all robots share a limit on CPU."""
        keying = [person for person, receiver in self._receivers.items() if receiver.is_in_over]
        if keying:
            self._receivers.move_to_end(keying[0])
            self._receivers[keying[0]].read(self.is_whole)
        if keying or self.transmitter.is_busy:
            self._active_ns = self._clock.monotonic_ns()
        elif person := next(
            (each for each, receiver in self._receivers.items() if receiver.overs), None
        ):
            self.answer(person, self._receivers[person].overs.popleft())
        elif self._typed:
            person = next(iter(self._typed))
            self.read_chat(person, self._typed.pop(person))
        else:
            self.idle((self._clock.monotonic_ns() - self._active_ns) / SECOND)

    def clock_stepped(self, step_ns: int) -> None:
        self.transmitter.clock_stepped(step_ns)
        self._receivers.clear()

    def _receiver_for(self, person: Member) -> OverReceiver | None:
        if person not in self._receivers:
            if len(self._receivers) >= _MOST_RECEIVERS:
                resting = [
                    p
                    for p, receiver in self._receivers.items()
                    if not (receiver.is_in_over or receiver.overs)
                ]
                if not resting:
                    return None
                del self._receivers[resting[0]]
            self._receivers[person] = OverReceiver(self._clock)
        return self._receivers[person]
