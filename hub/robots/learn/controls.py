"""Learn as the hub's page sees it: its state as data, and what the page may choose."""

from collections.abc import Callable
from functools import lru_cache, partial

from hub.errors import Refusal
from hub.learning import Drill, Path, Prompt, Sitting, describe_path, name_of
from hub.state import Json
from hub.teaching import COURSES, SIGN, Speed

TOPIC = "learn"

_MOST_OFFSET_MIN = 14 * 60
_SHOWN = (Drill.NOTE, Drill.MEET, Drill.SEND)


def at_rest(path: Path, sitting: Sitting | None) -> Json:
    return {
        "path": describe_path(path),
        "can_go_on": bool(sitting and sitting.can_go_on),
        "summary": sitting.summary if sitting and sitting.is_recent else "",
    }


def asking(path: Path, sitting: Sitting, prompt: Prompt, heard_at_ms: int) -> Json:
    """It never has the answer to a prompt that is marked."""
    signs, is_shown = path.signs, prompt.drill in _SHOWN
    if sitting.is_test:
        signs = list(prompt.keys)
    elif prompt.drill is Drill.MEET and prompt.text == path.next_sign:
        signs.append(prompt.text)  # A prosign becomes one of theirs only once it has been met.
    return {
        "prompt": {
            "number": sitting.number,
            "drill": prompt.drill.value,
            "says": prompt.says,
            "shown": SIGN.findall(prompt.text) if is_shown else [],
            "only": list(prompt.keys),
            "choices": [list(each) for each in prompt.choices],
            "is_correction": prompt.is_correction,
            "keyed_ms": list(prompt.keyed_ms),
            "heard_at_ms": heard_at_ms,
        },
        "keys": _named(tuple(signs)),
        "was_right": sitting.was_right,
        "is_test": sitting.is_test,
        "done": round(sitting.share_done, 2),
    }


def change_in(command: Json) -> Callable[[Path], None]:
    """What a `choose` command does to the path. Raises `Refusal`."""
    match command:
        case {"course": str(course)} if course in COURSES:
            return partial(Path.change_course, course=course)
        case {"lesson": lesson}:
            number = _number(lesson, 1, 99)
            return lambda path: path.go_to(path.place.course, number)
        case {"wpm": wpm, "overall_wpm": overall}:
            speed = Speed.within_range(_number(wpm, 1, 99), _number(overall, 1, 99))
            return partial(Path.change_speed, speed=speed)
    raise Refusal("invalid", "invalid message: Learn has no such choice")


def utc_offset_in(command: Json) -> int | None:
    offset = command.get("utc_offset_min")
    return None if offset is None else _number(offset, -_MOST_OFFSET_MIN, _MOST_OFFSET_MIN)


@lru_cache(maxsize=256)
def _named(signs: tuple[str, ...]) -> list[list[str]]:
    """Letters first, in the order of the alphabet, so that each is soon found."""
    in_order = sorted(signs, key=lambda sign: (not sign.isalpha(), not sign.isdigit(), sign))
    return [[sign, name_of(sign)] for sign in in_order]


def _number(value: object, least: int, most: int) -> int:
    if type(value) is not int or not least <= value <= most:
        raise Refusal("invalid", f"invalid message: expected a number from {least} to {most}")
    return value
