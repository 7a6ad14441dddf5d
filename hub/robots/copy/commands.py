"""What a learner asks Copy for. Several commands can share a line, with or without spaces."""

import re
from collections.abc import Iterable
from dataclasses import replace
from typing import NamedTuple

from hub.morse import code_of
from hub.teaching import (
    COURSES,
    GROUPS,
    OWN_LETTERS,
    SIGN,
    WORDS,
    Lesson,
    Meaning,
    Request,
    Speed,
    understand,
)

_STEP = 1.2
_SAME_COURSE = {"LCWO": "KOCH", "MORSERINO": "M32"}
_MATERIAL = r"(?P<mine>MY ?)?(?:(?P<material>GROUPS|CALLS|WORDS)|LIST ?(?P<list>[A-Z\d]*))"
_COMMAND = re.compile(
    r" ?(?:(?P<course>KOCH|LCWO|CWA|LICW|M32|MORSERINO|LESSON) ?(?P<number>\d{1,2})?"
    r"|(?:I ?)?KNOW ?(?P<letters>.+?)"
    r"(?= (?:MY |GROUPS|CALLS|WORDS|LIST |WPM |AMERICAN|INTERNATIONAL)|$)"
    r"|WPM ?(?P<wpm>\d{1,2})?(?: ?/ ?(?P<overall>\d{1,2}))?"
    rf"|{_MATERIAL}|(?P<next>NEXT|SKIP)|PSE|PLEASE|K$"
    # Each code's name also as it reads when it is keyed in that code and taken for the other.
    r"|(?:(?P<american>AMERICAN|AMEEIIIEAN)|(?P<international>INTERNATIONAL|INTEFNATI5NAX))"
    r"(?: ?MORSE)?)"
)
_CHOICES = ("course", "letters", "material", "list", "american", "international")
_SPEED_FIRST = re.compile(r"^([\d/]+) ?WPM")
_UNFINISHED = re.compile(r"(KOCH|LCWO|CWA|LICW|M32|LESSON|WPM|LIST|MY)\d?|I?KNOW.*|WPM\d\d/?")


class Commands(NamedTuple):
    lesson: Lesson
    is_next: bool = False
    remark: str = ""
    """Why some of it could not be done."""
    is_choice: bool = False
    """Whether it says what to practise, and not only how fast."""


def may_go_on(text: str) -> bool:
    """Whether more of a command may follow, as the 2 of KOCH 12."""
    return bool(_UNFINISHED.fullmatch(text.replace(" ", "")))


def run_commands(text: str, lesson: Lesson, word_lists: Iterable[str]) -> Commands | None:
    """None unless all of the text is commands."""
    text = _SPEED_FIRST.sub(r"WPM \1", text)
    for spelled in (text, text.replace(" ", "")):
        found = list(_COMMAND.finditer(spelled))
        if "".join(each[0] for each in found) == spelled and any(e.lastgroup for e in found):
            done = Commands(lesson)
            for command in found:
                done = _run(command, done, list(word_lists))
            return done
    return None


def requests_in(text: str) -> Meaning | None:
    """Only if it is nothing but a request, as "wait for Bob" is talk."""
    meaning = understand(text.rstrip("!."))
    return meaning if meaning.requests and not (meaning.unknown or meaning.told) else None


def listed_signs(text: str) -> tuple[str, ...]:
    """Each sign once. A comma comes last, where it cannot be taken for a separator."""
    parts = [part.strip() for part in text.split(",")]
    is_separator = len(parts) > 2 or (
        all(parts) and (re.search(r"\S, ", text) or max(map(len, parts)) == 1)
    )
    text = re.sub(r"(?<=\S); | AND (?=\S$)", " ", " ".join(parts) if is_separator else text)
    signs = dict.fromkeys(sign for sign in SIGN.findall(text) if code_of(sign))
    return tuple(sorted(signs, key=lambda sign: sign == ","))


def at_requested_speed(meaning: Meaning, lesson: Lesson) -> Lesson:
    """The spacing changes first, as it is better to learn each letter at its proper speed."""
    wpm, overall = lesson.speed
    if Request.SLOWER in meaning.requests:
        wpm, overall = min(wpm, 3 * overall), meaning.wpm or min(overall / _STEP, overall - 1)
    elif Request.FASTER in meaning.requests:
        overall = meaning.wpm or max(overall * _STEP, overall + 1)
    else:
        return lesson
    return replace(lesson, speed=Speed.within_range(round(max(wpm, overall)), round(overall)))


def _run(command: re.Match[str], done: Commands, word_lists: list[str]) -> Commands:
    lesson = done.lesson
    if name := command["course"]:
        name = _SAME_COURSE.get(name, name)
        if name == "LESSON":
            name = lesson.course if lesson.course in COURSES else "KOCH"
        number = int(command["number"] or 0) or (lesson.number if name == lesson.course else 1)
        lesson = _of_signs(replace(lesson, course=name, number=min(number, COURSES[name].lessons)))
    elif command["letters"]:
        if not (own := listed_signs(command["letters"])):
            return done._replace(remark="Key KNOW and the letters that you know, as in KNOW TEAN.")
        lesson = _of_signs(replace(lesson, course=OWN_LETTERS, own_letters=own))
    elif command["american"] or command["international"]:
        lesson = replace(lesson, is_american=bool(command["american"]))
    elif command["wpm"]:
        wpm = int(command["wpm"])
        lesson = replace(lesson, speed=Speed.within_range(wpm, int(command["overall"] or wpm)))
    elif command["material"] or command["list"] in word_lists:
        material = command["material"] or WORDS
        is_mine = bool(command["mine"]) and material == WORDS
        lesson = replace(
            lesson, material=material, word_list=command["list"] or "", only_my_letters=is_mine
        )
    elif command["list"] is not None:
        return done._replace(remark=describe_lists(word_lists) or "This hub has no word lists.")
    if not lesson.signs:
        return done._replace(remark="American Morse has none of those signs. Choose others first.")
    is_choice = done.is_choice or any(command[name] for name in _CHOICES)
    is_next = done.is_next or bool(command["next"])
    return done._replace(lesson=lesson, is_next=is_next, is_choice=is_choice)


def describe_lists(names: Iterable[str]) -> str:
    """A page of release 89f5e5d reads this sentence, so it keeps its words."""
    listed = ", ".join(names)
    return listed and f"For this hub's own words, key LIST and one of these: {listed}."


def _of_signs(lesson: Lesson) -> Lesson:
    """Whoever chooses signs wants to practise those."""
    return lesson if lesson.only_my_letters else replace(lesson, material=GROUPS, word_list="")
