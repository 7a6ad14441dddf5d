"""One IS2 peering, once logged in, and the pings that are valid at any point. No sockets."""

from abc import ABC, abstractmethod
from importlib.metadata import version
from typing import NamedTuple, Protocol

from google.protobuf.message import Message

from gateways.is2 import codec, morse_messages
from gateways.is2 import is2_pb2 as pb
from gateways.is2.aprs import AprsLines
from gateways.is2.codec import PROTOCOL
from gateways.is2.login import Rights
from gateways.is2.settings import LEVELS, Is2Settings
from hub import MS, SECOND, Bucket, Bus, PeerStatus, Refusal
from hub.guard import is_loopback
from hub.mesh import Envelope, Mesh
from hub.rhythm import RoundTripOffset

APP_NAME, APP_VERSION = "vailhub", version("vailhub")
# The aprsc that has this schema never sends a login reply, and hangs up if it gets one.
APRSC = "aprsc"

_MISSED_PINGS = 5
_LONGEST_NAME = 64
_TRAFFIC = morse_messages.MeshMessage | pb.ISPacket


class Transport(Protocol):
    """All that a peering asks of its connection."""

    host: str
    encrypted: bool

    def write(self, frame: bytes) -> None: ...

    def close(self) -> None: ...

    def certified(self) -> tuple[str, ...] | None: ...


class SharedState(NamedTuple):
    """What is the same for all of a hub's peerings."""

    bus: Bus
    mesh: Mesh
    settings: Is2Settings
    peerings: dict["Peering", None]
    aprs_lines: AprsLines
    encoder: morse_messages.EnvelopeEncoder


class Peering(ABC):
    dialled: bool
    is_cluster = False

    def __init__(self, shared: SharedState, transport: Transport) -> None:
        self.transport = transport
        self.name = ""
        self.level: int = pb.NONE
        self.features: tuple[str, ...] = ()
        self.rights: Rights | None = None
        """None until logged in, and once closed."""
        self.was_up = self.closed = False
        self._shared = shared
        self._bus = shared.bus
        self._clock = shared.bus.clock
        self._muted = False
        self._deframer = codec.Deframer(self._bus.limits.is2_frame_bytes)
        self._allowance = self._bus.limits.allowance()
        self._opened_ns = self._heard_ns = self._clock.monotonic_ns()
        self._ping = (0, 0)  # The last request's id, and when it left.
        self._round_trip_ns: int | None = None
        self._peer_clock = RoundTripOffset()
        self._extra_probes = Bucket(1, 5)
        shared.peerings[self] = None

    @abstractmethod
    def begin(self) -> None:
        """The connection, and its TLS if any, is ready."""

    @abstractmethod
    def _log_in(self, message: Message) -> None:
        """Take a signature, a login request or a login reply."""

    @abstractmethod
    def _await_login(self, overdue: bool) -> None:
        """Called each tick until the peering is up."""

    def receive(self, data: bytes) -> None:
        try:
            for message in self._deframer.feed(data):
                if self.closed:
                    return
                self._heard_ns = self._clock.monotonic_ns()
                self._handle(message)
        except Refusal as refusal:
            self.refuse(refusal)

    def tick(self, bans_changed: bool = False) -> None:
        now_ns, ping_s = self._clock.monotonic_ns(), self._shared.settings.ping_s
        try:
            if not self.rights:
                self._await_login(now_ns - self._opened_ns >= self._bus.limits.handshake_s * SECOND)
            elif now_ns - self._heard_ns >= _MISSED_PINGS * ping_s * SECOND:
                self.close(f"nothing heard for {_MISSED_PINGS * ping_s:g} s")
            elif now_ns - self._ping[1] >= ping_s * SECOND:
                self._send_ping()
            if bans_changed:
                self._bus.bans.check(self.transport.host, self.name)
        except Refusal as refusal:
            self.refuse(refusal)

    def clock_stepped(self, step_ns: int) -> None:
        self._peer_clock.step(step_ns)
        self._probe()

    def refuse(self, refusal: Refusal) -> None:
        self._log_refusal(refusal)
        self.close(refusal.reason)

    def close(self, why: str) -> None:
        if not self.closed:
            self.closed = True
            if self.rights:
                self._bus.journal.warn("peer down", peer=self.name, why=why)
            self.rights = None
            del self._shared.peerings[self]
            self._shared.mesh.detach(self)
            self.transport.close()

    def wants(self, room: str, private: bool) -> bool:
        return self.rights is not None and not self._muted and self.rights.sends_room(room, private)

    def send(self, envelope: Envelope) -> None:
        feature, frame = self._shared.encoder.frame(envelope)
        if feature in self.features:
            self.transport.write(frame)

    def status(self) -> PeerStatus:
        trip_ms = None if self._round_trip_ns is None else round(self._round_trip_ns / MS, 2)
        state = (
            "receive-only" if self._muted or not (self.rights and self.rights.may_send) else "up"
        )
        return PeerStatus(
            self.name, PROTOCOL, state, self.dialled, trip_ms, LEVELS[self.level], self.features
        )

    def _send(self, message: Message) -> None:
        self.transport.write(codec.encode(message))

    def _set_name(self, name: str) -> None:
        if not 0 < len(codec.text(name)) <= _LONGEST_NAME:
            raise codec.invalid(f"a name has 1 to {_LONGEST_NAME} characters")
        self.name = name
        self._bus.bans.check(self.transport.host, name)

    def _warn_if_exposed(self) -> None:
        if not self.transport.encrypted and not is_loopback(self.transport.host):
            self._bus.journal.warn("a secret crosses the network without TLS", peer=self.name)

    def _finish_login(self, rights: Rights) -> None:
        self.rights, self.was_up = rights, True
        if rights.may_send or self.dialled:
            # Its limits may be wider than ours, and it would send the same frame at every login.
            self._deframer.on_skip = self._log_refusal
        self._bus.journal.info(
            "peer up",
            peer=self.name,
            address=self.transport.host,
            verification=LEVELS[self.level],
            features=",".join(self.features),
        )
        self._send_ping()  # Its clock probe must come before any keying.
        if self.features:
            self._shared.mesh.attach(self)

    def _handle(self, message: Message) -> None:
        # A peer that we dialled cannot be told to hold back its APRS lines or its private rooms.
        is_expected = self.rights and (
            self.rights.may_send or (self.dialled and isinstance(message, _TRAFFIC))
        )
        if not is_expected and not self._allowance.take(self._heard_ns):
            raise Refusal("rate", "too many messages from a peer that may not send")
        if isinstance(message, pb.KeepalivePing):
            self._handle_ping(message)
        elif isinstance(message, pb.ServerSignature | pb.LoginRequest | pb.LoginReply):
            self._log_in(message)
        elif not self.rights:
            raise codec.invalid(f"{type(message).__name__} before the login")
        else:
            try:
                self._handle_traffic(message, self.rights)
            except Refusal as refusal:  # The stream is still in step, so the peering can stay.
                self._log_refusal(refusal)

    def _handle_traffic(self, message: Message, rights: Rights) -> None:
        feature = codec.FEATURE_OF.get(type(message))
        if feature and feature not in self.features:
            raise Refusal("feature", f"{feature} was not agreed")
        if isinstance(message, pb.CwClock):
            self._handle_probe(message)
        elif not rights.may_send:
            raise Refusal("unverified", "this peer may not send")
        elif isinstance(message, pb.ISPacket):
            self._relay(message)
        elif isinstance(message, morse_messages.MeshMessage):
            envelope = morse_messages.unpack(message)
            if rights.accepts_room(envelope.room, envelope.private):
                self._shared.mesh.receive(self, envelope, self._peer_clock.offset_ns)

    def _relay(self, packet: pb.ISPacket) -> None:
        if self._shared.aprs_lines.is_new(packet.is_packet_data):
            frame = codec.encode(packet)
            for other in list(self._shared.peerings):
                if other.rights and not other._muted and other is not self:
                    other.transport.write(frame)

    def _send_ping(self) -> None:
        self._ping = ((self._ping[0] + 1) % 2**32, self._clock.monotonic_ns())
        self._send(pb.KeepalivePing(ping_type=pb.KeepalivePing.REQUEST, request_id=self._ping[0]))
        self._probe()

    def _handle_ping(self, ping: pb.KeepalivePing) -> None:
        if ping.ping_type == pb.KeepalivePing.REQUEST:
            ping.ping_type = pb.KeepalivePing.REPLY
            self._send(ping)
        elif self.rights and ping.request_id == self._ping[0]:
            self._round_trip_ns = self._heard_ns - self._ping[1]

    def _probe(self) -> None:
        if codec.CLOCK in self.features:
            self._send(pb.CwClock(asked_ns=self._clock.now_ns()))

    def _handle_probe(self, probe: pb.CwClock) -> None:
        now_ns = self._clock.now_ns()
        if probe.HasField("answered_ns"):
            is_unsure = self._peer_clock.add(probe.asked_ns, probe.answered_ns, now_ns)
        else:
            self._send(pb.CwClock(asked_ns=probe.asked_ns, answered_ns=now_ns))
            is_unsure = self._peer_clock.add_one_way(probe.asked_ns, now_ns)
        if is_unsure and self._extra_probes.take(self._heard_ns):
            self._probe()

    def _log_refusal(self, refusal: Refusal) -> None:
        self._bus.journal.refused(PROTOCOL, refusal, peer=self.name, address=self.transport.host)
