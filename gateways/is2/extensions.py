"""The mesh's envelopes, to and from the Morse messages of IS2."""

from gateways.is2 import is2_pb2 as pb
from gateways.is2.codec import FEATURE_OF, encode, invalid, text
from hub import Keying, LinkEnd
from hub.mesh import Card, ChatNews, Envelope, KeyDownNews, KeyingNews, News, Origin, PresenceNews

Flooded = pb.CwKeying | pb.CwKeyDown | pb.CwPresence | pb.CwChat

_MOST_PLACES = 8
_LONGEST_ID = 16


class Packer:
    """Encodes an envelope once, however many peers it goes to."""

    def __init__(self) -> None:
        self._last: tuple[Envelope, str, bytes] | None = None

    def frame(self, envelope: Envelope) -> tuple[str, bytes]:
        """The feature that an envelope needs, and its frame."""
        if self._last is None or self._last[0] is not envelope:
            message = pack(envelope)
            self._last = (envelope, FEATURE_OF[type(message)], encode(message))
        return self._last[1:]


def pack(envelope: Envelope) -> Flooded:
    header = pb.CwHeader(
        hub=envelope.origin.hub,
        run=envelope.origin.run,
        sequence=envelope.origin.sequence,
        room=envelope.room,
        sent_ns=envelope.sent_ns,
        hops_left=envelope.hops_left,
        offset_ns=envelope.offset_ns or None,
        private=envelope.private or None,
        decoder=envelope.decoder or None,
    )
    match envelope.news:
        case KeyingNews(card, keying):
            return pb.CwKeying(
                header=header,
                member=_member(card),
                start_ns=keying.start_ns,
                durations_ns=keying.durations(),
                wpm=keying.wpm or None,
            )
        case KeyDownNews(card, start_ns, held_ns):
            return pb.CwKeyDown(
                header=header, member=_member(card), start_ns=start_ns, held_ns=held_ns or None
            )
        case ChatNews(card, line_id, stamp_ns, line):
            return pb.CwChat(
                header=header, member=_member(card), line_id=line_id, stamp_ns=stamp_ns, text=line
            )
        case PresenceNews(here, gone, valid_ms):
            return pb.CwPresence(
                header=header, here=map(_member, here), gone=gone, valid_ms=valid_ms
            )


def unpack(message: Flooded) -> Envelope:
    news: News
    if isinstance(message, pb.CwKeying):
        keying = Keying.from_durations(message.start_ns, message.durations_ns)
        if keying is None or keying.end_ns >= 2**63:
            raise invalid("keying with no tone, or no end")
        news = KeyingNews(_card(message.member), Keying(keying.edges, message.wpm))
    elif isinstance(message, pb.CwKeyDown):
        news = KeyDownNews(_card(message.member), message.start_ns, message.held_ns)
    elif isinstance(message, pb.CwChat):
        news = ChatNews(
            _card(message.member), message.line_id, message.stamp_ns, text(message.text)
        )
    else:
        news = PresenceNews(tuple(map(_card, message.here)), tuple(message.gone), message.valid_ms)
    header = message.header
    return Envelope(
        Origin(text(header.hub), header.run, header.sequence),
        text(header.room),
        news,
        header.sent_ns,
        header.hops_left,
        header.offset_ns,
        header.private,
        header.decoder,
    )


def _member(card: Card) -> pb.CwMember:
    member = pb.CwMember(
        id=card.id, callsign=card.callsign, pitch=card.pitch, protocol=card.protocol
    )
    if end := card.link:
        member.link.CopyFrom(
            pb.CwLinkEnd(
                id=end.id, dialled=end.dialled, places=sorted(end.places), resting=end.resting
            )
        )
    return member


def _card(member: pb.CwMember) -> Card:
    link = None
    if member.HasField("link"):
        end = member.link
        if len(end.places) > _MOST_PLACES or max(map(len, [end.id, *end.places])) > _LONGEST_ID:
            raise invalid("a link's marks are too many or too long")
        link = LinkEnd(text(end.id), end.dialled, frozenset(map(text, end.places)), end.resting)
    return Card(member.id, text(member.callsign), member.pitch, text(member.protocol), link)
