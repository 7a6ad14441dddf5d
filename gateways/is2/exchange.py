"""What all of a hub's IS2 links share."""

import hashlib
from collections import OrderedDict
from typing import TYPE_CHECKING

from gateways.is2 import codec, extensions
from gateways.is2 import is2_pb2 as pb
from gateways.is2.settings import Is2Settings
from hub import SECOND, Bucket, Bus
from hub.addresses import household
from hub.bounds import Recent
from hub.envelope import Envelope
from hub.mesh import Mesh

if TYPE_CHECKING:
    from gateways.is2.link import Link

PROTOCOL = "is2"

_REPEAT_NS = 30 * SECOND
_REMEMBERED_LINES = 50_000
_REMEMBERED_ADDRESSES = 4096
# Three wrong guesses at once, then one each two seconds, however many connections try.
_GUESSES = (0.5, 3)


class Exchange:
    def __init__(self, bus: Bus, mesh: Mesh, settings: Is2Settings) -> None:
        self.bus = bus
        self.mesh = mesh
        self.settings = settings
        self.links: dict[Link, None] = {}
        self._bans = bus.bans
        self._guesses: Recent[str, Bucket] = Recent(
            _REMEMBERED_ADDRESSES, lambda: Bucket(*_GUESSES)
        )
        self._lines: OrderedDict[bytes, int] = OrderedDict()
        self._packed: tuple[Envelope, str, bytes] | None = None

    def up(self) -> list["Link"]:
        return [link for link in self.links if link.rights]

    def guesses(self, host: str) -> Bucket:
        return self._guesses[household(host) or host]

    def pack(self, envelope: Envelope) -> tuple[str, bytes]:
        """The feature that an envelope needs, and its frame, encoded once for all links."""
        if self._packed is None or self._packed[0] is not envelope:
            message = extensions.pack(envelope)
            self._packed = (envelope, codec.FEATURE_OF[type(message)], codec.encode(message))
        return self._packed[1:]

    def relay(self, source: "Link", packet: pb.ISPacket) -> None:
        now_ns = self.bus.clock.monotonic_ns()
        while self._lines and (
            len(self._lines) >= _REMEMBERED_LINES or next(iter(self._lines.values())) <= now_ns
        ):
            self._lines.popitem(last=False)
        digest = hashlib.blake2b(packet.is_packet_data, digest_size=12).digest()
        if digest not in self._lines:
            self._lines[digest] = now_ns + _REPEAT_NS
            frame = codec.encode(packet)
            for link in self.up():
                if link is not source:
                    link.wire.write(frame)

    def tick(self) -> None:
        bans_changed, self._bans = self._bans is not self.bus.bans, self.bus.bans
        for link in list(self.links):
            link.tick(bans_changed)
