"""One node's state while it is connected to the cluster: a trunk of the mesh. No sockets."""

from dataclasses import dataclass, field
from typing import Protocol

from gateways.nats import codec
from gateways.nats.admins import Admins
from gateways.nats.codec import (
    PROTOCOL,
    Answer,
    Body,
    History,
    Note,
    Orders,
    Probe,
    RollCall,
    Seats,
    Subjects,
)
from hub import MS, SECOND, Bus, Event, PeerStatus, Refusal, Room
from hub.admin import Moderation
from hub.bus import RoomSettings
from hub.mesh import Envelope, KeyDownNews, KeyingNews, Mesh, Trunk
from hub.rhythm import RoundTrips

_PROBE_EVERY_NS = 3 * SECOND
_LATE_AFTER_NS = 5 * SECOND
_DEAD_AFTER_NS = 10 * SECOND
_MOST_NODES = 1024
_HISTORIES_PER_TICK = 20


class Wire(Protocol):
    """All that a node asks of NATS. Nothing waits, and all is done in order."""

    @property
    def busy(self) -> bool: ...

    @property
    def most_bytes(self) -> int: ...

    def publish(self, subject: str, data: bytes) -> None: ...

    def subscribe(self, subject: str) -> None: ...

    def unsubscribe(self, subject: str) -> None: ...


@dataclass(slots=True)
class _Other:
    name: str = ""
    heard_ns: int = 0
    clock: RoundTrips = field(default_factory=RoundTrips)
    history_sent_ns: int = 0
    history_offset_ns: int = 0


class Node:
    is_cluster = True

    def __init__(
        self, bus: Bus, mesh: Mesh, moderation: Moderation, subjects: Subjects, wire: Wire
    ) -> None:
        self._bus = bus
        self._mesh = mesh
        self._moderation = moderation
        self._admins = Admins(bus, moderation, subjects, self._publish)
        self._subjects = subjects
        self._wire = wire
        self._others: dict[int, _Other] = {}
        self._subscribed: set[str] = set()
        self._trunks: tuple[Trunk, ...] = ()
        self._unshared: dict[Room, None] = {}
        self._next_probe_ns = 0

    def open(self) -> None:
        self._wire.subscribe(self._subjects.everyone)
        self._wire.subscribe(self._subjects.node(self._bus.run))
        self._wire.subscribe(self._subjects.admins)
        self._probe(is_hello=True)
        self._moderation.cluster = self._admins
        self._bus.watch_presence(self.deliver)
        self._mesh.attach(self)
        self._share_histories()
        self.tick()

    def close(self) -> None:
        self._moderation.cluster = None
        self._bus.unwatch_presence(self.deliver)
        self._mesh.detach(self)

    def wants(self, room: str, private: bool) -> bool:
        """A cluster is one hub, so private rooms span it too."""
        return True

    def send(self, envelope: Envelope) -> None:
        match envelope.news:
            case KeyingNews():
                self._publish(self._subjects.keying(envelope.room), envelope)
            case KeyDownNews():
                self._publish(self._subjects.live(envelope.room), envelope)
            case _:
                self._publish(self._subjects.everyone, envelope)

    def receive(self, data: bytes) -> None:
        note, now_ns = codec.decode(data), self._bus.clock.now_ns()
        if note.node not in self._others and len(self._others) >= _MOST_NODES:
            raise Refusal("nodes", f"more than {_MOST_NODES} nodes")
        other = self._others.setdefault(note.node, _Other())
        other.heard_ns = self._bus.clock.monotonic_ns()
        if other.clock.glimpse(note.sent_ns, now_ns):
            self._next_probe_ns = 0
        match note.body:
            case Envelope() as envelope:
                self._mesh.receive(self, envelope, other.clock.offset_ns)
            case Probe(name, is_hello):
                other.name = name
                self._publish(self._subjects.node(note.node), Answer(self._bus.name, note.sent_ns))
                if is_hello:
                    self._admins.share_all()
                    self._mesh.announce()
                    self._share_histories()
            case Answer(name, asked_ns):
                other.name = name
                other.clock.add(asked_ns, note.sent_ns, now_ns)
            case Orders() | RollCall() | Seats() as body:
                self._admins.receive(note.node, other.name, body, other.clock.offset_ns)
            case History(room, flags, lines) if self._bus.rooms.matches_privacy(room, flags):
                # Pieces of one history must move alike, or their lines would change places.
                if other.history_sent_ns != note.sent_ns:
                    other.history_sent_ns = note.sent_ns
                    other.history_offset_ns = other.clock.offset_ns
                offset_ns = other.history_offset_ns
                moved = [line._replace(stamp_ns=line.stamp_ns + offset_ns) for line in lines]
                self._bus.rooms.merge(room, flags, moved)

    def deliver(self, event: Event) -> None:
        self._follow(event.member.room)

    def tick(self) -> None:
        now_ns = self._bus.clock.monotonic_ns()
        if now_ns >= self._next_probe_ns:
            self._probe(is_hello=False)
            self._others = {
                k: o for k, o in self._others.items() if now_ns - o.heard_ns < _DEAD_AFTER_NS
            }
            self._admins.keep_only(self._others)
        if not self._wire.busy:
            self._admins.tick()
        if self._trunks is not self._mesh.trunks:
            self._trunks = self._mesh.trunks
            for room in self._bus.rooms:
                self._follow(room)
        for _ in range(_HISTORIES_PER_TICK):
            if self._unshared and not self._wire.busy:
                room = self._unshared.popitem()[0]
                flags = RoomSettings(room.private, room.decoder)
                self._publish(
                    self._subjects.everyone, History(room.name, flags, tuple(room.history))
                )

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

    def _follow(self, room: Room) -> None:
        """Take a room's keying only while someone here, or behind a peer of ours, can hear it."""
        peers = (trunk for trunk in self._mesh.trunks if trunk is not self)
        needed = bool(room.receivers) or (
            bool(room.members) and any(peer.wants(room.name, room.private) for peer in peers)
        )
        if needed and room.name not in self._subscribed:
            self._subscribed.add(room.name)
            self._wire.subscribe(self._subjects.keying(room.name))
            self._wire.subscribe(self._subjects.live(room.name))
        elif not needed and room.name in self._subscribed:
            self._subscribed.remove(room.name)
            self._wire.unsubscribe(self._subjects.keying(room.name))
            self._wire.unsubscribe(self._subjects.live(room.name))

    def _share_histories(self) -> None:
        """For a node that is new, or has been away. Presence tells it of the other rooms."""
        rooms = (room for room in self._bus.rooms if room.history or not room.members)
        self._unshared = dict.fromkeys(room for room in rooms if room.settled)

    def _probe(self, is_hello: bool) -> None:
        self._next_probe_ns = self._bus.clock.monotonic_ns() + _PROBE_EVERY_NS
        self._publish(self._subjects.everyone, Probe(self._bus.name, is_hello))

    def _publish(self, subject: str, body: Body, sent_ns: int | None = None) -> None:
        sent_ns = sent_ns or self._bus.clock.now_ns()
        data = codec.encode(Note(self._bus.run, sent_ns, body))
        if len(data) > self._wire.most_bytes and isinstance(body, History) and len(body.lines) > 1:
            half = len(body.lines) // 2
            for lines in (body.lines[:half], body.lines[half:]):
                self._publish(subject, History(body.room, body.flags, lines), sent_ns)
        else:
            self._wire.publish(subject, data)
