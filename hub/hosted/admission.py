"""Who may be inside, by the host's latest choices.

A node that is cut off lets people in on a copy that may be out of date. So each entry notes the
terms that it was made under, and whoever changes the terms lists the entries that they knew of. An
entry that is in neither was made without knowing of the change, and is judged again. No clock is
needed for that.
"""

import secrets
from functools import lru_cache

from hub.hosted.fields import (
    ADMITTED,
    CODE,
    CODE_TERMS,
    DOOR,
    DOOR_TERMS,
    ENTRY,
    KEY_TERMS,
    SENT_BACK,
    Entry,
    Terms,
)
from hub.hosted.room import HostedMember, HostedRoom
from hub.records import Field

_TERMS = (CODE_TERMS, DOOR_TERMS, KEY_TERMS)


def has_place(room: HostedRoom, guest: str) -> bool:
    """Whether they have been let in since the code last changed, or were in when it did."""
    return room.get(ADMITTED, guest) == room.get(CODE) and _entry_stands(room, guest)


def may_enter(room: HostedRoom, guest: str, code: str) -> bool:
    """`code` is the one that they came with, if any."""
    if room.get(ADMITTED, guest) == SENT_BACK:
        return False
    return _door_opens(room, code == room.get(CODE)) or has_place(room, guest)


def may_stay(room: HostedRoom, guest: str) -> bool:
    """A new code, door or host key leaves in those who were in before it."""
    return room.get(ADMITTED, guest) != SENT_BACK and _entry_stands(room, guest)


def own_up(hosted: HostedMember) -> None:
    """An entry on another node, whose clock is ahead, must not hide a doubt about this one."""
    room, guest, own = hosted.room, hosted.guest, hosted.entry
    if hosted.entered_as == guest and own != room.get(ENTRY, guest) and _is_in_doubt(room, own):
        room.set(ENTRY, own, guest)


def note_inside(hosted: HostedMember) -> None:
    """Call it whenever a member is found to belong inside."""
    room, guest, code = hosted.room, hosted.guest, hosted.room.get(CODE)
    # Another tab, or a connection that has yet to be found dead, may be inside already.
    is_inside = hosted.entered_as == guest or any(
        each.entered_as == guest for each in room.members.values()
    )
    if not is_inside or _is_in_doubt(room, room.get(ENTRY, guest)):
        room.set(ENTRY, _entry_of(hosted), guest)
    hosted.entered_as, hosted.entry = guest, room.get(ENTRY, guest)
    if not hosted.has_key:
        room.suggest(ADMITTED, code, guest)


def let_in(room: HostedRoom, guest: str) -> None:
    room.set(ADMITTED, room.get(CODE), guest)
    room.set(ENTRY, Entry(), guest)


def change_terms(room: HostedRoom, terms: Field[Terms]) -> None:
    """Call it just before the code, the door or the host key changes."""
    entries = room.each(ENTRY).items()
    standing = (entry.id for guest, entry in entries if _entry_stands(room, guest))
    room.set(terms, Terms(secrets.token_hex(4), " ".join(filter(None, standing))))


def prune(room: HostedRoom, present: set[str]) -> None:
    for guest in room.each(ENTRY).keys() - present:
        if not room.get(ADMITTED, guest):
            room.drop(ENTRY, guest)


def _door_opens(room: HostedRoom, has_code: bool) -> bool:
    door = room.get(DOOR)
    return door == "open" or (door == "code" and has_code)


def _is_listed(entry: Entry, terms: Terms) -> bool:
    return not entry.id or entry.id in _ids_in(terms.entries)


def _is_in_doubt(room: HostedRoom, entry: Entry) -> bool:
    known = zip(entry.terms.split(), map(room.get, _TERMS), strict=False)
    return any(its_id != terms.id and not _is_listed(entry, terms) for its_id, terms in known)


def _entry_stands(room: HostedRoom, guest: str) -> bool:
    entry = room.get(ENTRY, guest)
    if not _is_in_doubt(room, entry):
        return True
    is_same_code = entry.code == room.get(CODE)
    return (
        entry.key_hash == room.key_hash
        or (is_same_code and entry.had_place)
        or _door_opens(room, is_same_code and entry.had_code)
    )


def _entry_of(hosted: HostedMember) -> Entry:
    """A place that rests on an entry that the host may not know of is no ground for another."""
    room, code = hosted.room, hosted.room.get(CODE)
    before = room.get(ENTRY, hosted.guest)
    is_sure = before.had_place or _is_listed(before, room.get(DOOR_TERMS))
    return Entry(
        secrets.token_hex(4),
        " ".join(room.get(terms).id for terms in _TERMS),
        code,
        had_code=hosted.code == code,
        had_place=is_sure and has_place(room, hosted.guest),
        key_hash=room.key_hash * hosted.has_key,
    )


@lru_cache(maxsize=256)
def _ids_in(text: str) -> frozenset[str]:
    return frozenset(text.split())
