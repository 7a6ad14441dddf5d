"""Reads a keyed answer, and tells as soon as it can that the answer is whole."""

from hub.bus import Evidence, Member
from hub.learning import Drill, Prompt
from hub.morse import LATIN
from hub.rhythm import MS
from hub.robots.copy.commands import may_go_on
from hub.teaching import ERROR, SIGN, Ending, Over, OverReceiver, mark_copy, settle_doubt

# The silence that ends a sign, in dits. Without key-downs, a dah may be on its way for three more.
_WITH_KEY_DOWNS, _WITHOUT = 2, 5
_AFTER_SENDING_NS = 700 * MS  # One tone too many is a fault that they should be told of.


def text_of(over: Over, prompt: Prompt, wpm: float) -> str:
    """What was asked for settles a doubt. But any lone tone could be E or T, so not that one."""
    if len(over.tones()) == 1 or not prompt.text:
        return over.text
    return settle_doubt(over, prompt.text, LATIN, wpm).text


def ending_of(text: str, prompt: Prompt | None) -> Ending:
    if text.endswith(ERROR):
        return Ending.UNFINISHED
    mark = mark_copy(prompt.text, text, is_keyed=True) if prompt and prompt.text else None
    if mark and mark.answer == mark.sent:
        return Ending.HANDED_OVER
    is_short = mark is not None and len(mark.answer) < len(mark.sent) and text != "?"
    return Ending.UNSURE if is_short or may_go_on(text) else Ending.LIKELY


def is_whole(receiver: OverReceiver, member: Member, prompt: Prompt, wpm: float) -> bool:
    """Without the two seconds that usually end an over. A wrong one waits, to be taken back."""
    over = receiver.over
    if over.has_no_timing:  # A Morserino sends a word only when it is whole.
        ending = ending_of(receiver.so_far().text, prompt)
        return ending in (Ending.HANDED_OVER, Ending.LIKELY)
    marks, tones = "".join(map(LATIN.code_of, SIGN.findall(prompt.text))), over.tones()
    if len(tones) != len(marks) or not tones or member.down_ns is not None:
        return False
    dit_ns = sum(up_ns - down_ns for down_ns, up_ns in tones) / (len(marks) + 2 * marks.count("-"))
    has_key_downs = member.person.evidence is Evidence.PASS  # It is our own page.
    silence_ns = dit_ns * (_WITH_KEY_DOWNS if has_key_downs else _WITHOUT)
    if prompt.drill is Drill.SEND:
        return receiver.silent_ns >= max(silence_ns, _AFTER_SENDING_NS)
    if receiver.silent_ns < silence_ns:
        return False
    return ending_of(text_of(receiver.so_far(), prompt, wpm), prompt) is Ending.HANDED_OVER
