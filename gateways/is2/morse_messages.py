"""The mesh's envelopes, to and from the Morse messages of IS2."""

from gateways.is2 import is2_pb2 as pb
from gateways.is2.codec import FEATURE_OF, body_of, frame, invalid, text
from hub import Keying, LinkEnd
from hub.bus import Evidence, Person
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

MeshMessage = pb.CwKeying | pb.CwKeyDown | pb.CwPresence | pb.CwChat

_KEYING, _KEY_DOWN = pb.IS2Message.CW_KEYING, pb.IS2Message.CW_KEY_DOWN
_CHAT, _PRESENCE = pb.IS2Message.CW_CHAT, pb.IS2Message.CW_PRESENCE
_MOST_PLACES = 8
_LONGEST_ID = 16


class EnvelopeEncoder:
    """Encodes an envelope once, however many peers it goes to."""

    def __init__(self) -> None:
        self._last: tuple[Envelope, str, bytes] | None = None

    def frame(self, envelope: Envelope) -> tuple[str, bytes]:
        """The feature that an envelope needs, and its frame."""
        if self._last is None or self._last[0] is not envelope:
            container = pack(envelope)
            self._last = (envelope, FEATURE_OF[type(body_of(container))], frame(container))
        return self._last[1:]


def pack(envelope: Envelope) -> pb.IS2Message:
    """Filled in place, as constructors with keywords cost four times as much."""
    container, payload = pb.IS2Message(), envelope.payload
    body: MeshMessage
    if isinstance(payload, MeshKeying):
        container.type, body = _KEYING, container.cw_keying
        body.start_ns = payload.keying.edges[0]
        body.durations_ns.extend(payload.keying.durations())
        if payload.keying.wpm:
            body.wpm = payload.keying.wpm
        _fill_member(body.member, payload.info)
    elif isinstance(payload, MeshKeyDown):
        container.type, body = _KEY_DOWN, container.cw_key_down
        body.start_ns = payload.start_ns
        if payload.held_ns:
            body.held_ns = payload.held_ns
        _fill_member(body.member, payload.info)
    elif isinstance(payload, MeshChat):
        container.type, body = _CHAT, container.cw_chat
        body.line_id, body.stamp_ns, body.text = payload.line_id, payload.stamp_ns, payload.text
        _fill_member(body.member, payload.info)
    else:
        container.type, body = _PRESENCE, container.cw_presence
        body.valid_ms = payload.valid_ms
        body.gone.extend(payload.gone)
        for info in payload.here:
            _fill_member(member := body.here.add(), info)
            if info.person:  # A peer gets only its tag, which tells nothing outside this room.
                member.person = int(info.person.tag_in(envelope.room), 16)
    _fill_header(body.header, envelope)
    return container


def unpack(message: MeshMessage) -> Envelope:
    payload: MeshEvent
    if isinstance(message, pb.CwKeying):
        keying = Keying.from_durations(message.start_ns, message.durations_ns)
        if keying is None or keying.end_ns >= 2**63:
            raise invalid("keying with no tone, or no end")
        payload = MeshKeying(_member_info(message.member), Keying(keying.edges, message.wpm))
    elif isinstance(message, pb.CwKeyDown):
        payload = MeshKeyDown(_member_info(message.member), message.start_ns, message.held_ns)
    elif isinstance(message, pb.CwChat):
        payload = MeshChat(
            _member_info(message.member), message.line_id, message.stamp_ns, text(message.text)
        )
    else:
        payload = MeshPresence(
            tuple(map(_member_info, message.here)), tuple(message.gone), message.valid_ms
        )
    header = message.header
    return Envelope(
        Origin(text(header.hub), header.run, header.sequence),
        text(header.room),
        payload,
        header.sent_ns,
        header.hops_left,
        header.offset_ns,
        header.private,
        header.decoder,
    )


def _fill_header(header: pb.CwHeader, envelope: Envelope) -> None:
    header.hub, header.run, header.sequence = envelope.origin
    header.room, header.sent_ns = envelope.room, envelope.sent_ns
    header.hops_left = envelope.hops_left
    if envelope.offset_ns:
        header.offset_ns = envelope.offset_ns
    if envelope.private:
        header.private = True
    if envelope.decoder:
        header.decoder = True


def _fill_member(member: pb.CwMember, info: RemoteMemberInfo) -> None:
    member.id, member.callsign, member.pitch, member.protocol, end, _ = info
    if end:
        link = member.link
        link.id, link.dialled, link.resting = end.id, end.dialled, end.resting
        link.places.extend(sorted(end.places))


def _member_info(member: pb.CwMember) -> RemoteMemberInfo:
    link = None
    if member.HasField("link"):
        end = member.link
        if len(end.places) > _MOST_PLACES or max(map(len, [end.id, *end.places])) > _LONGEST_ID:
            raise invalid("a link's marks are too many or too long")
        link = LinkEnd(text(end.id), end.dialled, frozenset(map(text, end.places)), end.resting)
    person = Person(f"{member.person:016x}", Evidence.PEER) if member.HasField("person") else None
    return RemoteMemberInfo(
        member.id, text(member.callsign), member.pitch, text(member.protocol), link, person
    )
