"""Leaves out what was taken back."""

import re

from hub.teaching.understanding.copies import is_alike
from hub.teaching.understanding.vocabulary import ERROR, HANDOVERS, KNOWN, TOPICS

_ERRORS = (ERROR, "HH")
# A Morserino's error sign is four Es. It may run into a word, or come as four words.
FOUR_ES = re.compile(r"(?<!\S)EEEE(?!\S)")
_ANY_FOUR_ES = re.compile(r"(?<!E)EEEE(?!E)|(?<!\S)(?<!\bE\s)E\sE\sE\sE(?!\S)(?!\sE\b)")


def with_error_signs(text: str) -> str:
    """With the error sign in place of every run of exactly four Es."""
    return _ANY_FOUR_ES.sub(f" {ERROR} ", text)


def without_errors(words: list[str]) -> list[str]:
    """Only the error sign itself takes a word back."""
    kept: list[str] = []
    for before, word in zip(["", *words], words, strict=False):
        if word != ERROR:
            kept.append(word)
        elif before != ERROR:
            del kept[-1:]
    return kept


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
