"""A short test, for someone who knows some signs already."""

import random

from hub.learning.path import LAST_LESSONS, Path
from hub.learning.prompts import Asking, Drill, Prompt
from hub.teaching import COURSES, mark_copy

_MOST_MISSED = 6
_MAY_MISS = 1 / 8  # Of the signs before the lesson that they are placed in.
_AT_ONCE = 6
_HOW = "Name each sign that you hear. Skip any that you do not know. It stops when that is enough."


def place_by_test(path: Path, rng: random.Random) -> Asking[str]:
    """Returns what it found. It changes nothing until it ends, and never moves anyone back."""
    course, head_start = path.place.course, COURSES[path.place.course].head_start
    order = COURSES[course].signs_of(LAST_LESSONS[course])
    known: set[str] = set()
    yield Prompt(Drill.NOTE, _HOW)
    # A few at a time and shuffled, or the order would give them away.
    batches = (order[at : at + _AT_ONCE] for at in range(0, len(order), _AT_ONCE))
    shuffled = (sign for batch in batches for sign in rng.sample(batch, len(batch)))
    for asked, sign in enumerate(shuffled, 1):
        answer = yield Prompt(Drill.PICK, "Which sign is this?", sign, keys=tuple(order))
        if mark_copy(sign, answer.text, answer.over is not None).share == 1:
            known.add(sign)
        if asked - len(known) >= _MOST_MISSED:
            break

    for sign in known:
        path.take_as_known(sign)
    fitting = (
        count
        for count, last in enumerate(order, 1)
        if last in known and len(set(order[:count]) - known) <= count * _MAY_MISS
    )
    number = min(max(max(fitting, default=0) + 1 - head_start, 1), LAST_LESSONS[course])
    if number > path.place.number:
        path.change(path.place._replace(number=number, rounds=0))
    found = f"You know {len(known)} sign{'s' * (len(known) != 1)}" if known else "All is new to you"
    return f"{found}, so you will go on from lesson {path.place.number}."
