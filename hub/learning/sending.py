"""What a beginner should change, when the hub knows what they were trying to key."""

from itertools import pairwise
from statistics import fmean

from hub.morse import LATIN
from hub.teaching import SIGN, Over, advise, mark_copy, measure, spoken

# A beginner is told only of what would make the sign hard to read. Each is in dits.
_SHORTEST_DAH, _LONGEST_DAH, _LONGEST_GAP = 2.1, 4.8, 2.2
_MOST_UNEVEN = 1.9  # The longest dit over the shortest, and the same for dahs.


def fault_in(over: Over, text: str) -> str:
    """In a sentence or two. Empty if it will do."""
    mark = mark_copy(text, over.text, is_keyed=True)
    if len(signs := SIGN.findall(text)) > 1:
        if mark.answer == mark.sent:
            return ""
        wanted = sum(len(LATIN.code_of(sign)) for sign in signs)
        if len(mark.answer) < len(signs) and len(over.tones()) == wanted:
            return "Your letters ran together. Leave three dits of silence between them."
        return f"I read {''.join(mark.answer) or 'nothing'}. Listen, and copy the rhythm."
    code, tones = LATIN.code_of(text), over.tones()
    if len(tones) != len(code):
        count = f"{len(tones)} tone{'s' * (len(tones) != 1)}"
        return f"That had {count}, and it needs {len(code)}: {spoken(code)}."
    if len(code) > 1 and not over.has_no_timing:
        return _fault_in_rhythm(tones, code)
    if mark.answer == mark.sent:
        return ""
    if len(code) > 1:
        return f"That was {spoken(over.letters[0].code)}. It should be {spoken(code)}."
    return "Make it shorter: a dit is a quick tap." if code == "." else "Hold the key for longer."


def polish_for(over: Over) -> str:
    """For a word that was right: what Echo would say of it."""
    advice = advise(measure(over), is_readable=True)
    return advice.said if advice else ""


def _fault_in_rhythm(tones: list[tuple[int, int]], code: str) -> str:
    lengths = [up_ns - down_ns for down_ns, up_ns in tones]
    gaps = [down_ns - up_ns for (_, up_ns), (down_ns, _) in pairwise(tones)]
    dits, dahs = ([n for n, mark in zip(lengths, code, strict=True) if mark == m] for m in ".-")
    if dits and dahs:
        if max(lengths) > 2 * min(lengths) and max(dits) > min(dahs):
            middle = (max(lengths) * min(lengths)) ** 0.5
            heard = "".join(".-"[each > middle] for each in lengths)
            if heard != code:
                return f"That sounded like {spoken(heard)}. It should be {spoken(code)}."
        if min(dahs) < _SHORTEST_DAH * fmean(dits):
            return "Hold each dah for longer: as long as three dits."
        if fmean(dahs) > _LONGEST_DAH * fmean(dits):
            return "Shorten each dah, to the length of three dits."
    if dahs and not dits and max(gaps) > _LONGEST_GAP * fmean(dahs) / 3:
        return "Hold each dah for longer, and leave only a short gap between them."
    if dits and max(gaps) > _LONGEST_GAP * fmean(dits):
        return "Close up the gaps, or it sounds like separate letters."
    if not dahs and fmean(dits) > _LONGEST_GAP * fmean(gaps):
        return "Those sounded like dahs. Make each dit a quick tap."
    for name, alike in (("dits", dits), ("dahs", dahs)):
        if alike and max(alike) > _MOST_UNEVEN * min(alike):
            return f"Make your {name} all the same length."
    return ""
