"""What a protocol must supply to become part of the hub."""

from dataclasses import dataclass
from typing import ClassVar, Generic, TypeVar

from hub.app.hub import Hub
from hub.net import Client, Invitation, PeerStatus
from hub.parts import Part

S = TypeVar("S")


@dataclass(frozen=True, slots=True)
class NoSettings:
    pass


class Gateway(Part, Generic[S]):
    """Subclass this, and name the subclass in the `vailhub.gateways` entry point group."""

    settings_type: ClassVar[type] = NoSettings
    """A dataclass of `setting` fields, read from the table that has the entry point's name."""
    client_type: ClassVar[type[Client] | None] = None
    starts_first: ClassVar[bool] = False
    """For a cluster's gateway: no other starts until its `start` has returned."""

    def __init__(self, hub: Hub, settings: S) -> None:
        """Raise `ConfigError` if the settings will not do. Open no socket: `check` runs this."""
        self.hub = hub
        self.settings = settings

    async def start(self) -> list[str]:
        """Begin to listen, and return the URLs to show the hub's owner."""
        return []

    def tick(self) -> None:
        """Called twenty times a second, for timeouts."""

    def clock_stepped(self, step_ns: int) -> None:
        """The hub's clock has followed a step of the system's, in a moment of silence."""

    def invitation(self, room: str) -> Invitation | None:
        """How a device of this protocol joins a room, if it can. A hosted room is its number."""
        return None

    def peers(self) -> list[PeerStatus]:
        return []

    async def stop(self) -> None:
        """Say goodbye to each member. Then the hub closes the sockets and cancels the tasks."""
