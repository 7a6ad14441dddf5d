"""One sitting: which drill comes next, and when that is enough for today.

It goes in rounds of about three minutes. Each brings what is new and has it picked out, then
copied among other signs, and then keyed.
"""

import random

from hub.learning.drills import Drills
from hub.learning.fields import Stage
from hub.learning.path import SLOWER_FROM_STALL
from hub.learning.placement import place_by_test
from hub.learning.progress import Progress
from hub.learning.prompts import Answer, Asking, Drill, Prompt
from hub.learning.signs import ABBREVIATIONS, most_alike, name_of
from hub.rhythm import SECOND

_SHORTEST_NS = 300 * SECOND  # No round begins after this.
_LONGEST_NS = 480 * SECOND  # A round is cut short here, so a slow sitting ends within ten minutes.
_USUAL_NS = 350 * SECOND
_STALE_NS = 30 * 60 * SECOND
_MOST_NEW_SIGNS, _MOST_NEW_IN_A_ROUND = 6, 3
_FEWEST_PICKS, _MOST_PICKS = 6, 16
_PICKING_NS = 110 * SECOND
_RIVALRY_TO_DRILL = 2.5
_NEW_ABBREVIATIONS, _ABBREVIATIONS_ASKED, _WORDS_BY_EAR = 4, 8, 12

_COPYING = "Now several signs come together. Hear them all, and then answer with them in order."
_STAGES = {
    Stage.ABBREVIATIONS: "You have all the letters and figures. Now for the short words and the "
    "signs that operators use in a contact.",
    Stage.BY_EAR: "Now for whole words, by ear alone. Write nothing, and let the word form in "
    "your head.",
    Stage.CONTACT: "You are ready for a contact. The robot will be waiting after this sitting.",
}


class Sitting:
    def __init__(self, progress: Progress, rng: random.Random, is_test: bool = False) -> None:
        self.is_test = is_test
        self.number = 1
        """Of the prompt."""
        self.was_right = False
        """Whether the last answer was marked, and was right."""
        self.summary = ""
        """Once it has ended."""
        self._progress, self._path, self._clock = progress, progress.path, progress.clock
        self._rng = rng
        self._drills = Drills(progress, rng)
        self._spent_ns, self._active_ns = 0, self._clock.monotonic_ns()
        self._new_signs: list[str] = []
        self._has_explained_copying = False
        self._asking = place_by_test(self._path, rng) if is_test else self._rounds()
        self.prompt: Prompt | None = next(self._asking)
        """None once it has ended."""

    @property
    def is_recent(self) -> bool:
        return self._clock.monotonic_ns() - self._active_ns < _STALE_NS

    @property
    def can_go_on(self) -> bool:
        return bool(self.prompt) and self.is_recent

    @property
    def share_done(self) -> float:
        return min(self._spent_ns / _USUAL_NS, 0.95)

    def answer(self, answer: Answer) -> None:
        self._spent_ns += self._progress.note_time()
        self._active_ns = self._clock.monotonic_ns()
        self.number += 1
        asked, right = self._drills.asked, self._drills.right
        try:
            self.prompt = self._asking.send(answer)
        except StopIteration as end:
            self.prompt, self.summary = None, end.value
        self.was_right = 0 < self._drills.asked - asked == self._drills.right - right
        if self.prompt and self._spent_ns >= _LONGEST_NS and not self.is_test:
            self.prompt, self.summary = None, self._sum_up()

    def _rounds(self) -> Asking[str]:
        path, days = self._path, self._path.days_away()
        path.change(path.place._replace(sat_ns=self._clock.now_ns()))
        if days:
            yield from self._come_back(days)
        while self._spent_ns < _SHORTEST_NS:
            new = yield from self._learn_signs()
            yield from self._practise()
            yield from self._key(new)
            if path.stage is Stage.SIGNS and not new and path.nearness < 1:
                path.change(path.place._replace(rounds=path.place.rounds + 1))
                if path.place.rounds % path.rounds_per_stall == 0:
                    yield from self._try_something_else()
        return self._sum_up()

    def _learn_signs(self) -> Asking[list[str]]:
        """Returns the new ones."""
        new: list[str] = []
        until_ns = self._spent_ns + _PICKING_NS
        while True:
            if len(new) < _MOST_NEW_IN_A_ROUND:
                new += yield from self._bring_what_is_new()
            yield from self._pick_out()
            if self._spent_ns >= until_ns or self._path.stage is not Stage.SIGNS:
                return new

    def _come_back(self, days: int) -> Asking[None]:
        self._path.go_back(lessons=max(days // 7, 1))
        yield Prompt(Drill.NOTE, f"Welcome back. It has been {days} days, so we go back a little.")
        for sign in self._path.weak_signs()[:3]:
            yield from self._drills.meet(sign, "Remember")

    def _bring_what_is_new(self) -> Asking[list[str]]:
        path, stage, before = self._path, self._path.stage, self._path.signs
        has_room = len(self._new_signs) < _MOST_NEW_SIGNS
        # A sign that they knew before a break, or from elsewhere, needs no round of its own.
        while has_room and path.stage is stage and path.move_on():
            pass
        if path.stage is not stage:
            yield Prompt(Drill.NOTE, _STAGES[path.stage])
        new = [s for s in path.signs if s not in before or not path.memory(s).accuracy]
        if path.stage is not Stage.SIGNS and path.next_sign:
            new.append(path.next_sign)
        for sign in new:
            if is_new := not path.memory(sign).accuracy:
                self._new_signs.append(sign)
            yield from self._drills.meet(sign, "This is" if is_new else "You have met")
        return new

    def _pick_out(self) -> Asking[None]:
        path = self._path
        for count in range(_MOST_PICKS):
            if count >= _FEWEST_PICKS and path.is_sure_of_signs:
                break
            yield from self._drills.pick()
        memories = path.memories()
        rivalries = {
            (sign, each.rival): each.rivalry + rival.rivalry * (rival.rival == sign)
            for sign, each in memories.items()
            if (rival := memories.get(each.rival))
        }
        if len(memories) > 2 and max(rivalries.values(), default=0) >= _RIVALRY_TO_DRILL:
            pair = max(rivalries, key=rivalries.__getitem__)
            names = " and ".join(map(name_of, pair))
            yield Prompt(Drill.NOTE, f"You have been mixing up {names}. Hear them side by side.")
            yield from self._drills.tell_apart(pair)

    def _practise(self) -> Asking[None]:
        path, drills = self._path, self._drills
        if path.stage is Stage.SIGNS:
            if not self._has_explained_copying:
                self._has_explained_copying = True
                yield Prompt(Drill.NOTE, _COPYING)
            yield from drills.copy(groups=3, words=1, callsigns=1)
            return
        unmet = [each for each in ABBREVIATIONS if not path.abbreviation(each).accuracy]
        for text in (new := unmet[:_NEW_ABBREVIATIONS]):
            yield from drills.meet_abbreviation(text)
        for text in self._rng.sample(new, len(new)):
            yield from drills.ask_abbreviation(text)
        is_learning_them = path.stage is Stage.ABBREVIATIONS
        for _ in range(_ABBREVIATIONS_ASKED if is_learning_them else 2):
            yield from drills.ask_abbreviation()
        for _ in range(0 if is_learning_them else _WORDS_BY_EAR):
            yield from drills.word_by_ear()
        # At once, so that the contact is the next step, and not one more sitting.
        if path.stage is Stage.BY_EAR and path.move_on():
            yield Prompt(Drill.NOTE, _STAGES[Stage.CONTACT])
        yield from drills.copy(groups=1, words=0, callsigns=1)

    def _key(self, new: list[str]) -> Asking[None]:
        """What is new, and otherwise a word, which also shows their spacing."""
        if self._path.stage is Stage.SIGNS:
            word = self._drills.material.word()
            texts = new[-_MOST_NEW_IN_A_ROUND:] or [word or self._rng.choice(self._path.signs)]
        else:
            met = [each for each in ABBREVIATIONS if self._path.abbreviation(each).accuracy]
            texts = [*new[-1:], self._rng.choice(met or self._path.signs)]
        for text in texts:
            yield from self._drills.send(text)

    def _try_something_else(self) -> Asking[None]:
        path = self._path
        sign = (path.weak_signs() or path.signs)[0]
        if path.stalls == 1:
            says = f"Let us try {name_of(sign)} another way. A sign that you key sticks better."
            yield Prompt(Drill.NOTE, says)
            yield from self._drills.send(sign)
            for other in most_alike(sign, path.signs)[:1]:
                yield from self._drills.tell_apart((sign, other))
        elif path.stalls == SLOWER_FROM_STALL:
            yield Prompt(Drill.NOTE, "This lesson is a hard one, so I will send it more slowly.")
        elif path.is_lost:
            path.go_back(lessons=1)
            yield Prompt(Drill.NOTE, "Let us go back a step, and make sure of what you have.")
        else:
            yield Prompt(Drill.NOTE, "We will move on anyway. The hard signs will come back often.")

    def _sum_up(self) -> str:
        drills, minutes = self._drills, round(self._spent_ns / (60 * SECOND))
        new = f" New today: {', '.join(map(name_of, self._new_signs))}." * bool(self._new_signs)
        score = f"In {minutes} minutes you had {drills.right} of {drills.asked} right."
        return f"That is enough for today. {score}{new}"
