"""The core of vailhub. It knows no wire format.

The names in `__all__` are the public interface, which docs/developers/writing-a-gateway.md
describes. The modules that they come from, and all else in those, are private and may change.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from hub.app import Gateway, Hub
    from hub.bus import (
        Bus,
        Event,
        Keyed,
        Left,
        LinkEnd,
        Member,
        Notice,
        Present,
        Receiver,
        Room,
        Said,
    )
    from hub.errors import ConfigError, Disconnected, Refusal
    from hub.guard import Bucket, LruTable
    from hub.morse import Fist, Gap, Letter, code_of, key_word, with_plain_zeros
    from hub.net import (
        Client,
        Dial,
        Heard,
        HeardChat,
        HeardKeying,
        HeardRoster,
        Invitation,
        Operator,
        PeerStatus,
        Sender,
        UdpClient,
    )
    from hub.rhythm import MS, SECOND, Assembler, Clock, Keying, Retimer
    from hub.settings import decode_text, setting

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
    "Invitation",
    "Keyed",
    "Keying",
    "Left",
    "Letter",
    "LinkEnd",
    "LruTable",
    "Member",
    "Notice",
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
    "code_of",
    "decode_text",
    "key_word",
    "setting",
    "with_plain_zeros",
]

_PACKAGES = ("errors", "rhythm", "settings", "guard", "morse", "bus", "net", "app")

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        """Importing takes a small board many seconds, and the command must first hold a signal."""
        if name in __all__:
            for package in _PACKAGES:
                offered = vars(import_module(f"hub.{package}"))
                globals().update({each: offered[each] for each in __all__ if each in offered})
            return globals()[name]
        raise AttributeError(f"module 'hub' has no attribute {name!r}")

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})
