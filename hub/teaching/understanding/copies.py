"""Weighs the copies of a callsign or a name, any of which may have a wrong letter."""

from collections import Counter
from collections.abc import Sequence
from difflib import SequenceMatcher

_REMEMBERED = 12


def likeness(one: Sequence[str], other: Sequence[str]) -> float:
    """From 0 to 1."""
    return SequenceMatcher(None, one, other, autojunk=False).ratio()


def is_alike(one: str, other: str) -> bool:
    return likeness(one, other) >= 0.5


class Copies:
    """Every copy of one thing so far. Later ones can put an earlier one right."""

    def __init__(self) -> None:
        self.best = ""
        """Empty until one is believed."""
        self._copies: list[str] = []

    def add(self, copies: Sequence[str], trusts_one: bool = True) -> None:
        """Those of one over. Two that agree are believed, and so is one that has no rival."""
        self._copies = [*self._copies, *copies][-_REMEMBERED:]
        is_lone = trusts_one and len(self._copies) == 1 and "*" not in self._copies[0]
        agreed = _agreed(copies) or _agreed(self._copies)
        self.best = agreed or self.best or (self._copies[0] if is_lone else "")


def _agreed(copies: Sequence[str]) -> str:
    """Of two that are as common, the later."""
    counts = Counter(copy for copy in reversed(copies) if "*" not in copy)
    return next((copy for copy, count in counts.most_common(1) if count > 1), "")
