"""Dials a cwc-reflector, or another vailhub."""

import re
from collections.abc import Callable
from contextlib import suppress

from gateways.bitoip.client_state import ClientState
from gateways.bitoip.codec import DEFAULT_PORT
from hub import Client, ConfigError, Dial, Heard, Keying, Operator, Refusal, UdpClient


class BitoipClient(UdpClient):
    schemes = ("bitoip",)
    default_ports = (DEFAULT_PORT,)
    can_separate = can_ping = keeps_port = True

    def __init__(
        self, dial: Dial, hear: Callable[[Heard], None], main: ClientState | None = None
    ) -> None:
        super().__init__(dial, hear)
        channel = self.url.path.strip("/") or "0"
        if not re.fullmatch(r"[0-9]{1,5}", channel) or int(channel) > 0xFFFF or self.url.query:
            raise ConfigError(
                "expected bitoip://HOST[:PORT]/CHANNEL, with a channel from 0 to 65535"
            )
        self.room = str(int(channel))
        self._state = ClientState(dial, int(channel), self.send, hear, main, self.liveness)
        self.silence_ns = 3.5 * self._state.keepalive_ns  # Three keepalives have gone unanswered.

    def companion(self, operator: Operator) -> Client:
        return BitoipClient(self.dial.for_operator(operator), self.hear, self._state)

    def greet(self) -> None:
        self._state.greet()

    def ping(self) -> None:
        self._state.ping()

    def receive(self, datagram: bytes) -> None:
        with suppress(Refusal):
            self._state.receive(datagram)
        self.place, self.round_trip_ns = self._state.place, self._state.server_clock.round_trip_ns
        if self._state.joined:
            self.joined.set()

    def tick(self) -> None:
        self._state.tick()

    def key(self, operator: Operator, keying: Keying) -> Keying | None:
        return self._state.key(operator, keying)

    def farewell(self) -> None:
        self._state.farewell()
