"""What makes a hosted room span the cluster. No sockets.

Each change is sent as it is made. In case one is lost, or a node was away, nodes also compare a
digest of each room, and send one another all of any that differs.
"""

import itertools
from collections import deque
from collections.abc import Callable, Collection, Iterable

from gateways.nats.codec import HostedNews
from hub import MS, SECOND
from hub.hosted import HostedRoom, Hosting, Row, Seat

_SEATS_EVERY_NS, _DIGESTS_EVERY_NS = 3 * SECOND, 30 * SECOND
# A new node's messages come by several subjects, in any order.
_UNKNOWN_FOR_NS = 300 * MS
_BYTES_AT_ONCE, _ROW_BYTES, _DIGESTS_AT_ONCE = 24_000, 100, 20


class ClusterHosted:
    def __init__(self, hosting: Hosting, publish: Callable[[HostedNews], None]) -> None:
        self._hosting, self._directory = hosting, hosting.directory
        self._clock, self._run = hosting.bus.clock, hosting.bus.run
        self._publish = publish
        self._first_heard_ns: dict[int, int] = {}
        self._receipts: dict[int, int] = {}  # The latest from each node that takes part.
        self._questions = itertools.count(1)
        self._fresh: list[Row] = []
        self._repeats: deque[Row] = deque()
        self._unshared: dict[HostedRoom, None] = {}
        self._uncompared: list[HostedRoom] = []
        self._shared_seats: dict[HostedRoom, list[Seat]] = {}
        self._next_seats_ns = self._next_digests_ns = 0

    def open(self) -> None:
        self._hosting.cluster = self
        self._directory.watchers.append(self._note_row)
        self.greet()

    def close(self) -> None:
        self._hosting.cluster = None
        self._directory.watchers.remove(self._note_row)
        self.keep_only(())

    @property
    def has_node_without_doors(self) -> bool:
        """One of an older release, or one without `--hosted`."""
        known_ns = self._clock.monotonic_ns() - _UNKNOWN_FOR_NS
        return any(
            node not in self._receipts and heard_ns <= known_ns
            for node, heard_ns in self._first_heard_ns.items()
        )

    @property
    def knows_every_node(self) -> bool:
        return self.has_node_without_doors or self._first_heard_ns.keys() <= self._receipts.keys()

    def greet(self) -> None:
        """For a node that is new, or has been away."""
        self._next_seats_ns = self._next_digests_ns = 0
        self._uncompared = []
        self.tick()

    def announce_shutdown(self) -> None:
        self._send_fresh()
        self._publish(HostedNews(rooms_in_use=()))

    def note_node(self, node: int) -> None:
        if node not in self._first_heard_ns:
            self._first_heard_ns[node] = self._clock.monotonic_ns()
            self.greet()

    def keep_only(self, nodes: Collection[int]) -> None:
        for node in self._first_heard_ns.keys() - nodes:
            del self._first_heard_ns[node]
            self._receipts.pop(node, None)
            self._set_all_seats(node, {})

    def share_seats(self, room: HostedRoom) -> None:
        self._send_fresh()
        if (seats := room.local_seats()) != self._shared_seats.get(room, []):
            self._shared_seats[room] = seats
            self._publish(HostedNews(seats=((room.id, tuple(seats)),)))
        if not seats:
            self._shared_seats.pop(room, None)

    def ask_for_receipts(self) -> Callable[[], bool]:
        self._send_fresh()
        self._publish(HostedNews(question=(question := next(self._questions))))
        return lambda: all(receipt >= question for receipt in self._receipts.values())

    def receive(self, node: int, news: HostedNews) -> None:
        self._receipts.setdefault(node, 0)
        self._directory.merge(news.rows)
        for room_id, seats in news.seats:
            if room := self._directory.rooms.get(room_id):
                self._hosting.set_seats(room, node, list(seats))
        if news.rooms_in_use is not None:
            self._set_all_seats(node, news.rooms_in_use)
        self._compare(news.digests, may_answer=not news.is_answer)
        if news.question:
            self._hosting.refresh_changed()
            self._publish(HostedNews(receipt=(node, news.question)))
        elif news.receipt[0] == self._run:
            self._receipts[node] = news.receipt[1]

    def tick(self) -> None:
        now_ns = self._clock.monotonic_ns()
        self._send_fresh()
        if now_ns >= self._next_seats_ns:
            self._next_seats_ns = now_ns + _SEATS_EVERY_NS
            in_use = [room for room in self._directory if room.visitors]
            self._publish(HostedNews(rooms_in_use=tuple(room.id for room in in_use)))
            self._shared_seats.clear()  # Their next refresh sends them again.
        if self._uncompared:
            some = self._uncompared[-_DIGESTS_AT_ONCE:]
            del self._uncompared[-_DIGESTS_AT_ONCE:]
            self._publish(HostedNews(digests=tuple((r.id, self._digest(r.id)) for r in some)))
        elif now_ns >= self._next_digests_ns:
            self._next_digests_ns = now_ns + _DIGESTS_EVERY_NS
            self._uncompared = list(self._directory.rooms.values())
        while self._unshared and len(self._repeats) * _ROW_BYTES < _BYTES_AT_ONCE:
            self._repeats += _in_safe_order(self._unshared.popitem()[0].rows())
        self._send_some(self._repeats)

    def _compare(self, digests: Iterable[tuple[str, int]], may_answer: bool) -> None:
        ours = [(room_id, self._digest(room_id), theirs) for room_id, theirs in digests]
        differing = tuple((room_id, digest) for room_id, digest, theirs in ours if digest != theirs)
        rooms = self._directory.rooms
        self._unshared.update((rooms[each], None) for each, _ in differing if each in rooms)
        if differing and may_answer:
            self._publish(HostedNews(digests=differing, is_answer=True))

    def _digest(self, room_id: str) -> int:
        if room := self._directory.rooms.get(room_id):
            self._hosting.prune(room)  # Or the nodes would hand what is too old to and fro.
        return room.digest() if room else 0

    def _set_all_seats(self, node: int, in_use: Collection[str]) -> None:
        for room in self._directory.rooms.values():
            if node in room.seats_elsewhere and room.id not in in_use:
                self._hosting.set_seats(room, node, [])

    def _note_row(self, _room: HostedRoom, row: Row, is_ours: bool) -> None:
        if is_ours:
            self._fresh.append(row)

    def _send_fresh(self) -> None:
        rows, self._fresh = deque(self._fresh), []
        while rows:
            self._send_some(rows)

    def _send_some(self, rows: deque[Row]) -> None:
        some, size = [], 0
        while rows and size < _BYTES_AT_ONCE:
            some.append(rows.popleft())
            size += len(some[-1].text) + _ROW_BYTES
        if some:
            self._publish(HostedNews(rows=tuple(some)))


def _in_safe_order(rows: list[Row]) -> list[Row]:
    """A room's own settings first and together, so that it never opens with the wrong door."""
    return sorted(rows, key=lambda row: bool(row.subject))
