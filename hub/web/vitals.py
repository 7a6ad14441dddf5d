"""What the web package is handed. It knows nothing else of the running hub."""

from typing import Protocol

from hub.bus import Bus
from hub.net import PeerStatus


class Vitals(Protocol):
    bus: Bus
    ready: bool
    """True while every gateway is listening."""
    started_ns: int
    loop_lag_s: float
    gateway_names: list[str]

    def peers(self) -> list[PeerStatus]: ...
