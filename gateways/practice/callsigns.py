"""Copies a callsign out of an over, in which any letter or space may be wrong."""

import re
from collections import Counter
from difflib import SequenceMatcher
from itertools import pairwise, product

_CALLSIGN = re.compile(
    r"([A-Z\d]{1,3}/)?([A-Z]{1,2}|\d[A-Z]{1,2}|[A-Z]\d)\d{1,4}[A-Z]{1,4}(/[A-Z\d]{1,3})?"
)
_NAME = re.compile(r"[A-Z\d/]{2,14}")
# DE as a word; or else run into what is around it, or split.
_FROM = (re.compile(r"(?:^| )DE "), re.compile(r"(?:^|C ?Q ?|B ?O ?T ?| )D ?E ?"))
_NOT_A_CALL = (
    r"CQ|DE|PSE|UR|RST|5[1-9N][1-9N]|G[AEM]|TNX|TKS|TU|FB|R R|NAME|OP|QTH|QR[SQZ]\??|AGN|73"
)
_AFTER_CALL = re.compile(rf" ?(=|,|<)| ({_NOT_A_CALL})( |$)| R (?=[A-Z]{{2}})")
_SIGN_OFF = re.compile(r"( AR| ?\+)?( (K|KN|BK|AR)| ?[(+])$")
_LONGEST, _MOST_PARTS, _MOST_COPIES = 45, 3, 30
_ALIKE = 0.55


class CallsignCopies:
    """Every copy of one station's callsign so far. A later one can put an earlier one right."""

    def __init__(self, own: str) -> None:
        self._own = own
        self._votes: Counter[str] = Counter()

    def add(self, text: str) -> None:
        for copy in self._find(text):
            self._votes[copy] = self._votes.pop(copy, 0) + 1  # The latest is last, and wins a tie.
        while len(self._votes) > _MOST_COPIES:
            del self._votes[next(iter(self._votes))]

    def best(self) -> str:
        """Two copies that agree, or a callsign with no rival. Anyone may use a name for one."""
        ranked = sorted(self._votes, key=self._votes.__getitem__)[::-1]
        calls = [copy for copy in ranked if _CALLSIGN.fullmatch(copy)]
        agreed = [c for c in (*calls, *ranked) if self._votes[c] > 1 and _NAME.fullmatch(c)]
        return agreed[0] if agreed else calls[0] if self._votes.total() == len(calls) == 1 else ""

    def _find(self, text: str) -> list[str]:
        text, signed_off = _SIGN_OFF.subn("", text)
        parts = next((found[1:] for each in _FROM if len(found := each.split(text)) > 1), None)
        if parts is None:
            parts = [" ".join(w for w in text.split() if w != "CQ" and not self._is_own(w))]
        parts = [_AFTER_CALL.split(f" {part}")[0].replace(" ", "") for part in parts[-_MOST_PARTS:]]
        copies = [copy for part in parts if len(part) <= _LONGEST for copy in _repeats(part)]
        if not any(map(_CALLSIGN.fullmatch, copies)):
            copies = [word for word in text.split() if _CALLSIGN.fullmatch(word)] or copies
        if not signed_off and len(copies) > 1 and copies[-1] == f"{copies[-2]}K":
            copies[-1] = copies[-2]
        return [copy for copy in copies if copy and not self._is_own(copy)]

    def _is_own(self, word: str) -> bool:
        return _likeness(word, self._own) >= 0.8


def _repeats(text: str) -> list[str]:
    """Cut text into the two or three copies of one thing that it seems to be."""
    best, best_score = [text], _ALIKE
    for count in (2, 3) if len(text) >= 6 else ():
        near = [
            range(n * len(text) // count - 1, n * len(text) // count + 2) for n in range(1, count)
        ]
        for cuts in product(*near):
            pieces = [text[start:end] for start, end in pairwise((0, *cuts, len(text)))]
            score = min(_likeness(*pair) for pair in pairwise(pieces))
            if score > best_score and min(map(len, pieces)) >= 3:
                best, best_score = pieces, score
    return best


def _likeness(one: str, other: str) -> float:
    return SequenceMatcher(None, one, other).ratio()
