"""Joins this hub's bus to other hubs', over any number of connections in any topology.

Each event is flooded: sent on every connection but the one it came by, the first time that it is
seen. That costs some copies, but a cut connection loses nothing while another path stands.
"""

import itertools
from typing import Protocol

from hub.bus import Bus, Event, KeyDown, Keyed, Left, Member, Present, Room, Said
from hub.errors import Refusal
from hub.mesh.envelope import (
    Envelope,
    MeshChat,
    MeshEvent,
    MeshKeyDown,
    MeshKeying,
    MeshPresence,
    Origin,
    RemoteMemberInfo,
)
from hub.mesh.remote_members import RemoteMembers
from hub.mesh.seen_events import SeenEvents
from hub.parts import Part
from hub.rhythm import MS, SECOND

HOP_LIMIT = 64

_STALE_NS = 5 * SECOND
_REFRESH_MS = 3000
# A large hub refreshes less often, so that presence never crowds out keying.
_REFRESH_MS_PER_MEMBER = 4
_REFRESHED_PER_TICK = 100
# Far beyond any honest time, and far from the end of 64 bits.
_FURTHEST_NS = 2**61
_LONGEST_DURATION_NS = 65_535 * MS
_LONGEST_NAME = 64


class MeshConnection(Protocol):
    """A way to other hubs: one IS2 peering, or the whole of a cluster."""

    is_cluster: bool

    def wants(self, room: str, private: bool) -> bool: ...

    def send(self, envelope: Envelope) -> None:
        """Must not wait."""


class Mesh(Part):
    def __init__(self, bus: Bus) -> None:
        self.connections: tuple[MeshConnection, ...] = ()
        self._bus = bus
        self._sequence = itertools.count(1)
        self._seen = SeenEvents()
        self._remotes = RemoteMembers(bus)
        self._unrefreshed: list[Member] = []
        self._next_round_ns = 0
        self._period_ms = _REFRESH_MS

    def attach(self, connection: MeshConnection) -> None:
        if not self.connections:
            self._bus.watchers.append(self)
            self._bus.live_watchers.append(self)
        self.connections += (connection,)
        self.announce()

    def detach(self, connection: MeshConnection) -> None:
        """Those behind the connection may be behind another too, so they are left to expire."""
        if connection in self.connections:
            self.connections = tuple(each for each in self.connections if each is not connection)
            if not self.connections:
                self._bus.watchers.remove(self)
                self._bus.live_watchers.remove(self)
                self._remotes.clear()

    def announce(self) -> None:
        """Say who is here without waiting for the next round, as someone new is listening."""
        self._next_round_ns = 0
        self._refresh()

    def announce_shutdown(self) -> None:
        """Say that everyone here has gone, so that no hub has to wait for them to expire."""
        for room in self._bus.rooms:
            gone = [member.id for member in room.members.values() if member.is_exported]
            for at in range(0, len(gone), _REFRESHED_PER_TICK):
                self._export(room, MeshPresence((), tuple(gone[at : at + _REFRESHED_PER_TICK]), 0))

    def receive(self, connection: MeshConnection, envelope: Envelope, offset_ns: int) -> None:
        """Take an event from a peer that may send. `offset_ns` leads from its clock to ours."""
        if envelope.origin.run == self._bus.run:
            return
        offset_ns += envelope.offset_ns
        age_ns = self._bus.clock.now_ns() - envelope.sent_ns - offset_ns
        if isinstance(envelope.payload, MeshKeying | MeshKeyDown) and abs(age_ns) > _STALE_NS:
            raise Refusal("stale", f"dropped keying that is {age_ns / SECOND:.0f} s old")
        self._check(envelope, offset_ns)
        if not self._seen.is_new(envelope.origin):
            return
        hops_left = min(envelope.hops_left, HOP_LIMIT) - 1
        envelope = envelope._replace(hops_left=hops_left, offset_ns=offset_ns)
        # A peer's room with the name of a local one is another room, and only passes through.
        is_local = self._bus.rooms.is_local(envelope.room)
        if hops_left > 0:
            for other in self.connections:
                may_cross = not is_local or other.is_cluster == connection.is_cluster
                if (
                    other is not connection
                    and may_cross
                    and other.wants(envelope.room, envelope.private)
                ):
                    other.send(envelope)
        if not is_local or connection.is_cluster:
            self._remotes.apply(envelope, age_ns)

    def deliver(self, event: Event) -> None:
        member = event.member
        if not member.is_exported:
            return
        if type(event) is Keyed:  # A class pattern is slow, and this is nearly every event.
            self._export(member.room, MeshKeying(RemoteMemberInfo.of(member), event.keying))
            return
        match event:
            case Said(_, line):
                self._export(
                    member.room,
                    MeshChat(RemoteMemberInfo.of(member), line.id, line.stamp_ns, line.text),
                )
            case Present():
                self._export_presence(member.room, [member])
            case Left():
                self._export(member.room, MeshPresence((), (member.id,), 0))

    def deliver_key_down(self, event: KeyDown) -> None:
        member, start_ns, held_ns = event
        if member.is_exported:
            self._export(member.room, MeshKeyDown(RemoteMemberInfo.of(member), start_ns, held_ns))

    def tick(self) -> None:
        if self.connections:
            self._remotes.tick()
            self._refresh()

    def _refresh(self) -> None:
        now_ns = self._bus.clock.monotonic_ns()
        if not self._unrefreshed and now_ns >= self._next_round_ns:
            self._unrefreshed = [member for member in self._bus.members() if member.is_exported]
            self._period_ms = max(_REFRESH_MS, len(self._unrefreshed) * _REFRESH_MS_PER_MEMBER)
            self._next_round_ns = now_ns + self._period_ms * MS
        due = self._unrefreshed[:_REFRESHED_PER_TICK]
        del self._unrefreshed[:_REFRESHED_PER_TICK]
        for room, members in itertools.groupby(due, lambda member: member.room):
            self._export_presence(room, [each for each in members if each.id in room.members])

    def _export_presence(self, room: Room, members: list[Member]) -> None:
        if members:
            valid_ms = 3 * self._period_ms + 1000
            here = tuple(RemoteMemberInfo.of(member, member.person) for member in members)
            self._export(room, MeshPresence(here, (), valid_ms))

    def _export(self, room: Room, payload: MeshEvent) -> None:
        connections = [
            connection
            for connection in self.connections
            if connection.wants(room.name, room.private)
        ]
        if self._bus.rooms.is_local(room.name):
            connections = [connection for connection in connections if connection.is_cluster]
        if connections and room.flags_are_set and not room.is_lobby:
            origin = Origin(self._bus.name, self._bus.run, next(self._sequence))
            now_ns = self._bus.clock.now_ns()
            envelope = Envelope(
                origin, room.name, payload, now_ns, HOP_LIMIT, 0, room.private, room.decoder
            )
            for connection in connections:
                connection.send(envelope)

    def _check(self, envelope: Envelope, offset_ns: int) -> None:
        """Refuse what no honest hub sends, before it can spread."""
        payload, most = envelope.payload, self._bus.limits.durations
        times = [offset_ns]
        if isinstance(payload, MeshKeying):
            self._bus.limits.check_durations(len(payload.keying.edges) - 1)
            if payload.keying.end_ns - payload.keying.start_ns > most * _LONGEST_DURATION_NS:
                raise Refusal("invalid", "keying that lasts for days")
            if payload.keying.wpm and not 1 <= payload.keying.wpm <= 200:
                raise Refusal("invalid", "a speed out of range")
            times.append(payload.keying.start_ns - envelope.sent_ns)
        elif isinstance(payload, MeshKeyDown):
            times += (payload.start_ns - envelope.sent_ns, payload.held_ns)
        elif isinstance(payload, MeshChat):
            times.append(payload.stamp_ns - envelope.sent_ns)
        infos = payload.here if isinstance(payload, MeshPresence) else (payload.info,)
        if any(abs(time_ns) > _FURTHEST_NS for time_ns in times):
            raise Refusal("invalid", "a time out of range")
        if not 0 < len(envelope.origin.hub) <= _LONGEST_NAME or any(
            not 0 <= info.pitch <= 127 or len(info.protocol) > _LONGEST_NAME for info in infos
        ):
            raise Refusal("invalid", "a name or pitch out of range")
