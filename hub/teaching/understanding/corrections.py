"""Leaves out what was taken back."""

import re
from collections.abc import Set

from hub.teaching.understanding.copies import is_alike
from hub.teaching.understanding.vocabulary import ERROR, HANDOVERS, KNOWN, TOPICS

TAKE_BACK = frozenset({ERROR, "HH", "?"})
# A Morserino's error sign is four Es. It may run into a word, or come as four words.
FOUR_ES = re.compile(r"(?<!\S)EEEE(?!\S)")
_ANY_FOUR_ES = re.compile(r"(?<!E)EEEE(?!E)|(?<!\S)(?<!\bE\s)E\sE\sE\sE(?!\S)(?!\sE\b)")


def with_error_signs(text: str) -> str:
    """With the error sign in place of every run of exactly four Es."""
    return _ANY_FOUR_ES.sub(f" {ERROR} ", text)


def corrected(words: list[str], heeded: Set[str] = TAKE_BACK) -> list[str]:
    """The error sign takes back the word before it. So does a ? before that word is sent again."""
    kept: list[str] = []
    errors = heeded - {"?"}
    for at, word in enumerate(words):
        before, after = words[at - 1] if at else "", words[at + 1 :]
        if word in errors:
            if before not in errors:  # Someone who is flustered sends it twice.
                del kept[-1:]
        elif word in heeded and kept and after and _is_sent_again(before, after):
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
