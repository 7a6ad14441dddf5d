"""Keeps all reading and thinking within a share of one core, and deals that share out fairly."""

from collections import OrderedDict, defaultdict, deque
from collections.abc import Callable, Hashable, Iterable
from operator import attrgetter

from hub.bus import Bus
from hub.rhythm import MS

Step = Callable[[], None]
"""A short piece of work, such as reading one person's keying, or marking one copy."""

DEFAULT_CPU_PERCENT = 5

_TICK_NS = 50 * MS
# After so long, the event loop gets a turn, so that keying passes between the steps.
_AT_ONCE_NS = MS // 2
_MOST_DEBT_NS = 8 * MS


class _Group:
    def __init__(self) -> None:
        self.rooms: OrderedDict[Hashable, deque[Step]] = OrderedDict()  # The next in turn first.
        self.spent_ns = 0
        """Lately."""


class CpuShare:
    """Rooms take turns within their group. Busy groups get equal time, however many rooms each has.

    So 32 busy robots cannot hold up the marking of a class, and nor can a class hold up the robots.
    """

    def __init__(self, bus: Bus, defer: Callable[[Step], object]) -> None:
        self.percent: float = DEFAULT_CPU_PERCENT
        self._clock, self._journal = bus.clock, bus.journal
        self._defer = defer
        self._groups: defaultdict[str, _Group] = defaultdict(_Group)
        self._credit_ns = 0.0
        self._is_deferred = False

    def is_waiting(self, group: str, room: Hashable) -> bool:
        return room in self._groups[group].rooms

    def queue(self, group: str, room: Hashable, steps: Iterable[Step]) -> None:
        """They take the place of any that the room still has waiting."""
        rooms = self._groups[group].rooms
        if queued := deque(steps):
            rooms[room] = queued
        else:
            rooms.pop(room, None)

    def tick(self) -> None:
        share_ns = _TICK_NS * self.percent / 100
        self._credit_ns = min(self._credit_ns + share_ns, share_ns)
        for group in self._groups.values():
            group.spent_ns -= group.spent_ns // 8
        if not self._is_deferred:
            self._work()

    def hurry(self, group: str, room: Hashable) -> None:
        """Do a room's steps now, as someone is waiting. The next few ticks pay for it."""
        while self.is_waiting(group, room) and self._credit_ns > -_MOST_DEBT_NS:
            self._step(self._groups[group], room)

    def _work(self) -> None:
        self._is_deferred, began_ns = False, self._clock.monotonic_ns()
        while self._credit_ns > 0 and (busy := [g for g in self._groups.values() if g.rooms]):
            if self._clock.monotonic_ns() - began_ns >= _AT_ONCE_NS:
                self._is_deferred = True
                self._defer(self._work)
                return
            group = min(busy, key=attrgetter("spent_ns"))
            self._step(group, next(iter(group.rooms)))

    def _step(self, group: _Group, room: Hashable) -> None:
        steps = group.rooms.pop(room)
        step, began_ns = steps.popleft(), self._clock.monotonic_ns()
        if steps:
            group.rooms[room] = steps
        try:
            step()
        except Exception as error:
            self._journal.fault("voices", error)
        spent_ns = self._clock.monotonic_ns() - began_ns
        self._credit_ns -= spent_ns
        group.spent_ns += spent_ns
