"""Commands that come in two parts. A Morserino ends a word after six dits of silence."""

import re
from typing import NamedTuple

from gateways.mopp import codec
from gateways.mopp.codec import Word
from hub import SECOND, Bus, Member, key_word

_LONGEST_PAUSE_NS = 5 * SECOND
_HOSTED_DIGITS = 5
_WHOLE_CALLSIGN = re.compile(r".*[A-Z][0-9]+[A-Z]+(/\w+)?")


class Command(NamedTuple):
    text: str
    heard_ns: int


def joined(last: Command | None, word: Word, member: Member, bus: Bus) -> str:
    """The word, or the last command with it if that is what the operator must have meant."""
    if last is None or word.is_command:
        return word.text
    began_ns = bus.clock.monotonic_ns() - key_word(word.codes, word.wpm, 0).end_ns
    if began_ns - last.heard_ns > _LONGEST_PAUSE_NS:
        return word.text
    if bus.is_secret(last.text.removeprefix(codec.QSY)):  # A code, be it right or mistyped.
        return word.text
    if last.text.startswith(codec.DE):
        goes_on = _ends_callsign(last.text.removeprefix(codec.DE), word.text)
    else:
        goes_on = word.text.isalnum() and _is_room(
            last.text.removeprefix(codec.QSY) + word.text, member, bus
        )
    return last.text + word.text if goes_on else word.text


def _ends_callsign(first: str, rest: str) -> bool:
    return not _WHOLE_CALLSIGN.fullmatch(first) and bool(_WHOLE_CALLSIGN.fullmatch(first + rest))


def _is_room(name: str, member: Member, bus: Bus) -> bool:
    if bus.room_like(name) or bus.is_secret(name):
        return True
    # Figures that are keyed in an empty room are for nobody else.
    is_alone = len(member.room.members) == 1 and not member.room.hosted
    return name.isdecimal() and (
        len(name) == _HOSTED_DIGITS
        or (is_alone and len(name) < _HOSTED_DIGITS)
        or bool(bus.room_numbered(int(name)))
    )
