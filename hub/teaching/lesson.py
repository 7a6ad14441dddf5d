"""What is being practised: which signs, in what form, and how fast."""

from dataclasses import dataclass
from typing import NamedTuple

from hub.morse import AMERICAN, LATIN, Alphabet
from hub.teaching.sending import Speed
from hub.teaching.understanding import SIGN
from hub.teaching.word_lists import as_read


class Course(NamedTuple):
    title: str
    order: list[str]
    head_start: int = 0
    """How many more signs than its number a lesson has."""

    @property
    def lessons(self) -> int:
        return len(self.order) - self.head_start

    def signs_of(self, lesson: int) -> list[str]:
        return self.order[: lesson + self.head_start]


def _order(signs: str) -> list[str]:
    return SIGN.findall(as_read(signs))


# The orders are those of the Morserino-32, and so are the lessons' numbers, but for LCWO's own.
COURSES = {
    "KOCH": Course(
        "Koch", _order("KMURESNAPTLWI.JZ=FOY,VG5/Q92H38B?47C1D60X-<SK>+<KA><AS><KN><VE><BK>@:"), 1
    ),
    "CWA": Course(
        "CW Academy",
        _order("TEANOIS14RHDL25UCMW36?FY,PGQ79/BV+KJ80=XZ<BK><SK>.-<KA><AS><KN><VE>@:"),
    ),
    "LICW": Course(
        "Long Island CW Club",
        _order("REATINPGSLCDHOFUWBKMY59,QXV73?+<SK>=16.ZJ/28<BK>40-<KA><AS><KN><VE>@:"),
    ),
    "M32": Course(
        "Morserino",
        _order("MKRSUAPTLOWI.NJEF0YV,G5/Q9ZH38B?427C1D6X-=<SK>+<AS><KN><KA><VE><BK>@:"),
    ),
}
OWN_LETTERS = "KNOW"
GROUPS, CALLS, WORDS = "GROUPS", "CALLS", "WORDS"
_SPOKEN = {".": "dit", "-": "dah", ":": "space", "=": "long dah"}


def spoken(code: str) -> str:
    return " ".join(_SPOKEN[mark] for mark in code)


@dataclass(frozen=True, slots=True)
class Lesson:
    speed: Speed
    course: str = "KOCH"
    """A key of `COURSES`, or `OWN_LETTERS`."""
    number: int = 1
    own_letters: tuple[str, ...] = ()
    material: str = GROUPS
    word_list: str = ""
    """For `WORDS`, if they are the owner's."""
    only_my_letters: bool = False
    """Groups always are."""
    is_american: bool = False

    @property
    def alphabet(self) -> Alphabet:
        return AMERICAN if self.is_american else LATIN

    def can_send(self, sign: str) -> bool:
        """American Morse has no prosigns, and lacks a few other signs."""
        return not self.is_american or (len(sign) == 1 and bool(AMERICAN.code_of(sign)))

    @property
    def signs(self) -> list[str]:
        course = COURSES.get(self.course)
        signs = course.signs_of(self.number) if course else self.own_letters
        return list(filter(self.can_send, signs))

    @property
    def new_signs(self) -> list[str]:
        if self.course not in COURSES:
            return []
        return self.signs if self.number == 1 else self.signs[-1:]

    @property
    def keeps_to_its_signs(self) -> bool:
        return self.material == GROUPS or self.only_my_letters

    @property
    def has_next(self) -> bool:
        course = COURSES.get(self.course)
        return self.keeps_to_its_signs and course is not None and self.number < course.lessons

    def as_commands(self) -> str:
        """What brings a learner back to it."""
        place = self.number if self.course in COURSES else "".join(self.own_letters)
        material = f"LIST {self.word_list}" if self.word_list else self.material
        wpm, overall = self.speed
        whose, code = "MY " * self.only_my_letters, " AMERICAN" * self.is_american
        return f"{self.course} {place} {whose}{material} WPM {wpm:.0f}/{overall:.0f}{code}"

    def describe(self) -> str:
        words = f"words from the list {self.word_list}" if self.word_list else "words"
        if self.material == CALLS:
            what = "Callsigns"
        elif self.material == WORDS and not self.only_my_letters:
            what = f"The {words}" if self.word_list else "Common words"
        else:
            form = words if self.only_my_letters else "groups of five"
            what = f"{self._describe_signs()}, in {form}"
        what += ", in American Morse" * self.is_american
        return f"{what}, at {self.speed.wpm:.0f} WPM, spaced to {self.speed.overall:.0f}."

    def _describe_signs(self) -> str:
        if self.course not in COURSES:
            return f"The letters that you know, {' '.join(self.signs)}"
        new = " and ".join(f"{sign} ({self._spoken(sign)})" for sign in self.new_signs)
        return f"{COURSES[self.course].title} lesson {self.number}, which brings {new}"

    def _spoken(self, sign: str) -> str:
        return spoken(self.alphabet.code_of(sign))
