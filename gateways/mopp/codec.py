"""MOPP datagrams, to and from bytes. docs/reference/mopp.md has the layout."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Self

from hub import Letter, Refusal, code_of

PROTOCOL = "mopp"
DEFAULT_PORT = 7373
SLOWEST_WPM, FASTEST_WPM = 5, 60
SERIALS = 64

KEEPALIVE = b""
HI, BYE, QRT, QRV, QSY, USR, DE = "HI", ":BYE", ":QRT", "QRV", ":QSY", ":USR", ":DE"
FULL, KEY_HI = ":QRL", ":KEYHI"
# Not MOPP: its version bits are 00. A client sends it, with its tag if it is a link, only to a
# vailhub, which answers with it and a digest of the room.
LINK_MARK = b"\0vailhub "

_VERSION = "01"
_HEADER_BITS = 14
_BITS = {".": "01", "-": "10", " ": "00"}
_MARKS = {bits: mark for mark, bits in _BITS.items()}
_END_OF_WORD = "11"
# Chat servers read 64 bytes. This many pairs of bits fit, with the end mark.
_MOST_MARKS = (64 * 8 - _HEADER_BITS) // 2 - 1
_LONGEST_BYTES = 512


@dataclass(frozen=True, slots=True)
class Word:
    wpm: int
    codes: tuple[str, ...]
    """Each character's dits and dahs, whether or not they spell anything."""
    serial: int = field(default=0, compare=False)

    @classmethod
    def of(cls, text: str, wpm: int) -> Self:
        return cls(wpm, tuple(code_of(character) for character in text))

    @property
    def text(self) -> str:
        return "".join(Letter(code, 0).text for code in self.codes)

    @property
    def is_command(self) -> bool:
        """Chat servers take a word that starts with a colon as meant for them."""
        return len(self.codes) > 1 and self.text[0] == ":"


def decode(data: bytes) -> Word:
    if not 2 <= len(data) <= _LONGEST_BYTES:
        raise _invalid(f"{len(data)} bytes")
    bits = f"{int.from_bytes(data):0{8 * len(data)}b}"
    if not bits.startswith(_VERSION):
        raise _invalid(f"version {int(bits[:2], 2)}")
    wpm = int(bits[8:_HEADER_BITS], 2)
    if not SLOWEST_WPM <= wpm <= FASTEST_WPM:
        raise _invalid(f"{wpm} WPM")
    marks = ""
    for at in range(_HEADER_BITS, len(bits), 2):
        if bits[at : at + 2] == _END_OF_WORD:
            break
        marks += _MARKS[bits[at : at + 2]]
    if not marks.strip():
        raise _invalid("no elements")
    return Word(wpm, tuple(marks.split()), int(bits[2:8], 2))


def encode(word: Word, serial: int) -> bytes:
    bits = f"{_VERSION}{serial % SERIALS:06b}{word.wpm:06b}"
    bits += "".join(_BITS[mark] for mark in " ".join(word.codes))
    if len(bits) % 8:  # A word that fills its last byte has no end mark.
        bits += _END_OF_WORD
    size = -(-len(bits) // 8)
    return int(bits.ljust(8 * size, "0"), 2).to_bytes(size)


def split(word: Word) -> Iterator[Word]:
    """Pieces that each fit a datagram, cut between characters where there is a choice."""
    marks = " ".join(word.codes)
    while len(marks) > _MOST_MARKS:
        cut = marks.rfind(" ", 0, _MOST_MARKS + 1)
        cut = cut if cut > 0 else _MOST_MARKS
        yield Word(word.wpm, tuple(marks[:cut].split()))
        marks = marks[cut:].lstrip()
    yield Word(word.wpm, tuple(marks.split()))


def _invalid(cause: str) -> Refusal:
    return Refusal("invalid", f"not a MOPP word: {cause}")
