"""What a learner can key, or type in chat. They are Copy's commands, as far as those fit here."""

from collections.abc import Callable
from enum import Enum, auto
from functools import partial
from typing import NamedTuple

from hub.learning import Path
from hub.robots.copy.commands import at_requested_speed, requests_in, run_commands
from hub.teaching import COURSES, Lesson, Request


class Then(Enum):
    GO_ON = auto()
    """With the same prompt again, if there is one."""
    SKIP = auto()
    PAUSE = auto()
    TEST = auto()
    HELP = auto()


class Command(NamedTuple):
    then: Then
    changes: tuple[Callable[[Path], None], ...] = ()


def command_in(text: str, lesson: Lesson) -> Command | None:
    if text == "TEST":
        return Command(Then.TEST)
    if done := run_commands(text, lesson, ()):
        return Command(Then.SKIP if done.is_next else Then.GO_ON, _changes(lesson, done.lesson))
    if meaning := requests_in(text):
        thens = {Request.WAIT: Then.PAUSE, Request.HELP: Then.HELP}
        then = next(
            (each for asked, each in thens.items() if asked in meaning.requests), Then.GO_ON
        )
        return Command(then, _changes(lesson, at_requested_speed(meaning, lesson)))
    return None


def _changes(before: Lesson, after: Lesson) -> tuple[Callable[[Path], None], ...]:
    changes: list[Callable[[Path], None]] = []
    if after.speed != before.speed:
        changes.append(partial(Path.change_speed, speed=after.speed))
    if after.course in COURSES and (after.course, after.number) != (before.course, before.number):
        changes.append(partial(Path.go_to, course=after.course, number=after.number))
    return tuple(changes)
