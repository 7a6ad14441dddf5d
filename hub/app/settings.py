"""The hub's own settings: the top of the config file."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from hub.bus import RoomSettings
from hub.https import plain_domain
from hub.links import LinkSettings
from hub.settings import setting

_SHORTEST_TOKEN = 16


@dataclass(frozen=True, slots=True)
class HubSettings:
    gateways: tuple[str, ...] = setting(
        ("vail", "bitoip", "is2"), "the gateways to run", flag="--gateways A,B"
    )
    host: tuple[str, ...] = setting(
        ("127.0.0.1",), "where to listen; 0.0.0.0 or :: for everywhere", flag="--host HOST"
    )
    name: str = setting("", "this hub's name among its peers", flag="--name CALL")
    domain: str = setting("", "serve HTTPS, with a certificate for this name", flag="--domain NAME")
    links: tuple[LinkSettings, ...] = setting(
        (),
        "join a room to one on another server; separate+URL connects each operator",
        flag="--link ROOM=URL",
    )
    cluster: str = setting("", "be one node of a cluster", flag="--cluster nats://HOST:PORT")
    metrics: str = setting("", "serve Prometheus metrics here", flag="--metrics HOST:PORT")
    data: Path | None = setting(None, "keep chat, rooms and bans in this folder", flag="--data DIR")
    admin_token: str = setting("", "turns on /admin", secret=True)
    log_format: str = setting(
        "plain", "plain or json", flag="--log-format FORMAT", choices=("plain", "json")
    )
    log_level: str = setting(
        "info", "info or warning", flag="--log-level LEVEL", choices=("info", "warning")
    )
    rooms: Mapping[str, RoomSettings] = setting({}, "rooms whose flags no member can set")

    def __post_init__(self) -> None:
        if not self.gateways or not self.host:
            raise ValueError("gateways and host each need at least one entry")
        if not re.fullmatch(r"[!-~]{0,64}", self.name):
            raise ValueError("name: expected a callsign, in ASCII with no spaces, such as N0HUB")
        if self.admin_token and not re.fullmatch(f"[!-~]{{{_SHORTEST_TOKEN},}}", self.admin_token):
            raise ValueError(
                f"VAILHUB_ADMIN_TOKEN needs at least {_SHORTEST_TOKEN} characters, in ASCII with "
                "no spaces; make one with: python3 -c 'import secrets; print(secrets.token_hex())'"
            )
        if self.domain:
            object.__setattr__(self, "domain", plain_domain(self.domain))
        if self.metrics:
            self.metrics_address()

    def metrics_address(self) -> tuple[str, int]:
        host, _, port = self.metrics.rpartition(":")
        if not re.fullmatch(r"[0-9]{1,5}", port) or int(port) > 65535:
            raise ValueError(f"metrics: expected HOST:PORT, not {self.metrics!r}")
        return host.strip("[]") or "127.0.0.1", int(port)
