"""Runs each room's exercise. A copy is marked on its learner's node, and never reaches the bus."""

import random
import secrets

from hub.admin import NotFound
from hub.bus import Bus, Sent
from hub.errors import ConfigError, HubError
from hub.guard import Bucket, LruTable
from hub.hosted.exercises import results
from hub.hosted.exercises.choosing import NewExercise
from hub.hosted.exercises.sitting import MOST_COPIES, Sitting
from hub.hosted.fields import COPY, EXERCISE, EXERCISE_CLOSED, HOUR_NS, Exercise
from hub.hosted.notices import Notices
from hub.hosted.requests import Conflict, read_body
from hub.hosted.room import HostedMember, HostedRoom, Json, RosterEntry
from hub.hosted.room_part import PageFields, RoomPart
from hub.rhythm import Keying
from hub.teaching import Speed, Voices

_KEPT = 10
# One that a host forgot to close must not go on swallowing all that the class sends.
_OPEN_FOR_NS = HOUR_NS
# Laying out a long text takes some milliseconds.
_STARTS_PER_S, _STARTS_AT_ONCE = 1, 30


class Exercises(RoomPart):
    def __init__(self, bus: Bus, voices: Voices, notices: Notices) -> None:
        self._bus = bus
        self._voices = voices
        self._notices = notices
        self._starts: LruTable[str, Bucket] = LruTable(
            4096, lambda: Bucket(_STARTS_PER_S, _STARTS_AT_ONCE)
        )
        self._rng = random.Random()
        self._open: dict[HostedRoom, Sitting] = {}
        # By the exercise's id. A closed one stays until its copies have been marked.
        self._sittings: dict[HostedRoom, dict[str, Sitting]] = {}

    def begin(self, room: HostedRoom, body: Json) -> str:
        """It closes the one before. Returns its id."""
        self._count_start(room)
        asked = read_body(NewExercise, body)
        text, (wpm, overall) = asked.choose_text(self._rng), asked.speed
        if asked.member and not any(
            s.guest == asked.member and not s.waiting for s in room.roster()
        ):
            raise NotFound("there is no such member in the room; they may have left")
        exercise_id, latest = secrets.token_hex(6), room.get(EXERCISE, _latest(room))
        made_ns = max(self._bus.clock.now_ns(), latest.made_ns + 1)
        if not asked.member:
            sitting = self._sitting(room, exercise_id)
            try:
                sitting.play(text, asked.speed)
            except HubError:
                sitting.end()
                raise
        if latest.text:
            room.set(EXERCISE_CLOSED, True, _latest(room))
        exercise = Exercise(text, float(wpm), float(overall), asked.member, made_ns)
        room.set(EXERCISE, exercise, exercise_id)
        self.prune(room)
        return exercise_id

    def repeat(self, room: HostedRoom, exercise_id: str) -> None:
        self._count_start(room)
        exercise = self._find(room, exercise_id)
        is_closed = room.get(EXERCISE_CLOSED, exercise_id) or exercise_id != _latest(room)
        if exercise.learner or is_closed:
            raise ConfigError("only an open exercise that the hub keys can be repeated")
        speed = Speed(exercise.wpm, exercise.overall_wpm)
        self._sitting(room, exercise_id).play(exercise.text, speed)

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

    def takes(self, hosted: HostedMember, sent: Sent) -> bool:
        """Whether this is a learner's copy, which nobody else may hear."""
        if not (sitting := self._open.get(hosted.room)):
            return False
        learner = sitting.exercise.learner
        is_copying = not learner and not hosted.is_host
        is_sending = learner == hosted.guest and isinstance(sent, Keying)
        if (
            (is_copying or is_sending)
            and isinstance(sent, Keying | str)
            and (hosted.guest in sitting.attempts or self._copies_in(hosted.room) < MOST_COPIES)
        ):
            sitting.take(hosted, sent)
        return is_copying

    def mark_now(self, room: HostedRoom) -> None:
        for sitting in self._sittings_in(room):
            sitting.mark_now()

    def is_marking(self, room: HostedRoom) -> bool:
        """Whether a closed exercise has copies that are yet to be read."""
        return any(sitting.is_closed for sitting in self._sittings_in(room))

    def refresh(self, room: HostedRoom, roster: list[RosterEntry]) -> None:
        exercise_id = _latest(room) if room.is_open else ""
        if exercise_id and self._age_ns(room, exercise_id) > _OPEN_FOR_NS:
            room.set(EXERCISE_CLOSED, True, exercise_id)
        open_id = "" if room.get(EXERCISE_CLOSED, exercise_id) else exercise_id
        self._open.pop(room, None)
        for sitting in self._sittings_in(room):
            if sitting.id != open_id and not sitting.is_closed:
                sitting.close()
        if open_id and not (sitting := self._sitting(room, open_id)).is_closed:
            self._open[room] = sitting
            sitting.refresh()

    def is_busy(self, room: HostedRoom) -> bool:
        return room in self._sittings

    def prune(self, room: HostedRoom) -> None:
        exercises = room.each(EXERCISE)
        for old in sorted(exercises, key=lambda each: exercises[each].made_ns)[:-_KEPT]:
            room.drop(EXERCISE, old)
            room.drop(EXERCISE_CLOSED, old)
            for guest in results.copies_of(room, old):
                room.drop(COPY, f"{old} {guest}")

    def page_fields(self, room: HostedRoom) -> PageFields:
        exercise_id = _latest(room)
        if not exercise_id or self._age_ns(room, exercise_id) > 2 * _OPEN_FOR_NS:
            return lambda _page, _is_host: {"exercise": None}
        whole = results.for_host(room, exercise_id)
        return lambda page, is_host: {
            "exercise": whole if is_host else results.for_learner(room, exercise_id, page.guest)
        }

    def _age_ns(self, room: HostedRoom, exercise_id: str) -> int:
        """`made_ns` also gives the order. So on a clock that is behind, it may be in the future."""
        made_ns = room.get(EXERCISE, exercise_id).made_ns
        return self._bus.clock.now_ns() - min(made_ns, room.changed_at_ns(EXERCISE, exercise_id))

    def _count_start(self, room: HostedRoom) -> None:
        if not self._starts[room.id].take(self._bus.clock.monotonic_ns()):
            raise Conflict("too many exercises in a short time; wait a moment")

    def _sittings_in(self, room: HostedRoom) -> list[Sitting]:
        return list(self._sittings.get(room, {}).values())

    def _copies_in(self, room: HostedRoom) -> int:
        return sum(len(each.attempts) for each in self._sittings_in(room))

    def _sitting(self, room: HostedRoom, exercise_id: str) -> Sitting:
        sittings = self._sittings.setdefault(room, {})
        if exercise_id not in sittings:
            sittings[exercise_id] = Sitting(
                self._bus, self._voices, self._notices, room, exercise_id, self._forget
            )
        return sittings[exercise_id]

    def _forget(self, sitting: Sitting) -> None:
        del (sittings := self._sittings[sitting.room])[sitting.id]
        if not sittings:
            del self._sittings[sitting.room]

    @staticmethod
    def _find(room: HostedRoom, exercise_id: str) -> Exercise:
        if not (exercise := room.get(EXERCISE, exercise_id)).text:
            raise NotFound(f"there is no such exercise; a room keeps its last {_KEPT}")
        return exercise


def _latest(room: HostedRoom) -> str:
    exercises = room.each(EXERCISE)
    return max(exercises, key=lambda each: (exercises[each].made_ns, each), default="")
