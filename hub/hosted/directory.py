"""All the hosted rooms: making and closing them, and finding one by its code, number or key."""

import hashlib
import random
import secrets
from collections.abc import Collection, Iterator
from typing import NamedTuple

from hub.bus import Bus
from hub.errors import Refusal
from hub.hosted import admission, codes, fields
from hub.hosted.fields import (
    CLOSED_BY_ADMIN,
    CLOSED_NS,
    CODE,
    CODE_ENDED_NS,
    DAY_NS,
    ENDED_FOR_NS,
    HAD_NUMBER,
    HOUR_NS,
    MADE,
    NUMBER,
    USED_NS,
    Making,
)
from hub.hosted.room import HostedRoom, RosterEntry
from hub.hosted.room_part import RoomPart
from hub.hosted.settings import HostedSettings
from hub.records import Row, Table

# A room that has ended is kept, so that its invitations are refused, and no node brings it back.
_MOST_ENDED, _MOST_OLD_CODES = 2000, 10
_INDEXED = {
    each.name
    for each in (
        MADE,
        fields.NEW_KEY_HASH,
        CODE,
        NUMBER,
        fields.TITLE,
        CLOSED_NS,
        CODE_ENDED_NS,
        HAD_NUMBER,
    )
}


class _Names(NamedTuple):
    """What a room is found by."""

    numbers: frozenset[str] = frozenset()
    key_hash: str = ""
    code: str = ""
    all_codes: frozenset[str] = frozenset()


class Directory(RoomPart):
    def __init__(
        self, bus: Bus, table: Table[HostedRoom], settings: HostedSettings, taken: Collection[int]
    ) -> None:
        """`taken` has the numbers that the config names."""
        self._table = table
        self.codes = codes.CodeIndex()
        self.new_names: set[str] = set()
        """The codes and numbers of rooms that have changed. Whoever acts on one takes it out."""
        self._bus = bus
        self._settings = settings
        self._taken = taken
        self._by_number: dict[str, HostedRoom] = {}
        self._by_key: dict[str, HostedRoom] = {}
        self._ended: dict[str, set[HostedRoom]] = {}  # By number.
        self._unused_ns = int(settings.unused_days * DAY_NS)
        self._unindexed: dict[HostedRoom, None] = {}
        self._indexed: dict[HostedRoom, _Names] = {}
        table.watchers.append(self._note_row)
        table.after_changes = self._catch_up

    def __iter__(self) -> Iterator[HostedRoom]:
        """Those that are open."""
        return iter(list(self._by_key.values()))

    def by_id(self, room_id: str) -> HostedRoom | None:
        return self._table.get(room_id)

    def by_number(self, name: str) -> HostedRoom | None:
        return self._by_number.get(name.strip())

    def by_key(self, key: str) -> HostedRoom | None:
        return self._by_key.get(_hash(key))

    def by_code(self, name: str) -> HostedRoom | None:
        room = self.that_has_had(code := codes.plain(name))
        return room if room and room.is_open and room.get(CODE) == code else None

    def that_has_had(self, code: str) -> HostedRoom | None:
        return self.by_id(self.codes.rooms.get(code, ""))

    def ended_with_number(self, name: str) -> HostedRoom | None:
        """Unless it ended long ago, or another room or the config has the number now."""
        ended = self._ended.get(name := name.strip())
        if not ended or name in self._by_number or self._is_named(int(name)):
            return None
        room = max(ended, key=self._ended_ns)
        return room if self._bus.clock.now_ns() - self._ended_ns(room) < ENDED_FOR_NS else None

    def has_number(self, name: str) -> bool:
        return bool(self.by_number(name) or self.ended_with_number(name))

    def is_secret(self, text: str) -> bool:
        """By its shape too, as a hub with no data folder forgets its codes, and pages do not."""
        return codes.may_hold_a_secret(text) or self.codes.is_near(codes.plain(text))

    def make(self, title: str, household: str | None) -> tuple[HostedRoom, str]:
        """The room, and its host key. With no `household`, only the limit in all applies."""
        most, most_each = self._settings.rooms, self._settings.rooms_per_address
        if self._table.is_full:
            raise Refusal("rooms", f"this hub has as many hosted rooms as it allows, {most}")
        if household and sum(each.get(MADE).household == household for each in self) >= most_each:
            raise Refusal("address", f"one address may have {most_each} rooms; close one first")
        number, key = self._free_number(secrets.token_hex()), secrets.token_hex(16)
        if number is None:
            raise Refusal("rooms", "this hub has no number left to give a room")
        room, now_ns = self._table.add(secrets.token_hex(8)), self._bus.clock.now_ns()
        room.set(USED_NS, now_ns)
        room.set(MADE, Making(_hash(key), household or "", now_ns))
        room.set(fields.TITLE, title)
        room.set(CODE, codes.new_code())
        room.set(NUMBER, number)
        self._reindex()
        return room, key

    def change_code(self, room: HostedRoom) -> None:
        room.set(CODE_ENDED_NS, self._bus.clock.now_ns(), room.get(CODE))
        admission.change_terms(room, fields.CODE_TERMS)
        room.set(CODE, codes.new_code())
        self.prune(room)

    def change_key(self, room: HostedRoom) -> str:
        admission.change_terms(room, fields.KEY_TERMS)
        room.set(fields.NEW_KEY_HASH, _hash(key := secrets.token_hex(16)))
        self._reindex()
        return key

    def close(self, room: HostedRoom, is_by_admin: bool) -> None:
        if is_by_admin:
            room.set(CLOSED_BY_ADMIN, True)
        room.set(CLOSED_NS, self._bus.clock.now_ns())
        self.prune(room)
        ended = [each for each in self._table if self._has_ended(each)]
        for each in sorted(ended, key=self._ended_ns)[:-_MOST_ENDED]:
            self._table.remove(each)

    def refresh(self, room: HostedRoom, roster: list[RosterEntry]) -> None:
        now_ns = self._bus.clock.now_ns()
        is_in_use = room.is_open and any(not each.is_waiting for each in room.members.values())
        if is_in_use and abs(now_ns - room.get(USED_NS)) > HOUR_NS:
            room.set(USED_NS, now_ns)
        if room.get(CLOSED_NS):
            self._bus.rooms.forget(room.name)

    def prune(self, room: HostedRoom) -> None:
        if closed_ns := room.get(CLOSED_NS):
            if code := room.get(CODE):
                room.set(CODE_ENDED_NS, closed_ns, code)
            if number := room.get(NUMBER):
                room.set(HAD_NUMBER, True, str(number))
            room.clear(but=(CLOSED_NS, CLOSED_BY_ADMIN, CODE_ENDED_NS, HAD_NUMBER))
        elif self._has_ended(room):
            # Only on this node. If another has seen it in use, that one sends the rest again.
            room.clear(but=(USED_NS, CODE, CODE_ENDED_NS, NUMBER))
        ended = room.each(CODE_ENDED_NS)
        for code in sorted(ended, key=ended.__getitem__)[:-_MOST_OLD_CODES]:
            room.drop(CODE_ENDED_NS, code)
        self._reindex()

    def _has_ended(self, room: HostedRoom) -> bool:
        return bool(room.get(CLOSED_NS)) or self._ended_ns(room) < self._bus.clock.now_ns()

    def _ended_ns(self, room: HostedRoom) -> int:
        """Or when it will, if nobody uses it."""
        return room.get(CLOSED_NS) or room.used_ns + self._unused_ns

    def _note_row(self, room: HostedRoom, row: Row, _is_ours: bool) -> None:
        if row.field in _INDEXED:
            self._unindexed[room] = None

    def _catch_up(self) -> None:
        """A node that was away may have sent what a closed room no longer keeps."""
        for room in [each for each in self._unindexed if each.get(CLOSED_NS)]:
            self.prune(room)
        self._reindex()

    def _reindex(self) -> None:
        for room in list(self._unindexed):  # All go first, so that two rooms can swap numbers.
            self._mend_code(room)
            self._unindex(room)
        while self._unindexed:
            room = next(iter(self._unindexed))
            del self._unindexed[room]
            self._unindex(room)
            if room in self._table:
                self._index(room)

    def _mend_code(self, room: HostedRoom) -> None:
        """Two nodes may each have made a new code while apart. The one that lost has ended."""
        last = self._indexed.get(room, _Names()).code
        if room.is_open and last not in ("", room.get(CODE), *room.each(CODE_ENDED_NS)):
            room.set(CODE_ENDED_NS, self._bus.clock.now_ns(), last)

    def _unindex(self, room: HostedRoom) -> None:
        names = self._indexed.pop(room, _Names())
        for number in names.numbers:
            if self._by_number.get(number) is room:
                del self._by_number[number]
            self._ended.get(number, set()).discard(room)
        self._by_key.pop(names.key_hash, None)
        for code in names.all_codes:
            self.codes.remove(code)

    def _index(self, room: HostedRoom) -> None:
        number = str(room.get(NUMBER))
        numbers = frozenset(filter(str.isdecimal, (number, *room.each(HAD_NUMBER)))) - {"0"}
        its_codes = frozenset((room.get(CODE), *room.each(CODE_ENDED_NS))) - {""}
        self._indexed[room] = _Names(numbers, room.key_hash, room.get(CODE), its_codes)
        self.new_names |= numbers | its_codes
        for code in its_codes:
            self.codes.add(code, room.id)
        if not room.is_open:
            for each in numbers:
                self._ended.setdefault(each, set()).add(room)
            return
        self._by_key[room.key_hash] = room
        if (rival := self._by_number.setdefault(number, room)) is not room:
            # Two nodes gave it out while apart. Each picks the same room, and the same new number.
            older, newer = sorted((room, rival), key=lambda each: (each.get(MADE).made_ns, each.id))
            self._by_number[number] = older
            if free := self._free_number(newer.id + number) or self._free_number("", spare=True):
                newer.set(NUMBER, free)

    def _free_number(self, seed: str, spare: bool = False) -> int | None:
        """Starting anywhere, so that nodes seldom clash, and one number does not tell the next.

        If only those of ended rooms are left, it is the one that ended first.
        """
        numbers = range(self._settings.first_number, self._settings.last_number + 1)
        numbers = range(numbers.stop, 0x10000) if spare else numbers
        start, resting = random.Random(seed).randrange(len(numbers) or 1), []
        for at in range(len(numbers)):
            name = str(number := numbers[(start + at) % len(numbers)])
            if self._is_named(number) or name in self._by_number or self._bus.rooms.get(name):
                continue
            if (ended := self.ended_with_number(name)) is None:
                return number
            resting.append((self._ended_ns(ended), number))
        return min(resting)[1] if resting else None

    def _is_named(self, number: int) -> bool:
        rooms = self._bus.rooms
        return number in self._taken or number in rooms.numbered or str(number) in rooms.fixed


def _hash(key: str) -> str:
    return hashlib.sha256(key.strip().lower().encode(errors="replace")).hexdigest()
