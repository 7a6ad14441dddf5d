"""All the records of one kind: making them, merging rows into them, and ending them."""

import asyncio
from collections.abc import Callable, Collection, Iterable, Iterator
from typing import Generic, Protocol, TypeVar

from hub.bus import Bus
from hub.errors import HubError, Refusal
from hub.pace import patient
from hub.records.archive import Archive, Archived, Disk
from hub.records.kind import Field, Kind
from hub.records.record import Keeper, Record
from hub.records.values import Row, Totals

R = TypeVar("R", bound=Record)
T = TypeVar("T")

_READING_S = 5


class Cluster(Protocol):
    """The other nodes that have this kind."""

    @property
    def nodes(self) -> Collection[int]: ...

    def ask_for_receipts(self) -> Callable[[], bool]:
        """The result tells whether every node has acted on all that this one had set by now."""


class Table(Generic[R]):
    def __init__(
        self, bus: Bus, kind: Kind, make: Callable[[str, Keeper], R], archive: Archive
    ) -> None:
        self.kind, self.clock = kind, bus.clock
        self.archive = archive
        self.cluster: Cluster | None = None
        self.watchers: list[Callable[[R, Row, bool], None]] = []
        """They get each row that changes, and whether this node set it."""
        self.after_changes: Callable[[], None] = lambda: None
        """Called once a whole batch of rows has been merged, or a record has been removed."""
        self.prune_held: Callable[[R], object] = lambda _record: None
        """Drops those of a record's held values that are too old, or too many."""
        self._journal = bus.journal
        self._make = make
        self._records: dict[str, R] = {}

    def __iter__(self) -> Iterator[R]:
        return iter(list(self._records.values()))

    def __contains__(self, record: R) -> bool:
        return self._records.get(record.id) is record

    @property
    def is_full(self) -> bool:
        most, records = self.kind.most, self._records.values()
        return len(records) >= most and sum(each.counts_toward_limit for each in records) >= most

    def get(self, record_id: str) -> R | None:
        return self._records.get(record_id)

    def add(self, record_id: str) -> R:
        """Nothing is pushed out to make space, or a stranger could push out everyone else's."""
        if record_id not in self._records and self.is_full:
            raise Refusal("records", f"this hub keeps {self.kind.most} of {self.kind.name} at most")
        return self._get_or_make(record_id)

    def remove(self, record: R) -> None:
        """Only on this node. To end a record everywhere, set a field that says so."""
        if record in self:
            record.clear()
            del self._records[record.id]
            self.archive.forget(record)
            self.after_changes()

    async def read(self, record: R, field: Field[T]) -> dict[str, T]:
        """All of an archived field, by subject. Raises `HubError` if the disk fails."""
        fetched: asyncio.Future[Archived | HubError] = asyncio.get_running_loop().create_future()
        self.archive.fetch(record, fetched.set_result)
        await asyncio.wait([fetched], timeout=patient(_READING_S))
        archived = fetched.result() if fetched.done() else HubError("the disk does not answer")
        if isinstance(archived, HubError):
            raise archived
        return {subject: value.decoded for subject, value in archived.get(field.name, {}).items()}

    def merge(self, rows: Iterable[Row]) -> None:
        """From another node."""
        self._merge(rows)
        self.after_changes()

    def restore(self, rows: Iterable[Row], totals: Iterable[tuple[str, str, Totals]]) -> None:
        """The held values, and the totals of each record's fields. None of it is saved again."""
        self._merge(rows)
        for record_id, name, saved in totals:
            if name not in self.kind.held and self.kind.ids.fullmatch(record_id):
                self._get_or_make(record_id).totals[name] = saved

    def prune(self, record: R) -> None:
        """Expiry is never shared, as a node that was away would be wrong."""
        self.prune_held(record)
        if self.clock.now_ns() - record.used_ns > self.kind.kept_for_ns:
            self.remove(record)
        else:
            self.archive.prune(record)

    def note_row(self, record: R, row: Row, is_ours: bool) -> None:
        if disk := self._disk_for(record):
            self.archive.note_changed(record, row.field)
            disk.save(self.kind, row)
        for watcher in self.watchers:
            watcher(record, row, is_ours)

    def note_cleared(self, record: R, field_name: str) -> None:
        if disk := self._disk_for(record):
            self.archive.note_changed(record, field_name, is_cleared=True)
            disk.clear(self.kind, record.id, field_name)

    def _disk_for(self, record: R) -> Disk | None:
        """None if the hub has no data folder, or the record has been removed."""
        return self.archive.disk if record in self else None

    def _merge(self, rows: Iterable[Row]) -> None:
        for row in rows:
            if row.record in self._records or self.kind.ids.fullmatch(row.record):
                try:
                    self._get_or_make(row.record).merge(row)
                except ValueError as error:
                    self._journal.refused(self.kind.name, Refusal("invalid", str(error)))

    def _get_or_make(self, record_id: str) -> R:
        if record_id not in self._records:
            self._records[record_id] = self._make(record_id, self)
        return self._records[record_id]
