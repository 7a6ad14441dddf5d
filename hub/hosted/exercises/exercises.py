"""Runs each room's exercise. A copy is marked on its learner's node, and never reaches the bus."""

import random
import secrets

from hub.admin import NotFound
from hub.bus import Bus, Sent
from hub.errors import ConfigError, HubError, Refusal
from hub.guard import Bucket, LruTable
from hub.hosted.exercises import results
from hub.hosted.exercises.choosing import NewExercise, Repeat
from hub.hosted.exercises.remarks import Remarks
from hub.hosted.exercises.sitting import MOST_COPIES, Sitting, Supplies
from hub.hosted.fields import EXERCISE, EXERCISE_CLOSED, HOUR_NS, OF_AN_EXERCISE, Exercise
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
    def __init__(self, bus: Bus, voices: Voices, notices: Notices, remarks: Remarks) -> None:
        self._bus, self._remarks = bus, remarks
        self._supplies = Supplies(bus, voices, notices, remarks, self._forget)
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
        exercise_id, last_id = secrets.token_hex(6), results.latest(room)
        made_ns = max(self._bus.clock.now_ns(), room.get(EXERCISE, last_id).made_ns + 1)
        if not asked.member:
            sitting = self._sitting(room, exercise_id)
            try:
                sitting.play(text, asked.speed)
            except HubError:
                sitting.end()
                raise
        exercise = Exercise(text, float(wpm), float(overall), asked.member, made_ns)
        room.set(EXERCISE, exercise, exercise_id)
        if last_id:  # Only now, so that no node tells its text without knowing the next one's.
            self._close(room, last_id)
        self.prune(room)
        return exercise_id

    def repeat(self, room: HostedRoom, exercise_id: str, body: Json | None = None) -> None:
        self._count_start(room)
        exercise, asked = self._find(room, exercise_id), read_body(Repeat, body or {})
        is_closed = room.get(EXERCISE_CLOSED, exercise_id) or exercise_id != results.latest(room)
        if exercise.learner or is_closed:
            raise ConfigError("only an open exercise that the hub keys can be repeated")
        wpm, overall = speed = asked.speed(Speed(exercise.wpm, exercise.overall_wpm))
        self._sitting(room, exercise_id).play(exercise.text, speed)
        room.set(
            EXERCISE, exercise._replace(wpm=float(wpm), overall_wpm=float(overall)), exercise_id
        )

    def change(self, room: HostedRoom, exercise_id: str, body: Json) -> None:
        self._find(room, exercise_id)
        if body.keys() - {"closed"} or type(body.get("closed", False)) is not bool:
            raise ConfigError('expected {"closed": true}')
        if body.get("closed"):
            self._close(room, exercise_id)
        elif "closed" in body and room.get(EXERCISE_CLOSED, exercise_id):
            raise ConfigError("the class has seen this exercise's text, so it cannot be reopened")

    def describe(self, room: HostedRoom, exercise_id: str) -> Json:
        self._find(room, exercise_id)
        return results.for_host(room, exercise_id)

    def listing(self, room: HostedRoom) -> list[Json]:
        return results.listing(room)

    def obey(self, hosted: HostedMember, command: Json) -> None:
        """From a learner's page. An answer that comes once the text is known is dropped."""
        room = hosted.room
        match command:
            case {"do": "answer", "id": str(exercise_id), "text": str(text)}:
                sitting = self._open.get(room)
                if sitting and sitting.id == exercise_id and self._is_copying(hosted, sitting):
                    self._hand_in(hosted, sitting, text, is_whole=True)
            case {"do": "tell_hosts", "text": str(text)}:
                if (exercise_id := results.latest(room)) and text.strip():
                    self._remarks.add(hosted, exercise_id, text.strip())
            case _:
                raise Refusal("invalid", "invalid message: an exercise has no such command")

    def takes(self, hosted: HostedMember, sent: Sent) -> bool:
        """Whether this is a learner's copy, which nobody else may hear."""
        if not (sitting := self._open.get(hosted.room)):
            return False
        is_copying = self._is_copying(hosted, sitting)
        is_sending = sitting.exercise.learner == hosted.guest and isinstance(sent, Keying)
        if (is_copying or is_sending) and isinstance(sent, Keying | str):
            self._hand_in(hosted, sitting, sent)
        return is_copying

    def mark_now(self, room: HostedRoom) -> None:
        for sitting in self._sittings_in(room):
            sitting.mark_now()

    def is_marking(self, room: HostedRoom) -> bool:
        """Whether a closed exercise has copies that are yet to be read."""
        return any(sitting.is_closed for sitting in self._sittings_in(room))

    def refresh(self, room: HostedRoom, roster: list[RosterEntry]) -> None:
        exercise_id = results.latest(room) if room.is_open else ""
        if exercise_id and self._age_ns(room, exercise_id) > _OPEN_FOR_NS:
            self._close(room, exercise_id)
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
        if old := set(results.in_order(room)[:-_KEPT]):
            for field in OF_AN_EXERCISE:
                for subject in room.each(field):
                    if subject.partition(" ")[0] in old:
                        room.drop(field, subject)

    def page_fields(self, room: HostedRoom) -> PageFields:
        exercise_id = results.latest(room)
        if not exercise_id or self._age_ns(room, exercise_id) > 2 * _OPEN_FOR_NS:
            return lambda _page, _is_host: {"exercise": None}
        whole = results.for_host(room, exercise_id)
        return lambda page, is_host: {
            "exercise": whole if is_host else results.for_learner(room, exercise_id, page.guest)
        }

    def _close(self, room: HostedRoom, exercise_id: str) -> None:
        if not room.get(EXERCISE_CLOSED, exercise_id):
            room.set(EXERCISE_CLOSED, True, exercise_id)
            self._sitting(room, exercise_id).was_closed_here = True

    @staticmethod
    def _is_copying(hosted: HostedMember, sitting: Sitting) -> bool:
        return not sitting.exercise.learner and not hosted.is_host

    def _hand_in(
        self, hosted: HostedMember, sitting: Sitting, sent: Keying | str, is_whole: bool = False
    ) -> None:
        if hosted.guest in sitting.attempts or self._copies_in(hosted.room) < MOST_COPIES:
            sitting.take(hosted, sent, is_whole)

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
            sittings[exercise_id] = Sitting(self._supplies, room, exercise_id)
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
