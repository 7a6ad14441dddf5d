"""Tells an answer from talk, marks it, and keeps each learner's record."""

from collections import deque
from collections.abc import Collection
from dataclasses import dataclass, field, replace
from functools import cached_property
from statistics import fmean

from hub.bus import Member
from hub.teaching.answers import meant, signs_of
from hub.teaching.lesson import Lesson
from hub.teaching.sending import Speed
from hub.teaching.understanding import SIGN
from hub.teaching.understanding.vocabulary import KNOWN
from hub.teaching.word_lists import Entry

# Koch's rule: go on at nine signs in ten.
_ANSWERS_TO_PASS, _SHARE_TO_PASS = 10, 0.9
_HEEDED = 0.3  # How far one copy of a sign moves the estimate of how often it is missed.
_TALK = KNOWN | {"LOL", "OOPS", "HMM", "WOW", "HUH", "HA", "HAHA", "NOPE", "YEP", "OKAY", "CHEERS"}
_BLANKS = set("_-*.?")  # For a sign that was missed.


@dataclass(frozen=True)
class Mark:
    answer: list[str]
    sent: list[str]
    is_keyed: bool

    @cached_property
    def places_right(self) -> set[int]:
        """As many as are in the right order. Where it makes no odds, those in their own places."""
        in_order = _places_in_order(self.answer, self.sent)
        pairs = enumerate(zip(self.answer, self.sent, strict=False))
        in_place = {at for at, (copied, sign) in pairs if copied == sign}
        return in_place if len(in_place) == len(in_order) else in_order

    @property
    def extra(self) -> int:
        return max(0, len(self.answer) - len(self.sent))

    @property
    def right(self) -> int:
        """One more sign can add one to `places_right` at most, so guessing on earns nothing."""
        return max(0, len(self.places_right) - self.extra)

    @property
    def share(self) -> float:
        return self.right / len(self.sent)

    def verdict(self, member: Member) -> str:
        who = member.callsign or "You"
        if self.answer == self.sent:
            return f"· {who}: all right."
        right = f"{self.right} of {len(self.sent)} right"
        extra = f", and {self.extra} too many" if self.extra else ""
        return f"· {who} had {''.join(self.answer)}: {right}{extra}."


@dataclass(slots=True, eq=False)
class Item:
    """One thing that was sent, and who has answered it."""

    entry: Entry
    heard_ns: int | None = None
    """When its first sending ends."""
    marks: dict[Member, Mark] = field(default_factory=dict)
    answer_ms: dict[Member, int] = field(default_factory=dict)
    """From the end of its first sending to the start of each answer."""
    counted_for: list[object] = field(default_factory=list)
    """Those whose progress has it already."""
    told_ns: int | None = None
    """When the robot said what it was."""
    is_american: bool = False

    @property
    def is_told(self) -> bool:
        return self.told_ns is not None

    def mark(self, text: str, is_keyed: bool) -> Mark:
        if self.is_american:  # Zero and the letter O are keyed alike.
            return mark_copy(self.entry.text.replace("0", "O"), text.replace("0", "O"), is_keyed)
        return mark_copy(self.entry.text, text, is_keyed)


def mark_copy(sent_text: str, text: str, is_keyed: bool) -> Mark:
    answer = signs_of(sent_text, meant(sent_text, text, is_keyed))
    return Mark(answer, SIGN.findall(sent_text), is_keyed)


def _places_in_order(answer: list[str], sent: list[str]) -> set[int]:
    """Their longest common subsequence. A row of its table is one integer, so a page takes 1 ms."""
    places: dict[str, int] = {}
    for at, sign in enumerate(sent):
        places[sign] = places.get(sign, 0) | 1 << at
    rows = [every := (1 << len(sent)) - 1]  # A bit is 0 where the subsequence grows.
    for sign in answer:
        matches = rows[-1] & places.get(sign, 0)
        rows.append((rows[-1] + matches | rows[-1] - matches) & every)
    right, row, at = set(), len(answer), len(sent) - 1
    while row and at >= 0:
        if rows[row] >> at & 1:
            at -= 1
        elif answer[row - 1] == sent[at]:
            right.add(at)
            row, at = row - 1, at - 1
        else:
            row -= 1
    return right


def is_talk(text: str, mark: Mark, signs: Collection[str]) -> bool:
    """Whether this is meant for other people. `signs` are those that the item might have had."""
    words = [word.strip("!,.?") for word in text.split()]
    if mark.share >= 0.6:
        return False
    if all(word in _TALK for word in words) and max(map(len, words)) > 1:
        return True
    if mark.is_keyed:
        return len(mark.answer) > 2 * len(mark.sent) + 2
    is_one_word = len(words) == 1 or all(len(word) <= 1 for word in words)
    could_be_it = all(sign in signs or sign in _BLANKS for sign in mark.answer)
    is_as_long = abs(len(mark.answer) - len(mark.sent)) <= 2
    return not (mark.share >= 0.4 or (is_one_word and could_be_it and is_as_long))


class Learner:
    def __init__(self) -> None:
        self.missed: dict[str, float] = {}
        """How often each sign has been missed of late, from 0 to 1."""
        self.unanswered = 0
        """Items in a row."""
        self._shares: deque[float] = deque(maxlen=_ANSWERS_TO_PASS)
        self._lesson = ""  # The one that those answers were in.

    def has_passed(self, lesson: Lesson) -> bool:
        has_enough = len(self._shares) == _ANSWERS_TO_PASS and self._lesson == _at_any_speed(lesson)
        return has_enough and round(fmean(self._shares), 6) >= _SHARE_TO_PASS

    def record(self, mark: Mark, lesson: Lesson) -> None:
        if self._lesson != _at_any_speed(lesson):
            self.begin_lesson(lesson)
        self._shares.append(mark.share)
        right = mark.places_right
        for at, sign in enumerate(mark.sent):
            before = self.missed.get(sign, 0)
            self.missed[sign] = before + _HEEDED * ((at not in right) - before)

    def begin_lesson(self, lesson: Lesson) -> None:
        self._lesson = _at_any_speed(lesson)
        self._shares.clear()


def _at_any_speed(lesson: Lesson) -> str:
    return replace(lesson, speed=Speed(1, 1)).as_commands()
