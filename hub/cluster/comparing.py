"""Finds the records in which nodes differ, as a message may be lost, or a node be away.

Each node publishes a digest of each record now and then. A node whose own is another answers with
that, and both then send all of the record.

An older node drops the fields that it does not know, so it is given a digest of only the rest. If
a record has such a field, the two digests take turns, and an idle cluster sends no more for it.
"""

from collections import deque
from collections.abc import Callable
from typing import Any, NamedTuple

from hub.cluster.messages import RecordNews
from hub.records import Record, Table
from hub.rhythm import MS, SECOND

_ROUND_EVERY_NS, _DIGESTS_AT_ONCE = 30 * SECOND, 20
# A node publishes its digests tick by tick, and does not say which is its last.
_QUIET_NS = 150 * MS
_DIGEST_RANGE, _OLDER_DIGEST_RANGE = 2**48, 2**63
# A node with other settings may drop what we keep. Sending it again and again would not help.
_MOST_RESENDS, _TRIED_AGAIN_AFTER_NS = 3, 3600 * SECOND


class _Digested(NamedTuple):
    """What a digest is of."""

    record_id: str
    is_older: bool
    """Only the fields that older nodes know."""


class _Difference(NamedTuple):
    ours: int
    theirs: int
    resends: int


class Comparing:
    def __init__(
        self,
        table: Table[Any],
        publish: Callable[[RecordNews], None],
        resend: Callable[[Record, frozenset[str] | None], None],
    ) -> None:
        """`resend` takes a record, and which of its fields to send, or None for all."""
        self._table, self._clock, self._older_fields = table, table.clock, table.kind.older_fields
        self._publish = publish
        self._resend = resend
        self._unpublished: deque[_Digested] = deque()
        # By node. Each has that node's digest, and whether it is itself an answer.
        self._uncompared: dict[tuple[int, _Digested], tuple[int, bool]] = {}
        self._differences: dict[tuple[int, _Digested], _Difference] = {}
        self._awaited: set[str] = set()  # The records of which another node is to send rows.
        self._rounds = self._next_round_ns = self._next_try_ns = self._quiet_from_ns = 0

    @property
    def is_busy(self) -> bool:
        is_quiet = self._rounds and self._clock.monotonic_ns() >= self._quiet_from_ns
        return bool(self._unpublished or self._uncompared or self._awaited or not is_quiet)

    def begin_again(self) -> None:
        """For a node that is new, or has been away."""
        self._quiet_from_ns = self._clock.monotonic_ns() + _QUIET_NS
        self._unpublished.clear()
        self._rounds = self._next_round_ns = self._next_try_ns = 0

    def receive(self, node: int, news: RecordNews) -> None:
        self._awaited.difference_update(row.record for row in news.rows)
        for is_older, digests in ((False, news.digests), (True, news.older_digests)):
            for record_id, digest in digests:
                self._uncompared[node, _Digested(record_id, is_older)] = digest, news.is_answer
        if news.digests or news.older_digests:
            self._quiet_from_ns = self._clock.monotonic_ns() + _QUIET_NS
            self._compare_some()

    def tick(self) -> None:
        now_ns = self._clock.monotonic_ns()
        if now_ns >= self._next_try_ns:
            self._next_try_ns = now_ns + _TRIED_AGAIN_AFTER_NS
            self._differences.clear()
            self._awaited.clear()
        if not self._unpublished and now_ns >= self._next_round_ns:
            self._next_round_ns = now_ns + _ROUND_EVERY_NS
            self._unpublished += (each for record in self._table for each in self._due(record))
            self._rounds += 1
        self._publish_some()
        self._compare_some()

    def _due(self, record: Record) -> list[_Digested]:
        whole, older = _Digested(record.id, False), _Digested(record.id, True)
        if self._older_fields is None:
            return [whole]
        if record.totals.keys() <= self._older_fields:
            return [older]
        if not self._rounds:
            return [older, whole]
        return [older if self._rounds % 2 else whole]

    def _publish_some(self) -> None:
        digests = {}
        for _ in range(min(_DIGESTS_AT_ONCE, len(self._unpublished))):
            of = self._unpublished.popleft()
            if (digest := self._digest(of)) is None:
                self._unpublished.append(of)
            else:
                digests[of] = digest
        self._send(digests, is_answer=False)

    def _compare_some(self) -> None:
        answers = {}
        for node, of in list(self._uncompared)[-_DIGESTS_AT_ONCE:]:
            if (ours := self._digest(of)) is None:
                continue
            theirs, is_answer = self._uncompared.pop((node, of))
            if not self._is_worth_resending(node, of, ours, theirs):
                continue
            if theirs:
                self._awaited.add(of.record_id)
            if record := self._table.get(of.record_id):
                self._resend(record, self._older_fields if of.is_older else None)
            if not is_answer:
                answers[of] = ours
        self._send(answers, is_answer=True)

    def _is_worth_resending(self, node: int, of: _Digested, ours: int, theirs: int) -> bool:
        before = self._differences.pop((node, of), None)
        if ours == theirs:
            return False
        resends = before.resends + 1 if before and before[:2] == (ours, theirs) else 1
        self._differences[node, of] = _Difference(ours, theirs, resends)
        return resends <= _MOST_RESENDS

    def _digest(self, of: _Digested) -> int | None:
        """None while it is being pruned. Unpruned, nodes would hand what is too old to and fro."""
        if (record := self._table.get(of.record_id)) is None:
            return 0
        self._table.prune(record)
        if self._table.archive.is_pruning(record):
            return None
        if of.is_older:
            return int(record.digest(self._older_fields) % _OLDER_DIGEST_RANGE)
        return int(record.digest() % _DIGEST_RANGE)

    def _send(self, digests: dict[_Digested, int], is_answer: bool) -> None:
        if digests:
            whole = tuple((of.record_id, d) for of, d in digests.items() if not of.is_older)
            older = tuple((of.record_id, d) for of, d in digests.items() if of.is_older)
            self._publish(RecordNews(self._table.kind.name, (), whole, older, is_answer))
