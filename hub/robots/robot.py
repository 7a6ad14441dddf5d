"""What every robot does: hears whole overs from people, takes its turn, and gives way to a key."""

import random
from abc import abstractmethod
from collections import deque
from collections.abc import Callable, Iterable
from functools import partial
from math import inf
from typing import NamedTuple

from hub.bus import Bus, Event, Keyed, Left, Member, Present, Room, Said
from hub.errors import Refusal
from hub.learning import ProgressBook
from hub.morse import Fist
from hub.people import People
from hub.rhythm import SECOND, Keying
from hub.robots.learners import Learners
from hub.robots.pairing import ANSWERS
from hub.robots.settings import PracticeSettings
from hub.state import Topics
from hub.teaching import (
    Ending,
    Job,
    Over,
    OverReceiver,
    Speed,
    Tutor,
    Voice,
    Voices,
    WordLists,
    understand,
)

# A whole class may answer at once.
_MOST_PEOPLE, _MOST_UNREAD = 40, 80
_PAIRING_SPEED = Speed(15, 10)


class Supplies(NamedTuple):
    """What all the robots of a hub share."""

    bus: Bus
    people: People
    progress: ProgressBook
    learners: Learners
    voices: Voices
    topics: Topics
    settings: PracticeSettings
    word_lists: WordLists
    rng: random.Random
    expelled: Callable[[Room, str], None]
    """Takes a robot's room, and the reason that it must go."""


class Robot(Tutor[Member]):
    """It has one voice to begin with, and may add more to `voices`."""

    group, most_people = "robots", _MOST_PEOPLE
    greeting: str
    longest_over_ns = 900 * SECOND
    resumes_within_ns: float = inf
    """If an answer is cut short this soon after the over, the robot answers that over afresh."""

    def __init__(self, supplies: Supplies, room: Room) -> None:
        """Raises `Refusal` if it cannot join."""
        self.settings, self.rng, self.clock = supplies.settings, supplies.rng, supplies.bus.clock
        self.room = room
        self._expelled, self._pairing = supplies.expelled, supplies.people.pairing
        self._unread: deque[Callable[[], None]] = deque(maxlen=_MOST_UNREAD)
        self._answering: tuple[Member, Over] | None = None
        self._active_ns = self.clock.monotonic_ns()
        self.voices = supplies.voices.open(self)
        try:
            self.voice = self.voices.add(self.callsign())
        except Refusal:
            self.voices.close()
            raise
        if self.greeting not in [line.text for line in room.history][-2:]:
            self.voice.say(self.greeting)

    @classmethod
    def callsign(cls) -> str:
        return f"{cls.__name__} robot"

    @property
    def room_name(self) -> str:
        return self.room.name

    @property
    def operators(self) -> list[Member]:
        return [each for each in self.room.members.values() if not each.is_robot]

    @abstractmethod
    def answer(self, member: Member, over: Over) -> None:
        """Called only while the room is silent."""

    def new_fist(self, member: Member) -> Fist:
        return Fist()

    def new_receiver(self, who: Member) -> OverReceiver:
        return OverReceiver(self.clock, self.longest_over_ns, fist=self.new_fist(who))

    def ending_of(self, over: Over) -> Ending:
        return understand(over.spaced_text()).ending

    def read_chat(self, member: Member, text: str) -> None:
        """Someone may be keying, so this must not key."""

    def idle(self, seconds: float) -> None:
        """Nobody has keyed for so long, and nor has the robot."""

    def member_joined(self, member: Member) -> None:
        """Someone has come, or changed their name."""

    def member_left(self, member: Member) -> None:
        """Someone has gone."""

    def profile_changed(self, member: Member) -> None:
        """The hub has begun to keep something of this person, or has forgotten them."""

    def respond(self, member: Member, over: Over) -> None:
        self._answering = member, over
        if self._try_pairing(member, over.text, is_keyed=True):
            self._answering = None
        else:
            self.answer(member, over)

    def deliver(self, event: Event) -> None:
        member = event.member
        if member.is_robot:
            return
        match event:
            case Keyed(_, keying):
                self._give_way(keying)
                self._active_ns = self.clock.monotonic_ns()
                self.voices.listening.hear(member, keying)
            case Said(_, line):
                self.in_turn(partial(self._read_line, member, line.text))
            case Present():
                self.member_joined(member)
            case Left():
                self.voices.listening.forget(member)
                self.member_left(member)

    def in_turn(self, read: Callable[[], None]) -> None:
        """For a line of chat or a command. Each is read in a job of its own, as they came."""
        self._unread.append(read)

    def jobs(self) -> Iterable[Job]:
        return [partial(self._think, was_keying=bool(self.voices.listening.keying_now))]

    def voice_expelled(self, voice: Voice, refusal: Refusal) -> None:
        if voice is self.voice:
            self._expelled(self.room, refusal.reason)
        else:
            self.voices.remove(voice, refusal.reason)

    def clock_stepped(self, step_ns: int) -> None:
        self._answering = None

    def _think(self, was_keying: bool) -> None:
        """It answers an over in the tick after that has ended."""
        listening = self.voices.listening
        if self._unread:
            self._unread.popleft()()
        elif was_keying or listening.keying_now or self.voice.is_busy:
            self._active_ns = self.clock.monotonic_ns()
        elif ended := listening.take_any_over():
            self.respond(*ended)
        else:
            self._answering = None
            self.idle((self.clock.monotonic_ns() - self._active_ns) / SECOND)

    def _read_line(self, member: Member, text: str) -> None:
        if not self._try_pairing(member, text, is_keyed=False):
            self.read_chat(member, text)

    def _try_pairing(self, member: Member, text: str, is_keyed: bool) -> bool:
        """True if the text was someone's word for that."""
        if outcome := self._pairing.hear(member, text):
            self.voice.say(ANSWERS[outcome].said)
            if is_keyed:
                self.voice.key(ANSWERS[outcome].keyed, _PAIRING_SPEED)
        return outcome is not None

    def _give_way(self, keying: Keying) -> None:
        if not self.voice.has_more_to_key:
            return
        if self._answering:
            (member, over), self._answering = self._answering, None
            is_soon = keying.start_ns - over.keyings[-1].end_ns < self.resumes_within_ns
            if is_soon and self.voices.listening.reopen(member, over):
                self.voice.stop()
        self.voice.stop_keying()
