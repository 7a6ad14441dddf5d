"""A hosted room as JSON, as its routes give it."""

from collections import Counter
from collections.abc import Iterable

from hub.hosted import fields, meetings, mutes
from hub.hosted.room import HostedRoom, Json, RosterEntry


def members(room: HostedRoom, roster: list[RosterEntry]) -> list[Json]:
    """One for each guest. Of those who wait, whoever is not part of a crowd comes first.

    A guest who is on both sides of the door is a station that has come back from another port.
    """
    crowds = Counter(entry.address_group for entry in roster if entry.waiting)
    hands = {guest: at_ns for guest, at_ns in room.each(fields.HAND_NS).items() if at_ns}
    inside = {entry.guest for entry in roster if not entry.waiting}
    queue = sorted(hands.keys() & inside, key=hands.__getitem__)
    rows: dict[str, Json] = {}
    for entry in sorted(roster, key=lambda entry: crowds[entry.address_group] * entry.waiting):
        guest = entry.guest
        row = rows.setdefault(
            guest,
            {
                "id": guest,
                "callsign": entry.callsign,
                "protocol": entry.protocol,
                "waiting": entry.waiting,
                "muted": room.get(fields.MUTED, guest)
                if entry.waiting
                else mutes.is_muted(room, guest),
                "host": room.is_host(guest) and not entry.waiting,
                "has_key": False,
                "hand": queue.index(guest) + 1 if guest in queue else None,
                "sent_back": room.get(fields.ADMITTED, guest) == fields.SENT_BACK,
                "was_in": False,
            },
        )
        if entry.waiting and guest in inside:
            row.update(waiting=True, was_in=True, host=False)
        if entry.has_key:
            row.update(host=True, has_key=True, muted=False, sent_back=False)
    return list(rows.values())


def summary(room: HostedRoom, now_ns: int) -> Json:
    return {
        "title": room.get(fields.TITLE),
        "number": room.get(fields.NUMBER),
        "door": room.get(fields.DOOR),
        "turn": None if room.turn in ("", fields.HOSTS_ONLY) else room.turn,
        "taking_turns": bool(room.turn),
        "all_muted": bool(room.get(fields.ALL_MUTED)),
        "recording": room.is_recorded,
        "meeting": meetings.describe(room, now_ns),
        "listed": room.is_listed,
    }


def listed(rooms: Iterable[HostedRoom], now_ns: int) -> list[Json]:
    """For anyone to see, so without their codes."""
    return [
        {"title": room.title, "number": room.number, "meeting": meetings.describe(room, now_ns)}
        for room in sorted(rooms, key=lambda room: room.making.made_ns)
        if room.is_listed
    ]
