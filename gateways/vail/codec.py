"""Vail messages, to and from bytes. docs/reference/vail.md describes the dialects."""

import struct
from collections.abc import Iterable, Sequence
from enum import Enum, auto
from typing import Any, NamedTuple

import orjson

from hub import Refusal

PROTOCOL = "vail"

JSON_CURRENT = "json.vailmorse.com"
JSON_ORIGINAL = "json.vail.woozle.org"
BINARY_CURRENT = "binary.vailmorse.com"
BINARY_ORIGINAL = "binary.vail.woozle.org"
# In order of preference.
SUBPROTOCOLS = (JSON_CURRENT, JSON_ORIGINAL, BINARY_CURRENT, BINARY_ORIGINAL)

# How a link and a vailhub know each other in the handshake.
LINK_HEADER = "Vailhub-Link"
PLACE_HEADER = "Vailhub-Place"

LONGEST_MS = 0xFFFF
HIGHEST_NOTE = 127
LONGEST_COMMAND_BYTES = 4096

_HEADER = struct.Struct(">qH")
_SHORT_HEADER = struct.Struct(">q")
_NAMES = frozenset(("Timestamp", "Duration", "Callsign", "TxTone", "Text", "Private", "Decoder"))
_BY_LOWER = {name.lower(): name for name in _NAMES}


class Dialect(Enum):
    """What a client is sent. All clients of one dialect in a room get the same bytes."""

    ORIGINAL = auto()
    CURRENT = auto()
    DETAILED = auto()  # CURRENT, and the fields that the hub's own page needs.
    LIVE = auto()  # DETAILED, and key-downs.
    STATE = auto()  # LIVE, with state by topic in place of every list.
    BINARY = auto()
    SHORT = auto()

    def __init__(self, _value: int) -> None:
        self.is_live = self.name in ("LIVE", "STATE")
        self.has_detail = self.is_live or self.name == "DETAILED"
        self.has_chat = self.has_detail or self.name == "CURRENT"
        self.is_text = self.has_chat or self.name == "ORIGINAL"

    __hash__ = object.__hash__  # Enum's own is written in Python, and slow.


class Message(NamedTuple):
    timestamp_ms: int
    durations: Sequence[int] = ()
    callsign: str = ""
    tx_tone: int = 0
    text: str = ""
    private: bool = False
    decoder: bool = False


def invalid(cause: str) -> Refusal:
    return Refusal("invalid", f"invalid message: {cause}")


def parse_json(data: bytes | str) -> dict[str, Any]:
    try:
        fields = orjson.loads(data)
    except orjson.JSONDecodeError as error:
        raise invalid(f"not JSON: {error.msg}") from None
    if type(fields) is not dict:
        raise invalid("not a JSON object")
    return fields


def read_fields(fields: dict[str, Any]) -> Message:
    """Read an object as Go does: names in any case, unknown ones ignored, null as absent."""
    if not _NAMES.issuperset(fields):
        fields = {_BY_LOWER[k.lower()]: v for k, v in fields.items() if k.lower() in _BY_LOWER}
    timestamp_ms = fields.get("Timestamp")
    if type(timestamp_ms) is not int or not 0 <= timestamp_ms < 2**63:
        timestamp_ms = _number("Timestamp", timestamp_ms, -(2**63), 2**63 - 1)
    durations = fields.get("Duration")
    if type(durations) is not list:
        durations = _typed("Duration", durations, list, "a list")
    for duration in durations:
        if type(duration) is not int or not 0 <= duration <= LONGEST_MS:
            durations = [_number("Duration", each, 0, LONGEST_MS) for each in durations]
            break
    if len(fields) == 2 and timestamp_ms and durations:  # A plain tone: nearly every message.
        return Message(timestamp_ms, durations)
    return Message(
        timestamp_ms,
        durations,
        _typed("Callsign", fields.get("Callsign"), str, "a string"),
        _number("TxTone", fields.get("TxTone"), 0, HIGHEST_NOTE),
        _typed("Text", fields.get("Text"), str, "a string"),
        _typed("Private", fields.get("Private"), bool, "true or false"),
        _typed("Decoder", fields.get("Decoder"), bool, "true or false"),
    )


def read_held_ms(fields: dict[str, Any]) -> int | None:
    """How long the key has been down, if this message from a live client is a key-down."""
    held_ms = fields.get("Down")
    return None if held_ms is None else _number("Down", held_ms, 0, LONGEST_MS)


def read_secrets(fields: dict[str, Any]) -> tuple[str, str]:
    """The host key and the pass in a first message. Either may be empty."""
    key, a_pass = (fields.get(name) for name in ("HostKey", "Pass"))
    return key if type(key) is str else "", a_pass if type(a_pass) is str else ""


def read_commands(fields: dict[str, Any]) -> dict[str, dict[str, Any]]:
    """By topic, from a client that has asked for state."""
    commands: dict[str, Any] = _typed("Command", fields.get("Command"), dict, "an object")
    if not all(type(command) is dict for command in commands.values()):
        raise invalid("Command must have an object for each topic")
    try:
        is_too_large = bool(commands) and len(orjson.dumps(commands)) > LONGEST_COMMAND_BYTES
    except orjson.JSONEncodeError:  # It is nested more deeply than can be passed on.
        is_too_large = True
    if is_too_large:
        raise invalid(f"Command has at most {LONGEST_COMMAND_BYTES} bytes")
    return commands


def encode_key_down(message: Message, held_ms: int, carrier: int, tail: bytes = b"") -> bytes:
    fields = {
        "Timestamp": message.timestamp_ms,
        "Duration": (),
        "Down": held_ms,
        "Carrier": carrier,
    }
    _add_sender(fields, message)
    return b"%b%b}" % (orjson.dumps(fields)[:-1], tail)


def decode_binary(data: bytes, short: bool) -> Message:
    header = _SHORT_HEADER if short else _HEADER
    count, odd = divmod(len(data) - header.size, 2)
    if count < 0 or odd:
        raise invalid(f"a binary message has {header.size} bytes, and 2 for each duration")
    durations = struct.unpack_from(f">{count}H", data, header.size)
    return Message(header.unpack_from(data)[0], list(durations))


def encode(
    dialect: Dialect, message: Message, clients: int, carrier: int = 0, tail: bytes = b""
) -> bytes:
    """A message from the server. `tail` holds fields that `encode_tail` has made already."""
    timestamp_ms, durations = message.timestamp_ms, message.durations
    if not dialect.is_text:
        head = _HEADER.pack(timestamp_ms, min(clients, 0xFFFF))
        head = head[: _SHORT_HEADER.size] if dialect is Dialect.SHORT else head
        return head + struct.pack(f">{len(durations)}H", *durations)
    fields: dict[str, object] = {
        "Timestamp": timestamp_ms,
        "Clients": clients,
        "Duration": durations,
    }
    if not dialect.has_chat:
        return orjson.dumps(fields)
    _add_sender(fields, message)
    if carrier and dialect.has_detail:
        fields["Carrier"] = carrier
    return b"%b%b}" % (orjson.dumps(fields)[:-1], tail)


def encode_tail(**fields: object) -> bytes:
    """Fields to be appended to many messages."""
    return b"," + orjson.dumps(fields)[1:-1]


def encode_request(message: Message, held_ms: int | None = None, host_key: str = "") -> str:
    """A message from a client. With `held_ms`, it is a key-down."""
    fields: dict[str, object] = {"Timestamp": message.timestamp_ms, "Duration": message.durations}
    _add_sender(fields, message)
    if message.private:
        fields["Private"] = True
    if message.decoder:
        fields["Decoder"] = True
    if held_ms is not None:
        fields["Down"] = held_ms
    if host_key:
        fields["HostKey"] = host_key
    return orjson.dumps(fields).decode()


def fit_durations(lengths_ms: Iterable[int]) -> list[int]:
    """Continue any length that 16 bits cannot hold after a zero."""
    durations = []
    for length_ms in lengths_ms:
        while length_ms > LONGEST_MS:
            durations += [LONGEST_MS, 0]
            length_ms -= LONGEST_MS
        durations.append(length_ms)
    return durations


def _add_sender(fields: dict[str, object], message: Message) -> None:
    if message.callsign:
        fields["Callsign"] = message.callsign
    if message.tx_tone:
        fields["TxTone"] = message.tx_tone
    if message.text:
        fields["Text"] = message.text


def _number(name: str, value: object, least: int, most: int) -> int:
    if value is None:
        return 0
    if type(value) is float:
        value = round(value)
    if type(value) is not int or not least <= value <= most:
        raise invalid(f"{name} takes numbers from {least} to {most}")
    return value


def _typed(name: str, value: object, kind: type, expected: str) -> Any:
    if value is not None and type(value) is not kind:
        raise invalid(f"{name} must be {expected}")
    return kind() if value is None else value
