"""Which rooms a peer wants: `room/General/CW* -room/CW%20Test`."""

from urllib.parse import unquote

from hub import Refusal

# A stranger's filter is run against every event, so it has to stay cheap.
_MOST_PARTS = 256


class RoomFilter:
    def __init__(self, text: str) -> None:
        self._wanted: list[list[str]] = []
        self._unwanted: list[list[str]] = []
        for term in text.split():
            kind, *patterns = term.split("/")
            if kind in ("room", "-room"):  # Any other term is for APRS.
                chosen = self._wanted if kind == "room" else self._unwanted
                chosen += ([unquote(part) for part in each.split("*")] for each in patterns if each)
        if sum(map(len, self._wanted + self._unwanted)) > _MOST_PARTS:
            raise Refusal("filter", f"a filter may hold at most {_MOST_PARTS} names and stars")

    def allows(self, room: str) -> bool:
        if self._unwanted and any(_matches(parts, room) for parts in self._unwanted):
            return False
        return not self._wanted or any(_matches(parts, room) for parts in self._wanted)


def _matches(parts: list[str], room: str) -> bool:
    """Whether the room is these parts in order, with anything between them."""
    if len(parts) == 1:
        return room == parts[0]
    if not room.startswith(parts[0]):
        return False
    at = len(parts[0])
    for part in parts[1:-1]:
        if (at := room.find(part, at)) < 0:
            return False
        at += len(part)
    return room.endswith(parts[-1], at)
