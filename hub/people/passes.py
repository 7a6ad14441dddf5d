"""A pass: the random secret that a page keeps. The hub keeps only hashes of it.

A person's id comes from their first pass, so every node works out the same one with nothing saved.
A pass that replaces it has the form STEM-NUMBER-SECRET, where the stem is a hash of the first. So
the id stays, and with it all that is kept under that id. Only the profile says which pass is the
latest. Nobody but a holder of one of them knows the stem, and it cannot be had from the id.
"""

import hashlib
import re
import secrets
from dataclasses import dataclass, field
from typing import Self

from hub.bus import Evidence, Person

SHORTEST, _LONGEST = 32, 1024

_LATER = re.compile(r"([0-9a-f]{32})-([1-9][0-9]{0,8})-[0-9a-f]{32}")


@dataclass(frozen=True, slots=True)
class Pass:
    text: str = field(repr=False)
    stem: str = field(repr=False)
    number: int
    """How many came before it."""

    @classmethod
    def read(cls, text: str) -> Self | None:
        """None if it is short enough to be guessed, or too long to keep."""
        if not SHORTEST <= len(text) <= _LONGEST:
            return None
        if later := _LATER.fullmatch(text):
            return cls(text, later[1], int(later[2]))
        return cls(text, _hash("stem", text), 0)

    @classmethod
    def new(cls) -> Self:
        """For a new person."""
        text = secrets.token_hex(SHORTEST // 2)
        return cls(text, _hash("stem", text), 0)

    @property
    def person(self) -> Person:
        return Person(_hash("person", self.stem), Evidence.PASS)

    @property
    def hash(self) -> str:
        return _hash("pass", self.text)

    def next(self) -> Self:
        """For the same person."""
        number = self.number + 1
        return type(self)(f"{self.stem}-{number}-{secrets.token_hex(16)}", self.stem, number)


def _hash(purpose: str, text: str) -> str:
    return hashlib.sha256(f"vailhub {purpose} {text}".encode(errors="replace")).hexdigest()[:32]
