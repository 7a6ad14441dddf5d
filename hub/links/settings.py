"""One `[[links]]` table."""

import re
from dataclasses import dataclass
from typing import Self

from hub.net import MOST_CONNECTIONS
from hub.settings import setting


@dataclass(frozen=True, slots=True)
class LinkSettings:
    room: str
    url: str
    receive_only: bool = setting(False, "hear the remote room, and send it nothing")
    callsign: str = setting("", "the link's name in the remote room; the hub's name if empty")
    token: str = setting("", "the remote channel's token", secret=True)
    private: bool = setting(False, "if the link is the first in the remote room, make that private")
    separate: bool = setting(False, "give each of our operators a connection of their own")
    connections: int = setting(
        MOST_CONNECTIONS, "the most connections, the link's own included", least=1, most=256
    )

    @classmethod
    def parse(cls, text: str) -> Self:
        found = re.fullmatch(r"\s*(.+?)\s*=\s*([<']?[A-Za-z][A-Za-z0-9+.-]*://.*)", text)
        if not found:
            raise ValueError("expected ROOM=URL, such as General=ws://HOST/chat?repeater=General")
        url, count = re.subn(r"(?i)^separate\+", "", found[2])
        return cls(found[1], url, separate=bool(count))
