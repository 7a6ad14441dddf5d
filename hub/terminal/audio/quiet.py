"""Keeps the libraries of sound from printing."""

import ctypes
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress


@contextmanager
def without_stderr() -> Iterator[None]:
    """ALSA, PortAudio and the MP3 decoder print their own troubles, at length."""
    sys.stderr.flush()
    kept = os.dup(2)
    with open(os.devnull, "wb") as nowhere:
        os.dup2(nowhere.fileno(), 2)
    try:
        yield
    finally:
        os.dup2(kept, 2)
        os.close(kept)


def silence_alsa() -> None:
    """It prints a line each time that a card runs dry, which the buffer's growth takes care of."""
    if sys.platform == "linux":
        with suppress(OSError):
            # Any function that does no harm will serve, and one of C's needs no Python lock.
            ctypes.CDLL("libasound.so.2").snd_lib_error_set_handler(ctypes.CDLL(None).getpid)
