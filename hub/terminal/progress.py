"""One line that is redrawn, on a terminal only."""

import shutil
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import timedelta

from hub.rhythm import SECOND


@contextmanager
def progress() -> Iterator[Callable[[float, str], None]]:
    """Yields a function that takes the share that is done, and text whose end is to be shown."""
    is_shown, widest = sys.stderr.isatty(), 0

    def show(share: float, text: str) -> None:
        nonlocal widest
        if is_shown:
            text = text[-max(shutil.get_terminal_size().columns - 8, 10) :]
            widest = max(widest, len(text))
            print(f"\r{share:4.0%}  {text:{widest}}", end="", file=sys.stderr, flush=True)

    try:
        yield show
    finally:
        if is_shown:
            print(file=sys.stderr)


def clock_time(time_ns: int) -> str:
    """Such as 0:01:05."""
    return str(timedelta(seconds=round(time_ns / SECOND)))
