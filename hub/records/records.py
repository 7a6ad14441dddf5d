"""Every kind of record that this hub has, and what time does to them all."""

import asyncio
from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import Any, NamedTuple, TypeVar

from hub.bus import Bus
from hub.errors import HubError
from hub.pace import patient
from hub.parts import Part
from hub.records.archive import Archive, Disk
from hub.records.kind import Kind
from hub.records.record import Keeper, Record
from hub.records.table import Table
from hub.records.values import Row, Totals
from hub.rhythm import MS, SECOND

R = TypeVar("R", bound=Record)

_PRUNE_EVERY_NS, _PRUNED_PER_TICK = 60 * SECOND, 5
# Sleep is measured by two clocks that are read one after the other, so it is never exact.
_SMALLEST_STEP_NS = 100 * MS
_SAVING_S = 1


class Saved(NamedTuple):
    """What a start reads of one kind."""

    rows: list[Row]
    """Of its held fields."""
    totals: list[tuple[str, str, Totals]]
    """By a record's id and a field."""


class Records(Part):
    def __init__(self, bus: Bus) -> None:
        self.tables: dict[str, Table[Any]] = {}
        """By the kind's name."""
        self._bus = bus
        self._archive = Archive(bus)
        self._unpruned: list[tuple[Table[Any], Record]] = []
        self._next_prune_ns = 0
        self._slept_ns = bus.clock.slept_ns()

    @property
    def are_saved(self) -> bool:
        return self._archive.disk is not None and not self._archive.disk.trouble

    def declare(self, kind: Kind, make: Callable[[str, Keeper], R]) -> Table[R]:
        """Before the hub starts. `make` is `Record`, or a subclass."""
        assert kind.name not in self.tables
        table = self.tables[kind.name] = Table(self._bus, kind, make, self._archive)
        return table

    def restore(self, saved: Mapping[str, Saved], disk: Disk) -> None:
        """Take what was saved, and from now on save each change."""
        for name, (rows, totals) in saved.items():
            self.tables[name].restore(rows, totals)
        self._archive.disk = disk
        for table in self.tables.values():
            table.after_changes()

    async def wait_until_saved(self) -> None:
        """For a second at most. If the disk has failed, the store says so, and goes on trying."""
        if disk := self._archive.disk:
            with suppress(HubError, TimeoutError):
                await asyncio.wait_for(disk.flush(), patient(_SAVING_S))

    def note_saved(self, kind: str, record_id: str, field_name: str, totals: Totals) -> None:
        if record := self.tables[kind].get(record_id):
            self._archive.note_saved(record, field_name, totals)

    async def start(self) -> None:
        """What expired while the hub was stopped must be gone before anyone comes in."""
        self._next_prune_ns = self._bus.clock.monotonic_ns() + _PRUNE_EVERY_NS
        for table, record in self._all():
            table.prune(record)

    def tick(self) -> None:
        if not self._unpruned and (now_ns := self._bus.clock.monotonic_ns()) >= self._next_prune_ns:
            self._next_prune_ns, self._unpruned = now_ns + _PRUNE_EVERY_NS, self._all()
        for _ in range(min(_PRUNED_PER_TICK, len(self._unpruned))):
            table, record = self._unpruned.pop()
            if record in table:
                table.prune(record)
        self._archive.tick()

    def clock_stepped(self, step_ns: int) -> None:
        """A Pi that has only now learned the date must not find that tonight was long ago."""
        before_ns, self._slept_ns = self._slept_ns, self._bus.clock.slept_ns()
        if (slept_ns := self._slept_ns - before_ns) >= _SMALLEST_STEP_NS:
            step_ns -= slept_ns
        if abs(step_ns) >= _SMALLEST_STEP_NS:
            for _, record in self._all():
                record.clock_stepped(step_ns)

    async def stop(self) -> None:
        self._archive.close()

    def _all(self) -> list[tuple[Table[Any], Record]]:
        return [(table, record) for table in self.tables.values() for record in table]
