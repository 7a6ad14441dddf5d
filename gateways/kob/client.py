"""Dials a MorseKOB server, or another vailhub."""

import re
from collections.abc import Callable
from contextlib import suppress

from gateways.kob import codec
from gateways.kob.client_state import ClientState, name_of
from hub import Client, ConfigError, Dial, Heard, Keying, Operator, Refusal, UdpClient


class KobClient(UdpClient):
    schemes = ("kob",)
    default_ports = (codec.DEFAULT_PORT,)
    can_separate = can_ping = True

    def __init__(
        self, dial: Dial, hear: Callable[[Heard], None], main: ClientState | None = None
    ) -> None:
        super().__init__(dial, hear)
        wire = self.url.path.strip("/")
        # Both of these are shown, where a token is not.
        if "#" in dial.url or (dial.link_tag and codec.split_pin(dial.callsign)[1]):
            raise ConfigError("give a wire's PIN as the link's token, or in VAILHUB_TOKEN")
        is_wire = re.fullmatch(r"[0-9]{1,5}", wire) and int(wire) <= codec.HIGHEST_WIRE
        if not is_wire or self.url.query.lower() not in ("", "tones"):
            raise ConfigError(
                f"expected kob://HOST[:PORT]/WIRE, with a wire up to {codec.HIGHEST_WIRE}, "
                "and ?tones after it if that wire wants no latch"
            )
        if dial.token and not codec.is_pin(dial.token):
            raise ConfigError("a wire's token is its PIN, which has four ASCII characters")
        self.room = str(int(wire))
        self._state = ClientState(dial, int(wire), not self.url.query, self.send, hear, main)
        self.silence_ns = 3.5 * self._state.keepalive_ns  # Three connects have gone unanswered.

    def companion(self, operator: Operator) -> Client:
        named = operator._replace(callsign=name_of(operator))
        return KobClient(self.dial.for_operator(named), self.hear, self._state)

    def ping(self) -> None:
        self._state.ping()

    def greet(self) -> None:
        self._state.greet()

    def receive(self, datagram: bytes) -> None:
        with suppress(Refusal):
            self._state.receive(datagram)
        if self._state.take_ack():
            self.liveness.answered()
        self.place, self.round_trip_ns = self._state.place, self._state.round_trip_ns
        if self._state.joined:
            self.joined.set()

    def tick(self) -> None:
        self._state.tick()

    def key(self, operator: Operator, keying: Keying) -> None:
        if self.dial.is_companion:
            self.liveness.sent()
        self._state.key(operator, keying)

    def farewell(self) -> None:
        self._state.farewell()
