"""The core of vailhub. It knows no wire format.

The names in `__all__` are the public interface, for gateways: docs/writing-a-gateway.md describes
them. The modules that they come from, and all else in those, are private and may change.
"""

from hub.app import Hub
from hub.assembler import Assembler
from hub.bounds import Bucket
from hub.bus import Bus
from hub.client import Client, Dial, Heard, HeardChat, HeardKeying, HeardRoster, Operator
from hub.clock import MS, SECOND, Clock
from hub.errors import ConfigError, Disconnected, Refusal
from hub.fist import Fist, Gap, Letter
from hub.gateway import Gateway, PeerStatus
from hub.howl import LinkEnd
from hub.keying import Keying
from hub.morse import key_word
from hub.net import Sender
from hub.retimer import Retimer
from hub.room import Event, Keyed, Left, Member, Present, Receiver, Room, Said
from hub.settings import setting
from hub.udp_client import UdpClient

__all__ = [
    "MS",
    "SECOND",
    "Assembler",
    "Bucket",
    "Bus",
    "Client",
    "Clock",
    "ConfigError",
    "Dial",
    "Disconnected",
    "Event",
    "Fist",
    "Gap",
    "Gateway",
    "Heard",
    "HeardChat",
    "HeardKeying",
    "HeardRoster",
    "Hub",
    "Keyed",
    "Keying",
    "Left",
    "Letter",
    "LinkEnd",
    "Member",
    "Operator",
    "PeerStatus",
    "Present",
    "Receiver",
    "Refusal",
    "Retimer",
    "Room",
    "Said",
    "Sender",
    "UdpClient",
    "key_word",
    "setting",
]
