"""All of a hub's peerings, and what their logins share."""

from gateways.is2.aprs import AprsLines
from gateways.is2.morse_messages import EnvelopeEncoder
from gateways.is2.peering import Peering, SharedState
from gateways.is2.settings import Is2Settings
from hub import Bucket, Bus
from hub.guard import LruTable, address_group
from hub.mesh import Mesh

_REMEMBERED_ADDRESSES = 4096
# Three wrong guesses at once, then one each two seconds, however many connections try.
_GUESSES = (0.5, 3)


class PeeringTable:
    def __init__(self, bus: Bus, mesh: Mesh, settings: Is2Settings) -> None:
        self.bus = bus
        self.settings = settings
        self.peerings: dict[Peering, None] = {}
        self.shared = SharedState(
            bus, mesh, settings, self.peerings, AprsLines(bus.clock), EnvelopeEncoder()
        )
        self._bans = bus.bans
        self._guesses: LruTable[str, Bucket] = LruTable(
            _REMEMBERED_ADDRESSES, lambda: Bucket(*_GUESSES)
        )

    def up(self) -> list[Peering]:
        return [peering for peering in self.peerings if peering.rights]

    def guesses(self, host: str) -> Bucket:
        return self._guesses[address_group(host) or host]

    def tick(self) -> None:
        bans_changed, self._bans = self._bans is not self.bus.bans, self.bus.bans
        for peering in list(self.peerings):
            peering.tick(bans_changed)
