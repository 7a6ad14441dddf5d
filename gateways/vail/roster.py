"""A room's members as a topic of state. It is the same for all, so its changes are sent once."""

from collections.abc import Callable

from gateways.vail import codec
from hub.state import Json


class Roster:
    def __init__(self, describe: Callable[[], Json]) -> None:
        """`describe` gives each listed member, by carrier."""
        self.is_stale = False
        self._describe = describe
        self._members = describe()
        self._unsent: Json = {}

    def whole(self) -> Json:
        """For a newcomer. The next changes are right for it too, as each has a member in full."""
        if self.is_stale:
            before, self._members, self.is_stale = self._members, self._describe(), False
            self._unsent |= dict.fromkeys(before.keys() - self._members.keys())
            self._unsent |= {k: each for k, each in self._members.items() if each != before.get(k)}
        return self._members

    def take_changes(self) -> bytes:
        """The field for the next message that goes to all, so that none is from a stranger."""
        self.whole()
        unsent, self._unsent = self._unsent, {}
        return codec.encode_tail(Changes={"members": unsent}) if unsent else b""
