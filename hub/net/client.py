"""Dialling out: what the commands and links need from a protocol."""

import re
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any, ClassVar, NamedTuple
from urllib.parse import SplitResult, urlsplit

from hub.errors import ConfigError
from hub.rhythm import Clock, Keying

# Mail programs put angle brackets around a link, and cmd.exe passes single quotes on.
_WRAPPED = re.compile(r"<.*>|'.*'")


@dataclass(frozen=True, slots=True)
class Dial:
    """Where a client connects, and as whom."""

    url: str
    callsign: str
    clock: Clock
    token: str = field(default="", repr=False)
    link_tag: str = ""
    """For a link: 16 hex digits to show a server that is a vailhub. See `Client.place`."""
    private: bool = False
    """Ask that the remote room be private, if we turn out to be the one who makes it."""
    settings: Any = None
    """The table of the gateway that this client belongs to. None stands for its defaults."""
    hear_live: "Callable[[HeardLive], None] | None" = None
    """Asks for live keying, both ways, where the protocol has it."""
    pitch: int = 0
    memory: dict[str, Any] = field(default_factory=dict, compare=False, repr=False)
    """What a client has learned, for the next that dials the same room."""

    @property
    def is_companion(self) -> bool:
        return self.link_tag.endswith("operator")

    def for_operator(self, operator: "Operator") -> "Dial":
        """A link's tag then marks one of its operators, and not the link's end."""
        return replace(
            self,
            callsign=operator.callsign or self.callsign,
            pitch=operator.pitch,
            link_tag=self.link_tag and f"{self.link_tag[:8]}operator",
        )


class Operator(NamedTuple):
    """Someone on either side of a client. `id` tells carriers apart; 0 is "cannot tell"."""

    id: str | int
    callsign: str = ""
    pitch: int = 0
    protocol: str = ""


class HeardKeying(NamedTuple):
    operator: Operator
    keying: Keying


class HeardChat(NamedTuple):
    operator: Operator
    text: str


class HeardRoster(NamedTuple):
    """Everyone else who is in the remote room."""

    operators: tuple[Operator, ...]


Heard = HeardKeying | HeardChat | HeardRoster


class HeardKeyDown(NamedTuple):
    """A tone has begun, and has lasted so long. The whole tone follows."""

    operator: Operator
    start_ns: int
    held_ns: int


class HeardCancel(NamedTuple):
    """The tone that had begun was never meant."""

    operator: Operator


class HeardLateness(NamedTuple):
    """How late the tones of an over may be. It comes just before each."""

    operator: Operator
    late_ns: int


HeardLive = HeardKeyDown | HeardCancel | HeardLateness


class Client(ABC):
    """One connection to a room on a remote server. All its times are on the local clock."""

    schemes: ClassVar[tuple[str, ...]]
    default_ports: ClassVar[tuple[int, ...]] = ()
    can_separate: ClassVar[bool] = False
    """Whether it has a `companion`."""

    def __init__(self, dial: Dial, hear: Callable[[Heard], None]) -> None:
        """Check the URL, and raise `ConfigError` if it is wrong. Do not connect."""
        self.dial = dial
        self.hear = hear
        self.url = parse_url(dial.url)
        self.room = ""
        """The remote room or channel, the same however the URL spells it."""
        self.address = ""
        """The server's IP address, once open."""
        self.place = ""
        """What a vailhub answered to the link tag, once open."""
        self.round_trip_ns: int | None = None
        self.is_waiting = False
        """It is at a hosted room's door. Most protocols cannot tell."""

    @abstractmethod
    async def open(self) -> None:
        """Connect, join and learn the server's clock. Raise `Disconnected` or `OSError`."""

    @abstractmethod
    async def run(self) -> None:
        """Call `hear` with all but our own echoes, until `Disconnected` or `OSError`."""

    @abstractmethod
    def key(self, operator: Operator, keying: Keying) -> Keying | None:
        """Send keying, without waiting. Return it as retimed, if the protocol has timestamps."""

    def key_down(self, operator: Operator, start_ns: int, held_ns: int) -> None:  # noqa: B027
        """Announce a tone that has yet to end, if the server takes that."""

    def say(self, operator: Operator, text: str) -> None:  # noqa: B027
        """Send chat, if the protocol has it."""

    def companion(self, operator: Operator) -> "Client":
        """A further connection, for one operator. It hears nothing, and this does not hear it."""
        raise NotImplementedError

    @abstractmethod
    async def close(self) -> None:
        """Leave politely. Also called when `open` or `run` has failed."""


def parse_url(text: str) -> SplitResult:
    """Split a URL that must name a host. An error repeats no password that it may hold."""
    try:
        wrapped = _WRAPPED.fullmatch(text.strip())
        url = urlsplit(wrapped[0][1:-1] if wrapped else text.strip())
        text.encode()
        if "@" in url.netloc:
            raise ConfigError("a URL must not hold a user name or password")
        if not url.scheme or not url.hostname or url.port == 0:
            raise ValueError("expected SCHEME://HOST, such as http://127.0.0.1:8080")
        url.hostname.encode("idna")
    except ValueError as error:
        raise ConfigError(f"{text.rpartition('@')[2]!r} is not a URL: {error}") from None
    return url
