"""Rooms, their members, the events that pass between them, and the journal."""

from hub.bus.bus import Bus
from hub.bus.journal import Journal
from hub.bus.link_end import LinkEnd, place_id
from hub.bus.person import Evidence, Person
from hub.bus.room import (
    ChatLine,
    Event,
    Joining,
    KeyDown,
    Keyed,
    Left,
    Member,
    MovingReceiver,
    Notice,
    Placement,
    Present,
    Receiver,
    Room,
    RoomSettings,
    Said,
)
from hub.bus.room_table import DEFAULT_ROOM, PUBLIC
from hub.bus.rules import Sent

__all__ = [
    "DEFAULT_ROOM",
    "PUBLIC",
    "Bus",
    "ChatLine",
    "Event",
    "Evidence",
    "Joining",
    "Journal",
    "KeyDown",
    "Keyed",
    "Left",
    "LinkEnd",
    "Member",
    "MovingReceiver",
    "Notice",
    "Person",
    "Placement",
    "Present",
    "Receiver",
    "Room",
    "RoomSettings",
    "Said",
    "Sent",
    "place_id",
]
