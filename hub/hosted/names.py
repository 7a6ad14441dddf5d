"""The bus knows a hosted room by a name that opens nothing, and never by its code.

The database and the nodes of a cluster use these names too, so their form must not change.
"""

import re

ROOM_ID = re.compile(r"[0-9a-f]{16}")
_NAME = re.compile(rf"\(hosted\) ({ROOM_ID.pattern})(?: lobby \d{{1,20}})?")


def room_name(room_id: str) -> str:
    return f"(hosted) {room_id}"


def lobby_name(room_id: str, number: int) -> str:
    return f"{room_name(room_id)} lobby {number}"


def is_hosted_name(name: str) -> bool:
    return _NAME.fullmatch(name) is not None


def id_in(name: str) -> str:
    """Empty for any other room's name."""
    return found[1] if (found := _NAME.fullmatch(name)) else ""
