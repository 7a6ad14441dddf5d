"""Copy as the hub's page sees it: its state as data, and what each of its commands means."""

from collections.abc import Iterable

from hub.errors import Refusal
from hub.robots.copy.commands import listed_signs
from hub.state import Json
from hub.teaching import CALLS, COURSES, GROUPS, OWN_LETTERS, WORDS, Lesson, as_read

TOPIC = "copy"

_BUTTONS = {"repeat": "AGN", "skip": "NEXT", "pause": "STOP", "go_on": "GO"}
_LONGEST_TEXT = 500


def state(lesson: Lesson, is_paused: bool, word_lists: Iterable[str], choices: int) -> Json:
    """`choices` counts those that pages have made, so that one learns of a choice that failed."""
    return {
        "lesson": {
            "course": lesson.course,
            "number": lesson.number,
            "letters": "".join(lesson.own_letters),
            "material": lesson.material,
            "word_list": lesson.word_list,
            "only_my_letters": lesson.only_my_letters,
            "wpm": round(lesson.speed.wpm),
            "overall_wpm": round(lesson.speed.overall),
            "american": lesson.is_american,
        },
        "bookmark": lesson.as_commands(),
        "paused": is_paused,
        "word_lists": list(word_lists),
        "choices": choices,
    }


def answer_in(command: Json) -> str | None:
    match command:
        case {"do": "answer", "text": str(text)}:
            return as_read(text[:_LONGEST_TEXT])
    return None


def is_choice(command: Json) -> bool:
    return command.get("do") == "choose"


def as_keyed(command: Json, lesson: Lesson) -> str:
    """What a learner would key to ask for the same, so that both take one path through Copy."""
    wpm, overall = map(round, lesson.speed)
    match command:
        case {"do": str(button)} if button in _BUTTONS:
            return _BUTTONS[button]
        case {"do": "choose", "bookmark": str(bookmark)}:
            return as_read(bookmark[:_LONGEST_TEXT])
        case {"do": "choose", "letters": str(letters)}:
            return f"{OWN_LETTERS} {''.join(listed_signs(as_read(letters[:_LONGEST_TEXT])))}"
        case {"do": "choose", "course": str(course), "number": number} if course in COURSES:
            return f"{course} {_number(number)}"
        case {"do": "choose", "word_list": str(name), "only_my_letters": bool(is_mine)}:
            return f"{'MY ' * is_mine}LIST {name[:_LONGEST_TEXT]}"
        case {"do": "choose", "material": material, "only_my_letters": bool(is_mine)} if (
            material in (GROUPS, WORDS, CALLS)
        ):
            return f"{'MY ' * is_mine}{material}"
        case {"do": "choose", "wpm": chosen}:
            return f"WPM {_number(chosen)}/{overall}"
        case {"do": "choose", "overall_wpm": chosen}:
            return f"WPM {max(wpm, _number(chosen))}/{chosen}"
        case {"do": "choose", "american": bool(is_american)}:
            return "AMERICAN" if is_american else "INTERNATIONAL"
    raise Refusal("invalid", "invalid message: Copy has no such command")


def _number(value: object) -> int:
    if type(value) is not int or not 1 <= value <= 99:
        raise Refusal("invalid", "invalid message: a lesson or a speed is a number from 1 to 99")
    return value
