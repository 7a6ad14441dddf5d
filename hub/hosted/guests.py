"""Knows a guest again, so that what the host decided lasts through a reconnect."""

import re
import secrets

from hub.hosted import fields
from hub.hosted.fields import ADMITTED, HOUR_NS, IDENTITY, MUTED, SENT_BACK, Identity
from hub.hosted.room import HostedMember, HostedRoom

KNOWN_FOR_NS = 6 * HOUR_NS
_MOST_GUESTS = 300


def new_id() -> str:
    return secrets.token_hex(10)


def identity(has_pass: bool, address: str | None, port: int, protocol: str, name: str) -> Identity:
    """A name such as MOPP-3 is the hub's invention, and may be someone else's tomorrow."""
    name = name.strip().upper()
    is_made_up = re.fullmatch(rf"{re.escape(protocol.upper())}(-\d+)?", name)
    return Identity(has_pass, address or "", port, protocol, "" if is_made_up else name)


def identity_of(hosted: HostedMember) -> Identity:
    member, has_pass = hosted.member, hosted.page is not None
    return identity(has_pass, member.address, hosted.port, member.protocol, member.callsign)


def is_restricted(room: HostedRoom, guest: str) -> bool:
    return room.get(MUTED, guest) or room.get(ADMITTED, guest) == SENT_BACK


def recognise(room: HostedRoom, who: Identity, own: str = "") -> tuple[str | None, list[str]]:
    """The guest that this is, if any, and the restricted guests that it may well be.

    It takes less to keep a mute than to keep a place, as the host can undo a wrong mute.
    `own` is the id that it has so far.
    """
    alike = {
        guest: known
        for guest, known in room.each(IDENTITY).items()
        if known.address == who.address and guest != own
    }
    for guest, known in alike.items():
        if who.port and (known.port, known.protocol) == (who.port, who.protocol):
            return guest, []
    if not any(known.callsign == who.callsign for known in alike.values()):
        return None, []
    others = [entry for entry in room.roster() if entry.guest != own]
    here = {entry.guest for entry in others}
    namesakes = [
        guest
        for guest, known in alike.items()
        if known.callsign == who.callsign
        and (who.callsign or (known.protocol == who.protocol and guest not in here))
    ]
    restricted = [guest for guest in namesakes if is_restricted(room, guest)]
    is_held = any(s.callsign.strip().upper() == who.callsign and not s.waiting for s in others)
    if who.callsign and not who.has_pass and not is_held:
        absent = [each for each in namesakes if each not in here and not alike[each].has_pass]
        if absent:
            return max(absent, key=lambda guest: alike[guest].seen_ns), restricted
    return None, restricted


def remember(hosted: HostedMember, now_ns: int, is_leaving: bool = False) -> None:
    """Only those whom there is something to remember of: a flood at the door writes nothing."""
    room, guest, who = hosted.room, hosted.guest, identity_of(hosted)
    known = room.get(IDENTITY, guest)
    is_stale = is_leaving or known[:-1] != who[:-1] or now_ns - known.seen_ns > HOUR_NS / 12
    if is_stale and any(room.changed_at_ns(field, guest) for field in fields.OF_A_GUEST):
        room.set(IDENTITY, who._replace(seen_ns=now_ns), guest)


def prune(room: HostedRoom, now_ns: int) -> None:
    """If there are too many, a mute is the last thing to be forgotten."""
    seen_ns = {
        guest: room.get(IDENTITY, guest).seen_ns or room.changed_at_ns(field, guest)
        for field in fields.OF_A_GUEST
        for guest in room.each(field)
    }
    here = {entry.guest for entry in room.roster()}
    absent = sorted(
        seen_ns.keys() - here, key=lambda guest: (is_restricted(room, guest), seen_ns[guest])
    )
    for place, guest in enumerate(absent):
        if place < len(absent) - _MOST_GUESTS or now_ns - seen_ns[guest] > KNOWN_FOR_NS:
            for field in fields.OF_A_GUEST:
                room.drop(field, guest)
