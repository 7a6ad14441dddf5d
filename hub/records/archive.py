"""The values that stay on the disk: fetching a record's, and taking out those that are too old.

A hub with no data folder has them all in memory.
"""

import asyncio
from collections import OrderedDict
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import partial
from typing import Any, Protocol

from hub.bus import Bus
from hub.errors import HubError, Refusal
from hub.records.kind import Kind, Retention
from hub.records.record import RECENT_NS, Record
from hub.records.values import Row, Totals, Value
from hub.rhythm import SECOND

Archived = dict[str, dict[str, Value]]
"""One record's archived values, by field and subject."""
Waiter = Callable[[Archived | HubError], None]

# A field's totals say when it needs pruning. As a wrong clock may have stamped its values, it is
# pruned once a day in any case.
_LONGEST_UNPRUNED_NS = 24 * 3600 * SECOND
_REST_AFTER_PRUNING_NS = 5 * SECOND
_STALLED_AFTER_NS = 1 * SECOND


class Disk(Protocol):
    """The store, as records need it."""

    trouble: str
    """Why nothing is being saved, for as long as that is so."""

    def save(self, kind: Kind, row: Row) -> None:
        """It does not wait. `Records.note_saved` follows, once all of the field has been saved."""

    def clear(self, kind: Kind, record_id: str, field_name: str) -> None: ...

    async def flush(self) -> None:
        """Wait until all that has happened is on the disk. Raise `HubError` if it cannot be."""

    def read(self, kind: Kind, record_id: str, field_names: list[str]) -> asyncio.Future[Archived]:
        """Reads and writes are done in order. A value that cannot be decoded has None for that."""


@dataclass(slots=True)
class _State:
    """Of a record that has archived values."""

    pruned_ns: int | None = None
    unsaved: set[str] = field(default_factory=set)
    cleared: set[str] = field(default_factory=set)
    """Those of the unsaved fields whose values on the disk no longer count."""


class Archive:
    def __init__(self, bus: Bus) -> None:
        self.disk: Disk | None = None
        self._clock, self._journal = bus.clock, bus.journal
        self._began_ns = bus.clock.monotonic_ns()
        self._states: dict[Record, _State] = {}
        # The disk is asked for one record at a time, so that no write waits behind many.
        self._wanted: OrderedDict[Record, list[Waiter]] = OrderedDict()
        self._reading_since_ns: int | None = None
        self._is_closed = False

    def fetch(self, record: Record, then: Waiter) -> None:
        """Prune the record's archived values, and hand over those that are left."""
        if self.disk is None or not record.archived_fields:
            self._hand_over(record, {}, [then])
        else:
            self._wanted.setdefault(record, []).append(then)
            self._wanted.move_to_end(record, last=False)
            self._read_next()

    def prune(self, record: Record) -> None:
        """It costs next to nothing, unless the totals show that something has to go."""
        if not (names := record.archived_fields):
            return
        state = self._state_of(record)
        for name in names:
            if self.disk and name not in state.unsaved:
                record.leave_on_disk(name)
        if self._is_due(record, state):
            self._wanted.setdefault(record, [])
            self._read_next()

    def tick(self) -> None:
        """With no disk to set the pace, many rooms that fell due together would stall the hub."""
        if self._wanted and self.disk is None:
            record, waiters = self._wanted.popitem(last=False)
            self._hand_over(record, {}, waiters)

    def is_pruning(self, record: Record) -> bool:
        """Whether its digest is about to change. A disk that has stalled is not waited for."""
        since_ns, now_ns = self._reading_since_ns, self._clock.monotonic_ns()
        return record in self._wanted and (
            since_ns is None or now_ns - since_ns < _STALLED_AFTER_NS
        )

    def note_changed(self, record: Record, field_name: str, is_cleared: bool = False) -> None:
        if field_name in record.kind.held:
            return
        state = self._state_of(record)
        state.unsaved.add(field_name)
        if is_cleared:
            state.cleared.add(field_name)

    def note_saved(self, record: Record, field_name: str, totals: Totals) -> None:
        if field_name in record.kind.held:
            return
        state = self._state_of(record)
        state.unsaved.discard(field_name)
        state.cleared.discard(field_name)
        if totals.count:
            record.totals[field_name] = totals
            record.leave_on_disk(field_name)
        else:
            record.totals.pop(field_name, None)

    def forget(self, record: Record) -> None:
        self._states.pop(record, None)

    def close(self) -> None:
        """The disk is about to close, so it is asked for nothing more."""
        self._is_closed = True

    def _state_of(self, record: Record) -> _State:
        if record not in self._states:
            self._states[record] = _State()
        return self._states[record]

    def _is_due(self, record: Record, state: _State) -> bool:
        monotonic_ns, now_ns = self._clock.monotonic_ns(), self._clock.now_ns()
        if state.pruned_ns is not None and monotonic_ns - state.pruned_ns < _REST_AFTER_PRUNING_NS:
            return False
        return monotonic_ns - (state.pruned_ns or self._began_ns) > _LONGEST_UNPRUNED_NS or any(
            totals.count > retention.most or now_ns - totals.oldest_ns > retention.kept_for_ns
            for name, retention in record.kind.archived.items()
            if (totals := record.totals.get(name))
        )

    def _read_next(self) -> None:
        if self.disk and self._wanted and self._reading_since_ns is None and not self._is_closed:
            record, self._reading_since_ns = next(iter(self._wanted)), self._clock.monotonic_ns()
            reading = self.disk.read(record.kind, record.id, record.archived_fields)
            reading.add_done_callback(partial(self._take_reading, record))

    def _take_reading(self, record: Record, reading: asyncio.Future[Archived]) -> None:
        waiters, self._reading_since_ns = self._wanted.pop(record), None
        try:
            self._hand_over(record, reading.result(), waiters)
        except Exception as error:
            if not isinstance(error, HubError):
                self._journal.fault("archive", error)
            if state := self._states.get(record):
                state.pruned_ns = self._clock.monotonic_ns()
            for waiter in waiters:
                waiter(HubError(str(error)))
        finally:
            self._read_next()

    def _hand_over(self, record: Record, on_disk: Archived, waiters: list[Waiter]) -> None:
        archived = {}
        for name in record.archived_fields:
            state = self._state_of(record)
            state.pruned_ns = self._clock.monotonic_ns()
            values = archived[name] = {} if name in state.cleared else on_disk.get(name, {})
            recent = record.in_memory(name).items()
            values.update([(s, value) for s, value in recent if value.beats(values.get(s))])
            if retention := record.kind.archived.get(name):
                self._drop_surplus(record, name, values, retention)
        while waiters:
            waiters.pop()(archived)

    def _drop_surplus(
        self, record: Record, name: str, values: dict[str, Value], retention: Retention[Any]
    ) -> None:
        for subject in [subject for subject, value in values.items() if value.decoded is None]:
            why = f"a value of {name} has the wrong type"
            self._journal.refused(record.kind.name, Refusal("invalid", why))
            record.drop_value(name, subject, values.pop(subject))
        for subject in _surplus(values, retention, self._clock.now_ns()):
            record.drop_value(name, subject, values.pop(subject))
        stamps = (value.stamp_ns for value in values.values())
        record.totals[name].oldest_ns = min(stamps, default=Totals().oldest_ns)


def _surplus(values: Mapping[str, Value], retention: Retention[Any], now_ns: int) -> set[str]:
    """Every node must pick the same ones. Those that may still be changing are left out."""
    dated = retention.dated
    times_ns = {s: dated(v.decoded) if dated else v.stamp_ns for s, v in values.items()}
    settled = [subject for subject, at_ns in times_ns.items() if now_ns - at_ns > RECENT_NS]
    surplus = {subject for subject in settled if now_ns - times_ns[subject] > retention.kept_for_ns}
    if (too_many := len(settled) - retention.most) > 0:
        settled.sort(key=lambda s: (retention.matters(values[s].decoded), times_ns[s], s))
        surplus.update(settled[:too_many])
    return surplus
