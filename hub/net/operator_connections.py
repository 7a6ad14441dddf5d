"""A connection to a remote room for each of our operators, opened as a good guest would.

Whoever has none, or has lost it, uses a shared one, which belongs to the caller.
"""

import asyncio
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass, field

from hub.errors import Disconnected, describe
from hub.guard import Bucket, LruTable
from hub.net.backoff import Backoff
from hub.net.client import Client, Operator
from hub.net.peer_status import ConnectionStatus
from hub.rhythm import MS, OVER_GAP_NS, SECOND, Clock, Keying

MOST_CONNECTIONS = 16

_LONG_AGO_NS = -(2**62)
_APART_NS, _OPENINGS_PER_S = 400 * MS, 0.5  # The second is for the long run.
_OPEN_TIMEOUT_S, _CLOSE_TIMEOUT_S = 15, 2
# An over that has been handed over may take this much longer to leave and be closed.
_LINGERS_NS = 4 * SECOND
# When all places are taken, someone who has been silent this long gives way to one who keys.
_IDLE_NS = 60 * SECOND
# A server may let someone in, and only then read their callsign and throw them out.
_BARRED_NS, _ACCEPTED_NS = 600 * SECOND, 2 * SECOND
_MOST_PEOPLE = 1024


@dataclass(slots=True)
class _Record:
    """What is remembered of a person, so that leaving and joining again gains nothing."""

    backoff: Backoff = field(default_factory=Backoff)
    due_ns: int = _LONG_AGO_NS
    why: str = ""
    is_barred: bool = False


@dataclass(eq=False, slots=True)
class _Place:
    operator: Operator
    record: _Record
    is_wanted: bool = True
    task: asyncio.Task[None] | None = None
    client: Client | None = None
    """While it is up."""
    opened_ns: int = _LONG_AGO_NS
    silent_from_ns: int = _LONG_AGO_NS
    is_on_shared: bool = False
    """Its over began there, and a change would break the rhythm."""
    is_ending: bool = False


class OperatorConnections:
    """Say whom it is for with `want`, and call `tick` often."""

    def __init__(
        self,
        clock: Clock,
        most: int,
        report: Callable[[Operator, str], None],
        person_of: Callable[[Operator], str] = lambda operator: str(operator.id),
    ) -> None:
        """`report` is told why a connection has failed. `person_of` gives an id that lasts."""
        self._person_of = person_of
        self._clock, self._most, self._report = clock, most, report
        self._make: Callable[[Operator], Client] | None = None
        self._places: dict[str | int, _Place] = {}
        self._records: LruTable[str, _Record] = LruTable(_MOST_PEOPLE, _Record)
        self._openings = Bucket(_OPENINGS_PER_S, 3 * most + 1)
        self._next_opening_ns = _LONG_AGO_NS

    @property
    def clients(self) -> list[Client]:
        return [place.client for place in self._places.values() if place.client]

    @property
    def have_all_been_tried(self) -> bool:
        return all(place.client or place.record.why for place in self._places.values())

    def open_with(self, make: Callable[[Operator], Client] | None) -> None:
        """With None, all are closed at once, and stay so."""
        self._make = make
        for place in self._places.values() if make is None else ():
            self._end(place)

    def want(self, operators: Iterable[Operator]) -> None:
        wanted = {operator.id: operator for operator in operators}
        for place in self._places.values():
            place.is_wanted = place.operator == wanted.get(place.operator.id)
            if not place.is_wanted and not place.task and place.operator.id in wanted:
                self._rename(place, wanted[place.operator.id])
        for key in wanted.keys() - self._places.keys():
            self._places[key] = _Place(wanted[key], self._record_of(wanted[key]))

    def route(self, operator: Operator, keying: Keying | None, shared: Client) -> Client | None:
        """The connection for this keying, or for chat. None if the server will not have them."""
        place, now_ns = self._places.get(operator.id), self._clock.monotonic_ns()
        if place is None:
            place = _Place(operator, self._record_of(operator), is_wanted=False)
            self._places[operator.id] = place
        if place.record.is_barred and not place.client:
            return None
        if now_ns - place.silent_from_ns >= OVER_GAP_NS or not place.client:
            place.is_on_shared = not place.client
        if keying:
            ends_ns = now_ns + max(keying.end_ns - self._clock.now_ns(), 0)
            place.silent_from_ns = max(place.silent_from_ns, ends_ns)
        return shared if place.is_on_shared else place.client

    def tick(self) -> None:
        now_ns = self._clock.monotonic_ns()
        for key, place in list(self._places.items()):
            # A namesake who was connected before the bar says nothing of it.
            if place.client and place.record.due_ns <= place.opened_ns <= now_ns - _ACCEPTED_NS:
                place.record.is_barred = False
            if not place.is_wanted and now_ns - place.silent_from_ns >= _LINGERS_NS:
                self._end_if_open(place)
                if not place.task:
                    del self._places[key]
        if self._make and now_ns >= self._next_opening_ns:
            self._open_next(self._make, now_ns)

    def status(self) -> list[ConnectionStatus]:
        is_full = len(self._holders()) >= self._most
        waits = "all of the link's connections are in use" if is_full else "it is about to connect"
        return [
            ConnectionStatus(
                place.operator.callsign,
                "up" if place.client else "barred" if place.record.is_barred else "shared",
                None if place.client else place.record.why or waits,
            )
            for place in sorted(self._places.values(), key=lambda place: not place.client)
            if place.is_wanted or place.client
        ]

    async def close(self) -> None:
        self.open_with(None)
        if tasks := [place.task for place in self._places.values() if place.task]:
            await asyncio.wait(tasks)

    def _record_of(self, operator: Operator) -> _Record:
        return self._records[self._person_of(operator)]

    def _rename(self, place: _Place, operator: Operator) -> None:
        """A new name does not lift a ban."""
        place.operator, place.is_wanted = operator, True
        if not place.record.is_barred:
            place.record = self._record_of(operator)

    def _holders(self) -> list[_Place]:
        return [place for place in self._places.values() if place.task]

    def _open_next(self, make: Callable[[Operator], Client], now_ns: int) -> None:
        due = [
            place
            for place in self._places.values()
            if place.is_wanted and not place.task and now_ns >= place.record.due_ns
        ]
        if not due:
            return
        place, holders = max(due, key=lambda each: each.silent_from_ns), self._holders()
        if len(holders) < self._most:
            if self._openings.take(now_ns):
                self._next_opening_ns = now_ns + _APART_NS
                place.task = asyncio.create_task(self._keep(place, make))
                place.task.add_done_callback(lambda _: self._forget_task(place))
        elif holders and now_ns - place.silent_from_ns < OVER_GAP_NS:
            idlest = min(holders, key=lambda each: (each.silent_from_ns, each.opened_ns))
            if now_ns - idlest.silent_from_ns >= _IDLE_NS:
                self._end_if_open(idlest)

    def _end_if_open(self, place: _Place) -> None:
        """One that is half open could not tell a slow UDP server that it goes."""
        if place.client:
            self._end(place)

    def _end(self, place: _Place) -> None:
        if place.task and not place.is_ending:
            place.client, place.is_ending = None, True
            place.task.cancel()

    def _forget_task(self, place: _Place) -> None:
        place.task, place.is_ending = None, False

    async def _keep(self, place: _Place, make: Callable[[Operator], Client]) -> None:
        record, client, opened_ns = place.record, None, None
        try:
            client = make(place.operator)
            async with asyncio.timeout(_OPEN_TIMEOUT_S):
                await client.open()
            place.client, record.why = client, ""
            opened_ns = place.opened_ns = self._clock.monotonic_ns()
            await client.run()
            raise Disconnected("the connection has ended")
        except Exception as error:  # Whatever it is, the shared connection takes over.
            record.why = describe(error)
            record.is_barred |= isinstance(error, Disconnected) and error.is_expulsion
            self._report(place.operator, record.why)
        finally:
            place.client, place.is_ending, now_ns = None, True, self._clock.monotonic_ns()
            wait_s = record.backoff.next_s(
                0 if opened_ns is None else (now_ns - opened_ns) / SECOND
            )
            record.due_ns = now_ns + (_BARRED_NS if record.is_barred else int(wait_s * SECOND))
            if client:
                with suppress(OSError):
                    await asyncio.wait_for(client.close(), _CLOSE_TIMEOUT_S)
