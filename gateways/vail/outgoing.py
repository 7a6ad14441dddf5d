"""Keying from other gateways and other hubs, on its way to a room's Vail clients."""

from gateways.vail import codec
from gateways.vail.codec import PROTOCOL, Message
from gateways.vail.keying_messages import LATEST_NS, keying_message
from gateways.vail.room import Carrier, VailRoom
from hub import MS, Bus, Keying, Member, Retimer
from hub.bus import KeyDown
from hub.rhythm import OffsetPerOver


class OutgoingKeying:
    def __init__(self, bus: Bus) -> None:
        self._bus = bus
        bus.journal.late[PROTOCOL] = 0

    def keying(self, vail_room: VailRoom, member: Member, keying: Keying) -> None:
        callsign, pitch = member.callsign, member.pitch
        if member.protocol == PROTOCOL:
            vail_room.send(keying_message(keying, callsign, pitch), member.id)
            return
        if member.id not in vail_room.carriers:
            retimer = Retimer(0, LATEST_NS, MS, self._count_late)
            allowance = self._bus.limits.allowance()
            vail_room.carriers[member.id] = Carrier(retimer, allowance, OffsetPerOver())
        retimer, allowance, first_shift = vail_room.carriers[member.id]
        retimed = retimer.retime(keying, self._bus.clock.now_ns())
        if retimed is None:
            return
        late_ms, count = retimer.late_by_ns // MS, len(retimed.edges) // 2
        keyed = keying.as_keyed()
        shift_ns = retimed.edges[0] - keyed.edges[0]
        stretch_ns = shift_ns - first_shift.for_keying(keyed, shift_ns)
        stretched_ms = round(stretch_ns / MS) if abs(stretch_ns) > MS else 0  # Less is rounding.
        # Split without a limit, one datagram could fill every listener's backlog.
        if count == 1 or allowance.take(self._bus.clock.monotonic_ns(), count):
            for down_ns, up_ns in retimed.tones():
                durations = codec.fit_durations([(up_ns - down_ns) // MS])
                message = Message(down_ns // MS, durations, callsign, pitch)
                vail_room.send(message, member.id, late_ms=late_ms, stretched_ms=stretched_ms)
        else:
            message = keying_message(retimed, callsign, pitch)
            vail_room.send(message, member.id, stretched_ms=stretched_ms)

    def key_down(self, vail_room: VailRoom, event: KeyDown) -> None:
        member, start_ns, held_ns = event
        if member.protocol == PROTOCOL:  # Any other's tone is retimed, and would start elsewhere.
            message = Message((start_ns + MS // 2) // MS, (), member.callsign, member.pitch)
            vail_room.send_key_down(message, held_ns // MS, member.id)

    def _count_late(self) -> None:
        self._bus.journal.late[PROTOCOL] += 1
