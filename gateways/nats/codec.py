"""What cluster nodes publish, to and from bytes, and under which subjects. It is JSON."""

import hashlib
import re
from dataclasses import astuple, dataclass
from typing import Any, TypeVar

import orjson

from hub import Keying, LinkEnd, Refusal
from hub.admin import MemberDetails
from hub.bus import ChatLine, Evidence, Person, RoomSettings
from hub.cluster import (
    AdminActions,
    DetailsReply,
    DetailsRequest,
    HostedNews,
    Message,
    RecordNews,
    TopicMessage,
)
from hub.guard import AdminAction, parse_networks
from hub.hosted import RosterEntry, is_hosted_name
from hub.mesh import (
    Envelope,
    MeshChat,
    MeshEvent,
    MeshKeyDown,
    MeshKeying,
    MeshPresence,
    Origin,
    RemoteMemberInfo,
)
from hub.records import Row

PROTOCOL = "nats"
# This kind of record has had a subject and a message of its own since release 89f5e5d.
_HOSTED = "hosted"
_HEX = re.compile(r"[0-9a-f]{16}|[0-9a-f]{32}")

T = TypeVar("T")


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
class Presence:
    """Presence with each member's person. A node of 89f5e5d would refuse that in an envelope."""

    envelope: Envelope


@dataclass(frozen=True, slots=True)
class History:
    room: str
    flags: RoomSettings
    lines: tuple[ChatLine, ...]


Body = Envelope | Presence | Probe | Answer | History | Message


@dataclass(frozen=True, slots=True)
class NodeMessage:
    node: int
    sent_ns: int
    body: Body


class Subjects:
    def __init__(self, prefix: str) -> None:
        self._prefix = f"{prefix}.1"  # The version of this format.
        self.everyone = f"{self._prefix}.all"
        # An older node never subscribes to it, and NATS's permissions for nodes cover it.
        self.admins = f"{self._prefix}.node.admin"
        self.topics = f"{self._prefix}.node.topics"  # The same goes for this, and for `records`.

    def records(self, kind: str) -> str:
        """A node subscribes only to the kinds that it has."""
        return f"{self._prefix}.node.{kind if kind == _HOSTED else f'records-{kind}'}"

    def about(self, room: str) -> str:
        """For all but a room's keying. A node that knows no door must not hear of a hosted room."""
        return self.records(_HOSTED) if is_hosted_name(room) else self.everyone

    def presence(self, is_hosted: bool) -> str:
        """An older node never subscribes to either."""
        return f"{self._prefix}.node.presence{'-hosted' if is_hosted else ''}"

    def node(self, run: int) -> str:
        return f"{self._prefix}.node.{run:x}"

    def keying(self, room: str) -> str:
        """A digest is one safe token of a fixed length, whatever is in the name."""
        digest = hashlib.sha256(room.encode()).hexdigest()[:32]
        return f"{self._prefix}.keying.{digest}{'-hosted' if is_hosted_name(room) else ''}"

    def live(self, room: str) -> str:
        """An older node never subscribes to it, and NATS's permissions for keying cover it."""
        return f"{self.keying(room)}-live"

    def of(self, message: Message) -> str:
        match message:
            case AdminActions() | DetailsRequest():
                return self.admins
            case DetailsReply():
                return self.node(message.asker)
            case RecordNews(kind) | HostedNews(RecordNews(kind)):
                return self.records(kind)
            case _:
                return self.topics


def encode(message: NodeMessage) -> bytes:
    fields: list[Any]
    match message.body:
        case Envelope() as envelope:
            fields = _pack_envelope(envelope)
        case Presence(envelope):
            assert isinstance(envelope.payload, MeshPresence)
            people = [info.person for info in envelope.payload.here]
            fields = ["presence", _pack_envelope(envelope), people]
        case Probe(name, is_hello):
            fields = ["probe", name, is_hello]
        case Answer(name, asked_ns):
            fields = ["answer", name, asked_ns]
        case History(room, flags, lines):
            fields = ["history", room, flags.private, flags.decoder, [[*line] for line in lines]]
        case AdminActions(actions):
            fields = ["orders", [astuple(action) for action in actions]]
        case DetailsRequest():
            fields = ["roll"]
        case DetailsReply(member_details, is_last):
            fields = ["seats", [[number, *details] for number, details in member_details], is_last]
        case RecordNews(kind, rows, digests, _, is_answer, question, receipt):
            fields = ["records", kind, rows, digests, is_answer, question, receipt]
        case HostedNews(news, rosters, in_use):
            fields = ["hosted", news.rows, rosters, in_use, news.older_digests, news.is_answer]
            fields += [news.question, news.receipt]
            if news.digests:  # An older node reads no further.
                fields.append(news.digests)
        case TopicMessage(room, member_id, topic, value, is_command):
            fields = ["topic", room, member_id, topic, value, is_command]
    return orjson.dumps([message.node, message.sent_ns, *fields], default=list)


def decode(data: bytes) -> NodeMessage:
    try:
        node, sent_ns, *fields = orjson.loads(data)
        return NodeMessage(_unsigned(node), _time(sent_ns), _body(fields))
    except (ValueError, TypeError):
        raise Refusal("invalid", "not a message from a vailhub node") from None


def _body(fields: list[Any]) -> Body:
    match fields:
        case [
            "news",
            [str(hub), run, sequence],
            str(room),
            payload,
            sent_ns,
            hops,
            offset_ns,
            bool(private),
            bool(decoder),
        ]:
            origin = Origin(hub, _unsigned(run), _unsigned(sequence))
            return Envelope(
                origin,
                room,
                _unpack(payload),
                _time(sent_ns),
                _unsigned(hops),
                _time(offset_ns),
                private,
                decoder,
            )
        case ["presence", list(envelope), list(people), *_]:
            return Presence(_with_people(_body(envelope), people))
        case ["probe", str(name), bool(is_hello)]:
            return Probe(name, is_hello)
        case ["answer", str(name), asked_ns]:
            return Answer(name, _time(asked_ns))
        case ["history", str(room), bool(private), bool(decoder), list(lines)]:
            read = (
                ChatLine(_unsigned(i), _time(at), _text(who), _text(text))
                for i, at, who, text in lines
            )
            return History(room, RoomSettings(private, decoder), tuple(read))
        case ["orders", list(actions)]:
            return AdminActions(tuple(AdminAction(*action) for action in actions))
        case ["roll"]:
            return DetailsRequest()
        case ["seats", list(member_details), bool(is_last)]:
            return DetailsReply(tuple(map(_details, member_details)), is_last)
        case ["records", str(kind), rows, digests, bool(is_answer), question, receipt, *_]:
            return _record_news(kind, rows, digests, (), is_answer, question, receipt)
        case ["hosted", rows, rosters, in_use, older, bool(is_answer), question, receipt, *more]:
            digests = more[0] if more else ()
            return HostedNews(
                _record_news(_HOSTED, rows, digests, older, is_answer, question, receipt),
                tuple(
                    (_text(room), tuple(_typed(RosterEntry, s) for s in each))
                    for room, each in rosters
                ),
                None if in_use is None else tuple(map(_text, in_use)),
            )
        case ["topic", str(room), member_id, str(topic), dict(value), bool(is_command), *_]:
            return TopicMessage(room, _unsigned(member_id), topic, value, is_command)
    raise ValueError


def _pack_envelope(envelope: Envelope) -> list[Any]:
    origin, room, payload, *rest = envelope
    return ["news", [*origin], room, _pack(payload), *rest]


def _with_people(body: Body, people: list[Any]) -> Envelope:
    if not isinstance(body, Envelope) or not isinstance(payload := body.payload, MeshPresence):
        raise ValueError
    pairs = zip(payload.here, people, strict=True)
    here = tuple(info._replace(person=_person(fields)) for info, fields in pairs)
    return body._replace(payload=payload._replace(here=here))


def _person(fields: Any) -> Person | None:
    match fields:
        case None:
            return None
        case [str(person_id), int(evidence), str(device), *_] if _HEX.fullmatch(person_id):
            is_known = evidence <= max(Evidence)  # A later release may have more kinds.
            return Person(person_id, Evidence(evidence) if is_known else Evidence.NONE, device)
    raise ValueError


def _record_news(
    kind: str, rows: Any, digests: Any, older: Any, is_answer: bool, question: Any, receipt: Any
) -> RecordNews:
    node, asked = receipt
    return RecordNews(
        kind,
        tuple(_typed(Row, row) for row in rows),
        tuple((_text(record_id), _unsigned(digest)) for record_id, digest in digests),
        tuple((_text(record_id), _unsigned(digest)) for record_id, digest in older),
        is_answer,
        _unsigned(question),
        (_unsigned(node), _unsigned(asked)),
    )


def _typed(kind: type[T], values: Any) -> T:
    """A named tuple whose fields are all of plain types. A later release may add items."""
    types = [*kind.__annotations__.values()]
    if type(values) is not list or [*map(type, known := values[: len(types)])] != types:
        raise ValueError
    return kind(*(_time(each) if type(each) is int else each for each in known))


def _details(fields: Any) -> tuple[int, MemberDetails]:
    match fields:
        case [number, str(address), bool(keying), bool(muted), bool(stuck)]:
            parse_networks(filter(None, [address]))
            return _unsigned(number), MemberDetails(address, keying, muted, stuck)
    raise ValueError


def _pack(payload: MeshEvent) -> list[Any]:
    match payload:
        case MeshKeying(info, keying):
            return ["keying", _pack_member_info(info), keying.edges, keying.wpm]
        case MeshKeyDown(info, start_ns, held_ns):
            return ["down", _pack_member_info(info), start_ns, held_ns]
        case MeshChat(info, line_id, stamp_ns, text):
            return ["chat", _pack_member_info(info), line_id, stamp_ns, text]
        case MeshPresence(here, gone, valid_ms):
            return ["presence", [_pack_member_info(info) for info in here], gone, valid_ms]


def _unpack(fields: Any) -> MeshEvent:
    match fields:
        case ["keying", info, list(edges), int(wpm) | float(wpm)]:
            return MeshKeying(_member_info(info), Keying(tuple(map(_time, edges)), wpm))
        case ["down", info, start_ns, held_ns]:
            return MeshKeyDown(_member_info(info), _time(start_ns), _unsigned(held_ns))
        case ["chat", info, line_id, stamp_ns, str(text)]:
            return MeshChat(_member_info(info), _unsigned(line_id), _time(stamp_ns), text)
        case ["presence", list(here), list(gone), int(valid_ms)] if 0 <= valid_ms < 2**32:
            return MeshPresence(
                tuple(map(_member_info, here)), tuple(map(_unsigned, gone)), valid_ms
            )
    raise ValueError


def _pack_member_info(info: RemoteMemberInfo) -> list[Any]:
    link = info.link
    end = link and [link.id, link.dialled, sorted(link.places), link.resting]
    return [info.id, info.callsign, info.pitch, info.protocol, end]


def _member_info(fields: Any) -> RemoteMemberInfo:
    member_id, callsign, pitch, protocol, end = fields
    link = None
    if end is not None:
        link_id, dialled, places, resting = end
        link = LinkEnd(_text(link_id), bool(dialled), frozenset(map(_text, places)), bool(resting))
    return RemoteMemberInfo(
        _unsigned(member_id), _text(callsign), _unsigned(pitch), _text(protocol), link
    )


def _unsigned(value: Any) -> int:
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
