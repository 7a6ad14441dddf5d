"""All that the web package may know of the running hub."""

from typing import TYPE_CHECKING, Protocol

from hub.admin import Moderation
from hub.bus import Bus
from hub.hosted import Hosting
from hub.https import CertificateKeeper
from hub.learning import ProgressBook
from hub.net import Invitation, PeerStatus
from hub.people import People
from hub.records import Records
from hub.teaching import Voices

if TYPE_CHECKING:
    from hub.store import Store


class RunningHub(Protocol):
    bus: Bus
    records: Records
    people: People
    progress: ProgressBook
    voices: Voices
    moderation: Moderation
    hosting: Hosting | None
    https: CertificateKeeper | None
    admin_token: str
    store: "Store | None"
    ready: bool
    """True while every gateway is listening."""
    started_ns: int
    loop_lag_s: float
    gateway_names: list[str]

    def peers(self, private_too: bool = False) -> list[PeerStatus]: ...

    def invitations(self, room: str) -> list[Invitation]: ...
