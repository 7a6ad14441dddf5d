"""One node's state while it is connected to the cluster, as a `MeshConnection`. No sockets."""

from dataclasses import dataclass, field
from typing import Protocol

from gateways.nats import codec
from gateways.nats.codec import (
    PROTOCOL,
    Answer,
    Body,
    History,
    NodeMessage,
    Presence,
    Probe,
    Subjects,
)
from hub import MS, SECOND, Event, Hub, PeerStatus, Refusal, Room
from hub.bus import RoomSettings
from hub.cluster import Sharing
from hub.hosted import is_hosted_name
from hub.mesh import Envelope, MeshConnection, MeshKeyDown, MeshKeying, MeshPresence
from hub.rhythm import RoundTripOffset

_PROBE_EVERY_NS = 3 * SECOND
_LATE_AFTER_NS = 5 * SECOND
_DEAD_AFTER_NS = 10 * SECOND
_MOST_NODES = 1024
_HISTORIES_PER_TICK = 20


class Transport(Protocol):
    """All that a node asks of NATS. Nothing waits, and all is done in order."""

    @property
    def busy(self) -> bool: ...

    @property
    def most_bytes(self) -> int: ...

    def publish(self, subject: str, data: bytes) -> None: ...

    def subscribe(self, subject: str) -> None: ...

    def unsubscribe(self, subject: str) -> None: ...


@dataclass(slots=True)
class _OtherNode:
    name: str = ""
    heard_ns: int = 0
    clock: RoundTripOffset = field(default_factory=RoundTripOffset)
    history_sent_ns: int = 0
    history_offset_ns: int = 0
    sends_people: bool = False


class Node:
    is_cluster = True

    def __init__(self, hub: Hub, subjects: Subjects, transport: Transport) -> None:
        self._bus = hub.bus
        self._mesh = hub.mesh
        self._profiles = hub.people.profiles.table
        self._has_doors = hub.hosting is not None
        self._sharing = Sharing(
            hub.bus,
            hub.moderation,
            hub.topics,
            hub.records,
            hub.hosting,
            lambda message: self._publish(subjects.of(message), message),
        )
        self._subjects = subjects
        self._transport = transport
        self._others: dict[int, _OtherNode] = {}
        self._subscribed: set[str] = set()
        self._connections: tuple[MeshConnection, ...] = ()
        self._unshared: dict[Room, None] = {}
        self._next_probe_ns = 0

    @property
    def has_caught_up(self) -> bool:
        return self._sharing.has_caught_up

    def open(self) -> None:
        self._transport.subscribe(self._subjects.everyone)
        self._transport.subscribe(self._subjects.node(self._bus.run))
        self._transport.subscribe(self._subjects.admins)
        self._transport.subscribe(self._subjects.topics)
        for is_hosted in {False, self._has_doors}:
            self._transport.subscribe(self._subjects.presence(is_hosted))
        for kind in self._sharing.kinds:
            self._transport.subscribe(self._subjects.records(kind))
        self._sharing.open()
        self._probe(is_hello=True)
        self._bus.watch_presence(self.deliver)
        self._mesh.attach(self)
        self._share_histories()
        self.tick()

    def close(self) -> None:
        self._sharing.close()
        self._bus.unwatch_presence(self.deliver)
        self._mesh.detach(self)

    def announce_shutdown(self) -> None:
        self._sharing.announce_shutdown()

    def wants(self, room: str, private: bool) -> bool:
        """A cluster is one hub, so private rooms span it too."""
        return True

    def send(self, envelope: Envelope) -> None:
        match envelope.payload:
            case MeshKeying():
                self._publish(self._subjects.keying(envelope.room), envelope)
            case MeshKeyDown():
                self._publish(self._subjects.live(envelope.room), envelope)
            case MeshPresence():
                subject = self._subjects.presence(is_hosted_name(envelope.room))
                self._publish(subject, Presence(envelope))
                if self._may_have_older_node():
                    self._publish(self._subjects.about(envelope.room), envelope)
            case _:
                self._publish(self._subjects.about(envelope.room), envelope)

    def receive(self, data: bytes) -> None:
        message, now_ns = codec.decode(data), self._bus.clock.now_ns()
        if (other := self._others.get(message.node)) is None:
            if len(self._others) >= _MOST_NODES:
                raise Refusal("nodes", f"more than {_MOST_NODES} nodes")
            other = self._others[message.node] = _OtherNode()
            self._sharing.note_node(message.node)
        other.heard_ns = self._bus.clock.monotonic_ns()
        if other.clock.add_one_way(message.sent_ns, now_ns):
            self._next_probe_ns = 0
        match message.body:
            case Envelope() as envelope:
                # Its copy for older nodes may come first, and would make ours seem a repeat.
                if not (other.sends_people and type(envelope.payload) is MeshPresence):
                    self._mesh.receive(self, envelope, other.clock.offset_ns)
            case Presence(envelope):
                other.sends_people = True
                self._mesh.receive(self, envelope, other.clock.offset_ns)
            case Probe(name, is_hello):
                other.name = name
                self._publish(
                    self._subjects.node(message.node), Answer(self._bus.name, message.sent_ns)
                )
                if is_hello:
                    self._sharing.greet()
                    self._mesh.announce()
                    self._share_histories()
            case Answer(name, asked_ns):
                other.name = name
                if other.clock.add(asked_ns, message.sent_ns, now_ns):
                    self._next_probe_ns = 0
            case History() as history:
                self._merge_history(other, history, message.sent_ns)
            case body:
                self._sharing.receive(message.node, other.name, body, other.clock.offset_ns)

    def deliver(self, event: Event) -> None:
        self._update_subscription(event.member.room)

    def tick(self) -> None:
        now_ns = self._bus.clock.monotonic_ns()
        if now_ns >= self._next_probe_ns:
            self._probe(is_hello=False)
            self._others = {
                k: o for k, o in self._others.items() if now_ns - o.heard_ns < _DEAD_AFTER_NS
            }
            self._sharing.review(self._others)
        if not self._transport.busy:
            self._sharing.tick()
        if self._connections is not self._mesh.connections:
            self._connections = self._mesh.connections
            for room in self._bus.rooms:
                self._update_subscription(room)
        for _ in range(_HISTORIES_PER_TICK):
            if self._unshared and not self._transport.busy:
                room = self._unshared.popitem()[0]
                flags = RoomSettings(room.private, room.decoder)
                history = History(room.name, flags, tuple(room.history))
                self._publish(self._subjects.about(room.name), history)

    def clock_stepped(self, step_ns: int) -> None:
        for other in self._others.values():
            other.clock.step(step_ns)
        self._probe(is_hello=False)

    def others(self) -> list[PeerStatus]:
        late_ns = self._bus.clock.monotonic_ns() - _LATE_AFTER_NS
        return [
            PeerStatus(other.name, PROTOCOL, "up", False, round(trip_ns / MS, 2))
            if other.heard_ns > late_ns
            else PeerStatus(other.name, PROTOCOL, "down", False)
            for other in self._others.values()
            if (trip_ns := other.clock.round_trip_ns) is not None
        ]

    def _may_have_older_node(self) -> bool:
        """Every later one shares people."""
        newer = self._profiles.cluster.nodes if self._profiles.cluster else ()
        return not self._others or any(node not in newer for node in self._others)

    def _update_subscription(self, room: Room) -> None:
        """Take a room's keying only while someone here, or behind a peer of ours, can hear it."""
        peers = (connection for connection in self._mesh.connections if connection is not self)
        needed = bool(room.receivers) or (
            bool(room.members) and any(peer.wants(room.name, room.private) for peer in peers)
        )
        if needed and room.name not in self._subscribed and not room.is_lobby:
            self._subscribed.add(room.name)
            self._transport.subscribe(self._subjects.keying(room.name))
            self._transport.subscribe(self._subjects.live(room.name))
        elif not needed and room.name in self._subscribed:
            self._subscribed.remove(room.name)
            self._transport.unsubscribe(self._subjects.keying(room.name))
            self._transport.unsubscribe(self._subjects.live(room.name))

    def _merge_history(self, other: _OtherNode, history: History, sent_ns: int) -> None:
        if not self._bus.rooms.matches_privacy(history.room, history.flags):
            return
        # Pieces of one history must move alike, or their lines would change places.
        if other.history_sent_ns != sent_ns:
            other.history_sent_ns, other.history_offset_ns = sent_ns, other.clock.offset_ns
        offset_ns = other.history_offset_ns
        moved = [line._replace(stamp_ns=line.stamp_ns + offset_ns) for line in history.lines]
        self._bus.rooms.merge(history.room, history.flags, moved)

    def _share_histories(self) -> None:
        """For a node that is new, or has been away. Presence tells it of the other rooms."""
        rooms = (room for room in self._bus.rooms if room.history or not room.members)
        self._unshared = dict.fromkeys(room for room in rooms if room.flags_are_set)

    def _probe(self, is_hello: bool) -> None:
        self._next_probe_ns = self._bus.clock.monotonic_ns() + _PROBE_EVERY_NS
        self._publish(self._subjects.everyone, Probe(self._bus.name, is_hello))

    def _publish(self, subject: str, body: Body, sent_ns: int | None = None) -> None:
        sent_ns = sent_ns or self._bus.clock.now_ns()
        data = codec.encode(NodeMessage(self._bus.run, sent_ns, body))
        if (
            len(data) > self._transport.most_bytes
            and isinstance(body, History)
            and len(body.lines) > 1
        ):
            half = len(body.lines) // 2
            for lines in (body.lines[:half], body.lines[half:]):
                self._publish(subject, History(body.room, body.flags, lines), sent_ns)
        else:
            self._transport.publish(subject, data)
