"""The Morse code: text to keying, and dits and dahs to text."""

import re
import unicodedata
from collections.abc import Iterator, Sequence

from hub.rhythm import MS, Keying

# ITU-R M.1677-1, and then the marks that amateurs have added.
_TABLE = """
    A .-     B -...   C -.-.   D -..    E .      F ..-.   G --.    H ....   I ..     J .---
    K -.-    L .-..   M --     N -.     O ---    P .--.   Q --.-   R .-.    S ...    T -
    U ..-    V ...-   W .--    X -..-   Y -.--   Z --..   É ..-..
    0 -----  1 .----  2 ..---  3 ...--  4 ....-  5 .....  6 -....  7 --...  8 ---..  9 ----.
    . .-.-.- , --..-- : ---... ? ..--.. ' .----. - -....- / -..-.  ( -.--.  ) -.--.- " .-..-.
    = -...-  + .-.-.  @ .--.-.
    <SK> ...-.-  <KA> -.-.-  <SN> ...-.  <AS> .-...  <HH> ........  <SOS> ...---...
    ! -.-.-- ; -.-.-. _ ..--.- $ ...-..- <BK> -...-.-  <CL> -.-..-..
"""
_CODES = dict(zip(_TABLE.split()[::2], _TABLE.split()[1::2], strict=True))
TEXTS = {code: text for text, code in _CODES.items()}
UNKNOWN = "*"

_CODES["&"] = _CODES["<AS>"]
_PLAIN = str.maketrans("\u2018\u2019\u201c\u201d\u2013\u00d7", "''\"\"-X")
_SIGN = re.compile(r"<[A-Za-z]+>|\S")


def dit_ns(wpm: float) -> int:
    return round(1200 * MS / wpm)


def spell(text: str) -> list[list[tuple[str, str]]]:
    """Each word as its signs and their codes. Letters in angle brackets run together, as <AR>."""
    words = unicodedata.normalize("NFC", text).translate(_PLAIN).split()
    spelled = [[(sign, code_of(sign)) for sign in _SIGN.findall(word)] for word in words]
    if missing := dict.fromkeys(sign for word in spelled for sign, code in word if not code):
        named = ", ".join(f"{sign!r} (U+{ord(sign):04X})" for sign in list(missing)[:10])
        raise ValueError(f"there is no Morse for {named}")
    return spelled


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


def code_of(sign: str) -> str:
    """The dits and dahs of a character, or of a prosign such as <AR>. Empty if it has none."""
    if len(sign) > 1:
        return "".join(_CODES[letter] for letter in sign[1:-1].upper())
    return _CODES.get(sign.upper(), "")
