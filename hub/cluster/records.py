"""Makes one kind of record span the cluster. Each change is sent as it is made."""

import itertools
from collections import deque
from collections.abc import Callable, Collection
from functools import partial
from typing import Any

from hub.bus import Bus
from hub.cluster.comparing import Comparing
from hub.cluster.messages import RecordNews
from hub.cluster.shared import Shared
from hub.errors import HubError
from hub.records import Archived, Record, Row, Table

_BYTES_AT_ONCE, _ROW_BYTES = 24_000, 100

_Fields = frozenset[str] | None
"""None for all of them."""


class SharedRecords(Shared):
    def __init__(
        self,
        bus: Bus,
        table: Table[Any],
        publish: Callable[[RecordNews], None],
        act_on_rows: Callable[[], None] = lambda: None,
    ) -> None:
        """`act_on_rows` is called before another node is told that its rows have taken effect."""
        self.receipts: dict[int, int] = {}
        """The latest from each node that takes part."""
        self._run = bus.run
        self._table, self._kind = table, table.kind
        self._publish = publish
        self._act_on_rows = act_on_rows
        self._comparing = Comparing(table, publish, self._resend)
        self._questions = itertools.count(1)
        self._fresh: deque[Row] = deque()
        self._repeats: deque[Row] = deque()
        # What is held goes first, for every record, as that is what a node needs to serve anyone.
        self._held_to_resend: dict[Record, _Fields] = {}
        self._archived_to_resend: dict[Record, _Fields] = {}
        self._is_fetching = False

    @property
    def nodes(self) -> Collection[int]:
        return self.receipts.keys()

    @property
    def is_comparing(self) -> bool:
        """Whether another node may have rows that have yet to come."""
        return self._comparing.is_busy

    def open(self) -> None:
        self._table.cluster = self
        self._table.watchers.append(self._note_row)
        self.greet()

    def close(self) -> None:
        self._table.cluster = None
        self._table.watchers.remove(self._note_row)

    def note_node(self, node: int) -> None:
        self.greet()

    def greet(self) -> None:
        self._comparing.begin_again()
        self._publish(RecordNews(self._kind.name))  # Even nothing tells it that we take part.

    def review(self, nodes: Collection[int]) -> None:
        self.receipts = {node: latest for node, latest in self.receipts.items() if node in nodes}

    def announce_shutdown(self) -> None:
        self.send_changes()

    def send_changes(self) -> None:
        while self._fresh:
            self._send_some(self._fresh)

    def ask_for_receipts(self) -> Callable[[], bool]:
        self.send_changes()
        self._publish(RecordNews(self._kind.name, question=(question := next(self._questions))))
        return lambda: all(receipt >= question for receipt in self.receipts.values())

    def receive(self, node: int, news: RecordNews) -> None:
        self.receipts.setdefault(node, 0)
        self._table.merge(news.rows)
        self._comparing.receive(node, news)
        if news.question:
            self._act_on_rows()
            self._publish(RecordNews(self._kind.name, receipt=(node, news.question)))
        elif news.receipt[0] == self._run:
            self.receipts[node] = news.receipt[1]

    def tick(self) -> None:
        self.send_changes()
        self._comparing.tick()
        while len(self._repeats) * _ROW_BYTES < _BYTES_AT_ONCE and self._repeat_one_record():
            pass
        self._send_some(self._repeats)

    def _note_row(self, _record: Record, row: Row, is_ours: bool) -> None:
        if is_ours:
            self._fresh.append(row)

    def _resend(self, record: Record, fields: _Fields) -> None:
        for queue in (self._held_to_resend, self._archived_to_resend):
            if fields is None or record not in queue:  # A request for all covers one for some.
                queue[record] = fields

    def _repeat_one_record(self) -> bool:
        if self._held_to_resend:
            record, fields = self._held_to_resend.popitem()
            held = self._kind.held
            # Its own settings first and together, so that a room never opens with the wrong door.
            rows = record.rows(held & fields if fields else held)
            self._repeats += sorted(rows, key=lambda row: bool(row.subject))
            return True
        if self._archived_to_resend and not self._is_fetching:
            record, fields = self._archived_to_resend.popitem()
            self._is_fetching = True
            self._table.archive.fetch(record, partial(self._repeat_archived, record, fields))
            return True
        return False

    def _repeat_archived(self, record: Record, fields: _Fields, found: Archived | HubError) -> None:
        """If the disk has failed, the next comparison tries again."""
        self._is_fetching = False
        for name, values in () if isinstance(found, HubError) else found.items():
            if fields is None or name in fields:
                self._repeats += (Row(record.id, name, s, *each[:2]) for s, each in values.items())

    def _send_some(self, rows: deque[Row]) -> None:
        """A record's own settings are never parted, as each may depend on another."""
        some: list[Row] = []
        size = 0
        while rows and (size < _BYTES_AT_ONCE or _are_settings_of_one(some[-1], rows[0])):
            some.append(rows.popleft())
            size += len(some[-1].text) + _ROW_BYTES
        if some:
            self._publish(RecordNews(self._kind.name, rows=tuple(some)))


def _are_settings_of_one(row: Row, other: Row) -> bool:
    return row.record == other.record and not (row.subject or other.subject)
