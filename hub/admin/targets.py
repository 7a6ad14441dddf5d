"""Whom an admin's action is about.

The person is a mark at the end of the action's id, because release 89f5e5d, whose nodes pass
actions on, refuses one that has a further field.
"""

import secrets

from hub.bus import Person
from hub.guard import AdminAction, Bans, parse_networks, plain_callsign


def new_action_id(person: Person | None) -> str:
    return secrets.token_hex(8) + (f"-{mark_of(person)}" if person else "")


def mark_of(person: Person) -> str:
    return person.tag_in("admin's actions")


def mark_in(action: AdminAction) -> str:
    """Empty if it is about an address or a callsign alone."""
    return action.id.partition("-")[2]


def has_same_target(one: AdminAction, other: AdminAction) -> bool:
    """A mute on one member is about its person, and not about all at its address."""
    if one.subject or other.subject:
        is_same_person = bool(mark_in(one)) and mark_in(one) == mark_in(other)
        return bool(one.subject and other.subject) and (
            one.subject == other.subject or is_same_person
        )
    networks = [parse_networks(filter(None, [each.address])) for each in (one, other)]
    callsigns = [plain_callsign(each.callsign) for each in (one, other)]
    return networks[0] == networks[1] and callsigns[0] == callsigns[1]


def named_by(actions: list[AdminAction], others: Bans) -> Bans:
    return Bans(
        (*others.addresses, *(action.address for action in actions if action.address)),
        (*others.callsigns, *(action.callsign for action in actions if action.callsign)),
    )
