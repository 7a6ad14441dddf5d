"""The `[mopp]` table."""

from collections.abc import Mapping
from dataclasses import dataclass
from ipaddress import ip_address

from gateways.mopp.codec import DEFAULT_PORT
from hub import setting


@dataclass(frozen=True, slots=True)
class MoppSettings:
    port: int = setting(DEFAULT_PORT, "the port for Morserinos", flag="--mopp-port N", most=65535)
    room: str = setting("General", "the room that the port leads to")
    ports: Mapping[int, str] = setting({}, "more ports, each with its room", most=65535)
    callsigns: Mapping[str, str] = setting({}, "a callsign for each address")
    expiry_s: float = setting(7200, "forget a station that is silent for so long", least=1)
    keepalive_s: float = setting(10, "send an empty datagram so often", least=0.1)

    def __post_init__(self) -> None:
        self.callsigns_by_host()

    def callsigns_by_host(self) -> dict[str, str]:
        return {str(ip_address(address)): callsign for address, callsign in self.callsigns.items()}
