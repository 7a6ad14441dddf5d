"""Reads a keyed answer, and tells as soon as it can that the answer is whole."""

from hub.bus import Evidence, Member
from hub.learning import Drill, Prompt
from hub.morse import LATIN, dit_ns, letter_of
from hub.rhythm import MS
from hub.robots.copy.commands import may_go_on
from hub.teaching import ERROR, SIGN, Ending, Over, OverReceiver, mark_copy, settle_doubt

# The silence that ends a sign, in dits. Without key-downs, a dah may be on its way for three more.
_WITH_KEY_DOWNS, _WITHOUT = 2, 5
_AFTER_SENDING_NS = 700 * MS  # One tone too many is a fault that they should be told of.
_DAH_FROM_DITS, _USUAL_WPM = 1.9, 15
_ENDED = (Ending.HANDED_OVER, Ending.LIKELY)


class KeyedAnswers:
    """One learner's. A right answer is known by its rhythm, which costs far less than decoding."""

    def __init__(self, member: Member) -> None:
        self._member = member
        self._dit_ns = float(dit_ns(_USUAL_WPM))  # As their right answers have shown it.
        self._tried: tuple[Over, int] | None = None

    def read(self, over: Over, prompt: Prompt | None) -> Over:
        """What was asked for settles a doubt. But not for a lone tone, which fits both E and T."""
        if over.has_no_timing or not (prompt and prompt.text):
            return over
        if len(tones := over.tones()) != 1:
            return settle_doubt(over, prompt.text, LATIN, 1200 * MS / self._dit_ns)
        is_dah = tones[0][1] - tones[0][0] > _DAH_FROM_DITS * self._dit_ns
        return Over(over.keyings, [letter_of("-" if is_dah else ".", self._dit_ns, LATIN)])

    def whole(self, receiver: OverReceiver, prompt: Prompt) -> Over | None:
        """Without the two seconds that usually end an over. A wrong one waits, to be taken back."""
        over, member = receiver.over, self._member
        if self._tried and self._tried[0] is over and self._tried[1] == len(over.keyings):
            return None
        if over.has_no_timing:  # A Morserino sends a word only when it is whole.
            self._tried, read = (over, len(over.keyings)), receiver.so_far()
            return read if ending_of(read.text, prompt) in _ENDED else None
        if member.down_ns is not None or (silent_ns := receiver.silent_ns) <= 0:
            return None
        marks, tones = "".join(map(LATIN.code_of, SIGN.findall(prompt.text))), over.tones()
        if not tones or len(tones) != len(marks):
            self._tried = over, len(over.keyings)
            return None
        unit_ns = sum(up - down for down, up in tones) / (len(marks) + 2 * marks.count("-"))
        has_key_downs = member.person.evidence is Evidence.PASS  # It is our own page.
        silence_ns = unit_ns * (_WITH_KEY_DOWNS if has_key_downs else _WITHOUT)
        is_sending = prompt.drill is Drill.SEND
        if silent_ns < max(silence_ns, _AFTER_SENDING_NS * is_sending):
            return None
        self._tried, read = (over, len(over.keyings)), self.read(Over(over.keyings), prompt)
        if not read.read:  # It is too rough for that.
            read = receiver.so_far()
        if is_right := ending_of(read.text, prompt) is Ending.HANDED_OVER:
            self._dit_ns += (unit_ns - self._dit_ns) / (2 if len(tones) > 1 else 4)
        return read if is_right or is_sending else None


def ending_of(text: str, prompt: Prompt | None) -> Ending:
    if text.endswith(ERROR):
        return Ending.UNFINISHED
    mark = mark_copy(prompt.text, text, is_keyed=True) if prompt and prompt.text else None
    if mark and mark.answer == mark.sent:
        return Ending.HANDED_OVER
    is_short = mark is not None and len(mark.answer) < len(mark.sent) and text != "?"
    return Ending.UNSURE if is_short or may_go_on(text) else Ending.LIKELY
