"""A hosted room as JSON: for its routes, and for each of our pages that is in it."""

from collections import Counter
from collections.abc import Callable, Iterable

from hub.bus import Bus
from hub.hosted import fields, meetings
from hub.hosted.room import HostedRoom, Json, Seat, Visitor


def members(room: HostedRoom, seats: list[Seat]) -> list[Json]:
    """One for each guest. Of those who wait, whoever is not part of a crowd comes first."""
    crowds = Counter(seat.crowd for seat in seats if seat.waiting)
    hands = {guest: at_ns for guest, at_ns in room.each(fields.HAND_NS).items() if at_ns}
    inside = {seat.guest for seat in seats if not seat.waiting}
    queue = sorted(hands.keys() & inside, key=hands.__getitem__)
    rows: dict[str, Json] = {}
    for seat in sorted(seats, key=lambda seat: crowds[seat.crowd] * seat.waiting):
        guest = seat.guest
        row = rows.setdefault(
            guest,
            {
                "id": guest,
                "callsign": seat.callsign,
                "protocol": seat.protocol,
                "waiting": seat.waiting,
                "muted": room.get(fields.MUTED, guest),
                "host": room.is_host(guest) and not seat.waiting,
                "has_key": False,
                "hand": queue.index(guest) + 1 if guest in queue else None,
                "sent_back": room.get(fields.ADMITTED, guest) == fields.SENT_BACK,
            },
        )
        if seat.has_key:
            row.update(host=True, has_key=True, muted=False, sent_back=False)
    return list(rows.values())


def summary(room: HostedRoom, now_ns: int) -> Json:
    return {
        "title": room.get(fields.TITLE),
        "number": room.get(fields.NUMBER),
        "door": room.get(fields.DOOR),
        "turn": room.turn or None,
        "recording": bool(room.get(fields.RECORDING)),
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


class PageViews:
    """Each page is told only what its operator may know, and only when that changes."""

    def __init__(self, bus: Bus) -> None:
        self.parts: list[Callable[[HostedRoom], Callable[[Visitor, bool], Json]]] = []
        """Each adds fields for those who are in, given the visitor and whether it is a host."""
        self._bus = bus

    def refresh(self, room: HostedRoom, seats: list[Seat], only: Visitor | None = None) -> None:
        pages = [each for each in ([only] if only else room.visitors.values()) if each.show]
        inside = self._inside(room, seats) if any(not p.is_waiting for p in pages) else None
        for page in pages:
            view = inside(page) if inside and not page.is_waiting else _at_the_door(page)
            if page.show and view != page.shown:
                page.shown = view
                page.show(view)

    def _inside(self, room: HostedRoom, seats: list[Seat]) -> Callable[[Visitor], Json]:
        on_bus = self._bus.rooms.get(room.name)
        ids = {each.origin: each.id for each in on_bus.members.values()} if on_bus else {}
        carriers: dict[str, list[int]] = {}
        for seat in seats:
            if carrier := ids.get((seat.run, seat.member_id)):
                carriers.setdefault(seat.guest, []).append(carrier)
        everyone = [row | {"carriers": carriers.get(row["id"], [])} for row in members(room, seats)]
        admitted = [row for row in everyone if not row["waiting"]]
        shared, parts = summary(room, self._bus.clock.now_ns()), [part(room) for part in self.parts]

        def view(page: Visitor) -> Json:
            is_host = page.is_host
            code = room.get(fields.CODE)
            return shared | {
                "waiting": False,
                "you": page.guest,
                "host": is_host,
                "has_key": page.has_key,
                "code": code if page.has_key or page.code == code else None,
                "members": everyone if is_host else admitted,
                **{name: value for part in parts for name, value in part(page, is_host).items()},
            }

        return view


def _at_the_door(page: Visitor) -> Json:
    """Anyone can guess a number, so it does not earn the title."""
    room = page.room
    return {
        "waiting": True,
        "number": room.get(fields.NUMBER),
        "title": room.title if room.is_listed or page.code == room.get(fields.CODE) else None,
        "sent_back": room.get(fields.ADMITTED, page.guest) == fields.SENT_BACK,
    }
