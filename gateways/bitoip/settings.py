"""The `[bitoip]` table."""

import re
from collections.abc import Mapping
from dataclasses import dataclass

from gateways.bitoip.codec import DEFAULT_PORT
from hub import SECOND, Assembler, setting
from hub.bus import DEFAULT_ROOM


@dataclass(frozen=True, slots=True)
class BitoipSettings:
    port: int = setting(
        DEFAULT_PORT, "the port for bitoip keyers", flag="--bitoip-port N", most=65535
    )
    channels: Mapping[int, str] = setting(
        {}, "the room of a bitoip channel", flag="--channel N=ROOM", most=65535
    )
    tokens: Mapping[int, str] = setting(
        {}, "what a channel's listeners must show", secret=True, most=65535
    )
    lead_ms: int | None = setting(
        None, "how far ahead an over is scheduled, at least", least=20, most=10_000
    )
    expiry_s: float = setting(120, "forget a station that is silent for so long", least=1)
    keepalive_s: float = setting(10, "as a client, listen again so often", least=0.1)
    longest_tone_s: float = setting(10, "end a tone whose key-up has not come by then", least=0.1)

    def __post_init__(self) -> None:
        if not all(self.channels.values()) or not all(self.tokens.values()):
            raise ValueError("a channel's room or token cannot be empty")

    def assembler(self) -> Assembler:
        """For one carrier on its way in."""
        return Assembler(int(self.longest_tone_s * SECOND))

    def room_of(self, channel: int, offered: str | None = None) -> str:
        return self.channels.get(channel) or offered or (str(channel) if channel else DEFAULT_ROOM)

    def channel_named(self, room: str) -> int | None:
        """The channel that has a room's name as its number, unless it leads elsewhere."""
        channel = int(room) if re.fullmatch(r"[1-9][0-9]{0,4}", room) else 0
        return channel if 0 < channel <= 0xFFFF and self.room_of(channel) == room else None
