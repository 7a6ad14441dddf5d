"""What lets one node's admin look after the whole cluster."""

from collections.abc import Callable, Collection

from hub.admin import MemberDetails, Moderation, details_of
from hub.bus import Bus, Member
from hub.cluster.messages import AdminActions, DetailsReply, DetailsRequest, Message
from hub.cluster.shared import Shared
from hub.guard import AdminAction
from hub.rhythm import SECOND

_ACTIONS_AT_ONCE, _DETAILS_AT_ONCE = 20, 400
# In case a message was dropped, or a node slept through it.
_SHARES_EVERY_NS = 60 * SECOND
_DETAILS_WAIT_NS = 1 * SECOND
_MOST_ASKERS = 16


class SharedAdmin(Shared):
    def __init__(
        self, bus: Bus, moderation: Moderation, publish: Callable[[Message], None]
    ) -> None:
        self.member_details: dict[tuple[int, int], MemberDetails] = {}
        self._bus = bus
        self._moderation = moderation
        self._publish = publish
        self._nodes: set[int] = set()  # Those that take part. An older release does not.
        self._unshared: list[AdminAction] = []
        self._next_share_ns = 0
        self._awaited: set[int] = set()
        self._called_ns = 0
        self._answers: dict[tuple[int, int], MemberDetails] = {}
        self._unreported: dict[int, list[Member]] = {}  # By the node that asked.

    def open(self) -> None:
        self._moderation.cluster = self

    def close(self) -> None:
        self._moderation.cluster = None

    def share(self, action: AdminAction) -> None:
        self._publish(AdminActions((action,)))

    def greet(self) -> None:
        """Even if there are no actions, this tells the other node that we take part."""
        self._next_share_ns = self._bus.clock.monotonic_ns() + _SHARES_EVERY_NS
        # The latest go first: a lift must not come after the ban that it undid.
        self._unshared = list(self._moderation.actions.values())
        self._share_some()

    def request_details(self) -> None:
        now_ns = self._bus.clock.monotonic_ns()
        if not self._awaited or now_ns - self._called_ns >= _DETAILS_WAIT_NS:
            self._awaited, self._called_ns, self._answers = set(self._nodes), now_ns, {}
            self._publish(DetailsRequest())

    @property
    def has_all_details(self) -> bool:
        return not self._awaited

    def receive(
        self,
        node: int,
        name: str,
        body: AdminActions | DetailsRequest | DetailsReply,
        offset_ns: int,
    ) -> None:
        self._nodes.add(node)
        match body:
            case AdminActions(actions):
                moved = (action.shifted(offset_ns) for action in actions)
                self._moderation.merge(moved, {"node": name or f"{node:x}"})
            case DetailsRequest() if len(self._unreported) < _MOST_ASKERS:
                members = [member for member in self._bus.members() if not member.remote]
                self._unreported[node] = members
                self._report_some(node)
            case DetailsReply(member_details, is_last):
                self._answers.update(
                    ((node, number), details) for number, details in member_details
                )
                if is_last:
                    self._awaited.discard(node)
                    self.member_details = self._answers

    def review(self, nodes: Collection[int]) -> None:
        self._nodes.intersection_update(nodes)
        self._awaited &= self._nodes

    def tick(self) -> None:
        if self._unshared:
            self._share_some()
        elif self._bus.clock.monotonic_ns() >= self._next_share_ns:
            self.greet()
        for node in list(self._unreported):
            self._report_some(node)

    def _share_some(self) -> None:
        some = tuple(self._unshared[-_ACTIONS_AT_ONCE:])
        del self._unshared[-_ACTIONS_AT_ONCE:]
        self._publish(AdminActions(some))

    def _report_some(self, node: int) -> None:
        members = self._unreported.pop(node)
        some, rest = members[:_DETAILS_AT_ONCE], members[_DETAILS_AT_ONCE:]
        member_details = tuple((member.id, details_of(member, self._bus.clock)) for member in some)
        self._publish(DetailsReply(member_details, is_last=not rest, asker=node))
        if rest:
            self._unreported[node] = rest
