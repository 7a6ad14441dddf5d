"""Gives each person who asks for Learn a room that nobody else can enter."""

import secrets

from hub.bus import Joining, Placement

LEARN = "Learn"


class OwnRooms:
    def __init__(self, names_in_config: set[str]) -> None:
        self._taken = {name for name in names_in_config if _is_like_learn(name)}

    def is_learn(self, room: str) -> bool:
        """A room that the hub's config names stays an ordinary one."""
        return _is_like_learn(room) and room not in self._taken

    def place(self, joining: Joining) -> Placement | None:
        """The bus's entry rule. Its robot, and other nodes, come in by the room's true name."""
        if joining.remote or joining.protocol == "robot" or not self.is_learn(joining.room):
            return None
        return Placement(f"{LEARN}/{secrets.token_hex(6)}", is_passing=True)


def _is_like_learn(room: str) -> bool:
    return room.partition("/")[0].capitalize() == LEARN
