"""Members of other hubs, kept in this hub's rooms for as long as their hubs keep reporting them."""

from dataclasses import dataclass, field

from hub.bus import Bus, Event, Member, RoomSettings
from hub.errors import Refusal
from hub.mesh.envelope import (
    Envelope,
    MeshChat,
    MeshKeyDown,
    MeshKeying,
    MeshPresence,
    RemoteMemberInfo,
)
from hub.rhythm import MS, SECOND, Keying, OffsetPerOver

_USUAL_STAY_NS = 10 * SECOND
_LONGEST_STAY_NS = 600 * SECOND
_SWEEP_EVERY_NS = 500 * MS

_Key = tuple[int, str, int]  # The hub's run, the room, and the member's id there.


@dataclass(slots=True)
class _Remote:
    member: Member
    expires_ns: int = 0
    offset: OffsetPerOver = field(default_factory=OffsetPerOver)
    keyed_sequence: int = 0


class RemoteMembers:
    def __init__(self, bus: Bus) -> None:
        self._bus = bus
        self._remotes: dict[_Key, _Remote] = {}
        self._keys: dict[Member, _Key] = {}
        # Until the next tick: a member's last keying may come by a slower way than its leaving.
        self._leaving: set[_Key] = set()
        self._next_sweep_ns = 0

    def apply(self, envelope: Envelope, age_ns: int) -> None:
        """Act on an event whose `offset_ns` leads to this hub's clock."""
        if not self._bus.rooms.matches_privacy(
            envelope.room, RoomSettings(envelope.private, envelope.decoder)
        ):
            return
        match envelope.payload:
            case MeshKeying(info, keying):
                remote = self._refresh(envelope, info, _USUAL_STAY_NS)
                remote.member.delay_ns = age_ns
                remote.keyed_sequence = envelope.origin.sequence
                self._bus.key(remote.member, remote.offset.apply(keying, envelope.offset_ns))
            case MeshKeyDown(info, start_ns, held_ns):
                remote = self._refresh(envelope, info, _USUAL_STAY_NS)
                remote.member.delay_ns = age_ns
                # Its whole tone may have come first, by a way that carries no key-downs.
                if envelope.origin.sequence > remote.keyed_sequence:
                    so_far = Keying((start_ns, start_ns + held_ns + 1))
                    offset_ns = remote.offset.for_keying(so_far, envelope.offset_ns)
                    self._bus.key_down(remote.member, start_ns + offset_ns, held_ns)
            case MeshChat(info, line_id, stamp_ns, text):
                remote = self._refresh(envelope, info, _USUAL_STAY_NS)
                remote.member.delay_ns = age_ns
                self._bus.say(remote.member, text, stamp_ns + envelope.offset_ns, line_id)
            case MeshPresence(here, gone, valid_ms):
                keys = ((envelope.origin.run, envelope.room, member_id) for member_id in gone)
                self._leaving.update(key for key in keys if key in self._remotes)
                for info in here:
                    try:
                        self._refresh(envelope, info, min(valid_ms * MS, _LONGEST_STAY_NS))
                    except Refusal as refusal:
                        self._bus.journal.refused("mesh", refusal, hub=envelope.origin.hub)

    def deliver(self, event: Event) -> None:
        """Never called: the mesh watches every room instead."""

    def expel(self, member: Member, refusal: Refusal) -> None:
        self._remove(self._keys[member], refusal.reason)

    def tick(self) -> None:
        while self._leaving:
            self._remove(self._leaving.pop(), "")
        now_ns = self._bus.clock.monotonic_ns()
        if now_ns >= self._next_sweep_ns:
            self._next_sweep_ns = now_ns + _SWEEP_EVERY_NS
            for key in [key for key, each in self._remotes.items() if each.expires_ns <= now_ns]:
                self._remove(key, "expired")

    def clear(self) -> None:
        for key in list(self._remotes):
            self._remove(key, "unreachable")

    def _refresh(self, envelope: Envelope, info: RemoteMemberInfo, stay_ns: int) -> _Remote:
        key = (envelope.origin.run, envelope.room, info.id)
        if remote := self._remotes.get(key):
            _, callsign, pitch, _, link, person = info
            self._bus.update(
                remote.member, callsign=callsign, pitch=pitch, link=link, person=person
            )
        else:
            member = self._bus.join(
                self,
                envelope.room,
                protocol=info.protocol,
                callsign=info.callsign,
                pitch=info.pitch,
                flags=RoomSettings(envelope.private, envelope.decoder),
                link=info.link,
                home=envelope.origin.hub,
                origin=(envelope.origin.run, info.id),
                person=info.person,
            )
            remote = self._remotes[key] = _Remote(member)
            self._keys[member] = key
        remote.expires_ns = max(remote.expires_ns, self._bus.clock.monotonic_ns() + stay_ns)
        return remote

    def _remove(self, key: _Key, why: str) -> None:
        if remote := self._remotes.pop(key, None):
            del self._keys[remote.member]
            self._bus.leave(remote.member, why)
