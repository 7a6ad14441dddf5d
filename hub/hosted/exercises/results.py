"""An exercise and its marks as JSON: all of it for a host, and a learner's own part."""

from collections import Counter

from hub.hosted.exercises import remarks
from hub.hosted.exercises.choosing import as_keyed
from hub.hosted.fields import COPY, EXERCISE, EXERCISE_CLOSED, SENT, Copy
from hub.hosted.room import HostedRoom, Json, iso_time

_MOST_MISSED = 8


def in_order(room: HostedRoom) -> list[str]:
    """The ids of a room's exercises, the oldest first."""
    exercises = room.each(EXERCISE)
    return sorted(exercises, key=lambda each: (exercises[each].made_ns, each))


def latest(room: HostedRoom) -> str:
    return "".join(in_order(room)[-1:])


def may_be_told(room: HostedRoom, exercise_id: str) -> bool:
    """Whether the class may learn its text and marks. Not if much of it has been set again."""
    if not (room.is_open and room.get(EXERCISE, exercise_id).text):
        return False
    next_one = room.get(EXERCISE, next_id := latest(room))
    if next_one.learner or room.get(EXERCISE_CLOSED, next_id):
        return True
    words = as_keyed(room.get(EXERCISE, exercise_id).text)[0].split()
    next_words = as_keyed(next_one.text)[0].split()
    shared = len(set(words) & set(next_words))
    is_alike = 2 * shared >= min(len(set(words)), len(set(next_words)))
    return not is_alike and "".join(words) != "".join(next_words)


def listing(room: HostedRoom) -> list[Json]:
    return [
        _outline(room, each)
        | {
            "text": room.get(EXERCISE, each).text,
            "started": iso_time(room.get(EXERCISE, each).made_ns),
        }
        for each in in_order(room)
    ]


def copies_of(room: HostedRoom, exercise_id: str) -> dict[str, Copy]:
    """By guest. One that was typed and then rubbed out is none."""
    prefix = f"{exercise_id} "
    return {
        subject.removeprefix(prefix): copy
        for subject, copy in room.each(COPY).items()
        if subject.startswith(prefix) and (copy.text or room.get(SENT, subject))
    }


def for_host(room: HostedRoom, exercise_id: str) -> Json:
    exercise, copies = room.get(EXERCISE, exercise_id), copies_of(room, exercise_id)
    missed = Counter(sign for copy in copies.values() for sign in copy.missed.split())
    return _outline(room, exercise_id) | {
        "text": exercise.text,
        "wpm": exercise.wpm,
        "overall_wpm": exercise.overall_wpm,
        "left_out": as_keyed(exercise.text)[1],
        "marks": [_mark(room, exercise_id, guest) for guest in copies],
        "remarks": remarks.of_exercise(room, exercise_id),
        "missed": [{"sign": sign, "count": n} for sign, n in missed.most_common(_MOST_MISSED)],
    }


def for_learner(room: HostedRoom, exercise_id: str, guest: str) -> Json:
    """While the class is copying, a mark would give the answer away."""
    exercise, view = room.get(EXERCISE, exercise_id), _outline(room, exercise_id)
    own = room.get(COPY, f"{exercise_id} {guest}")
    if not (view["closed"] or exercise.learner):
        return view | {"copy": own.text, "sent": room.get(SENT, f"{exercise_id} {guest}")}
    marks = [_mark(room, exercise_id, guest)] if own.text else []
    return view | {"text": exercise.text, "marks": marks}


def _outline(room: HostedRoom, exercise_id: str) -> Json:
    return {
        "id": exercise_id,
        "closed": room.get(EXERCISE_CLOSED, exercise_id),
        "member": room.get(EXERCISE, exercise_id).learner or None,
    }


def _mark(room: HostedRoom, exercise_id: str, guest: str) -> Json:
    copy = room.get(COPY, subject := f"{exercise_id} {guest}")
    return {
        "member": guest,
        "callsign": copy.callsign,
        "copy": copy.text,
        "sent": room.get(SENT, subject),
        "right": copy.right,
        "of": copy.of,
        "extra": copy.extra,
        "measures": copy.measures or None,
    }
