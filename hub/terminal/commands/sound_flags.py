"""What `listen --play` and `station` share: the flags for sound, and the card that they name."""

import argparse
import asyncio
import sys
from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext

from hub.command import Parser, number
from hub.errors import HubError
from hub.rhythm import Clock
from hub.sound import ToneScheduler
from hub.terminal.audio.buffer_size import BufferSize, usual_file
from hub.terminal.audio.sound_card import playing


def add_arguments(parser: Parser) -> None:
    parser.add_argument(
        "--sound", metavar="CARD", help="a sound card's number, part of its name, or none"
    )
    parser.add_argument(
        "--volume", type=number(0, 100), default=70, metavar="PERCENT", help="70 unless set"
    )
    parser.add_argument(
        "--hiss", action="store_true", help="keep Bluetooth headphones awake with a faint hiss"
    )
    parser.add_argument(
        "--buffer",
        type=number(1, 500),
        metavar="MS",
        help="the sound card's buffer; unless set, the smallest that does not crackle",
    )


def switch_threads_often() -> None:
    """By default a thread may wait 5 ms for Python: half of a small buffer, and a slip of a key."""
    sys.setswitchinterval(0.0003)


def opened(
    given: argparse.Namespace, clock: Clock, lost: Callable[[HubError], object]
) -> AbstractContextManager[ToneScheduler | None]:
    """`lost` is called on the event loop."""
    if (given.sound or "").lower() == "none":
        return nullcontext()
    loop = asyncio.get_running_loop()
    return playing(
        clock,
        given.sound,
        given.volume / 100,
        given.hiss,
        lambda error: loop.call_soon_threadsafe(lost, error),
        BufferSize(clock, given.sound or "", usual_file(), given.buffer),
    )
