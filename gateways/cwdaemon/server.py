"""The loggers that are in the room, and what each request does. No sockets."""

from dataclasses import dataclass

from gateways.cwdaemon import codec
from gateways.cwdaemon.codec import PROTOCOL, Command, CommandRequest, ReplyWanted, Text
from gateways.cwdaemon.incoming import IncomingText
from gateways.cwdaemon.settings import CwdaemonSettings
from hub import MS, SECOND, Bucket, Bus, Event, LruTable, Member, Notice, Refusal, Room, Sender


@dataclass(slots=True)
class _Reply:
    sender: Sender
    text: bytes
    has_text: bool
    """Whether the text or tune that it is to follow has come."""


@dataclass(eq=False, slots=True)
class _Logger:
    member: Member
    keyer: IncomingText
    allowance: Bucket
    active_ns: int = 0
    reply: _Reply | None = None


class CwdaemonServer:
    """A logger is a host, and not a port: a script opens a new socket for each request."""

    def __init__(self, bus: Bus, settings: CwdaemonSettings) -> None:
        self._bus = bus
        self._clock = bus.clock
        self._settings = settings
        self._callsigns = settings.callsigns_by_host()
        self._loggers: dict[str, _Logger] = {}
        # These outlive a stay in the room, as a logger sets its speed only when it starts.
        self._keyers: LruTable[str, IncomingText] = LruTable(
            bus.limits.udp_stations, lambda: IncomingText(settings.lead_ms * MS)
        )

    def receive(self, data: bytes, sender: Sender) -> None:
        request, now_ns = codec.decode(data), self._clock.now_ns()
        logger = self._loggers.get(sender.host) or self._join(sender.host)
        logger.active_ns = self._clock.monotonic_ns()
        if not logger.allowance.take(logger.active_ns):
            most = self._bus.limits.messages_per_s
            raise Refusal("rate", f"too many requests: the limit is {most:g} a second")
        match request:
            case Text(text, reply):
                logger.keyer.add(text, now_ns)
                if reply is not None:
                    logger.reply = _Reply(sender, reply, has_text=True)
                elif logger.reply:
                    logger.reply.has_text = True
            case ReplyWanted(reply):
                logger.reply = _Reply(sender, reply, has_text=not logger.keyer.is_idle(now_ns))
            case CommandRequest(command, value):
                logger.keyer.apply(request, now_ns)
                if command is Command.ABORT and logger.keyer.can_abort:
                    self._answer(logger, codec.BREAK)
                elif command is Command.RESET:
                    logger.reply = None
                elif command is Command.TUNE and value and logger.reply:
                    logger.reply.has_text = True
        self._key(logger, now_ns)

    def deliver(self, event: Event) -> None:
        """A logger cannot listen."""

    def expel(self, member: Member, refusal: Refusal) -> None:
        self._leave(member.address or "", refusal.reason)

    def member_moved(self, member: Member, former: Room) -> None:
        """Nothing is kept by room."""

    def tell_member(self, member: Member, notice: Notice) -> None:
        """A logger cannot listen."""

    def tick(self) -> None:
        now_ns, monotonic_ns = self._clock.now_ns(), self._clock.monotonic_ns()
        for host, logger in list(self._loggers.items()):
            if not logger.keyer.is_idle(now_ns):
                logger.active_ns = monotonic_ns
                self._key(logger, now_ns)
            elif logger.reply and logger.reply.has_text:
                self._answer(logger, logger.reply.text)
            elif monotonic_ns - logger.active_ns >= self._settings.expiry_s * SECOND:
                self._leave(host, "expired")

    def clock_stepped(self, step_ns: int) -> None:
        for keyer in {*self._keyers.values(), *(each.keyer for each in self._loggers.values())}:
            keyer.clock_stepped(step_ns)

    def close(self) -> None:
        for host in list(self._loggers):
            self._leave(host, "stopping")

    def _join(self, host: str) -> _Logger:
        limits, settings = self._bus.limits, self._settings
        if len(self._loggers) >= limits.udp_stations:
            raise Refusal("members", f"too many loggers: this hub allows {limits.udp_stations}")
        callsign = self._callsigns.get(host, settings.callsign)
        member = self._bus.join(
            self, settings.room, protocol=PROTOCOL, callsign=callsign, address=host
        )
        self._loggers[host] = _Logger(member, self._keyers[host], limits.allowance())
        return self._loggers[host]

    def _key(self, logger: _Logger, now_ns: int) -> None:
        for keying in logger.keyer.due(now_ns):
            self._bus.key(logger.member, keying)

    def _answer(self, logger: _Logger, text: bytes) -> None:
        reply, logger.reply = logger.reply, None
        try:
            if reply:
                reply.sender.reply(codec.encode_reply(text))
        except Refusal as refusal:
            self._bus.journal.refused(PROTOCOL, refusal, address=logger.member.address)

    def _leave(self, host: str, why: str) -> None:
        logger = self._loggers.pop(host)
        logger.keyer.stop()
        self._answer(logger, codec.BREAK)
        self._bus.leave(logger.member, why)
