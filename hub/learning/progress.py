"""One person's progress, and what each answer adds to it. Every robot reports here."""

from difflib import SequenceMatcher

from hub.learning import memory
from hub.learning.fields import ABBREVIATION, SIGN
from hub.learning.path import Path
from hub.learning.signs import ALL_SIGNS
from hub.learning.tally import Copied, Tally
from hub.records import Record
from hub.rhythm import MS, SECOND
from hub.teaching import Mark, Measures

# A sign among others is missed for many reasons, such as slow typing, so it says less.
_HEEDED_ALONE, _HEEDED_IN_TEXT = 0.3, 0.2
_LONGEST_ANSWER_MS = 10_000
# A longer gap was a rest. Then only about as long as an item takes is counted.
_LONGEST_GAP_NS, _AN_ITEM_NS = 60 * SECOND, 5 * SECOND


class Progress:
    def __init__(self, record: Record, run: int) -> None:
        self.record, self.clock = record, record.clock
        self.path = Path(record)
        self._tally = Tally(record, run)
        self._active_ns: int | None = None

    def note_time(self) -> int:
        """They have just done something. Returns how much practice that is counted as."""
        before_ns, self._active_ns = self._active_ns, self.clock.monotonic_ns()
        is_going_on = before_ns is not None and self._active_ns - before_ns <= _LONGEST_GAP_NS
        spent_ns = self._active_ns - (before_ns or 0) if is_going_on else _AN_ITEM_NS
        self._tally.add_to_day(practised_ms=spent_ns // MS)
        return spent_ns

    def note_met(self, sign: str) -> None:
        if not self.path.memory(sign).accuracy:
            self.record.set(SIGN, memory.just_met(self.clock.now_ns()), sign)

    def note_mark(self, mark: Mark, answer_ms: int, is_american: bool = False) -> None:
        """American Morse has other sounds for the same signs, so it counts only toward the day."""
        self._tally.add_to_day(asked=len(mark.sent), right=len(mark.places_right))
        if is_american:
            return
        copied = [each for each in _sign_by_sign(mark) if each.sent in ALL_SIGNS]
        answer_ms, is_alone = min(max(answer_ms, 0), _LONGEST_ANSWER_MS), len(mark.sent) == 1
        self._tally.add_signs(copied, answer_ms, is_alone)
        heeded, now_ns = _HEEDED_ALONE if is_alone else _HEEDED_IN_TEXT, self.clock.now_ns()
        for sent, is_right, taken_for in copied:
            known = memory.after_answer(self.path.memory(sent), is_right, heeded, now_ns)
            if is_right and is_alone:
                known = memory.after_taking(known, answer_ms)
            if taken_for:
                known = memory.after_confusion(known, taken_for)
            self.record.set(SIGN, known, sent)

    def note_whole(self, is_right: bool) -> None:
        """For a word that was known or not, which says nothing of any one sign."""
        self._tally.add_to_day(asked=1, right=is_right)

    def note_abbreviation(self, text: str, is_right: bool) -> None:
        known = self.path.abbreviation(text)
        known = memory.after_answer(known, is_right, _HEEDED_ALONE, self.clock.now_ns())
        self.record.set(ABBREVIATION, known, text)

    def note_pair_drilled(self, pair: tuple[str, str]) -> None:
        for sign in pair:
            if (known := self.path.memory(sign)).rival in pair:
                self.record.set(SIGN, known._replace(rivalry=0.0), sign)

    def note_fist(self, measures: Measures) -> None:
        if not measures.is_american:
            self._tally.add_fist(measures)


def _sign_by_sign(mark: Mark) -> list[Copied]:
    """A sign was taken for another only where the answer has just as many in that stretch."""
    instead = dict(enumerate(mark.answer))
    if len(mark.answer) != len(mark.sent):
        stretches = SequenceMatcher(None, mark.sent, mark.answer[:100], False).get_opcodes()
        instead = {
            at: mark.answer[their_at]
            for kind, start, end, their_start, their_end in stretches
            if kind == "replace" and end - start == their_end - their_start
            for their_at, at in enumerate(range(start, end), their_start)
        }
    copied = []
    for at, sign in enumerate(mark.sent):
        other, is_right = instead.get(at, ""), at in mark.places_right
        # People type a hyphen for a sign that they have missed.
        is_confusion = not is_right and other in ALL_SIGNS and other not in (sign, "-")
        copied.append(Copied(sign, is_right, other * is_confusion))
    return copied
