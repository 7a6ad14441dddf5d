"""The packets of MorseKOB and CWCom. docs/reference/kob.md has the layout."""

import re
import struct
from typing import NamedTuple

from anyascii import anyascii

from hub import Refusal

PROTOCOL = "kob"
DEFAULT_PORT = 7890
HIGHEST_WIRE = 0xFFFF

LATCH, UNLATCH, SHORTEST_MARK_MS = 1, 2, 3
LONG_AGO = -32767
"""A space of unknown length."""
LONGEST_SPACE_MS = 3000
"""A client does not wait out a longer one."""
MOST_VALUES = 50
OWN_TEXT = "vailhub"
"""Starts the text of our IDs, where a program names itself."""

_DISCONNECT, _DATA, _CONNECT, _ACK, _REJECTION = 2, 3, 4, 5, 6
_SHORT = struct.Struct("<HH")
_LAYOUT = struct.Struct("<HH128s4xiiii51ii128s8x")
_SLOTS, _TEXT_BYTES = 51, 127
# The kind, and two numbers whose meaning is lost. CWCom may want them.
_AS_ID, _AS_CODE = (1, 755, 0xFFFF), (0, 755, 0xFFFFFF)
_PIN = re.compile(r"(.*)#(.{4})", re.DOTALL)
# A client plays whatever it is sent to the end, so one packet could silence it for weeks.
_LONGEST_MARK_MS, _LONGEST_PACKET_MS = 10_000, 60_000

Code = tuple[int, ...]
"""Marks in milliseconds, spaces in negative ones, `LATCH` and `UNLATCH`."""


class Connect(NamedTuple):
    wire: int


class Disconnect(NamedTuple):
    pass


class Ack(NamedTuple):
    place: str = ""
    """Only from a vailhub, and only to a link."""


class Rejection(NamedTuple):
    why: str


class DataPacket(NamedTuple):
    """An ID if it has no code."""

    name: str
    number: int
    code: Code = ()
    text: str = ""
    pin: str = ""


Packet = Connect | Disconnect | Ack | Rejection | DataPacket


def split_pin(name: str) -> tuple[str, str]:
    found = _PIN.fullmatch(name) or _PIN.fullmatch(name.rstrip())
    return (found[1], found[2]) if found else (name, "")


def is_pin(text: str) -> bool:
    return bool(re.fullmatch(r"[ -~]{4}", text))


def has_marks(code: Code) -> bool:
    return max(code) >= SHORTEST_MARK_MS


def played_ms(value: int) -> int:
    """How long a client takes over a value."""
    return abs(value) if value >= SHORTEST_MARK_MS or -LONGEST_SPACE_MS <= value < 0 else 0


def decode(data: bytes) -> Packet:
    command, size = int.from_bytes(data[:2], "little"), len(data)
    if command == _DATA and size == _LAYOUT.size:
        return _decode_data(data)
    if command == _CONNECT and size == _SHORT.size:
        return Connect(_SHORT.unpack(data)[1])
    if command == _DISCONNECT and size in (2, _SHORT.size):
        return Disconnect()
    if command == _ACK and size >= 2:
        return Ack(_read(data[2:]))
    if command == _REJECTION and size >= _SHORT.size:
        return Rejection(_read(data[_SHORT.size :]))
    raise Refusal("invalid", "invalid packet: not one of MorseKOB's")


def encode(packet: Packet) -> bytes:
    match packet:
        case DataPacket(name, number, code, text, pin):
            suffix = f"#{pin}" if pin else ""
            return _LAYOUT.pack(
                _DATA,
                _LAYOUT.size - _SHORT.size,
                _write(anyascii(name)[: _TEXT_BYTES - len(suffix)] + suffix),
                number,
                *(_AS_CODE if code else _AS_ID),
                *code,
                *[0] * (_SLOTS - len(code)),
                len(code),
                _write(text),
            )
        case Connect(wire):
            return _SHORT.pack(_CONNECT, wire)
        case Disconnect():
            return _SHORT.pack(_DISCONNECT, 0)
        case Ack(place):
            return _ACK.to_bytes(2, "little") + _write(place)
        case Rejection(why):
            return _SHORT.pack(_REJECTION, len(_write(why))) + _write(why)


def _decode_data(data: bytes) -> DataPacket:
    _, _, name, number, _, _, _, *slots, count, text = _LAYOUT.unpack(data)
    if not 0 <= count <= _SLOTS:
        raise Refusal("invalid", f"invalid packet: the count must be from 0 to {_SLOTS}")
    code = tuple([min(value, _LONGEST_MARK_MS) for value in slots[:count]])
    if sum(map(played_ms, code)) > _LONGEST_PACKET_MS:
        raise Refusal("invalid", "invalid packet: it lasts for over a minute")
    name, pin = split_pin(_read(name))
    return DataPacket(name, number, code, _read(text), pin)


def _read(field: bytes) -> str:
    """What follows the NUL is left from an earlier packet."""
    return field.partition(b"\0")[0][: _TEXT_BYTES + 1].decode("latin-1")


def _write(text: str) -> bytes:
    """Older clients stop receiving for good at a byte that is not ASCII."""
    return anyascii(text)[:_TEXT_BYTES].replace("\0", " ").encode()
