"""The `[kob]` table."""

from collections.abc import Mapping
from dataclasses import dataclass

from gateways.kob.codec import DEFAULT_PORT, HIGHEST_WIRE, is_pin
from hub import SECOND, setting


@dataclass(frozen=True, slots=True)
class KobSettings:
    port: int = setting(
        DEFAULT_PORT, "the port for MorseKOB and CWCom", flag="--kob-port N", most=65535
    )
    wires: Mapping[int, str] = setting(
        {}, "the room of a KOB wire", flag="--wire N=ROOM", most=HIGHEST_WIRE
    )
    pins: Mapping[int, str] = setting(
        {}, "what a wire's stations must show", secret=True, most=HIGHEST_WIRE
    )
    tone_wires: tuple[int, ...] = setting(
        (), "wires for tone users, where no over ends with a latch", most=HIGHEST_WIRE
    )
    expiry_s: float = setting(90, "forget a station that is silent for so long", least=1)
    keepalive_s: float = setting(10, "send IDs so often", least=0.1)

    def __post_init__(self) -> None:
        for wire, pin in self.pins.items():
            if not is_pin(pin):
                raise ValueError(f"the PIN of wire {wire} must be four ASCII characters")

    @property
    def keepalive_ns(self) -> int:
        return int(self.keepalive_s * SECOND)

    def room_of(self, wire: int, offered: str | None = None) -> str | None:
        """To MorseKOB, wire 0 is no wire."""
        return self.wires.get(wire, offered or (str(wire) if wire else None))
