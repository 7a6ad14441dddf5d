"""The course of a lesson: send an item, wait for the answers, tell what it was, and go on."""

from collections import deque
from collections.abc import Iterable
from dataclasses import replace
from functools import partial
from string import ascii_uppercase, digits
from textwrap import wrap

from hub.bus import Member, Room
from hub.morse import Fist
from hub.rhythm import MS
from hub.robots.copy import controls
from hub.robots.copy.commands import (
    at_requested_speed,
    describe_lists,
    may_go_on,
    requests_in,
    run_commands,
)
from hub.robots.copy.items import Items
from hub.robots.robot import Robot, Supplies
from hub.state import Json
from hub.teaching import (
    ERROR,
    Deck,
    Ending,
    Item,
    Learner,
    Lesson,
    Mark,
    Meaning,
    Over,
    Request,
    Speed,
    as_read,
    is_talk,
    may_be_first_sign,
    settle_doubt,
)

_BETWEEN_S = 2
_MOST_UNANSWERED = 100
_LAPSED = 2  # After so many items with no answer from someone, nobody waits for theirs.
_LONGEST_TEXT = 160
_KEYED_HELP = "AGN NEXT QRS QRQ STOP GO"
# A page of release 89f5e5d reads these, and those in `_announce`, so they keep their words.
_PAUSED, _GOING_ON = "Paused. Key or type GO to go on.", "Going on."


class Copy(Robot):
    greeting = (
        "I send, and you key or type what you heard. Key or type ? to hear it again, NEXT to skip "
        "it, STOP to pause, and QRS or QRQ for slower or faster. Choose a course and a lesson with "
        "KOCH 5, CWA 5, LICW 5 or M32 5, or your own letters with KNOW TEAN. Then choose GROUPS, "
        "MY WORDS, WORDS or CALLS. For the railroad code, key or type AMERICAN."
    )
    resumes_within_ns = 0

    def __init__(self, supplies: Supplies, room: Room) -> None:
        super().__init__(supplies, room)
        self._word_lists, self._topics = supplies.word_lists, supplies.topics
        self._book, self._known = supplies.progress, supplies.learners
        self._present = dict.fromkeys(self.operators)
        # The lesson stays theirs after they have left. Nobody else is to remember it.
        self._chooser: Member | None = self.operators[0] if len(self._present) == 1 else None
        self._items = Items()
        self._to_key: deque[str] = deque(maxlen=3)  # Once the room is silent.
        self._must_send = False  # The open item is yet to be heard whole, or has been asked for.
        self._has_newcomer = False
        self._paused_by: Member | None = None
        self._unanswered = self._choices = 0
        settings = self.settings
        self._lesson = Lesson(Speed.within_range(settings.copy_wpm, settings.copy_overall_wpm))
        self._deck = Deck(self._lesson, self._word_lists, self.rng)
        self._announce(to_newcomer=True)

    def new_fist(self, member: Member) -> Fist:
        return Fist(alphabet=self._lesson.alphabet)

    def ending_of(self, over: Over) -> Ending:
        text = self._text_of(over)
        if text.endswith(ERROR):
            return Ending.UNFINISHED
        item = self._items.latest
        mark = item and item.mark(text, is_keyed=True)
        if mark and mark.share == 1:
            return Ending.HANDED_OVER
        if may_go_on(text) or text in self._possible_signs():  # A ? may begin an answer.
            return Ending.UNSURE
        if requests_in(text) or run_commands(text, self._lesson, self._word_lists):
            return Ending.HANDED_OVER
        if not (item and mark) or len(mark.answer) < len(mark.sent):
            return Ending.UNSURE
        return Ending.UNSURE if may_be_first_sign(over, item.entry.text) else Ending.LIKELY

    def answer(self, member: Member, over: Over) -> None:
        self._take(member, self._text_of(over), over.keyings[0].start_ns, is_keyed=True)

    def read_chat(self, member: Member, text: str) -> None:
        if len(text) <= _LONGEST_TEXT:
            self._take(member, as_read(text), self.clock.now_ns(), is_keyed=False)

    def member_joined(self, member: Member) -> None:
        if member not in self._present:
            self._present[member], self._unanswered, self._has_newcomer = None, 0, True
        self._known.learner_of(member).unanswered = 0
        if member is self._chooser:
            self._show_state()  # It may only now have said who it is.

    def member_left(self, member: Member) -> None:
        self._present.pop(member, None)
        self._items.forget(member)
        if member is self._paused_by:
            self._go_on()

    def idle(self, seconds: float) -> None:
        item = self._items.open
        if self._has_newcomer:
            self._announce(to_newcomer=True)
        elif self._to_key:
            self._key(self._to_key.popleft())
        elif self._paused_by:
            return
        elif item and self._must_send and not self._all_have_answered(item):
            ends_ns = self._key(item.entry.text)
            item.heard_ns = item.heard_ns or ends_ns
            self.voice.then(self._note_sent)
        elif item:
            if seconds >= self.settings.wait_s or self._all_have_answered(item):
                self._tell(item)
        elif seconds >= _BETWEEN_S and self._unanswered < _MOST_UNANSWERED:
            entry = self._deck.draw(self._missed())
            self._items.add(Item(entry, is_american=self._lesson.is_american))
            self._must_send = True

    def clock_stepped(self, step_ns: int) -> None:
        super().clock_stepped(step_ns)
        self._items.clock_stepped(step_ns)

    def _text_of(self, over: Over) -> str:
        """A command is left as it was read, as it has nothing to do with the item."""
        text, lesson = over.text, self._lesson
        heard = self._items.heard_by(over.keyings[0].start_ns) or self._items.latest
        if not heard or run_commands(text, lesson, self._word_lists):
            return text
        return settle_doubt(over, heard.entry.text, lesson.alphabet, lesson.speed.wpm).text

    def _show_state(self) -> None:
        state = controls.state(self._lesson, bool(self._paused_by), self._word_lists, self._choices)
        state["chosen_by"] = self._chooser.tag if self._chooser else ""
        self._topics.show(self.voice.member, controls.TOPIC, state, self._take_command)

    def _take_command(self, member: Member, command: Json) -> None:
        if (answer := controls.answer_in(command)) is not None:
            self.in_turn(partial(self._take_answer, member, answer, self.clock.now_ns()))
            return
        controls.as_keyed(command, self._lesson)  # A bad one is refused now, to its sender.
        self.in_turn(partial(self._run_command, member, command))

    def _take_answer(self, member: Member, text: str, typed_ns: int) -> None:
        """From the page's box for that, so it is neither a command nor talk."""
        if text and member in self._present and (latest := self._items.latest):
            self._unanswered = 0
            best = self._items.best_fit(member, text, typed_ns, is_keyed=False)
            self._accept(member, *best or (latest, latest.mark(text, False)), typed_ns)

    def _run_command(self, member: Member, command: Json) -> None:
        if member in self._present:
            self._unanswered = 0
            self._choices += controls.is_choice(command)
            self._obey(member, controls.as_keyed(command, self._lesson), is_keyed=False)
            self._show_state()

    def _key(self, text: str) -> int:
        return self.voice.key(text, self._lesson.speed, self._lesson.alphabet)

    def _note_sent(self) -> None:
        self._must_send = False

    def _all_have_answered(self, item: Item) -> bool:
        return bool(item.marks) and self._learners(item.marks) >= self._taking_part()

    def _learners(self, members: Iterable[Member]) -> set[Learner]:
        """Someone who has two tabs open, or a paired key, is one learner."""
        return set(map(self._known.learner_of, members))

    def _taking_part(self) -> set[Learner]:
        return {each for each in self._learners(self._present) if each.unanswered < _LAPSED}

    def _missed(self) -> dict[str, float]:
        """By whoever misses each sign most."""
        missed: dict[str, float] = {}
        for learner in self._learners(self._present):
            missed |= {sign: max(s, missed.get(sign, 0)) for sign, s in learner.missed.items()}
        return missed

    def _take(self, member: Member, text: str, began_ns: int, is_keyed: bool) -> None:
        if not text or member not in self._present:
            return
        self._unanswered = 0
        best = self._items.best_fit(member, text, began_ns, is_keyed)
        is_the_item = best is not None and best[1].share == 1
        if not is_the_item and self._obey(member, text, is_keyed):
            if is_keyed and not self._must_send and not self._to_key:
                self._to_key.append("R")
        elif best and not is_talk(text, best[1], self._possible_signs()):
            self._accept(member, *best, began_ns)

    def _possible_signs(self) -> set[str]:
        lesson = self._lesson
        return set(lesson.signs if lesson.keeps_to_its_signs else f"{ascii_uppercase}{digits}/")

    def _accept(self, member: Member, item: Item, mark: Mark, began_ns: int) -> None:
        """An answer that was begun after the item had been told is marked, but earns nothing."""
        item.marks[member] = mark
        item.answer_ms.setdefault(member, (began_ns - (item.heard_ns or began_ns)) // MS)
        self._known.learner_of(member).unanswered = 0
        if item.told_ns is not None:
            if began_ns <= item.told_ns:
                self._record(member, item)
            self.voice.say(f"That was the one before. {mark.verdict(member)}")
            self._key_verdict(item, [mark])
            self._must_send |= mark.is_keyed and self._items.open is not None

    def _record(self, member: Member, item: Item) -> None:
        """A person's counts get each item once, though they correct it or have two tabs."""
        self._known.record(member, mark := item.marks[member], self._lesson)
        if (progress := self._book.of(member)) not in item.counted_for:
            item.counted_for.append(progress)
            progress.note_time()
            progress.note_mark(mark, item.answer_ms[member], item.is_american)

    def _obey(self, member: Member, text: str, is_keyed: bool) -> bool:
        """False if it is no command."""
        if done := run_commands(text, self._lesson, self._word_lists):
            if done.remark:
                self.voice.say(done.remark)
                return True
            if done.is_next and self._items.open:
                self.voice.stop_keying()
                self._tell(self._items.open)
            if done.lesson != self._lesson or not done.is_next:
                if done.is_choice:
                    self._chooser = member
                    self._known.note_lesson(member, done.lesson, None)
                self._change_lesson(done.lesson, member)
            if done.is_next or done.is_choice:
                self._go_on()
        elif meaning := requests_in(text):
            self._meet(member, meaning, is_keyed)
        return bool(done or meaning)

    def _meet(self, member: Member, meaning: Meaning, is_keyed: bool) -> None:
        if Request.HELP in meaning.requests:
            self.voice.say(self.greeting)
            if is_keyed:
                self._to_key.append(_KEYED_HELP)
        elif Request.WAIT in meaning.requests:
            self.voice.stop_keying()
            self._paused_by = member
            self._show_state()
            self.voice.say(_PAUSED)
            if is_keyed:
                self._to_key.append("R")
        elif meaning.requests & {Request.SLOWER, Request.FASTER}:
            self._change_lesson(at_requested_speed(meaning, self._lesson), member)
        else:
            latest = self._items.latest
            if Request.AGAIN in meaning.requests and latest and latest.is_told:
                self._to_key.append(latest.entry.text)
            self._go_on()
        self._must_send = self._items.open is not None

    def _go_on(self) -> None:
        if self._paused_by:
            self._paused_by, self._must_send = None, self._items.open is not None
            self._show_state()
            self.voice.say(_GOING_ON)

    def _change_lesson(self, lesson: Lesson, by: Member | None) -> None:
        """`by` is None if the class has earned it."""
        self.voice.stop_keying()
        is_only_speed = replace(lesson, speed=self._lesson.speed) == self._lesson
        if lesson.is_american != self._lesson.is_american:
            self.voices.listening.forget_everyone()
        owner_of = self._known.owner_of
        for member in [by] if by else self._present:
            if self._chooser and owner_of(member) == owner_of(self._chooser):
                self._known.note_lesson(member, lesson, self._lesson)
        self._lesson, self._deck = lesson, Deck(lesson, self._word_lists, self.rng)
        if not is_only_speed:
            self._items.clear()
        self._must_send = self._items.open is not None
        self._announce(is_only_speed=is_only_speed)

    def _announce(self, to_newcomer: bool = False, is_only_speed: bool = False) -> None:
        self._show_state()
        lines = [self._lesson.describe()]
        if self._deck.lacks_words:
            lines.append("Too few words have only these letters, so I send groups for now.")
        lines.append(f"To come back to this, key {self._lesson.as_commands()}.")
        if to_newcomer:
            self._has_newcomer = False
            lines.append(describe_lists(self._word_lists))
        lines.append(_PAUSED * bool(self._paused_by and (to_newcomer or is_only_speed)))
        self.voice.say(" ".join(filter(None, lines)))

    def _tell(self, item: Item) -> None:
        item.told_ns, self._must_send = self.clock.now_ns(), False
        self._unanswered = 0 if item.marks else self._unanswered + 1
        for member in {self._known.owner_of(each): each for each in item.marks}.values():
            self._record(member, item)
        for learner in self._learners(self._present) - self._learners(item.marks):
            learner.unanswered += 1
        text, meaning, _ = item.entry
        parts = [f"That was {text}", f"({meaning})" * bool(meaning)]
        parts += (mark.verdict(member) for member, mark in item.marks.items())
        parts.append("Key or type NEXT for more." * (self._unanswered >= _MOST_UNANSWERED))
        for line in wrap(" ".join(filter(None, parts)), self.voice.longest_line):
            self.voice.say(line)
        self._key_verdict(item, list(item.marks.values()))
        # A class goes on together.
        lesson, answering = self._lesson, self._taking_part()
        if lesson.has_next and answering and all(each.has_passed(lesson) for each in answering):
            for member in item.marks:
                self._book.of(member).path.note_passed(lesson)
            self._change_lesson(replace(lesson, number=lesson.number + 1), None)
            for learner in answering:
                learner.begin_lesson(self._lesson)
            self._to_key.append(f"{self._lesson.signs[-1]} " * 3)

    def _key_verdict(self, item: Item, marks: list[Mark]) -> None:
        """For those who have only a key. If some were right and some not, each judges their own."""
        are_right = {mark.share == 1 for mark in marks if mark.is_keyed}
        if are_right == {True}:
            self._to_key.append("OK")
        elif are_right:
            self._to_key.append(f"{'WAS' if True in are_right else 'NO'} {item.entry.text}")
