"""`vailhub play`: key a recording, or a sound file, into a room."""

import asyncio
import sys
from collections import Counter
from pathlib import Path

from hub.command import Parser, event_loop, number
from hub.errors import ConfigError
from hub.guard import Limits, printable
from hub.net import MOST_CONNECTIONS, Client, Operator, OperatorConnections
from hub.rhythm import MS, SECOND
from hub.terminal import connecting, sound_files
from hub.terminal.progress import clock_time, progress
from hub.terminal.recordings import RecordedEvent, read_recording, with_pauses_cut

# Keying is handed over this long before it starts, so that a busy machine stretches no gap.
_EARLY_NS = 1 * SECOND
# For the clients to measure the server's clock, and for one that sends words to end its last.
_BEFORE_NS, _AFTER_NS = 2 * SECOND, 2 * SECOND
_TICK_S = 0.05


def main(arguments: list[str]) -> None:
    parser = Parser("vailhub play", "Key a recording or a sound file into a room, in real time.")
    connecting.add_arguments(parser, has_text=False)
    parser.add_argument(
        "file",
        type=Path,
        metavar="FILE",
        help="from listen --json; a .pkrec; or WAV, FLAC, Ogg or MP3",
    )
    parser.add_argument(
        "--longest-pause", type=number(1, 1e6), metavar="S", help="cut longer silences to this"
    )
    given = parser.read(arguments)
    factory = connecting.ClientFactory(given.url, given.callsign)
    events = list(map(_within_limits, _read(given.file, given.callsign, given.longest_pause)))
    if not event_loop.run(_play(factory, events)):
        raise KeyboardInterrupt


def _read(path: Path, callsign: str, longest_pause_s: float | None) -> list[RecordedEvent]:
    try:
        if not sound_files.is_sound(path):
            return read_recording(path, longest_pause_s)
        tones = sorted(sound_files.read_sound(path, connecting.warn))
        if not tones:
            raise ConfigError(f"found no Morse in {path}")
    except ConfigError as error:
        raise ConfigError(f"{error}; nothing was sent") from None
    events = [_named(sound_files.event_of(tone), callsign) for tone in tones]
    return with_pauses_cut(events, longest_pause_s)


def _named(event: RecordedEvent, callsign: str) -> RecordedEvent:
    """A sound has no callsigns. Its first station goes under our own, and the rest are numbered."""
    number = "" if event.operator.id == 1 else f"-{event.operator.id}"
    name = callsign[: Limits().callsign_chars - len(number)] + number
    return event._replace(operator=event.operator._replace(callsign=name))


def _within_limits(event: RecordedEvent) -> RecordedEvent:
    """A KOB station's name can be longer than a hub allows, and would be hung up on."""
    limits, (at_ns, operator, what) = Limits(), event
    operator = operator._replace(callsign=operator.callsign[: limits.callsign_chars])
    return RecordedEvent(
        at_ns, operator, what[: limits.chat_chars] if isinstance(what, str) else what
    )


async def _play(factory: connecting.ClientFactory, events: list[RecordedEvent]) -> bool:
    """Each carrier has a connection of its own. In a crowd, the quietest share one."""
    operators = {event.operator.id: event.operator for event in reversed(events)}
    counts = Counter(event.operator.id for event in events)
    *busiest, last = (operators[carrier] for carrier, _ in counts.most_common(MOST_CONNECTIONS))
    shared = factory.client(callsign=last.callsign)
    connections = OperatorConnections(factory.clock, len(busiest), _report)
    connections.want(busiest)
    length_ns = max(event.end_ns for event in events)

    async def keep_connected() -> None:
        connections.open_with(lambda operator: factory.client(callsign=operator.callsign))
        while True:
            connections.want(busiest)
            connections.tick()
            await asyncio.sleep(_TICK_S)

    async def work() -> None:
        tasks = [asyncio.create_task(keep_connected())]
        try:
            while not connections.have_all_been_tried:
                await asyncio.sleep(_TICK_S)
            await connecting.until_let_in([shared, *connections.clients])
            count = f"{len(operators)} operator{'s' * (len(operators) > 1)}"
            print(f"Playing {clock_time(length_ns)} of {count}", file=sys.stderr, flush=True)
            start_ns = (factory.clock.now_ns() + _BEFORE_NS) // MS * MS
            tasks.append(asyncio.create_task(_show(factory, events, start_ns, length_ns)))
            for event in sorted(events, key=_due_ns):
                await factory.sleep_until(start_ns + _due_ns(event))
                _send(connections, shared, event.shifted(start_ns))
            await factory.sleep_until(start_ns + length_ns + _AFTER_NS)
        finally:
            for task in tasks:
                task.cancel()
            await connections.close()

    return await connecting.while_connected([shared], work, event_loop.stop_event())


def _report(operator: Operator, why: str) -> None:
    connecting.warn(f"{operator.callsign or 'an operator'} has no connection of their own: {why}")


def _due_ns(event: RecordedEvent) -> int:
    return event.at_ns if isinstance(event.what, str) else event.at_ns - _EARLY_NS


def _send(connections: OperatorConnections, shared: Client, event: RecordedEvent) -> None:
    _, operator, what = event
    if client := connections.route(operator, None if isinstance(what, str) else what, shared):
        client.say(operator, what) if isinstance(what, str) else client.key(operator, what)


async def _show(
    factory: connecting.ClientFactory, events: list[RecordedEvent], start_ns: int, length_ns: int
) -> None:
    at = 0
    with progress() as show:
        while True:
            done_ns = min(max(factory.clock.now_ns() - start_ns, 0), length_ns)
            while at + 1 < len(events) and events[at + 1].at_ns <= done_ns:
                at += 1
            who = printable(events[at].operator.callsign)[:30]
            show(
                done_ns / (length_ns or 1),
                f"{clock_time(done_ns)} of {clock_time(length_ns)}  {who}",
            )
            await asyncio.sleep(0.25)
