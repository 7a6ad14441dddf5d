"""Gives a room any number of voices, listens for it, and keeps all rooms within the CPU share."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable, Iterable
from functools import partial
from typing import Any, Generic, TypeVar

from hub.bus import Bus, Event, Member, Receiver
from hub.errors import Refusal
from hub.parts import Part
from hub.teaching.cpu_share import CpuShare, Job
from hub.teaching.listening import Listening
from hub.teaching.sending import Voice
from hub.teaching.understanding import Ending, Over, OverReceiver

K = TypeVar("K", bound=Hashable)


class Tutor(ABC, Generic[K]):
    """Decides what one room's voices say: a robot, or an exercise. It knows a person by a `K`."""

    group: str
    """Each group gets an equal part of the CPU share."""
    most_people: int
    """How many it can listen to at once."""

    @property
    @abstractmethod
    def room_name(self) -> str:
        """The name by which a voice joins the room."""

    @abstractmethod
    def new_receiver(self, who: K) -> OverReceiver: ...

    @abstractmethod
    def ending_of(self, over: Over) -> Ending:
        """How complete it seems, which decides how long a silence must follow it."""

    @abstractmethod
    def jobs(self) -> Iterable[Job]:
        """What it has to do in this tick, once each person's keying has been read."""

    @abstractmethod
    def voice_expelled(self, voice: Voice, refusal: Refusal) -> None:
        """It must remove that voice."""

    def deliver(self, event: Event) -> None:
        """It gets the room's events while it has a voice there, and once however many it has."""

    def clock_stepped(self, step_ns: int) -> None:
        """Its voices and its listening have followed the step already."""


class RoomVoices(Generic[K]):
    """What one tutor has. On the bus, it is the receiver of all its voices."""

    def __init__(
        self, bus: Bus, share: CpuShare, tutor: Tutor[K], on_close: Callable[[Any], None]
    ) -> None:
        self.listening = Listening(tutor.most_people, tutor.new_receiver)
        self._bus = bus
        self._share = share
        self._tutor = tutor
        self._on_close = on_close
        self._voices: dict[Member, Voice] = {}
        self._is_closed = False

    def add(self, callsign: str, pitch: int | None = None) -> Voice:
        """Raises `Refusal`. Without a `pitch`, it gets one that nobody in the room has."""
        member = join_as_robot(self._bus, self, self._tutor.room_name, callsign, pitch)
        voice = self._voices[member] = Voice(self._bus, member)
        return voice

    def remove(self, voice: Voice, why: str = "") -> None:
        if self._voices.pop(voice.member, None):
            voice.stop()
            self._bus.leave(voice.member, why)

    def hurry(self) -> None:
        """Read and think now, as someone is waiting for the result."""
        self._queue_jobs()
        self._share.hurry(self._tutor.group, self)

    def hurry_unless_busy(self) -> None:
        """For what happens all the time. Going ahead of a queue would then starve those in it."""
        if not self._share.is_behind:
            self.hurry()

    def close(self, why: str = "") -> None:
        self._is_closed = True
        self._on_close(self)
        self._share.queue(self._tutor.group, self, ())
        for voice in list(self._voices.values()):
            self.remove(voice, why)

    def deliver(self, event: Event) -> None:
        self._tutor.deliver(event)

    def expel(self, member: Member, refusal: Refusal) -> None:
        self._tutor.voice_expelled(self._voices[member], refusal)

    def tick(self) -> None:
        """Keying costs little, and may not be late. Reading a fist costs much, and can wait."""
        for voice in list(self._voices.values()):
            voice.tick()
        if not self._share.is_waiting(self._tutor.group, self):
            self._queue_jobs()

    def clock_stepped(self, step_ns: int) -> None:
        for voice in self._voices.values():
            voice.clock_stepped(step_ns)
        self.listening.clock_stepped()
        self._tutor.clock_stepped(step_ns)

    def _queue_jobs(self) -> None:
        if self._is_closed:
            return
        tutor, listening = self._tutor, self.listening
        reading = [partial(listening.read, who, tutor.ending_of) for who in listening.keying_now]
        self._share.queue(tutor.group, self, [*reading, *tutor.jobs()])


class Voices(Part):
    def __init__(self, bus: Bus, defer: Callable[[Job], object]) -> None:
        self.share = CpuShare(bus, defer)
        self._bus = bus
        self._rooms: dict[RoomVoices[Any], None] = {}

    def open(self, tutor: Tutor[K]) -> RoomVoices[K]:
        """The tutor has its jobs in each tick, until it closes what this returns."""
        room = RoomVoices(self._bus, self.share, tutor, lambda it: self._rooms.pop(it, None))
        self._rooms[room] = None
        return room

    def say_once(self, room: str, callsign: str, text: str) -> None:
        """Come in for one line of chat, where there is no tutor. Raises `Refusal`."""
        member = join_as_robot(self._bus, _Deaf(), room, callsign)
        self._bus.say(member, text[: self._bus.limits.chat_chars])
        self._bus.leave(member)

    def tick(self) -> None:
        self._each(RoomVoices.tick)
        self.share.tick()

    def clock_stepped(self, step_ns: int) -> None:
        self._each(lambda room: room.clock_stepped(step_ns))

    def _each(self, call: Callable[[RoomVoices[Any]], None]) -> None:
        for room in list(self._rooms):
            try:
                call(room)
            except Exception as error:
                self._bus.journal.fault("voices", error)


class _Deaf:
    def deliver(self, event: Event) -> None:
        """It does not stay to listen."""

    def expel(self, member: Member, refusal: Refusal) -> None:
        """It is about to leave anyway."""


def join_as_robot(
    bus: Bus, receiver: Receiver, room: str, callsign: str, pitch: int | None = None
) -> Member:
    """For any member that is the hub's own. Raises `Refusal`."""
    callsign = callsign[: bus.limits.callsign_chars]
    return bus.join(receiver, room, protocol="robot", callsign=callsign, pitch=pitch)
