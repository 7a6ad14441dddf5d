"""Leaves out what was taken back."""

from hub.teaching.understanding.copies import is_alike
from hub.teaching.understanding.vocabulary import ERROR, HANDOVERS, KNOWN, TOPICS

_ERRORS = (ERROR, "HH")


def corrected(words: list[str]) -> list[str]:
    """The error sign takes back the word before it. So does a ? before that word is sent again."""
    kept: list[str] = []
    for at, word in enumerate(words):
        before, after = words[at - 1] if at else "", words[at + 1 :]
        if word in _ERRORS:
            if before not in _ERRORS:  # Someone who is flustered sends it twice.
                del kept[-1:]
        elif word == "?" and kept and after and _is_sent_again(before, after):
            kept.pop()
        else:
            kept.append(word)
    return kept


def _is_sent_again(before: str, after: list[str]) -> bool:
    if before in TOPICS or before == "?" or after[0] == "?" or set(after) <= HANDOVERS:
        return False
    if before in KNOWN:
        return after[0] != before and (after[0].startswith(before) or is_alike(before, after[0]))
    return after[0] not in KNOWN or after[0][0] == before[0] or is_alike(before, after[0])
