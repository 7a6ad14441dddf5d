"""A link: keeps a local room joined to a room on another server, through that protocol's client."""

import asyncio
import re
import secrets
import socket
from collections.abc import Callable, Coroutine
from dataclasses import replace
from typing import Any

from hub.bus import Bus, Event, Keyed, LinkEnd, Member, RoomSettings, Said, place_id
from hub.errors import ConfigError, Disconnected, Refusal, describe
from hub.guard import parse_address, plain_host
from hub.links.local_operators import local_operators, operator_of
from hub.links.loops import LoopGuard, reason_to_rest
from hub.links.remote_operators import RemoteOperators
from hub.links.settings import LinkSettings
from hub.net import (
    Backoff,
    Client,
    Dial,
    Heard,
    HeardChat,
    HeardKeying,
    HeardRoster,
    Operator,
    OperatorConnections,
    PeerStatus,
    is_this_machine,
)
from hub.parts import Part
from hub.rhythm import MS, SECOND, Clock

_STARTING = "it has not yet looked for other links"
_CLOSE_TIMEOUT_S = 2
_ADDRESS = re.compile(r"\d+(\.\d+){3}|[\da-f]*(:[\da-f]*){2,}|\w+://\S+", re.IGNORECASE)
_LONGEST_WHY = 300
_FLOOD_REST_NS = 30 * SECOND
# Two links that keep hearing copies lead to one room, though its addresses say otherwise.
_COPIES_IN_A_ROW = 3
_HEARS_COPIES = "copies"
_HEARS_COPIES_NS = 600 * SECOND
_LOOKS_FOR_OPERATORS_NS = 200 * MS


class _ClockWithoutSteps:
    """The hub's clock without its steps, which would spoil a client's measure of the server's."""

    def __init__(self, clock: Clock) -> None:
        self._clock = clock
        self.behind_ns = 0

    def now_ns(self) -> int:
        return self._clock.now_ns() - self.behind_ns

    def monotonic_ns(self) -> int:
        return self._clock.monotonic_ns()

    def catch_up(self) -> int:
        return 0

    def slept_ns(self) -> int:
        return self._clock.slept_ns()


class Link(Part):
    def __init__(
        self,
        bus: Bus,
        loops: LoopGuard,
        settings: LinkSettings,
        protocol: str,
        client_type: type[Client],
        client_settings: Any,
        spawn: Callable[[Coroutine[Any, Any, None]], object],
    ) -> None:
        self._bus = bus
        self._spawn = spawn
        self._loops = loops
        self._settings = settings
        if bus.rooms.is_local(settings.room):
            raise ConfigError(f"the room {settings.room} is this hub's alone, and cannot be linked")
        # Another server hears this room, so no member may be led to think that it is private.
        bus.rooms.fixed.setdefault(settings.room, RoomSettings())
        self._clock = _ClockWithoutSteps(bus.clock)
        self._protocol, self._client_type = protocol, client_type
        # The lower id works, so a two-way link beats a receive-only one.
        self._id = str(int(settings.receive_only)) + secrets.token_hex(4)[:7]
        self._dial = Dial(
            settings.url,
            settings.callsign or bus.name,
            self._clock,
            settings.token,
            self._id + bus.place(settings.room),
            settings.private or bus.rooms.is_hidden(settings.room),
            client_settings,
        )
        self._client = self._client_type(self._dial, self._hear)
        self._remote: RemoteOperators | None = None  # While connected.
        self._roster: tuple[Operator, ...] = ()
        self._resting: str | None = None
        self._flooded_until_ns = self._copies_until_ns = self._copies = 0
        self._inward, self._outward = bus.limits.allowance(), bus.limits.allowance()
        self._why_down = "it has yet to connect"
        if settings.separate and not client_type.can_separate:
            raise ConfigError(
                f"a {protocol} server cannot tell operators apart: leave out separate"
            )
        self._operators = OperatorConnections(
            bus.clock, settings.connections - 1, self._log_operator_down, self._person_of
        )
        self._is_separate = settings.separate and not settings.receive_only
        self._looks_next_ns = 0

    async def start(self) -> None:
        self._spawn(self._stay_connected())

    async def _stay_connected(self) -> None:
        backoff, clock = Backoff(self._bus.limits.redial_s), self._bus.clock
        while True:
            opened_ns = None
            try:
                async with asyncio.timeout(self._bus.limits.handshake_s):
                    await self._client.open()
                opened_ns = clock.monotonic_ns()
                self._join()
                await self._client.run()
                why = "the connection has ended"
            except (Disconnected, OSError, Refusal) as error:
                why = describe(error)
            except Exception as error:
                self._bus.journal.fault("link", error)
                why = "internal error"
            finally:
                self._leave()
                await asyncio.gather(self._close_client(), self._operators.close())
            self._why_down = why
            lasted_ns = 0 if opened_ns is None else clock.monotonic_ns() - opened_ns
            wait_s = backoff.next_s(lasted_ns / SECOND)
            self._bus.journal.warn(
                "link down", **self._log_fields(), why=why, wait_s=round(wait_s, 1)
            )
            await asyncio.sleep(wait_s)
            self._client = self._client_type(self._dial, self._hear)

    def deliver(self, event: Event) -> None:
        member = event.member
        if self._remote is None or member.receiver is self:
            return
        if not isinstance(event, Keyed | Said):
            if member.link and member.link.places:
                self._update_resting(self._remote)
        elif not self._resting and not self._settings.receive_only:
            self._send(self._remote, event)

    def expel(self, member: Member, refusal: Refusal) -> None:
        if self._remote:
            self._remote.remove(member)

    def tick(self) -> None:
        if self._remote:
            self._remote.expire()
            self._bus.update(self._remote.own, link=self._end())
            self._update_resting(self._remote)
            if self._is_separate:
                self._tick_operators(self._remote)

    def clock_stepped(self, step_ns: int) -> None:
        self._clock.behind_ns += step_ns

    def status(self) -> PeerStatus:
        host, trip_ns = self._client.url.hostname or "", self._client.round_trip_ns
        state = "receive-only" if self._settings.receive_only else "up"
        connections = self._operators.status() if self._remote and not self._resting else []
        return PeerStatus(
            f"a {self._protocol} server" if parse_address(host) else host,
            self._protocol,
            "down" if self._remote is None else "resting" if self._resting else state,
            dialled=True,
            round_trip_ms=round(trip_ns / MS, 2) if self._remote and trip_ns is not None else None,
            room=self._settings.room,
            why=self._without_address(self._resting if self._remote else self._why_down),
            connections=tuple(
                replace(each, why=self._without_address(each.why))
                for each in connections[
                    : self._settings.connections + self._bus.limits.listed_users
                ]
            ),
        )

    def _without_address(self, why: str | None) -> str | None:
        """Anyone may see the status."""
        return why and _ADDRESS.sub("(an address)", why)[:_LONGEST_WHY]

    def _tick_operators(self, remote: RemoteOperators) -> None:
        if (now_ns := self._bus.clock.monotonic_ns()) >= self._looks_next_ns:
            self._looks_next_ns = now_ns + _LOOKS_FOR_OPERATORS_NS
            self._operators.want(local_operators(self._bus, remote.own.room))
        self._operators.tick()

    def _person_of(self, operator: Operator) -> str:
        members = self._remote.own.room.members if self._remote else {}
        member = members.get(operator.id) if isinstance(operator.id, int) else None
        return member.person.id if member else str(operator.id)

    def _log_operator_down(self, operator: Operator, why: str) -> None:
        fields = self._log_fields() | {"callsign": operator.callsign, "why": why}
        self._bus.journal.warn("an operator's connection is down", **fields)

    async def _close_client(self) -> None:
        try:
            async with asyncio.timeout(_CLOSE_TIMEOUT_S):
                await self._client.close()
        except OSError:
            pass
        except Exception as error:
            self._bus.journal.fault("link", error)

    def _join(self) -> None:
        self._resting = _STARTING
        room, url = self._settings.room, self._settings.url
        own = self._bus.join(self, room, protocol=self._protocol, link=self._end(), source=url)
        self._remote = RemoteOperators(self._bus, own, LinkEnd(self._id, dialled=True))
        self._bus.journal.info("link up", **self._log_fields())
        self._update_resting(self._remote)

    def _leave(self) -> None:
        remote, self._remote = self._remote, None
        self._roster, self._resting, self._copies_until_ns = (), None, 0
        if remote:
            remote.clear()
            self._bus.leave(remote.own)

    def _end(self) -> LinkEnd:
        """Every name that we know for the remote room."""
        client, places = self._client, set()
        port = client.url.port if client.url.port not in client.default_ports else None
        for host in filter(None, (client.url.hostname, plain_host(client.address))):
            where = (
                (socket.gethostname(), "localhost") if is_this_machine(host) else host.rstrip(".")
            )
            places.add(place_id(self._protocol, where, port, client.room))
        if client.place:
            places.add(client.place[:8])
        if self._bus.clock.monotonic_ns() < self._copies_until_ns:
            places.add(_HEARS_COPIES)
        return LinkEnd(self._id, True, frozenset(places), resting=bool(self._resting))

    def _update_resting(self, remote: RemoteOperators) -> None:
        own = remote.own.link
        why = reason_to_rest(own, self._loops.ends(remote.own.room)) if own else None
        if not why and self._bus.clock.monotonic_ns() < self._flooded_until_ns:
            why = "it carried more than operators can key, as a loop would"
        if why == self._resting:
            return
        was_starting, self._resting = self._resting == _STARTING, why
        self._operators.open_with(None if why else self._client.companion)
        if why:
            self._bus.journal.refused(
                "link", Refusal("rest", f"stopped a loop: {why}"), **self._log_fields()
            )
            remote.clear()
        else:
            if not was_starting:
                self._bus.journal.info("link working again", **self._log_fields())
            remote.list_only(self._roster)
        self._bus.update(remote.own, link=self._end())

    def _within_rate(self, remote: RemoteOperators) -> bool:
        now_ns = self._bus.clock.monotonic_ns()
        if not self._inward.take(now_ns):
            self._flooded_until_ns = now_ns + _FLOOD_REST_NS
            self._update_resting(remote)
        return not self._resting

    def _send(self, remote: RemoteOperators, event: Keyed | Said) -> None:
        member, behind_ns = event.member, self._clock.behind_ns
        operator, keying = operator_of(member), event.keying if isinstance(event, Keyed) else None
        client: Client | None = self._client
        if self._is_separate and not member.link:
            client = self._operators.route(operator, keying, self._client)
        if client is None:
            return
        if client is self._client and not self._outward.take(self._bus.clock.monotonic_ns()):
            refusal = Refusal("rate", "the room carries more than a link may send")
            self._bus.journal.refused("link", refusal, **self._log_fields())
        elif isinstance(event, Said):
            client.say(operator, event.line.text)
        else:
            sent = client.key(operator, event.keying.shifted(-behind_ns))
            if sent:
                self._loops.note_sent(remote.own, sent.shifted(behind_ns))

    def _hear(self, heard: Heard) -> None:
        if isinstance(heard, HeardRoster):
            self._roster = heard.operators
        remote = self._remote
        if remote is None or self._resting:
            return
        try:
            match heard:
                case HeardRoster(operators):
                    remote.list_only(operators)
                case HeardChat(operator, text) if self._within_rate(remote):
                    self._bus.say(remote.member_for(operator), text)
                case HeardKeying(operator, keying) if self._within_rate(remote):
                    self._bus.limits.check_durations(len(keying.edges) - 1)
                    keying = keying.shifted(self._clock.behind_ns)
                    passed = self._bus.key(member := remote.member_for(operator), keying)
                    self._count_copies(
                        not passed and not member.stuck and self._bus.may_be_heard(member)
                    )
        except Refusal as refusal:
            self._bus.journal.refused("link", refusal, **self._log_fields())

    def _count_copies(self, was_copy: bool) -> None:
        self._copies = self._copies + 1 if was_copy else 0
        if self._copies >= _COPIES_IN_A_ROW:
            self._copies_until_ns = self._bus.clock.monotonic_ns() + _HEARS_COPIES_NS

    def _log_fields(self) -> dict[str, str]:
        """For the log. The remote room may be private, so only the server is named."""
        room, url = self._settings.room, self._client.url
        room = "(private)" if self._bus.rooms.is_hidden(room) else room
        return {"room": room, "server": f"{url.scheme}://{url.netloc}"}
