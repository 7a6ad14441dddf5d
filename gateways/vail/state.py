"""State by topic, for clients that ask with `&state=1`: a topic whole, and then what changes."""

from collections.abc import Mapping

from gateways.vail import codec
from gateways.vail.codec import Dialect, Message
from gateways.vail.frames import frame
from gateways.vail.session import Session
from hub import MS, Bus, Member, Refusal
from hub.errors import FinalRefusal
from hub.state import Json, Topics, changes

_MOST_COMPARED = 16


class StateSender:
    def __init__(self, bus: Bus, topics: Topics, sessions: Mapping[int, Session]) -> None:
        self._bus = bus
        self._topics = topics
        self._sessions = sessions
        # A room's pages hold the same objects, so one comparison serves them all.
        self._compared: dict[tuple[int, int], tuple[Json, Json, Json]] = {}
        topics.watchers.append(self._send_topic)

    def send(self, session: Session, topics: Mapping[str, Json | None]) -> None:
        if fields := self.fields(session, topics):
            session.send(Message(self._bus.clock.now_ns() // MS), fields)

    def fields(
        self, session: Session, topics: Mapping[str, Json | None], whole: Json | None = None
    ) -> bytes:
        """What brings a session up to date, taken as sent. A topic that is None has gone."""
        sent, whole, changed = session.state, dict(whole or {}), {}
        assert sent is not None
        for topic, value in topics.items():
            before = sent.pop(topic, None)
            if value is not None:
                sent[topic] = value
            if before is not None and value is not None:
                if found := self._changes(before, value):
                    changed[topic] = found
            elif before is not value:
                whole[topic] = value
        fields = {name: each for name, each in (("State", whole), ("Changes", changed)) if each}
        return codec.encode_tail(**fields) if fields else b""

    def on_entering(self, session: Session) -> bytes:
        """The room's own topics. Its `roster` keeps `members` up to date from here on."""
        roster, shown = session.vail_room.roster, self._topics.of(session.member.room)
        assert roster
        topics = {topic: each.value for topic, each in shown.items()}
        return self.fields(
            session, {"room": self.room_of(session), **topics}, {"members": roster.whole()}
        )

    def room_of(self, session: Session) -> Json:
        room = session.member.room
        topic = {"hub": self._bus.name, "carrier": session.member.id, "waiting": room.is_lobby}
        is_decided = session.wanted_flags is not None and room.flags_are_set and not room.unsaved
        if is_decided and not (room.hosted or room.is_lobby):
            topic |= {"name": room.name, "private": room.private}
        return topic

    def _send_topic(self, member: Member, topic: str) -> None:
        shown = self._topics.of(member.room).get(topic)
        for member_id in list(member.room.members):
            if (session := self._sessions.get(member_id)) and session.state is not None:
                self.send(session, {topic: shown.value if shown else None})

    def _changes(self, before: Json, after: Json) -> Json:
        """An entry holds on to both, so that neither's id can pass to another object."""
        key = id(before), id(after)
        entry = self._compared.pop(key, None) or (before, after, changes(before, after))
        self._compared[key] = entry
        if len(self._compared) > _MOST_COMPARED:
            del self._compared[next(iter(self._compared))]
        return entry[2]


def refusal_frame(refusal: Refusal, now_ns: int) -> bytes:
    """The last message before the close frame, whose reason is only words."""
    is_final = isinstance(refusal, FinalRefusal)
    text = refusal.sentence if isinstance(refusal, FinalRefusal) else str(refusal)
    topic = {"reason": refusal.reason, "text": text, "final": is_final}
    tail = codec.encode_tail(State={"refusal": topic})
    return frame(codec.encode(Dialect.STATE, Message(now_ns // MS), 0, tail=tail), True)
