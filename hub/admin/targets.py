"""Whom an admin's action is about.

The person is a mark at the end of the action's id, because release 89f5e5d, whose nodes pass
actions on, refuses one that has a further field.
"""

import secrets

from hub.bus import Person
from hub.guard import AdminAction, Bans


def new_action_id(person: Person | None) -> str:
    return secrets.token_hex(8) + (f"-{mark_of(person)}" if person else "")


def mark_of(person: Person) -> str:
    return person.tag_in("admin's actions")


def mark_in(action: AdminAction) -> str:
    """Empty if it is about an address or a callsign alone."""
    return action.id.partition("-")[2]


def named_by(actions: list[AdminAction], others: Bans) -> Bans:
    return Bans(
        (*others.addresses, *(action.address for action in actions if action.address)),
        (*others.callsigns, *(action.callsign for action in actions if action.callsign)),
    )
