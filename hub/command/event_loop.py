"""The event loop and the signals, on every system."""

import asyncio
import signal
import sys
from collections.abc import Callable, Coroutine
from importlib.util import find_spec
from typing import Any, TypeVar

T = TypeVar("T")


def run(work: Coroutine[Any, Any, T]) -> T:
    if sys.platform == "win32" or not find_spec("uvloop"):
        return asyncio.run(work)
    import uvloop

    return uvloop.run(work)


def on_signal(name: str, action: Callable[[], None]) -> None:
    """Act on a signal, if this system has it."""
    if number := getattr(signal, name, None):
        loop = asyncio.get_running_loop()
        if sys.platform == "win32":
            signal.signal(number, lambda *_: loop.call_soon_threadsafe(action))
        else:
            loop.add_signal_handler(number, action)


def interrupt_on_signals() -> None:
    """For a command with no loop: a kill, or a closed terminal, tidies up as Ctrl-C does."""
    for name in ("SIGTERM", "SIGHUP"):
        if (number := getattr(signal, name, None)) and signal.getsignal(number) != signal.SIG_IGN:
            signal.signal(number, signal.default_int_handler)


def release_signal(name: str) -> None:
    """Take a signal that has been held back, and any that has come meanwhile."""
    if sys.platform != "win32":
        signal.pthread_sigmask(signal.SIG_UNBLOCK, [getattr(signal, name)])


def stop_event() -> asyncio.Event:
    """Set by Ctrl-C, or by a service manager."""
    stop = asyncio.Event()
    for name in ("SIGINT", "SIGTERM", "SIGBREAK"):
        on_signal(name, stop.set)
    return stop
