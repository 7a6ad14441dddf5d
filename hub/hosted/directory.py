"""All the hosted rooms: making and closing them, and finding one by its code, number or key."""

import hashlib
import random
import secrets
from collections.abc import Collection, Iterator

from hub.bus import Bus
from hub.errors import Refusal
from hub.hosted import codes, fields
from hub.hosted.fields import CLOSED_NS, CODE, CODE_ENDED_NS, HOUR_NS, MADE, NUMBER, USED_NS, Making
from hub.hosted.room import HostedRoom, RosterEntry
from hub.hosted.room_part import RoomPart
from hub.hosted.settings import HostedSettings
from hub.records import Row, Table

# A closed room is kept, so that its invitations are refused, and no node brings it back.
_MOST_CLOSED, _MOST_OLD_CODES = 2000, 10
_INDEXED = {
    each.name
    for each in (MADE, fields.NEW_KEY_HASH, CODE, NUMBER, fields.TITLE, CLOSED_NS, CODE_ENDED_NS)
}


class Directory(RoomPart):
    def __init__(
        self, bus: Bus, table: Table[HostedRoom], settings: HostedSettings, taken: Collection[int]
    ) -> None:
        """`taken` has the numbers that the config names."""
        self._table = table
        self.codes = codes.CodeIndex()
        self._bus = bus
        self._settings = settings
        self._taken = taken
        self._by_number: dict[str, HostedRoom] = {}
        self._by_key: dict[str, HostedRoom] = {}
        self._unindexed: dict[HostedRoom, None] = {}
        self._indexed: dict[HostedRoom, tuple[str, str, list[str]]] = {}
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
        code = codes.plain(name)
        room = self.by_id(self.codes.rooms.get(code, ""))
        return room if room and room.is_open and room.get(CODE) == code else None

    def is_secret(self, text: str) -> bool:
        """By its shape too, as a hub with no data folder forgets its codes, and pages do not."""
        text = codes.plain(text)
        return codes.has_code_shape(text) or self.codes.is_near(text)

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
        room.set(CODE, codes.new_code())
        self.prune(room)

    def change_key(self, room: HostedRoom) -> str:
        room.set(fields.NEW_KEY_HASH, _hash(key := secrets.token_hex(16)))
        self._reindex()
        return key

    def close(self, room: HostedRoom) -> None:
        room.set(CODE_ENDED_NS, self._bus.clock.now_ns(), room.get(CODE))
        room.set(CLOSED_NS, self._bus.clock.now_ns())
        self.prune(room)
        closed = [each for each in self._table if each.get(CLOSED_NS)]
        for each in sorted(closed, key=lambda each: each.get(CLOSED_NS))[:-_MOST_CLOSED]:
            self._table.remove(each)

    def refresh(self, room: HostedRoom, roster: list[RosterEntry]) -> None:
        now_ns = self._bus.clock.now_ns()
        is_in_use = room.is_open and any(not each.is_waiting for each in room.members.values())
        if is_in_use and abs(now_ns - room.get(USED_NS)) > HOUR_NS:
            room.set(USED_NS, now_ns)
        if room.get(CLOSED_NS):
            self._bus.rooms.forget(room.name)

    def prune(self, room: HostedRoom) -> None:
        ended = room.each(CODE_ENDED_NS)
        for code in sorted(ended, key=ended.__getitem__)[:-_MOST_OLD_CODES]:
            room.drop(CODE_ENDED_NS, code)
        if room.get(CLOSED_NS):
            room.clear(but=(CLOSED_NS, CODE_ENDED_NS))
        self._reindex()

    def _note_row(self, room: HostedRoom, row: Row, _is_ours: bool) -> None:
        if row.field in _INDEXED:
            self._unindexed[room] = None

    def _catch_up(self) -> None:
        """A node that was away may have sent what a closed room no longer keeps."""
        for room in [each for each in self._unindexed if each.get(CLOSED_NS)]:
            self.prune(room)
        self._reindex()

    def _reindex(self) -> None:
        for room in self._unindexed:  # All go first, so that two rooms can swap numbers.
            self._unindex(room)
        while self._unindexed:
            room = next(iter(self._unindexed))
            del self._unindexed[room]
            self._unindex(room)
            if room in self._table:
                self._index(room)

    def _unindex(self, room: HostedRoom) -> None:
        number, key_hash, its_codes = self._indexed.pop(room, ("", "", []))
        if self._by_number.get(number) is room:
            del self._by_number[number]
        self._by_key.pop(key_hash, None)
        for code in its_codes:
            self.codes.remove(code)

    def _index(self, room: HostedRoom) -> None:
        number, key_hash = str(room.get(NUMBER)), room.key_hash
        its_codes = [code for code in (room.get(CODE), *room.each(CODE_ENDED_NS)) if code]
        self._indexed[room] = number, key_hash, its_codes
        for code in its_codes:
            self.codes.add(code, room.id)
        if not room.is_open:
            return
        self._by_key[key_hash] = room
        if (rival := self._by_number.setdefault(number, room)) is not room:
            # Two nodes gave it out while apart. Each picks the same room, and the same new number.
            older, newer = sorted((room, rival), key=lambda each: (each.get(MADE).made_ns, each.id))
            self._by_number[number] = older
            if free := self._free_number(newer.id + number) or self._free_number("", spare=True):
                newer.set(NUMBER, free)

    def _free_number(self, seed: str, spare: bool = False) -> int | None:
        """Starting anywhere, so that nodes seldom clash, and one number does not tell the next."""
        numbers = range(self._settings.first_number, self._settings.last_number + 1)
        numbers = range(numbers.stop, 0x10000) if spare else numbers
        start, rooms = random.Random(seed).randrange(len(numbers) or 1), self._bus.rooms
        for at in range(len(numbers)):
            name = str(number := numbers[(start + at) % len(numbers)])
            is_named = number in self._taken or number in rooms.numbered or name in rooms.fixed
            if not (is_named or name in self._by_number or rooms.get(name)):
                return number
        return None


def _hash(key: str) -> str:
    return hashlib.sha256(key.strip().lower().encode(errors="replace")).hexdigest()
