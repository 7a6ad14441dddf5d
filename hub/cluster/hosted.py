"""Makes a hosted room span the cluster: its record, and each node's roster."""

from collections.abc import Callable, Collection

from hub.cluster.messages import HostedNews
from hub.cluster.records import SharedRecords
from hub.cluster.shared import Shared
from hub.hosted import HostedRoom, Hosting, RosterEntry
from hub.rhythm import MS, SECOND

_ROSTERS_EVERY_NS = 3 * SECOND
# A new node's messages come by several subjects, in any order.
_UNKNOWN_FOR_NS = 300 * MS


class SharedHosted(Shared):
    def __init__(self, hosting: Hosting, publish: Callable[[HostedNews], None]) -> None:
        self.records = SharedRecords(
            hosting.bus,
            hosting.table,
            lambda news: publish(HostedNews(news)),
            hosting.update_changed,
        )
        self._hosting, self._clock = hosting, hosting.bus.clock
        self._publish = publish
        self._first_heard_ns: dict[int, int] = {}
        self._shared_rosters: dict[HostedRoom, list[RosterEntry]] = {}
        self._next_rosters_ns = 0

    @property
    def has_node_without_doors(self) -> bool:
        """One of an older release, or one without `--hosted`."""
        known_ns = self._clock.monotonic_ns() - _UNKNOWN_FOR_NS
        return any(
            node not in self.records.receipts and heard_ns <= known_ns
            for node, heard_ns in self._first_heard_ns.items()
        )

    @property
    def knows_every_node(self) -> bool:
        has_all = self._first_heard_ns.keys() <= self.records.receipts.keys()
        return has_all or self.has_node_without_doors

    def open(self) -> None:
        self._hosting.cluster = self

    def close(self) -> None:
        self._hosting.cluster = None
        self.review(())

    def note_node(self, node: int) -> None:
        self._first_heard_ns[node] = self._clock.monotonic_ns()
        self.greet()

    def greet(self) -> None:
        self._next_rosters_ns = 0

    def review(self, nodes: Collection[int]) -> None:
        for node in self._first_heard_ns.keys() - nodes:
            del self._first_heard_ns[node]
            self._clear_rosters(node, but=())

    def announce_shutdown(self) -> None:
        self._publish(HostedNews(rooms_in_use=()))

    def share_roster(self, room: HostedRoom) -> None:
        self.records.send_changes()
        if (roster := room.local_roster()) != self._shared_rosters.get(room, []):
            self._shared_rosters[room] = roster
            self._publish(HostedNews(rosters=((room.id, tuple(roster)),)))
        if not roster:
            self._shared_rosters.pop(room, None)

    def receive(self, node: int, news: HostedNews) -> None:
        self.records.receive(node, news.records)
        for room_id, roster in news.rosters:
            if room := self._hosting.table.get(room_id):
                self._hosting.set_roster(room, node, list(roster))
        if news.rooms_in_use is not None:
            self._clear_rosters(node, but=news.rooms_in_use)

    def tick(self) -> None:
        if (now_ns := self._clock.monotonic_ns()) >= self._next_rosters_ns:
            self._next_rosters_ns = now_ns + _ROSTERS_EVERY_NS
            in_use = [room for room in self._hosting.directory if room.members]
            self._publish(HostedNews(rooms_in_use=tuple(room.id for room in in_use)))
            self._shared_rosters.clear()  # Their next refresh sends them again.

    def _clear_rosters(self, node: int, but: Collection[str]) -> None:
        for room in self._hosting.table:
            if node in room.rosters_elsewhere and room.id not in but:
                self._hosting.set_roster(room, node, [])
