"""An exercise and its marks as JSON: all of it for a host, and a learner's own part."""

from collections import Counter

from hub.hosted.exercises.choosing import as_keyed
from hub.hosted.fields import COPY, EXERCISE, EXERCISE_CLOSED, Copy
from hub.hosted.room import HostedRoom, Json

_MOST_MISSED = 8


def copies_of(room: HostedRoom, exercise_id: str) -> dict[str, Copy]:
    """By guest."""
    prefix = f"{exercise_id} "
    return {k.removeprefix(prefix): c for k, c in room.each(COPY).items() if k.startswith(prefix)}


def for_host(room: HostedRoom, exercise_id: str) -> Json:
    exercise, copies = room.get(EXERCISE, exercise_id), copies_of(room, exercise_id)
    missed = Counter(sign for copy in copies.values() for sign in copy.missed.split())
    return _outline(room, exercise_id) | {
        "text": exercise.text,
        "wpm": exercise.wpm,
        "overall_wpm": exercise.overall_wpm,
        "left_out": as_keyed(exercise.text)[1],
        "marks": [_mark(guest, copy) for guest, copy in copies.items()],
        "missed": [{"sign": sign, "count": n} for sign, n in missed.most_common(_MOST_MISSED)],
    }


def for_learner(room: HostedRoom, exercise_id: str, guest: str) -> Json:
    """While the class is copying, a mark would give the answer away."""
    exercise, view = room.get(EXERCISE, exercise_id), _outline(room, exercise_id)
    own = room.get(COPY, f"{exercise_id} {guest}")
    if not (view["closed"] or exercise.learner):
        return view | {"copy": own.text}
    return view | {"text": exercise.text, "marks": [_mark(guest, own)] if own.text else []}


def _outline(room: HostedRoom, exercise_id: str) -> Json:
    return {
        "id": exercise_id,
        "closed": room.get(EXERCISE_CLOSED, exercise_id),
        "member": room.get(EXERCISE, exercise_id).learner or None,
    }


def _mark(guest: str, copy: Copy) -> Json:
    return {
        "member": guest,
        "callsign": copy.callsign,
        "copy": copy.text,
        "right": copy.right,
        "of": copy.of,
        "extra": copy.extra,
        "measures": copy.measures or None,
    }
