"""The `[cwdaemon]` table."""

from collections.abc import Mapping
from dataclasses import dataclass
from ipaddress import ip_address

from gateways.cwdaemon.codec import DEFAULT_PORT
from hub import setting


@dataclass(frozen=True, slots=True)
class CwdaemonSettings:
    port: int = setting(
        DEFAULT_PORT, "the port for logging programs", flag="--cwdaemon-port N", most=65535
    )
    host: tuple[str, ...] = setting(("127.0.0.1",), "where to listen, whatever --host says")
    room: str = setting("General", "the room that the port leads to")
    callsign: str = setting("LOGGER", "who a logger appears as")
    callsigns: Mapping[str, str] = setting({}, "another callsign for each address")
    lead_ms: int = setting(100, "how far ahead a character is stamped", least=60, most=10_000)
    expiry_s: float = setting(600, "a logger leaves the room when silent for so long", least=1)

    def __post_init__(self) -> None:
        if not self.host or not all(self.host):
            raise ValueError("host needs at least one address")
        self.callsigns_by_host()

    def callsigns_by_host(self) -> dict[str, str]:
        return {str(ip_address(address)): callsign for address, callsign in self.callsigns.items()}
