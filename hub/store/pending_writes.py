"""What the hub holds that its database does not, yet. No disk, and no thread."""

from collections.abc import Callable, Iterable
from contextlib import suppress

from hub.bus import Bus, Room, RoomSettings
from hub.errors import Refusal
from hub.guard import AdminAction
from hub.records import Kind, Row
from hub.store.record_tables import FieldChange, FieldKey
from hub.store.tables import Changes, Contents, StoredRoom


class PendingWrites:
    """It notes which rooms have changed, and not how. So a stalled disk builds up no queue."""

    def __init__(self, bus: Bus, contents: Contents, write_now: Callable[[], None]) -> None:
        """Bring the contents back. `write_now` is called when a change must not wait for more."""
        self._bus = bus
        self._write_now = write_now
        self._epoch_ns = contents.running_ns - bus.clock.monotonic_ns()
        self._stored = set(contents.rooms)  # Or on their way there.
        self._names = set(contents.rooms)  # Of changed rooms. Today's limits may change these.
        self._actions: tuple[AdminAction, ...] | None = None
        self._records: dict[FieldKey, FieldChange] = {}
        self._private: dict[str, Room] = {}  # On the disk as such.
        self._taken: tuple[Changes, list[Room]] | None = None

        def age_ns(room: StoredRoom) -> int:
            return 0 if room.emptied_ns is None else max(0, contents.running_ns - room.emptied_ns)

        for name, stored in sorted(contents.rooms.items(), key=lambda each: -age_ns(each[1])):
            with suppress(Refusal):  # A limit has been lowered.
                bus.rooms.restore(name, stored.flags, list(stored.lines), age_ns(stored))
            if stored.flags.private and (room := bus.rooms.get(name)):
                self._private[name] = room
        bus.rooms.on_change = self._note_room

    def __bool__(self) -> bool:
        return bool(self._names or self._records) or self._actions is not None

    @property
    def rooms_are_ageing(self) -> bool:
        return bool(self._stored) and any(not room.members for room in self._bus.rooms)

    def note_actions(self, actions: Iterable[AdminAction]) -> None:
        self._actions = tuple(actions)
        self._write_now()

    def note_row(self, kind: Kind, row: Row) -> None:
        if (key := FieldKey(kind.name, row.record, row.field)) not in self._records:
            self._records[key] = FieldChange(row.field not in kind.held)
        self._records[key].rows[row.subject] = row

    def note_cleared(self, kind: Kind, record_id: str, field_name: str) -> None:
        change = FieldChange(field_name not in kind.held, is_cleared=True)
        self._records[FieldKey(kind.name, record_id, field_name)] = change

    def has_changed(self, key: FieldKey) -> bool:
        return key in self._records

    def take(self) -> Changes:
        """All that has changed. `written` or `failed` must follow."""
        names, self._names = self._names, set()
        rooms = {name: self._bus.rooms.get(name) for name in names}
        stored = {name: self._as_stored(room) for name, room in rooms.items()}
        running_ns = self._bus.clock.monotonic_ns() + self._epoch_ns
        changes = Changes(running_ns, stored, self._actions, self._records)
        self._stored.update(name for name, room in stored.items() if room)
        self._taken = changes, [room for room in rooms.values() if room and room.private]
        self._actions, self._records = None, {}
        return changes

    def written(self) -> None:
        assert self._taken
        (changes, private_rooms), self._taken = self._taken, None
        for name, stored in changes.rooms.items():
            self._private.pop(name, None)
            if stored is None:
                self._stored.discard(name)
        for room in private_rooms:
            self._private[room.name], room.unsaved = room, False

    def failed(self) -> None:
        """It will all be taken again. Nobody waits any longer to be told that a room is private."""
        assert self._taken
        changes, _ = self._taken
        self._names.update(changes.rooms)
        for key, change in changes.records.items():
            later = self._records.setdefault(key, change)
            if later is not change and not later.is_cleared:
                change.rows.update(later.rows)
                self._records[key] = change
        self._actions = changes.actions if self._actions is None else self._actions
        for room in filter(None, map(self._bus.rooms.get, self._names)):
            room.unsaved = False

    def _note_room(self, room: Room) -> None:
        if room.is_lobby or room.is_passing:
            return
        is_there = self._bus.rooms.get(room.name) is room
        if room.name in self._stored or (is_there and _is_worth_keeping(room)):
            self._names.add(room.name)
        else:
            self._names.discard(room.name)
        if (
            is_there
            and room.private
            and not room.hosted
            and self._private.get(room.name) is not room
        ):
            room.unsaved = True
            self._write_now()

    def _as_stored(self, room: Room | None) -> StoredRoom | None:
        if room is None or not _is_worth_keeping(room):
            return None
        emptied_ns = self._bus.rooms.emptied_ns(room)
        return StoredRoom(
            RoomSettings(not room.public, room.decoder),
            None if emptied_ns is None else emptied_ns + self._epoch_ns,
            tuple(room.history),
        )


def _is_worth_keeping(room: Room) -> bool:
    return bool(room.history) or (room.private and not room.hosted) or room.decoder
