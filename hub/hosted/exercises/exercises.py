"""Runs each room's exercise. A copy is marked on its learner's node, and never reaches the bus."""

import random
import secrets
from collections.abc import Callable
from typing import NamedTuple

from hub.admin import NotFound
from hub.bus import Bus, Event, Member, Notice, Sent
from hub.errors import ConfigError, HubError, Refusal
from hub.guard import Bucket, LruTable
from hub.hosted.door import Helper
from hub.hosted.exercises import results
from hub.hosted.exercises.attempt import Attempt
from hub.hosted.exercises.choosing import NewExercise, as_keyed
from hub.hosted.fields import COPY, EXERCISE, EXERCISE_CLOSED, PLAYING, Copy, Exercise, Playing
from hub.hosted.notices import Notices
from hub.hosted.requests import Conflict, read_body
from hub.hosted.room import HOUR_NS, HostedRoom, Json, Visitor
from hub.rhythm import MS, Keying
from hub.teaching import Speed, Transmitter, report_on

_KEPT, _MOST_COPIES = 10, 200
# One that a host forgot to close must not go on swallowing all that the class sends.
_OPEN_FOR_NS = HOUR_NS
_READING_NS_PER_TICK, _READING_NS_AT_ONCE = 3 * MS, 10 * MS
_STARTS = (1, 30)  # A second, and at once. Laying out a long text takes some milliseconds.
_COPY_IT = Notice("Copy the exercise. What you type or key is your copy, which only hosts see.")


class _Keyer(NamedTuple):
    member: Member
    transmitter: Transmitter
    playing: Playing


class _Learner(NamedTuple):
    room: HostedRoom
    exercise_id: str
    guest: str


class Exercises(Helper):
    def __init__(self, bus: Bus, notices: Notices) -> None:
        self._bus = bus
        self._notices = notices
        self._credit_ns = _READING_NS_AT_ONCE
        self._starts: LruTable[str, Bucket] = LruTable(4096, lambda: Bucket(*_STARTS))
        self._rng = random.Random()
        self._keyers: dict[HostedRoom, _Keyer] = {}
        self._open: dict[HostedRoom, str] = {}
        self._attempts: dict[_Learner, tuple[Attempt, Visitor]] = {}
        self._unread: dict[_Learner, None] = {}

    def start(self, room: HostedRoom, body: Json) -> str:
        """It closes the one before. Returns its id."""
        self._count_start(room)
        asked = read_body(NewExercise, body)
        text, (wpm, overall) = asked.choose_text(self._rng), asked.speed
        if asked.member and not any(
            s.guest == asked.member and not s.waiting for s in room.seats()
        ):
            raise NotFound("there is no such member in the room; they may have left")
        exercise_id, latest = secrets.token_hex(6), room.get(EXERCISE, _latest(room))
        made_ns = max(self._bus.clock.now_ns(), latest.made_ns + 1)
        if not asked.member:
            self._play(room, exercise_id, text, asked.speed)
        if latest.text:
            room.set(EXERCISE_CLOSED, True, _latest(room))
        exercise = Exercise(text, float(wpm), float(overall), asked.member, made_ns)
        room.set(EXERCISE, exercise, exercise_id)
        self.prune(room)
        return exercise_id

    def repeat(self, room: HostedRoom, exercise_id: str) -> None:
        self._count_start(room)
        exercise = self._find(room, exercise_id)
        if exercise.learner or room.get(EXERCISE_CLOSED, exercise_id):
            raise ConfigError("only an open exercise that the hub keys can be repeated")
        self._play(room, exercise_id, exercise.text, Speed(exercise.wpm, exercise.overall_wpm))

    def change(self, room: HostedRoom, exercise_id: str, body: Json) -> None:
        self._find(room, exercise_id)
        if body.keys() - {"closed"} or type(body.get("closed", False)) is not bool:
            raise ConfigError('expected {"closed": true}')
        if body.get("closed"):
            room.set(EXERCISE_CLOSED, True, exercise_id)
        elif "closed" in body and room.get(EXERCISE_CLOSED, exercise_id):
            raise ConfigError("the class has seen this exercise's text, so it cannot be reopened")

    def describe(self, room: HostedRoom, exercise_id: str) -> Json:
        self._find(room, exercise_id)
        return results.for_host(room, exercise_id)

    def page_part(self, room: HostedRoom) -> Callable[[Visitor, bool], Json]:
        exercise_id = _latest(room)
        age_ns = self._bus.clock.now_ns() - room.get(EXERCISE, exercise_id).made_ns
        if age_ns > 2 * _OPEN_FOR_NS:
            return lambda _page, _is_host: {"exercise": None}
        whole = results.for_host(room, exercise_id)
        return lambda page, is_host: {
            "exercise": whole if is_host else results.for_learner(room, exercise_id, page.guest)
        }

    def takes(self, visitor: Visitor, sent: Sent) -> bool:
        """Whether this is a learner's copy, which nobody else may hear."""
        room = visitor.room
        if not (exercise_id := self._open.get(room)):
            return False
        exercise = room.get(EXERCISE, exercise_id)
        is_copying = not exercise.learner and not visitor.is_host
        is_sending = exercise.learner == visitor.guest and isinstance(sent, Keying)
        if (is_copying or is_sending) and isinstance(sent, Keying | str):
            learner = _Learner(room, exercise_id, visitor.guest)
            if attempt := self._attempt_of(learner, visitor):
                attempt.take(sent)
                self._unread[learner] = None
        return is_copying

    def refresh(self, room: HostedRoom) -> None:
        exercise_id = _latest(room) if room.is_open else ""
        exercise = room.get(EXERCISE, exercise_id)
        if exercise_id and self._bus.clock.now_ns() - exercise.made_ns > _OPEN_FOR_NS:
            room.set(EXERCISE_CLOSED, True, exercise_id)
        open_id = "" if room.get(EXERCISE_CLOSED, exercise_id) else exercise_id
        if (before := self._open.pop(room, "")) and before != open_id:
            self._finish(room, before)
        if open_id:
            self._open[room] = open_id
            self._tell_of(room, exercise)
        keyer = self._keyers.get(room)
        if keyer and (keyer.playing != room.get(PLAYING) or keyer.playing.exercise != open_id):
            self._remove_keyer(room)

    def is_busy(self, room: HostedRoom) -> bool:
        return room in self._open

    def prune(self, room: HostedRoom) -> None:
        exercises = room.each(EXERCISE)
        for old in sorted(exercises, key=lambda each: exercises[each].made_ns)[:-_KEPT]:
            room.drop(EXERCISE, old)
            room.drop(EXERCISE_CLOSED, old)
            for guest in results.copies_of(room, old):
                room.drop(COPY, f"{old} {guest}")

    def tick(self) -> None:
        """Keying may not be late. Reading a fist costs much more, and can wait."""
        for keyer in list(self._keyers.values()):
            keyer.transmitter.tick()
        self._credit_ns = min(self._credit_ns + _READING_NS_PER_TICK, _READING_NS_AT_ONCE)
        self.mark()

    def mark(self) -> None:
        """Give each copy that has news one step, for as long as there is time to spare."""
        for learner in list(self._unread):
            if self._credit_ns <= 0:
                return
            began_ns, is_closed = self._bus.clock.monotonic_ns(), not self._is_open(learner)
            del self._unread[learner]
            self._read(learner, is_closed)
            if self._attempts[learner][0].is_busy:
                self._unread[learner] = None
            elif is_closed:
                self._tell_result(learner)
                del self._attempts[learner]
            self._credit_ns -= self._bus.clock.monotonic_ns() - began_ns

    def is_marking(self, room: HostedRoom) -> bool:
        """Whether a closed exercise has copies that are yet to be read."""
        return any(each.room is room and not self._is_open(each) for each in self._attempts)

    def clock_stepped(self, step_ns: int) -> None:
        for keyer in self._keyers.values():
            keyer.transmitter.clock_stepped(step_ns)

    def deliver(self, event: Event) -> None:
        """The keyer does not listen."""

    def expel(self, member: Member, refusal: Refusal) -> None:
        self._remove_keyer(next(r for r, each in self._keyers.items() if each.member is member))

    def _count_start(self, room: HostedRoom) -> None:
        if not self._starts[room.id].take(self._bus.clock.monotonic_ns()):
            raise Conflict("too many exercises in a short time; wait a moment")

    def _is_open(self, learner: _Learner) -> bool:
        return self._open.get(learner.room) == learner.exercise_id

    def _play(self, room: HostedRoom, exercise_id: str, text: str, speed: Speed) -> None:
        keyer = self._keyers.get(room)
        if keyer and keyer.playing.exercise == exercise_id:
            member, transmitter, _ = keyer
            transmitter.stop()
        else:
            member = self._join(room)
            transmitter = Transmitter(self._bus, member)
            if keyer:
                self._remove_keyer(room, is_over=True)
        self._keyers[room] = _Keyer(member, transmitter, Playing(exercise_id, secrets.token_hex(4)))
        room.set(PLAYING, self._keyers[room].playing)
        transmitter.key(as_keyed(text)[0], speed)

    def _join(self, room: HostedRoom) -> Member:
        try:
            return self.join(self._bus, room, "Exercise")
        except Refusal as refusal:
            raise HubError(f"the hub cannot key an exercise: {refusal}") from None

    def _remove_keyer(self, room: HostedRoom, is_over: bool = False) -> None:
        member, transmitter, (exercise_id, _) = self._keyers.pop(room)
        if room.is_open and (is_over or room.get(EXERCISE_CLOSED, exercise_id)):
            text = " ".join(room.get(EXERCISE, exercise_id).text.split())
            self._bus.say(member, f"That was: {text}"[: transmitter.longest_line])
        self._bus.leave(member)

    def _attempt_of(self, learner: _Learner, visitor: Visitor) -> Attempt | None:
        room, exercise_id, guest = learner
        if learner in self._attempts:
            attempt, _ = self._attempts[learner]
        elif sum(each.room is room for each in self._attempts) < _MOST_COPIES:
            text, _ = as_keyed(room.get(EXERCISE, exercise_id).text)
            attempt = Attempt(self._bus.clock, text, room.get(COPY, f"{exercise_id} {guest}").text)
        else:
            return None
        self._attempts[learner] = attempt, visitor
        return attempt

    def _read(self, learner: _Learner, is_last: bool) -> None:
        (room, exercise_id, guest), (attempt, visitor) = learner, self._attempts[learner]
        if not (attempt.read(is_last) and room.get(EXERCISE, exercise_id).text):
            return
        mark, is_sending = attempt.mark, bool(room.get(EXERCISE, exercise_id).learner)
        report = report_on(over) if is_sending and (over := attempt.as_one_over()) else None
        copy = Copy(
            visitor.member.callsign,
            attempt.copy,
            len(mark.places_right),
            len(mark.sent),
            max(0, len(mark.answer) - len(mark.sent)),
            " ".join(sign for at, sign in enumerate(mark.sent) if at not in mark.places_right),
            report.said if report else "",
        )
        room.set(COPY, copy, f"{exercise_id} {guest}")

    def _finish(self, room: HostedRoom, exercise_id: str) -> None:
        """What was keyed just before the host closed it still counts."""
        self._unread.update((each, None) for each in self._attempts if each.room is room)
        self.mark()
        for visitor in room.visitors.values():
            self._notices.forget(visitor, _COPY_IT)
            self._notices.forget(visitor, _key_it(room.get(EXERCISE, exercise_id)))

    def _tell_result(self, learner: _Learner) -> None:
        (room, exercise_id, guest), (attempt, visitor) = learner, self._attempts[learner]
        copy = room.get(COPY, f"{exercise_id} {guest}")
        if copy.text and visitor.member in room.visitors and not visitor.is_waiting:
            over = attempt.as_one_over() if copy.measures else None
            said = f"You had {copy.right} of {copy.of} right. {copy.measures}".strip()
            self._notices.tell(visitor, Notice(said, report_on(over).keyed if over else ""))

    def _tell_of(self, room: HostedRoom, exercise: Exercise) -> None:
        for visitor in room.visitors.values():
            if visitor.is_waiting:
                continue
            if exercise.learner == visitor.guest:
                self._notices.once(visitor, _key_it(exercise))
            elif not exercise.learner and not visitor.is_host:
                self._notices.once(visitor, _COPY_IT)

    @staticmethod
    def _find(room: HostedRoom, exercise_id: str) -> Exercise:
        if not (exercise := room.get(EXERCISE, exercise_id)).text:
            raise NotFound(f"there is no such exercise; a room keeps its last {_KEPT}")
        return exercise


def _latest(room: HostedRoom) -> str:
    exercises = room.each(EXERCISE)
    return max(exercises, key=lambda each: (exercises[each].made_ns, each), default="")


def _key_it(exercise: Exercise) -> Notice:
    return Notice(f"The host asks you to key this: {exercise.text}")
