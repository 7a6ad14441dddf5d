"""How a client keeps from changing anything on vailmorse.com's server.

There, a callsign or a pitch on any message changes the connection's own, and everyone is told.
Whoever is first in a room, as after a restart, decides whether it is private and has the decoder.
"""

from typing import Any

from gateways.vail.codec import Message
from gateways.vail.markup import without_markup
from hub import Dial

# It lists the public rooms within 3 s of a join. With none to list, it sends no list at all.
LISTED_WITHIN_S = 4


class Guest:
    def __init__(self, dial: Dial, room: str) -> None:
        self.callsign = without_markup(dial.callsign)
        self.is_at_a_hub = False
        """A vailhub takes each message's callsign and pitch for its sender's, and tells nobody."""
        self._dial, self._room, self._pitch = dial, room, dial.pitch
        self._keeps_a_list = self._has_sent_list = False

    def registration(self, stamp_ms: int) -> Message:
        memory = self._dial.memory
        private, decoder = memory.get("private", self._dial.private), memory.get("decoder", False)
        return Message(stamp_ms, (), self.callsign, self._pitch, "", private, decoder)

    def as_sent(self, message: Message) -> Message:
        """Under one name and pitch. Chat then says who spoke."""
        if self.is_at_a_hub:
            return message
        if not self._dial.link_tag:  # It is one operator's, who may give a pitch only as they key.
            self._pitch = self._pitch or message.tx_tone
        text = message.text
        if text and message.callsign != self.callsign:
            text = f"{message.callsign}: {text}"
        return message._replace(callsign=self.callsign, tx_tone=self._pitch, text=text)

    def read_status(self, fields: dict[str, Any]) -> None:
        self.is_at_a_hub |= "Members" in fields
        if "UsersInfo" in fields:  # The original server has neither lists nor flags.
            self._dial.memory["decoder"] = fields.get("Decoder") is True
            self._keeps_a_list = True
        if isinstance(rooms := fields.get("Rooms"), list):
            names = (each.get("name") for each in rooms if isinstance(each, dict))
            self._dial.memory["private"], self._has_sent_list = self._room not in names, True

    def note_list_overdue(self) -> None:
        if self._keeps_a_list and not self._has_sent_list:
            self._dial.memory["private"] = True
