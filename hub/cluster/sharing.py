"""All that one node shares with the others, behind one door for whatever carries it."""

from collections.abc import Callable, Collection

from hub.admin import Moderation
from hub.bus import Bus
from hub.cluster.admin import SharedAdmin
from hub.cluster.catching_up import CatchingUp
from hub.cluster.hosted import SharedHosted
from hub.cluster.messages import (
    AdminActions,
    DetailsReply,
    DetailsRequest,
    HostedNews,
    Message,
    RecordNews,
    TopicMessage,
)
from hub.cluster.records import SharedRecords
from hub.cluster.shared import Shared
from hub.cluster.topics import SharedTopics
from hub.hosted import Hosting
from hub.parts import Parts
from hub.records import Records
from hub.state import Topics


class Sharing(Shared):
    """Make one for each connection to the cluster."""

    def __init__(
        self,
        bus: Bus,
        moderation: Moderation,
        topics: Topics,
        records: Records,
        hosting: Hosting | None,
        publish: Callable[[Message], None],
    ) -> None:
        """`publish` must not wait, and must keep the messages about one kind in order."""
        self.kinds = list(records.tables)
        """Of record. Only news of these need reach this node."""
        self._admin = SharedAdmin(bus, moderation, publish)
        self._topics = SharedTopics(bus, topics, publish)
        self._hosted = hosting and SharedHosted(hosting, publish)
        self._records = {
            name: SharedRecords(bus, table, publish)
            for name, table in records.tables.items()
            if not (hosting and table is hosting.table)
        }
        self._parts = Parts(bus.journal.fault)
        self._parts.add(self._admin, self._topics, *self._records.values())
        self._catching_up: CatchingUp | None = None
        if hosting and self._hosted:
            rooms = self._hosted.records
            self._catching_up = CatchingUp(bus.clock, rooms, any(hosting.directory))
            self._parts.add(rooms, self._hosted, self._catching_up)

    @property
    def has_caught_up(self) -> bool:
        """Whether this node's hosted rooms are as the other nodes have them."""
        return self._catching_up is None or self._catching_up.is_done

    def receive(self, node: int, name: str, message: Message, offset_ns: int) -> None:
        """`offset_ns` leads from that node's clock to ours."""
        match message:
            case AdminActions() | DetailsRequest() | DetailsReply():
                self._admin.receive(node, name, message, offset_ns)
            case TopicMessage():
                self._topics.receive(node, message)
            case HostedNews() if self._hosted:
                self._hosted.receive(node, message)
            case RecordNews(kind) if kind in self._records:
                self._records[kind].receive(node, message)

    def open(self) -> None:
        self._parts.each(Shared, lambda part: part.open())

    def note_node(self, node: int) -> None:
        self._parts.each(Shared, lambda part: part.note_node(node))

    def greet(self) -> None:
        self._parts.each(Shared, lambda part: part.greet())

    def review(self, nodes: Collection[int]) -> None:
        self._parts.each(Shared, lambda part: part.review(nodes))

    def tick(self) -> None:
        self._parts.each(Shared, lambda part: part.tick())

    def announce_shutdown(self) -> None:
        self._parts.each(Shared, lambda part: part.announce_shutdown())

    def close(self) -> None:
        self._parts.each(Shared, lambda part: part.close())
