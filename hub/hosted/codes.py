"""Rooms' codes: making one, and knowing it again, even with a slip in it."""

import re
import secrets
import unicodedata
from collections import Counter, defaultdict

# No 0, 1, B, I, L, O, S, U or Z, which look like others. Thirteen of these are 61 bits.
_ALPHABET, _LENGTH = "23456789ACDEFGHJKMNPQRTVWXY", 13
_SHAPE = re.compile(rf"(?=(?:.*\d){{2}})(?=(?:.*\D){{2}})[{_ALPHABET}]{{{_LENGTH}}}")
_HOST_LINK = re.compile(r"host=[0-9a-f]{8}", re.IGNORECASE)
_MOST_EDITS = 2
# An edit spoils at most four of a code's runs of three signs.
_RUN = 3
_RUNS_LEFT = _LENGTH - _RUN + 1 - 4 * _MOST_EDITS
# Enough for a whole link. More, and someone could try many codes with one name.
_MOST_SIGNS = 128


def new_code() -> str:
    while not has_code_shape(code := "".join(secrets.choice(_ALPHABET) for _ in range(_LENGTH))):
        pass
    return code


def has_code_shape(text: str) -> bool:
    return _SHAPE.fullmatch(text) is not None


def may_hold_a_secret(text: str) -> bool:
    """By its form alone: a code, a text with one as a word, such as a link, or a host's link."""
    words = (text, *re.findall(r"[^\W_]{13,}", text[:512]))
    return any(has_code_shape(plain(word)) for word in words) or bool(_HOST_LINK.search(text))


def plain(text: str) -> str:
    """People add spaces, hyphens and full stops to a code, and type it in any case."""
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKC", text[:512]).upper()))


class CodeIndex:
    """Each code's room. Looking for a near miss costs the same however many codes there are."""

    def __init__(self) -> None:
        self.rooms: dict[str, str] = {}
        self._by_run: defaultdict[str, set[str]] = defaultdict(set)

    def add(self, code: str, room_id: str) -> None:
        self.rooms[code] = room_id
        for run in _runs(code):
            self._by_run[run].add(code)

    def remove(self, code: str) -> None:
        if self.rooms.pop(code, None):
            for run in _runs(code):
                self._by_run[run].discard(code)

    def is_near(self, text: str) -> bool:
        """Whether some part of a plain text is within two edits of a code."""
        if len(text := text[-_MOST_SIGNS:]) < _LENGTH - _MOST_EDITS:
            return False
        shared = Counter(code for run in _runs(text) for code in self._by_run.get(run, ()))
        likely = (code for code, count in shared.items() if count >= _RUNS_LEFT)
        return any(_fewest_edits(code, text) <= _MOST_EDITS for code in likely)


def _runs(text: str) -> set[str]:
    return {text[at : at + _RUN] for at in range(len(text) - _RUN + 1)}


def _fewest_edits(code: str, text: str) -> int:
    """To any part of the text. An edit adds, drops or changes a sign, or swaps two."""
    before, last = [0] * (len(text) + 1), [0] * (len(text) + 1)
    for i, sign in enumerate(code):
        row = [i + 1]
        for j, other in enumerate(text):
            edits = min(row[j] + 1, last[j + 1] + 1, last[j] + (sign != other))
            if i and j and sign == text[j - 1] and other == code[i - 1]:
                edits = min(edits, before[j - 1] + 1)
            row.append(edits)
        before, last = last, row
    return min(last)
