"""Dits and dahs to keying, in the standard proportions."""

from collections.abc import Iterator, Sequence

from hub.rhythm import MS, Keying


def dit_ns(wpm: float) -> int:
    return round(1200 * MS / wpm)


def key_word(codes: Sequence[str], wpm: float, start_ns: int, space_ns: int = 0) -> Keying:
    """One word of dits and dahs. Characters are three of `space_ns` apart, or else three dits."""
    unit_ns, edges, at_ns = dit_ns(wpm), [], start_ns
    for code in codes:
        for element in code:
            edges += [at_ns, at_ns + unit_ns * (1 if element == "." else 3)]
            at_ns = edges[-1] + unit_ns
        at_ns += 3 * (space_ns or unit_ns) - unit_ns
    return Keying(tuple(edges), wpm)


def codes_of(word: Keying) -> list[str]:
    """The reverse of `key_word`, for keying that states its speed."""
    two_dits_ns = 2 * dit_ns(word.wpm)
    marks = [("", " ") if index % 2 else (".", "-") for index in range(len(word.edges) - 1)]
    lengths = zip(marks, word.durations(), strict=True)
    return "".join(mark[length_ns > two_dits_ns] for mark, length_ns in lengths).split()


def key_words(
    words: Sequence[Sequence[str]], wpm: float, start_ns: int, overall_wpm: float | None = None
) -> Iterator[Keying]:
    """`overall_wpm` is Farnsworth spacing: quick characters, far enough apart to be slow text."""
    # PARIS is 31 dits of characters and 19 of the spaces between them.
    space_ns = (50 * dit_ns(overall_wpm or wpm) - 31 * dit_ns(wpm)) // 19
    for codes in words:
        keying = key_word(codes, wpm, start_ns, space_ns)
        start_ns = keying.end_ns + 7 * space_ns
        yield keying
