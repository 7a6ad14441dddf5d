"""One record: a table of values by field and subject, in which the latest wins."""

from collections.abc import Collection, Mapping
from typing import Any, Protocol, TypeVar

from hub.records.kind import Field, Kind
from hub.records.values import Row, Totals, Value
from hub.rhythm import SECOND, Clock

T = TypeVar("T")

RECENT_NS = 120 * SECOND
"""An archived value may still be changing for so long after it was last set."""

# So many of a field's archived values stay in memory, where a step of the clock can reach them.
_MOST_OF_OURS = 300
# Even on a clock that is behind, a choice leaves space for suggestions that it must beat.
_CHOICE_AFTER_NS = 1000
_NO_VALUES: Mapping[str, Value] = {}


class Keeper(Protocol):
    """What a record needs of its table."""

    kind: Kind
    clock: Clock

    def note_row(self, record: Any, row: Row, is_ours: bool) -> None: ...

    def note_cleared(self, record: Any, field_name: str) -> None: ...


class Record:
    """Of an archived field, it has only what is recent. `Table.read` gives all of that."""

    def __init__(self, record_id: str, keeper: Keeper) -> None:
        self.id = record_id
        self.kind = keeper.kind
        self.clock = keeper.clock
        self.totals: dict[str, Totals] = {}
        """Of each field that has a value."""
        self._keeper = keeper
        self._values: dict[str, dict[str, Value]] = {}

    @property
    def used_ns(self) -> int:
        """When its expiry began. Unless a kind knows better, that is when it last changed."""
        return max((totals.newest_ns for totals in self.totals.values()), default=0)

    @property
    def counts_toward_limit(self) -> bool:
        return True

    def get(self, field: Field[T], subject: str = "") -> T:
        kept = self._values.get(field.name, _NO_VALUES).get(subject)
        return kept.decoded if kept else field.default

    def each(self, field: Field[T]) -> dict[str, T]:
        """By subject."""
        return {subject: kept.decoded for subject, kept in self.in_memory(field.name).items()}

    def changed_at_ns(self, field: Field[Any], subject: str = "") -> int:
        """0 if it has not been set."""
        kept = self.in_memory(field.name).get(subject)
        return kept.stamp_ns if kept else 0

    def set(self, field: Field[T], value: T, subject: str = "") -> None:
        """It beats the value before it, even if that came from a node whose clock is ahead."""
        kept = self.in_memory(field.name).get(subject)
        if kept is None or value != kept.decoded or field.is_choice:
            after_ns = _CHOICE_AFTER_NS if field.is_choice else 1
            stamp_ns = max(self.clock.now_ns(), kept.stamp_ns + after_ns if kept else 0)
            self._keep(field.name, subject, Value(stamp_ns, field.encode(value), value, True))

    def suggest(self, field: Field[T], value: T, subject: str = "") -> None:
        """Like `set`, for what the hub decides by itself.

        It beats only the value before it. So whatever a person has `set` on another node in the
        meantime wins, even if that was earlier.
        """
        kept = self.in_memory(field.name).get(subject)
        if kept is None or value != kept.decoded:
            stamp_ns = kept.stamp_ns + 1 if kept else 1
            self._keep(field.name, subject, Value(stamp_ns, field.encode(value), value), True)

    def drop(self, field: Field[Any], subject: str = "") -> None:
        """Only on this node. So every node must have the same rule for when."""
        if kept := self.in_memory(field.name).get(subject):
            self.drop_value(field.name, subject, kept)

    def clear(self, but: Collection[Field[Any]] = ()) -> None:
        """Drop every other field, on this node, with all that is archived or not known."""
        for name in self.totals.keys() - {field.name for field in but}:
            del self.totals[name]
            self._keeper.note_cleared(self, name)
            for subject in self._values.pop(name, ()):
                self._keeper.note_row(self, Row(self.id, name, subject, 0, ""), False)

    # The rest is for the table, the archive and the cluster.

    def merge(self, row: Row) -> None:
        """Take a row from the disk or another node, unless ours is later. Raises `ValueError`."""
        kept = self.in_memory(row.field).get(row.subject)
        if Value(row.stamp_ns, row.text, None).beats(kept):
            decoded = self.kind.decode(row.field, row.text)
            self._keep(row.field, row.subject, Value(row.stamp_ns, row.text, decoded))

    @property
    def archived_fields(self) -> list[str]:
        """The names of those that have a value, be it in memory or on the disk."""
        return [name for name in self.totals if name not in self.kind.held]

    def in_memory(self, field_name: str) -> Mapping[str, Value]:
        return self._values.get(field_name, _NO_VALUES)

    def rows(self, field_names: Collection[str] | None = None) -> list[Row]:
        """Those that are in memory."""
        return [
            Row(self.id, name, subject, kept.stamp_ns, kept.text)
            for name, values in self._values.items()
            if field_names is None or name in field_names
            for subject, kept in values.items()
        ]

    def digest(self, field_names: Collection[str] | None = None) -> int:
        """The same on two nodes that have the same rows. It reads no value, so it costs little."""
        return sum(
            totals.digest
            for name, totals in self.totals.items()
            if field_names is None or name in field_names
        )

    def drop_value(self, field_name: str, subject: str, value: Value) -> None:
        """It may be one that is only on the disk."""
        self._values.get(field_name, {}).pop(subject, None)
        if totals := self.totals.get(field_name):
            totals.remove(subject, value.stamp_ns)
            if not totals.count and field_name in self.kind.held:
                del self.totals[field_name], self._values[field_name]
        self._keeper.note_row(self, Row(self.id, field_name, subject, 0, ""), False)

    def leave_on_disk(self, field_name: str) -> None:
        """Free the memory of an archived field's old values. They must all have been saved."""
        values, now_ns = self.in_memory(field_name), self.clock.now_ns()
        kept = {s for s, value in values.items() if abs(now_ns - value.stamp_ns) < RECENT_NS}
        ours = sorted((value.stamp_ns, s) for s, value in values.items() if value.is_ours)
        kept.update(subject for _, subject in ours[-_MOST_OF_OURS:])
        if len(kept) < len(values):
            self._values[field_name] = {s: value for s, value in values.items() if s in kept}

    def clock_stepped(self, step_ns: int) -> None:
        """Move what was timed by the wrong clock. What the disk or another node gave was not."""
        now_ns = self.clock.now_ns()
        for field in self.kind.fields:
            for subject, kept in list(self.in_memory(field.name).items()):
                if not kept.is_ours or field.is_choice:
                    continue
                moved = field.shifted(kept.decoded, step_ns)
                # A stamp never goes back, or another node's copy of the old value would win.
                stamp_ns = max(min(kept.stamp_ns + step_ns, now_ns), kept.stamp_ns + 1)
                if moved != kept.decoded or stamp_ns > kept.stamp_ns + 1:
                    value = Value(stamp_ns, field.encode(moved), moved, True)
                    self._keep(field.name, subject, value)

    def _keep(self, field_name: str, subject: str, value: Value, is_new: bool = False) -> None:
        """If it replaces a value that is only on the disk, the totals are out until it is saved."""
        values = self._values.setdefault(field_name, {})
        totals = self.totals.setdefault(field_name, Totals())
        if before := values.get(subject):
            totals.remove(subject, before.stamp_ns)
        values[subject] = value
        totals.add(subject, value.stamp_ns)
        row = Row(self.id, field_name, subject, value.stamp_ns, value.text)
        self._keeper.note_row(self, row, value.is_ours or is_new)
