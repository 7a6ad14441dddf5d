"""Dits and dahs to keying, in the standard proportions."""

import re
from collections.abc import Iterator, Sequence

from hub.morse.alphabet import LATIN, Alphabet
from hub.rhythm import MS, Keying

_BETWEEN_TONES = re.compile(r"(?<=[^:])(?=[^:])")


def dit_ns(wpm: float) -> int:
    return round(1200 * MS / wpm)


def marks_of(code: str) -> str:
    """A mark for each of its tones, and for each gap between them."""
    return _BETWEEN_TONES.sub("_", code)


def tone_count(code: str) -> int:
    return len(code) - code.count(":")


def key_word(
    codes: Sequence[str], wpm: float, start_ns: int, space_ns: int = 0, alphabet: Alphabet = LATIN
) -> Keying:
    """One word of dits and dahs. The gaps between characters go by `space_ns`, or else by a dit."""
    unit_ns, dits, edges, at_ns = dit_ns(wpm), alphabet.dits, [], start_ns
    for code in codes:
        for mark in marks_of(code):
            edges.append(at_ns)
            at_ns += unit_ns * dits[mark]
        edges += [at_ns] if code else []
        at_ns += dits[" "] * (space_ns or unit_ns)
    # A word that states its speed is read by International's proportions.
    return Keying(tuple(edges), wpm if alphabet.code == LATIN.code else 0)


def codes_of(word: Keying) -> list[str]:
    """The reverse of `key_word`, for keying that states its speed."""
    two_dits_ns = 2 * dit_ns(word.wpm)
    marks = [("", " ") if index % 2 else (".", "-") for index in range(len(word.edges) - 1)]
    lengths = zip(marks, word.durations(), strict=True)
    return "".join(mark[length_ns > two_dits_ns] for mark, length_ns in lengths).split()


def key_words(
    words: Sequence[Sequence[str]],
    wpm: float,
    start_ns: int,
    overall_wpm: float | None = None,
    alphabet: Alphabet = LATIN,
) -> Iterator[Keying]:
    """`overall_wpm` is Farnsworth spacing: quick characters, far enough apart to be slow text."""
    # PARIS is 31 dits of characters and 19 of the spaces between them.
    space_ns = (50 * dit_ns(overall_wpm or wpm) - 31 * dit_ns(wpm)) // 19
    for codes in words:
        keying = key_word(codes, wpm, start_ns, space_ns, alphabet)
        start_ns = keying.end_ns + alphabet.dits["/"] * space_ns
        yield keying
