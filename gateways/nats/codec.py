"""What cluster nodes publish, to and from bytes, and under which subjects. It is JSON."""

import hashlib
from dataclasses import astuple, dataclass
from typing import Any

import orjson

from hub import Keying, LinkEnd, Refusal
from hub.admin import Seat
from hub.bus import ChatLine, RoomSettings
from hub.guard import Order, parse_networks
from hub.mesh import Card, ChatNews, Envelope, KeyDownNews, KeyingNews, News, Origin, PresenceNews

PROTOCOL = "nats"


@dataclass(frozen=True, slots=True)
class Probe:
    """A node's heartbeat. Every other node answers it, so that it can measure their clocks."""

    name: str
    is_hello: bool


@dataclass(frozen=True, slots=True)
class Answer:
    name: str
    asked_ns: int


@dataclass(frozen=True, slots=True)
class History:
    room: str
    flags: RoomSettings
    lines: tuple[ChatLine, ...]


@dataclass(frozen=True, slots=True)
class Orders:
    orders: tuple[Order, ...]


@dataclass(frozen=True, slots=True)
class RollCall:
    """An admin wants to know of every node's members."""


@dataclass(frozen=True, slots=True)
class Seats:
    """Some of the answer to a roll call: each member's id, with its seat."""

    seats: tuple[tuple[int, Seat], ...]
    is_last: bool


Body = Envelope | Probe | Answer | History | Orders | RollCall | Seats


@dataclass(frozen=True, slots=True)
class Note:
    node: int
    sent_ns: int
    body: Body


class Subjects:
    def __init__(self, prefix: str) -> None:
        self._prefix = f"{prefix}.1"  # The version of this format.
        self.everyone = f"{self._prefix}.all"
        # An older node never subscribes to it, and NATS's permissions for nodes cover it.
        self.admins = f"{self._prefix}.node.admin"

    def node(self, run: int) -> str:
        return f"{self._prefix}.node.{run:x}"

    def keying(self, room: str) -> str:
        """A digest is one safe token of a fixed length, whatever is in the name."""
        return f"{self._prefix}.keying.{hashlib.sha256(room.encode()).hexdigest()[:32]}"

    def live(self, room: str) -> str:
        """An older node never subscribes to it, and NATS's permissions for keying cover it."""
        return f"{self.keying(room)}-live"


def encode(note: Note) -> bytes:
    fields: list[Any]
    match note.body:
        case Envelope(origin, room, news, sent_ns, hops_left, offset_ns, private, decoder):
            fields = [
                "news",
                [*origin],
                room,
                _pack(news),
                sent_ns,
                hops_left,
                offset_ns,
                private,
                decoder,
            ]
        case Probe(name, is_hello):
            fields = ["probe", name, is_hello]
        case Answer(name, asked_ns):
            fields = ["answer", name, asked_ns]
        case History(room, flags, lines):
            fields = ["history", room, flags.private, flags.decoder, [[*line] for line in lines]]
        case Orders(orders):
            fields = ["orders", [astuple(order) for order in orders]]
        case RollCall():
            fields = ["roll"]
        case Seats(seats, is_last):
            fields = ["seats", [[number, *seat] for number, seat in seats], is_last]
    return orjson.dumps([note.node, note.sent_ns, *fields])


def decode(data: bytes) -> Note:
    try:
        node, sent_ns, *fields = orjson.loads(data)
        return Note(_natural(node), _time(sent_ns), _body(fields))
    except (ValueError, TypeError):
        raise Refusal("invalid", "not a message from a vailhub node") from None


def _body(fields: list[Any]) -> Body:
    match fields:
        case [
            "news",
            [str(hub), run, sequence],
            str(room),
            news,
            sent_ns,
            hops,
            offset_ns,
            bool(private),
            bool(decoder),
        ]:
            origin = Origin(hub, _natural(run), _natural(sequence))
            return Envelope(
                origin,
                room,
                _unpack(news),
                _time(sent_ns),
                _natural(hops),
                _time(offset_ns),
                private,
                decoder,
            )
        case ["probe", str(name), bool(is_hello)]:
            return Probe(name, is_hello)
        case ["answer", str(name), asked_ns]:
            return Answer(name, _time(asked_ns))
        case ["history", str(room), bool(private), bool(decoder), list(lines)]:
            read = (
                ChatLine(_natural(i), _time(at), _text(who), _text(text))
                for i, at, who, text in lines
            )
            return History(room, RoomSettings(private, decoder), tuple(read))
        case ["orders", list(orders)]:
            return Orders(tuple(Order(*order) for order in orders))
        case ["roll"]:
            return RollCall()
        case ["seats", list(seats), bool(is_last)]:
            return Seats(tuple(map(_seat, seats)), is_last)
    raise ValueError


def _seat(fields: Any) -> tuple[int, Seat]:
    match fields:
        case [number, str(address), bool(keying), bool(muted), bool(stuck)]:
            parse_networks(filter(None, [address]))
            return _natural(number), Seat(address, keying, muted, stuck)
    raise ValueError


def _pack(news: News) -> list[Any]:
    match news:
        case KeyingNews(card, keying):
            return ["keying", _pack_card(card), keying.edges, keying.wpm]
        case KeyDownNews(card, start_ns, held_ns):
            return ["down", _pack_card(card), start_ns, held_ns]
        case ChatNews(card, line_id, stamp_ns, text):
            return ["chat", _pack_card(card), line_id, stamp_ns, text]
        case PresenceNews(here, gone, valid_ms):
            return ["presence", [_pack_card(card) for card in here], gone, valid_ms]


def _unpack(fields: Any) -> News:
    match fields:
        case ["keying", card, list(edges), int(wpm) | float(wpm)]:
            return KeyingNews(_card(card), Keying(tuple(map(_time, edges)), wpm))
        case ["down", card, start_ns, held_ns]:
            return KeyDownNews(_card(card), _time(start_ns), _natural(held_ns))
        case ["chat", card, line_id, stamp_ns, str(text)]:
            return ChatNews(_card(card), _natural(line_id), _time(stamp_ns), text)
        case ["presence", list(here), list(gone), int(valid_ms)] if 0 <= valid_ms < 2**32:
            return PresenceNews(tuple(map(_card, here)), tuple(map(_natural, gone)), valid_ms)
    raise ValueError


def _pack_card(card: Card) -> list[Any]:
    link = card.link
    end = link and [link.id, link.dialled, sorted(link.places), link.resting]
    return [card.id, card.callsign, card.pitch, card.protocol, end]


def _card(fields: Any) -> Card:
    member_id, callsign, pitch, protocol, end = fields
    link = None
    if end is not None:
        link_id, dialled, places, resting = end
        link = LinkEnd(_text(link_id), bool(dialled), frozenset(map(_text, places)), bool(resting))
    return Card(_natural(member_id), _text(callsign), _natural(pitch), _text(protocol), link)


def _natural(value: Any) -> int:
    if type(value) is not int or value < 0:
        raise ValueError
    return value


def _time(value: Any) -> int:
    if type(value) is not int or abs(value) >= 2**63:
        raise ValueError
    return value


def _text(value: Any) -> str:
    if type(value) is not str:
        raise ValueError
    return value
