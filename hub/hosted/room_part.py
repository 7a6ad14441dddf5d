"""What a part of the hub must supply if it has work to do in each hosted room."""

from collections.abc import Callable

from hub.hosted.room import HostedMember, HostedRoom, Json, RosterEntry
from hub.parts import Part

PageFields = Callable[[HostedMember, bool], Json]
"""Gives the fields for one page that is in the room, and is told whether that is a host's."""


class RoomPart(Part):
    """Add it to the hub's parts, and override only what you need."""

    def refresh(self, room: HostedRoom, roster: list[RosterEntry]) -> None:
        """Make the room agree with its values. It may have been closed."""

    def is_busy(self, room: HostedRoom) -> bool:
        """Whether the room must be refreshed now and then, even with nobody in it."""
        return False

    def prune(self, room: HostedRoom) -> None:
        """Drop values that are too old, or too many. Every node must drop the same ones."""

    def page_fields(self, room: HostedRoom) -> PageFields | None:
        return None
