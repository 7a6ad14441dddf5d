"""bitoip packets, to and from bytes, in both forms. docs/reference/bitoip.md has the layouts."""

import struct
from dataclasses import dataclass
from enum import Enum, auto
from itertools import pairwise
from typing import NamedTuple

from hub import MS, SECOND, Keying, Refusal

PROTOCOL = "bitoip"
DEFAULT_PORT = 7388

KEY_VALUE_ALIAS, KEY_VALUE, KEYING, END_OF_STREAM = 0x80, 0x81, 0x82, 0x83
ENUMERATE, CHANNELS, TIME_SYNC, TIME_REPLY = 0x90, 0x91, 0x92, 0x93
LISTEN, CONFIRM, UNLISTEN, VERSION, CHANNELS_ALIAS = 0x94, 0x95, 0x96, 0x97, 0xA0

# Names of key/values. The last two are how a link and a vailhub know each other.
CALLSIGN, LINK_TAG, PLACE, EXPELLED = "DE", "HUBLINK", "HUBPLACE", "HUBGONE"

# Earlier than 2001 is not a date, but a time from the start of the stream.
RELATIVE_BEFORE_NS = 978_307_200 * SECOND
CHANNELS_PER_PACKET = 98

_ON, _LAST = 0x01, 0x80
_SLOTS = 35
_LONGEST_OFFSET_NS = 2**32 - 1
FIXED_BYTES = 196
_NAME_BYTES, _VALUE_BYTES = 8, 16
_PAIR = struct.Struct(">BHH")
_FIXED_HEAD = struct.Struct(">BHHq")
_FIXED_EVENT = struct.Struct(">IB")
# By the number of events: the offset and the event of each, with the empty slots as padding.
_FIXED_PACKETS = [
    struct.Struct(f">BHHq{'IB' * count}{(_SLOTS - count) * _FIXED_EVENT.size}xq")
    for count in range(_SLOTS + 1)
]
# The last byte of each slot.
_KINDS = slice(
    _FIXED_HEAD.size + 4, _FIXED_HEAD.size + _SLOTS * _FIXED_EVENT.size, _FIXED_EVENT.size
)
_DRAFT_EVENT = struct.Struct(">qB")
# Beyond the year 2200, a time is noise, and adding to it could overflow 64 bits.
LATEST_NS = 7_258_118_400 * SECOND

Events = tuple[tuple[int, bool], ...]


class Form(Enum):
    FIXED = auto()
    DRAFT = auto()


@dataclass(frozen=True, slots=True)
class Enumerate:
    pass


@dataclass(frozen=True, slots=True)
class Channels:
    channels: tuple[int, ...]


@dataclass(frozen=True, slots=True)
class TimeSync:
    given_ns: int


@dataclass(frozen=True, slots=True)
class TimeReply:
    given_ns: int
    received_ns: int
    sent_ns: int | None
    """None in the draft form."""


@dataclass(frozen=True, slots=True)
class Listen:
    form: Form
    channel: int
    callsign: str
    token: str = ""


@dataclass(frozen=True, slots=True)
class Confirm:
    channel: int
    key: int


@dataclass(frozen=True, slots=True)
class Unlisten:
    channel: int
    """Zero in the draft form, which has a 4-byte key instead."""
    key: int


@dataclass(frozen=True, slots=True)
class KeyValue:
    form: Form
    channel: int
    key: int
    name: str
    value: str


class KeyEvents(NamedTuple):
    form: Form
    carrier: tuple[int, int] | None
    """Channel and key. None in the shape of the draft's example, which has neither."""
    events: Events
    sent_ns: int = 0


@dataclass(frozen=True, slots=True)
class EndOfStream:
    pass


@dataclass(frozen=True, slots=True)
class Version:
    """Each is major, minor, patch and release type."""

    protocol: bytes
    program: bytes
    latest_station: bytes


Packet = (
    Enumerate | Channels | TimeSync | TimeReply | Listen | Confirm | Unlisten
    | KeyValue | KeyEvents | EndOfStream | Version
)  # fmt: skip


def decode(data: bytes) -> Packet:
    verb, size = data[0] if data else None, len(data)
    packet: Packet | None = None
    if verb == KEYING:
        packet = _decode_keying(data)
    elif verb == TIME_SYNC and size == 9:
        packet = TimeSync(*struct.unpack(">xq", data))
    elif verb == TIME_REPLY and size == 25:
        packet = TimeReply(*struct.unpack(">xqqq", data))
    elif verb == TIME_REPLY and size == 17:
        given_ns, now_ns = struct.unpack(">xqq", data)
        packet = TimeReply(given_ns, now_ns, None)
    elif verb == LISTEN and size > 3:
        packet = _decode_listen(data)
    elif verb in (CONFIRM, UNLISTEN) and size == _PAIR.size:
        packet = (Confirm if verb == CONFIRM else Unlisten)(*_PAIR.unpack(data)[1:])
    elif verb in (KEY_VALUE, KEY_VALUE_ALIAS) and size > _PAIR.size:
        packet = _decode_key_value(data)
    elif verb in (ENUMERATE, END_OF_STREAM) and size == 1:
        packet = Enumerate() if verb == ENUMERATE else EndOfStream()
    elif verb in (CHANNELS, CHANNELS_ALIAS):
        numbers = (*struct.unpack_from(f">{(size - 1) // 2}H", data, 1), 0)
        packet = Channels(numbers[: numbers.index(0)])
    elif verb == VERSION and size == 13:
        packet = Version(data[1:5], data[5:9], data[9:13])
    if packet is None:
        raise Refusal("invalid", f"not a bitoip packet: {size} bytes, starting {data[:1].hex()}")
    return packet


def _decode_keying(data: bytes) -> KeyEvents | None:
    """Some lengths fit two shapes. The fixed one is tried last, as it is the easiest to mistake.

    Any byte of a draft's time may look like the mark of a last event. But a fixed packet that is
    whole has no draft's length, and one that is cut at that mark ends in no draft's event.
    """
    if events := _draft_events(data[_PAIR.size :]):
        return KeyEvents(Form.DRAFT, _PAIR.unpack_from(data)[1:], events)
    if events := _draft_events(data[2:]):
        return KeyEvents(Form.DRAFT, None, events)
    return _decode_fixed(data)


def encode(packet: Packet) -> bytes:
    match packet:
        case KeyEvents():
            return _encode_keying(packet)
        case TimeSync(given_ns):
            return struct.pack(">Bq", TIME_SYNC, given_ns)
        case TimeReply(given_ns, received_ns, sent_ns):
            times = [given_ns, received_ns] + ([] if sent_ns is None else [sent_ns])
            return struct.pack(f">B{len(times)}q", TIME_REPLY, *times)
        case Listen(Form.FIXED, channel, callsign):
            return struct.pack(">BH", LISTEN, channel) + _padded(callsign, _VALUE_BYTES)
        case Listen(_, channel, callsign, token):
            return struct.pack(">BH", LISTEN, channel) + _join_with_nuls(
                callsign, *filter(None, [token])
            )
        case Confirm(channel, key):
            return _PAIR.pack(CONFIRM, channel, key)
        case Unlisten(channel, key):
            return _PAIR.pack(UNLISTEN, channel, key)
        case KeyValue(Form.FIXED, channel, key, name, value):
            fields = _padded(name, _NAME_BYTES) + _padded(value, _VALUE_BYTES)
            return _PAIR.pack(KEY_VALUE, channel, key) + fields
        case KeyValue(_, channel, key, name, value):
            return _PAIR.pack(KEY_VALUE, channel, key) + _join_with_nuls(name, value)
        case Channels(channels):
            return struct.pack(f">B{len(channels) + 1}H", CHANNELS, *channels, 0)
        case Version(protocol, program, latest_station):
            return bytes([VERSION]) + protocol + program + latest_station
        case Enumerate():
            return bytes([ENUMERATE])
        case EndOfStream():
            return bytes([END_OF_STREAM])


def encode_keying(form: Form, channel: int, key: int, keying: Keying, now_ns: int) -> list[bytes]:
    """As many packets as it takes. Each ends off, so that losing one leaves no key down."""
    if form is Form.FIXED:
        start_ns = keying.edges[0]
        if len(keying.edges) < _SLOTS and keying.edges[-1] - start_ns <= _LONGEST_OFFSET_NS:
            slots: list[int] = []
            for down_ns, up_ns in keying.tones():
                slots += (down_ns - start_ns, _ON, up_ns - start_ns, 0)
            return [_pack_fixed(channel, key, start_ns, slots, now_ns)]
        keying = _in_pieces(keying)
    packets = []
    for run in keying.split(_LONGEST_OFFSET_NS, _SLOTS // 2):
        events = tuple((at_ns, index % 2 == 0) for index, at_ns in enumerate(run.edges))
        packets.append(_encode_keying(KeyEvents(form, (channel, key), events, now_ns)))
    return packets


def _in_pieces(keying: Keying) -> Keying:
    """Cut tones that an offset cannot span. cwc-station may swap events that have equal times."""
    edges: list[int] = []
    for down_ns, up_ns in keying.tones():
        while up_ns - down_ns > _LONGEST_OFFSET_NS:
            edges += (down_ns, down_ns + 4 * SECOND)
            down_ns += 4 * SECOND + MS
        edges += (down_ns, up_ns)
    return Keying(tuple(edges))


def _encode_keying(packet: KeyEvents) -> bytes:
    if packet.form is Form.DRAFT or packet.carrier is None:
        head = _PAIR.pack(KEYING, *packet.carrier) if packet.carrier else bytes([KEYING, 0])
        return head + b"".join(_DRAFT_EVENT.pack(*event) for event in packet.events)
    start_ns = packet.events[0][0]
    slots = [each for at_ns, is_down in packet.events for each in (at_ns - start_ns, is_down)]
    return _pack_fixed(*packet.carrier, start_ns, slots, packet.sent_ns)


def _pack_fixed(channel: int, key: int, start_ns: int, slots: list[int], sent_ns: int) -> bytes:
    """All 196 bytes, or cwc-station reads what the packet before left in its buffer."""
    slots[-1] |= _LAST
    return _FIXED_PACKETS[len(slots) // 2].pack(KEYING, channel, key, start_ns, *slots, sent_ns)


def _decode_fixed(data: bytes) -> KeyEvents | None:
    if len(data) > FIXED_BYTES:
        return None
    kinds = data[_KINDS]
    count = len(kinds) - len(kinds.lstrip(b"\0\1"))
    if count < len(kinds) and kinds[count] & ~_ON == _LAST:
        count += 1
    elif count < _SLOTS:
        return None
    fields = _FIXED_PACKETS[count].unpack(data.ljust(FIXED_BYTES, b"\0"))
    events, start_ns, at_ns = [], fields[3], 0
    for place in range(4, 4 + 2 * count, 2):
        if start_ns + fields[place] < at_ns:
            return None
        at_ns = start_ns + fields[place]
        events.append((at_ns, fields[place + 1] & _ON == _ON))
    sent_ns = fields[-1] if len(data) == FIXED_BYTES else 0
    return KeyEvents(Form.FIXED, fields[1:3], tuple(events), sent_ns) if at_ns < LATEST_NS else None


def _draft_events(data: bytes) -> Events:
    if not data or len(data) % _DRAFT_EVENT.size or max(data[8::9]) > _ON:
        return ()
    events = tuple((at_ns, bool(event)) for at_ns, event in _DRAFT_EVENT.iter_unpack(data))
    return events if _in_order(events) else ()


def _in_order(events: Events) -> bool:
    return (
        events[0][0] >= 0
        and events[-1][0] < LATEST_NS
        and all(before[0] <= after[0] for before, after in pairwise(events))
    )


def _decode_listen(data: bytes) -> Listen | None:
    channel, body = int.from_bytes(data[1:3]), data[3:]
    if len(body) == _VALUE_BYTES and (callsign := _unpadded(body)) is not None:
        return Listen(Form.FIXED, channel, callsign)
    texts = _split_at_nuls(body)
    return Listen(Form.DRAFT, channel, *texts) if len(texts) in (1, 2) else None


def _decode_key_value(data: bytes) -> KeyValue | None:
    _, channel, key = _PAIR.unpack_from(data)
    body = data[_PAIR.size :]
    # Two strings that each end in one NUL read differently as padded fields, so they come first.
    if len(texts := _split_at_nuls(body)) == 2 and texts[0]:
        return KeyValue(Form.DRAFT, channel, key, *texts)
    name, value = _unpadded(body[:_NAME_BYTES]), _unpadded(body[_NAME_BYTES:])
    if len(body) == _NAME_BYTES + _VALUE_BYTES and name and value is not None:
        return KeyValue(Form.FIXED, channel, key, name, value)
    return None


def _padded(text: str, size: int) -> bytes:
    whole_characters = text.replace("\0", "").encode()[:size].decode(errors="ignore")
    return whole_characters.encode().ljust(size, b"\0")


def _unpadded(field: bytes) -> str | None:
    text = field.rstrip(b"\0")
    return None if b"\0" in text else text.decode(errors="replace")


def _join_with_nuls(*texts: str) -> bytes:
    return b"".join(text.replace("\0", "").encode() + b"\0" for text in texts)


def _split_at_nuls(body: bytes) -> list[str]:
    return body.decode(errors="replace").split("\0")[:-1] if body.endswith(b"\0") else []
