"""Keeps all reading and thinking within a share of one core, and deals that share out fairly."""

from collections import OrderedDict, defaultdict, deque
from collections.abc import Callable, Hashable, Iterable
from operator import attrgetter

from hub.bus import Bus
from hub.parts import TICK_NS
from hub.rhythm import MS

Job = Callable[[], None]
"""A short piece of work, such as reading one person's keying, or marking one copy."""

DEFAULT_CPU_PERCENT = 5

# After so long, the event loop gets a turn, so that keying passes between the jobs.
_AT_ONCE_NS = MS // 2
_MOST_DEBT_NS = 8 * MS


class _Group:
    def __init__(self) -> None:
        self.rooms: OrderedDict[Hashable, deque[Job]] = OrderedDict()  # The next in turn first.
        self.spent_ns = 0
        """Lately."""


class CpuShare:
    """Rooms take turns within their group. Busy groups get equal time, however many rooms each has.

    So a class that is being marked gets half of the share, even while 32 robots are busy.
    """

    def __init__(self, bus: Bus, defer: Callable[[Job], object]) -> None:
        self.percent: float = DEFAULT_CPU_PERCENT
        self.spent_ns = 0
        """In all."""
        self._clock, self._journal = bus.clock, bus.journal
        self._defer = defer
        self._groups: defaultdict[str, _Group] = defaultdict(_Group)
        self._credit_ns = 0.0
        self._is_deferred = False

    def is_waiting(self, group: str, room: Hashable) -> bool:
        return room in self._groups[group].rooms

    @property
    def is_behind(self) -> bool:
        return any(group.rooms for group in self._groups.values())

    def queue(self, group: str, room: Hashable, jobs: Iterable[Job]) -> None:
        """They take the place of any that the room still has waiting."""
        rooms = self._groups[group].rooms
        if queued := deque(jobs):
            rooms[room] = queued
        else:
            rooms.pop(room, None)

    def tick(self) -> None:
        share_ns = TICK_NS * self.percent / 100
        self._credit_ns = min(self._credit_ns + share_ns, share_ns)
        for group in self._groups.values():
            group.spent_ns -= group.spent_ns // 8
        if not self._is_deferred:
            self._work()

    def hurry(self, group: str, room: Hashable) -> None:
        """Do a room's jobs now, as someone is waiting. The next few ticks pay for it."""
        while self.is_waiting(group, room) and self._credit_ns > -_MOST_DEBT_NS:
            self._do_job(self._groups[group], room)

    def _work(self) -> None:
        self._is_deferred, began_ns = False, self._clock.monotonic_ns()
        while self._credit_ns > 0 and (busy := [g for g in self._groups.values() if g.rooms]):
            if self._clock.monotonic_ns() - began_ns >= _AT_ONCE_NS:
                self._is_deferred = True
                self._defer(self._work)
                return
            group = min(busy, key=attrgetter("spent_ns"))
            self._do_job(group, next(iter(group.rooms)))

    def _do_job(self, group: _Group, room: Hashable) -> None:
        jobs = group.rooms.pop(room)
        job, began_ns = jobs.popleft(), self._clock.monotonic_ns()
        if jobs:
            group.rooms[room] = jobs
        try:
            job()
        except Exception as error:
            self._journal.fault("voices", error)
        spent_ns = self._clock.monotonic_ns() - began_ns
        self._credit_ns -= spent_ns
        self.spent_ns += spent_ns
        group.spent_ns += spent_ns
