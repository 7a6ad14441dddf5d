"""The `[is2]` table."""

from dataclasses import dataclass
from pathlib import Path
from typing import Self

from gateways.is2.filters import RoomFilter
from hub import ConfigError, Refusal, setting
from hub.net import parse_url

DEFAULT_PORT = 14582
LEVELS = ("none", "weak", "medium", "strong")


@dataclass(frozen=True, kw_only=True)
class Terms:
    """What passes between this hub and one peer. Whatever is empty falls back on `[is2]`."""

    secret: str = setting("", "the password, in both directions", secret=True)
    send: str = setting("", "a filter on the rooms that the peer is sent")
    receive: str = setting("", "a filter on the rooms that are taken from the peer")

    def __post_init__(self) -> None:
        for text in (self.send, self.receive):
            # A term that the wire would ignore is a mistake here, and would let every room through.
            for term in text.split():
                if not term.removeprefix("-").startswith("room/") or term.endswith("room/"):
                    raise ValueError(
                        f"{term!r} is not a filter term: write room/NAME or -room/NAME"
                    )
            try:
                RoomFilter(text)
            except Refusal as refusal:
                raise ValueError(str(refusal)) from None


@dataclass(frozen=True, kw_only=True)
class PeerTerms(Terms):
    may_send: bool = setting(True, "false takes nothing from the peer, however it logs in")
    private_rooms: tuple[str, ...] = setting((), "private rooms to share with this peer")


@dataclass(frozen=True, kw_only=True)
class Login(PeerTerms):
    """A hub that dials this one."""

    name: str


@dataclass(frozen=True, kw_only=True)
class Peer(PeerTerms):
    """A hub that this one dials."""

    url: str
    tls_cert: Path | None = setting(None, "the client certificate to show")
    tls_key: Path | None = setting(None, "its private key")
    tls_ca: Path | None = setting(None, "who must have signed the peer's certificate")

    def __post_init__(self) -> None:
        super().__post_init__()
        try:
            url = parse_url(self.url)
        except ConfigError as error:
            raise ValueError(f"{error}, such as is2://HOST:PORT") from None
        if url.scheme not in ("is2", "is2s") or url.path.strip("/") or url.query:
            raise ValueError("expected is2://HOST:PORT, or is2s://HOST:PORT for TLS")
        if url.scheme == "is2" and (self.tls_cert or self.tls_ca):
            raise ValueError("TLS needs an is2s:// URL")

    @classmethod
    def parse(cls, text: str) -> Self:
        return cls(url=text)


@dataclass(frozen=True, kw_only=True)
class Is2Settings(Terms):
    port: int = setting(DEFAULT_PORT, "the port for other hubs", flag="--is2-port N", most=65535)
    peers: tuple[Peer, ...] = setting((), "a hub to dial", flag="--peer is2://HOST:PORT")
    logins: tuple[Login, ...] = setting((), "terms for hubs that dial this one, by name")
    send_level: str = setting("medium", "the least verification that may send", choices=LEVELS)
    ping_s: float = setting(
        5, "ping so often, and close after five times that of silence", least=0.1
    )
    links: int = setting(256, "the most peerings that may be dialled in", least=1)
    tls_cert: Path | None = setting(None, "this hub's certificate chain, as PEM; turns TLS on")
    tls_key: Path | None = setting(None, "its private key, as PEM")
    tls_ca: Path | None = setting(None, "who must have signed a peer's certificate")
    require_cert: bool = setting(False, "refuse a login with no client certificate")

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.require_cert and not (self.tls_cert and self.tls_ca):
            raise ValueError("require_cert needs tls_cert and tls_ca")
