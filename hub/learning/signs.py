"""What the signs are called, which of them sound alike, and the abbreviations of a contact."""

from collections.abc import Iterable

from hub.morse import LATIN
from hub.teaching import COURSES

ALL_SIGNS = frozenset(sign for course in COURSES.values() for sign in course.order)
PROSIGNS = ("+", "(", "<SK>", "<BK>", "<AS>")
"""Those that a contact has, as the decoder writes them."""

_NAMES = {
    "0": "zero",
    ".": "full stop",
    ",": "comma",
    "?": "question mark",
    "/": "slash",
    "-": "hyphen",
    ":": "colon",
    "@": "at sign",
    "=": "BT, a break between topics",
    "+": "AR, the end of a message",
    "(": "KN, over to you alone",
    "<SK>": "SK, the end of a contact",
    "<BK>": "BK, back to you",
    "<AS>": "AS, wait",
    "<KA>": "KA, the start of a message",
    "<SN>": "SN, understood",
}
ABBREVIATIONS = {
    "CQ": "calling anyone",
    "DE": "from, or this is",
    "73": "best wishes",
    "TU": "thank you",
    "UR": "your, or you are",
    "RST": "signal report",
    "5NN": "599, a perfect signal",
    "QTH": "my place is",
    "OP": "my name is",
    "AGN": "again",
    "PSE": "please",
    "QRS": "send more slowly",
    "ES": "and",
    "HW?": "how do you hear me?",
    "FB": "fine, excellent",
    "QRZ?": "who is calling?",
    "QSL": "I confirm",
    "QSO": "a contact",
    "GM": "good morning",
    "GE": "good evening",
    "WX": "weather",
    "ANT": "antenna",
    "SRI": "sorry",
    "CUL": "see you later",
}


def name_of(sign: str) -> str:
    return _NAMES.get(sign, sign)


def most_alike(sign: str, others: Iterable[str]) -> list[str]:
    """The others, with those that sound most like it first."""
    code = LATIN.code_of(sign)
    return sorted(
        (each for each in others if each != sign),
        key=lambda each: _distance(code, LATIN.code_of(each)),
    )


def _distance(code: str, other: str) -> int:
    """How many marks differ, when the two are lined up at their starts or at their ends."""
    both_ways = (zip(code[::way], other[::way], strict=False) for way in (1, -1))
    return abs(len(code) - len(other)) + min(sum(a != b for a, b in pairs) for pairs in both_ways)
