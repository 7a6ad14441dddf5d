"""Where a learner is on the path, how near their next step is, and when they take it."""

import re
from statistics import fmean
from string import ascii_uppercase, digits

from hub.learning.fields import ABBREVIATION, PLACE, SIGN, Memory, Place, Stage
from hub.learning.memory import JUST_MET, sureness
from hub.learning.signs import ABBREVIATIONS, PROSIGNS
from hub.people import DAY_NS, LESSON
from hub.records import Record
from hub.teaching import COURSES, Lesson, Speed

_NEEDED = frozenset(f"{ascii_uppercase}{digits}.,?/=")
LAST_LESSONS = {
    name: max(map(course.order.index, _NEEDED)) + 1 - course.head_start
    for name, course in COURSES.items()
}
"""The one that completes the signs of a contact. The rare signs after it are left to Copy."""

SLOWER_FROM_STALL = 2

_ROUNDS_PER_STALL, _IN_THE_LAST_LESSON = 3, 20
_LOST = 0.6  # With a mean under this, one more sign would not help.
# A new sign comes when the newest is this sure, and so is their mean.
_SURE = 0.72
# The last lesson ends only when every sign has been this good over a long run.
_EACH_AT_LAST = 0.92
_TAKEN_AS_KNOWN, _MISSED_IF_KNOWN = 0.85, 0.085
_ABBREVIATION_SURE, _WORDS_BY_EAR = 0.7, 60
_COPYS_LESSON = re.compile(r"(?P<course>\w+) (?P<number>\d+) .*WPM (?P<wpm>\d+)/(?P<overall>\d+)")
_BREAK_DAYS, _MOST_BACK, _DOUBTED = 5, 3, 0.6


class Path:
    def __init__(self, record: Record) -> None:
        self._record, self._clock = record, record.clock

    @property
    def has_begun(self) -> bool:
        return self._record.get(PLACE).course in COURSES

    @property
    def place(self) -> Place:
        place = self._record.get(PLACE)
        return place if self.has_begun else place._replace(course="KOCH")

    @property
    def stage(self) -> Stage:
        return Stage(min(self.place.stage, max(Stage)))

    @property
    def rounds_per_stall(self) -> int:
        """After so many with no new sign, something else is tried."""
        return _ROUNDS_PER_STALL if self.next_sign else _IN_THE_LAST_LESSON

    @property
    def stalls(self) -> int:
        return self.place.rounds // self.rounds_per_stall

    @property
    def lesson(self) -> Lesson:
        place = self.place
        return Lesson(Speed.within_range(place.wpm, place.overall_wpm), place.course, place.number)

    @property
    def speed(self) -> Speed:
        """A little slower than they chose, during a long stall."""
        (wpm, overall), share = self.lesson.speed, 0.8 if self.stalls >= SLOWER_FROM_STALL else 1
        return Speed.within_range(wpm * share, overall * share)

    @property
    def signs(self) -> list[str]:
        """In the order in which they were learned."""
        place = self.place
        signs = COURSES[place.course].signs_of(place.number)
        if place.stage == Stage.SIGNS:
            return signs
        return signs + [s for s in PROSIGNS if s not in signs and self.memory(s).accuracy]

    @property
    def next_sign(self) -> str | None:
        if self.stage is Stage.SIGNS:
            place = self.place
            is_last = place.number >= LAST_LESSONS[place.course]
            return None if is_last else COURSES[place.course].order[len(self.signs)]
        signs = self.signs
        return next((each for each in PROSIGNS if each not in signs), None)

    @property
    def nearness(self) -> float:
        """To the next sign or stage, from 0 to 1."""
        if self.stage is Stage.SIGNS:
            return self._nearness_of_signs()
        if self.stage is Stage.ABBREVIATIONS:
            known = [self.abbreviation(a).accuracy / _ABBREVIATION_SURE for a in ABBREVIATIONS]
            known += [self.memory(sign).accuracy / _ABBREVIATION_SURE for sign in PROSIGNS]
            return sum(min(each, 1) for each in known) / len(known)
        if self.stage is Stage.BY_EAR:
            return min(self.place.words_by_ear / _WORDS_BY_EAR, 1)
        return 1

    @property
    def is_sure_of_signs(self) -> bool:
        return self.nearness >= 1 if self.stage is Stage.SIGNS else not self.weak_signs()

    @property
    def is_lost(self) -> bool:
        return fmean(each.accuracy for each in self.memories().values()) < _LOST

    def memory(self, sign: str) -> Memory:
        return self._record.get(SIGN, sign)

    def memories(self) -> dict[str, Memory]:
        known = self._record.each(SIGN)
        return {sign: known.get(sign, SIGN.default) for sign in self.signs}

    def abbreviation(self, text: str) -> Memory:
        return self._record.get(ABBREVIATION, text)

    def weak_signs(self) -> list[str]:
        """The weakest first."""
        sure = self._sureness()
        return sorted((sign for sign in sure if sure[sign] < _SURE), key=sure.__getitem__)

    def change(self, place: Place) -> None:
        before, had_begun = self.lesson, self.has_begun
        self._record.set(PLACE, place)
        if self.lesson != before or not had_begun:
            self._record.set(LESSON, self.lesson.as_commands())

    def begin(self, speed: Speed) -> None:
        """If they have yet to. Someone who has a lesson with Copy starts from that."""
        if self.has_begun:
            return
        if found := _COPYS_LESSON.fullmatch(self._record.get(LESSON)):
            speed = Speed.within_range(int(found["wpm"]), int(found["overall"]))
        self.change_speed(speed)
        if found and found["course"] in COURSES:
            self.go_to(found["course"], int(found["number"]))

    def change_speed(self, speed: Speed) -> None:
        self.change(self.place._replace(wpm=round(speed.wpm), overall_wpm=round(speed.overall)))

    def move_on(self) -> bool:
        """To the next lesson or stage, if they have earned it or have been stuck for too long."""
        place = self.place
        has_nothing_to_pick = len(self.signs) < 2
        is_due = self.nearness >= 1 or self.stalls > SLOWER_FROM_STALL or has_nothing_to_pick
        if self.stage >= Stage.CONTACT or not is_due:
            return False
        if self.stage is Stage.SIGNS and self.next_sign:
            self.change(place._replace(number=place.number + 1, rounds=0))
        else:
            self.change(place._replace(stage=place.stage + 1, rounds=0))
        return True

    def go_to(self, course: str, number: int) -> None:
        """They have chosen it, so the signs before its new one are taken to be known."""
        place, number = self.place, min(number, LAST_LESSONS[course])
        if (course, number) == (place.course, place.number):
            return
        has_all = self.stage is not Stage.SIGNS and number == LAST_LESSONS[course]
        self.change(
            place._replace(course=course, number=number, stage=place.stage * has_all, rounds=0)
        )
        for sign in self.signs[: -len(self.lesson.new_signs)]:
            if not self.memory(sign).accuracy:
                self.take_as_known(sign)

    def change_course(self, course: str) -> None:
        """To the lesson of the first sign there that they have yet to learn."""
        if course == self.place.course:
            return
        order, head_start = COURSES[course].order, COURSES[course].head_start
        unknown = (at for at, sign in enumerate(order) if not self.memory(sign).accuracy)
        has_all = self.stage is not Stage.SIGNS
        first = len(order) if has_all else next(unknown, len(order))
        self.go_to(course, max(first + 1 - head_start, 1))

    def take_as_known(self, sign: str) -> None:
        if (memory := self.memory(sign)).accuracy < _TAKEN_AS_KNOWN:
            missed, now_ns = memory.missed or _MISSED_IF_KNOWN, self._clock.now_ns()
            known = memory._replace(accuracy=_TAKEN_AS_KNOWN, missed=missed, asked_ns=now_ns)
            self._record.set(SIGN, known, sign)

    def days_away(self) -> int:
        """0 unless it is long enough to count as a break."""
        last_ns = max(self.place.sat_ns, *(each.asked_ns for each in self.memories().values()))
        days = (self._clock.now_ns() - last_ns) // DAY_NS
        return days if last_ns and days >= _BREAK_DAYS else 0

    def go_back(self, lessons: int) -> None:
        """Those lessons' signs must be earned again, which is soon done."""
        place, back = self.place, min(lessons, _MOST_BACK)
        if self.stage is Stage.SIGNS:
            doubted = self.signs[-back - 1 :]
            self.change(place._replace(number=max(place.number - back, 1), rounds=0))
        else:
            doubted = sorted(self.signs, key=lambda sign: self.memory(sign).missed)[-back - 1 :]
        for sign in doubted:
            memory = self.memory(sign)
            self._record.set(SIGN, memory._replace(accuracy=min(memory.accuracy, _DOUBTED)), sign)

    def note_passed(self, lesson: Lesson) -> None:
        """With Copy. That counts here too, if it is the same course."""
        place = self.place
        is_ours = self.has_begun and lesson.course == place.course and not lesson.is_american
        if is_ours and self.stage is Stage.SIGNS and lesson.number >= place.number:
            self.go_to(place.course, lesson.number + 1)

    def note_contact(self) -> None:
        if self.stage is Stage.CONTACT:
            self.change(self.place._replace(stage=Stage.ON_THE_AIR.value))

    def _sureness(self) -> dict[str, float]:
        now_ns = self._clock.now_ns()
        return {sign: sureness(memory, now_ns) for sign, memory in self.memories().items()}

    def _nearness_of_signs(self) -> float:
        """One weak sign holds nobody back, as it goes on coming more often. Many together do."""
        sure = self._sureness()
        newest = [*sure][-1:] if self.place.number > 1 else sure
        shares = [_share(sure[sign], _SURE) for sign in newest]
        shares.append(_share(fmean(sure.values()), _SURE))
        if not self.next_sign:
            shares += (_share(1 - self.memory(sign).missed, _EACH_AT_LAST) for sign in sure)
        return max(min(1.0, *shares), 0)


def _share(sure: float, wanted: float) -> float:
    return (sure - JUST_MET) / (wanted - JUST_MET)
