"""The `[vail]` table."""

from dataclasses import dataclass
from pathlib import Path

from hub import setting
from hub.guard import parse_networks


@dataclass(frozen=True, slots=True)
class VailSettings:
    port: int = setting(8080, "the port for browsers and keyers", flag="--vail-port N", most=65535)
    plain_port: int | None = setting(
        None, "a second port, for keyers that have no TLS", flag="--plain-port N", most=65535
    )
    static: Path | None = setting(None, "serve this folder as the page", flag="--static DIR")
    tls_cert: Path | None = setting(None, "the certificate chain, as PEM; turns TLS on")
    tls_key: Path | None = setting(None, "its private key, as PEM")
    origins: tuple[str, ...] = setting((), "if any, the only sites whose pages may connect")
    trusted_proxies: tuple[str, ...] = setting((), "proxies whose X-Forwarded-For is believed")
    share_port: bool | None = setting(None, "let other nodes use the port; on in a cluster")
    inactivity_s: float = setting(1800, "close a client that sends nothing for so long", least=1)
    ping_s: float = setting(30, "ping a client that is silent for so long", least=0.1, most=86_400)
    keepalive_s: float = setting(15, "as a client, register and ping so often", least=0.1)
    clock_skew_s: float = setting(10, "close a client whose clock is further off", least=1)

    def __post_init__(self) -> None:
        parse_networks(self.trusted_proxies)

    @property
    def dead_s(self) -> float:
        """A client, or its end of the connection, that answers no ping for so long has gone."""
        return 4 * self.ping_s
