"""`vailhub station`: its flags, and the devices that they name."""

import argparse
import asyncio
import re
import signal
import sys
import threading
from collections.abc import AsyncIterator, Callable
from contextlib import AsyncExitStack, asynccontextmanager
from functools import partial

from hub.command import Parser, event_loop, number
from hub.errors import ConfigError, HubError
from hub.guard import printable
from hub.morse import ALPHABETS
from hub.rhythm import SECOND, Clock
from hub.sound import ToneScheduler, note_of
from hub.terminal import connecting
from hub.terminal.audio.sound_card import listening, sound_cards
from hub.terminal.audio.speaker import Speaker
from hub.terminal.commands import sound_flags
from hub.terminal.key.key_reader import KeyReader
from hub.terminal.key.keyer import MODES, Keyer
from hub.terminal.lines.devices import Devices, serial_ports
from hub.terminal.lines.keyed_output import KeyedOutput
from hub.terminal.lines.wiring import Wiring
from hub.terminal.optional_libraries import library
from hub.terminal.station_session import StationSession

_EXAMPLES = """devices:
  --key /dev/ttyUSB0:dsr --key-power dtr   a straight key between DTR and DSR
  --key COM3:dsr,cts --key-power dtr       paddles: dit, then dah
  --key gpio:21    --key gpio:21,20        the same, from these pins to ground
  --key sound      --key sound:USB         an oscillator or radio, heard by a microphone
  --output /dev/ttyUSB0:rts    --output gpio:26

Whoever connects a transmitter answers for what it sends.
"""
_CLOSE_TIMEOUT_S = 1
_BY_SOUND = re.compile(r"sound(?::(.*))?", re.IGNORECASE)


def main(arguments: list[str]) -> None:
    given = _parser().read(arguments)
    has_paddles = given.keyer not in (None, "straight")
    by_sound = _BY_SOUND.fullmatch((given.key or "").strip())
    if by_sound and has_paddles:
        raise ConfigError("--key sound hears finished tones, so it takes no --keyer")
    given.microphone = by_sound and (by_sound[1] or "")
    wiring = Wiring.parse(
        None if by_sound else given.key, has_paddles, given.key_power, given.output
    )
    factory = given.url and connecting.ClientFactory(given.url, given.callsign)
    if not (factory and given.key):
        _list_devices(is_all=not factory)
    if factory:
        sound_flags.switch_threads_often()
        event_loop.run(_operate(given, wiring, factory))


def _parser() -> Parser:
    parser = Parser("vailhub station", "Key and listen with a real key and real sound.", _EXAMPLES)
    connecting.add_arguments(parser, nargs="?")
    add = parser.add_argument
    add(
        "--key",
        metavar="DEVICE",
        help="the key's port and lines, or sound; without it, they are listed",
    )
    add("--key-power", choices=("dtr", "rts"), type=str.lower, help="hold this on, to feed the key")
    add(
        "--keyer",
        choices=MODES,
        metavar="MODE",
        type=lambda name: name.lower().removeprefix("iambic-"),
        help=f"{', '.join(MODES)}; straight for one line, and b for two, unless set",
    )
    add("--wpm", type=number(5, 60), default=20, help="for paddles and typed text; 20 unless set")
    add("--weight", type=number(25, 75), default=50, metavar="PERCENT", help="of the paddles' dits")
    add("--pitch", type=number(200, 2000), default=660, metavar="HZ", help="yours; 660 unless set")
    add("--no-sidetone", action="store_true", help="for a key that makes its own sound")
    sound_flags.add_arguments(parser)
    add("--output", metavar="DEVICE", help="a port and line to key from the room")
    add(
        "--longest-down",
        type=number(0.1, 60),
        default=5,
        metavar="S",
        help="let the output go after so long; 5 unless set",
    )
    return parser


def _list_devices(is_all: bool) -> None:
    """A station that only types and listens goes on without what it does not need."""
    for title, find in (
        ("Serial ports, for --key", serial_ports),
        ("Microphones, for --key sound:CARD", partial(sound_cards, "input")),
        ("Sound, for --sound", sound_cards),
    ):
        try:
            lines = find() or ["none"]
        except HubError as error:
            if is_all:
                raise
            lines = [str(error)]
        print("\n  ".join([f"{title}:", *map(printable, lines)]), flush=True)


async def _operate(
    given: argparse.Namespace, wiring: Wiring, factory: connecting.ClientFactory
) -> None:
    loop, clock = asyncio.get_running_loop(), factory.clock
    pitch = note_of(given.pitch)
    session = StationSession(factory, pitch, given.wpm, ALPHABETS.get(given.alphabet))
    _handle_signals(session.end, has_output=wiring.output is not None)

    def warn(text: str) -> None:
        loop.call_soon_threadsafe(connecting.warn, text)

    async with AsyncExitStack() as closing:
        devices = closing.enter_context(Devices())
        contacts = {name: devices.reader(line) for name, line in wiring.contacts.items()}
        drive = wiring.output and devices.driver(wiring.output)
        if speaker := closing.enter_context(sound_flags.opened(given, clock, session.end)):
            session.speaker = Speaker(clock, speaker)
            session.sidetone = None if given.no_sidetone else speaker
        if wiring.power:
            devices.driver(wiring.power)(True)
        elif wiring.needs_power:
            warn("no line feeds the key; if it is wired to DTR, add --key-power dtr")
        threads: list[Callable[[threading.Event], None]] = [devices.keep_outputs_right]
        if drive:
            session.output = KeyedOutput(clock, drive, int(given.longest_down * SECOND), warn)
            threads.append(session.output.run)
        if contacts:
            mode = given.keyer or ("b" if len(contacts) == 2 else "straight")
            key = KeyReader(
                clock,
                contacts,
                Keyer(mode, given.wpm, given.weight),
                (session.sidetone, pitch) if session.sidetone else None,
                lambda keyed: loop.call_soon_threadsafe(session.send, keyed),
                warn,
            )
            threads.append(key.run)
        if given.microphone is not None:
            threads.append(_key_by_sound(given.microphone, clock, session, speaker, closing, warn))
        for work in threads:
            await closing.enter_async_context(_thread(work, session))
        await session.run()


def _key_by_sound(
    card: str,
    clock: Clock,
    session: StationSession,
    speaker: ToneScheduler | None,
    closing: AsyncExitStack,
    warn: Callable[[str], None],
) -> Callable[[threading.Event], None]:
    """Returns the work for its thread."""
    library("numpy", "keying by sound")
    from hub.terminal.key.sound_key import SoundKey

    on_loop = asyncio.get_running_loop().call_soon_threadsafe

    def found(hertz: float) -> None:
        if speaker:
            speaker.avoid(hertz)
        on_loop(session.keep_clear_of, hertz)
        warn(f"your key is at {round(hertz, -1):.0f} Hz")

    key = SoundKey(clock, lambda keyed: on_loop(session.send, keyed), found, warn)
    if speaker:
        speaker.on_play = key.note_played
    closing.enter_context(listening(card or None, key.hear, partial(on_loop, session.end)))
    warn("key a few letters, so that the station can find your pitch")
    return key.run


def _handle_signals(end: Callable[[], None], has_output: bool) -> None:
    for name in ("SIGINT", "SIGTERM", "SIGBREAK", "SIGQUIT"):
        event_loop.on_signal(name, end)
    if sys.platform != "win32":
        if signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:  # As it is under nohup.
            event_loop.on_signal("SIGHUP", end)
        # Each of these would stop the process, with its line on.
        for each in (signal.SIGTTIN, signal.SIGTTOU, *[signal.SIGTSTP] * has_output):
            signal.signal(each, signal.SIG_IGN)


@asynccontextmanager
async def _thread(
    work: Callable[[threading.Event], None], session: StationSession
) -> AsyncIterator[None]:
    """It ends with the station, and its failure ends the station."""
    loop = asyncio.get_running_loop()

    def run() -> None:
        try:
            work(session.ending)
        except Exception as error:
            loop.call_soon_threadsafe(session.end, error)

    (thread := threading.Thread(target=run, daemon=True)).start()
    try:
        yield
    finally:
        session.end()
        await asyncio.to_thread(thread.join, _CLOSE_TIMEOUT_S)
