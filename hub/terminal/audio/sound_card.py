"""The sound card, through PortAudio."""

import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from hub.errors import HubError
from hub.rhythm import Clock
from hub.sound import ToneScheduler
from hub.terminal.optional_libraries import library

_LATENCY_S = 0.02


def sound_cards() -> list[str]:
    """A line for each that can play."""
    portaudio = _portaudio()
    return [
        f"{card['index']}  {card['name']}"
        + "  (default)" * (card["index"] == portaudio.default.device[1])
        for card in portaudio.query_devices()
        if card["max_output_channels"]
    ]


@contextmanager
def playing(
    clock: Clock, card: str | None, volume: float, hiss: bool, lost: Callable[[HubError], object]
) -> Iterator[ToneScheduler]:
    """`card` is its number, or part of its name. `lost` is called from another thread."""
    portaudio, is_wanted = _portaudio(), True
    if not sound_cards():
        raise HubError(
            "there is no sound card; plug one in, or join the audio group if it is hidden from "
            "this user, or go without by --sound none"
        )

    def fill(buffer: Any, count: int, *_more: object) -> None:
        buffer[:] = sound.render(count)

    def finished() -> None:
        if is_wanted:
            lost(HubError("the sound card has gone; plug it in, and start again"))

    device = int(card) if card and card.isdecimal() else card and _card_named(portaudio, card)
    try:
        with _without_stderr():
            rate = int(portaudio.query_devices(device, "output")["default_samplerate"])
            sound = ToneScheduler(clock, rate, volume, hiss)
            stream = portaudio.RawOutputStream(
                rate,
                device=device,
                channels=1,
                dtype="int16",
                latency=_LATENCY_S,
                callback=fill,
                finished_callback=finished,
            )
            stream.start()
    except (portaudio.PortAudioError, ValueError) as error:
        raise HubError(
            f"cannot use the sound card {card or 'that is the default'}: "
            f"{str(error).splitlines()[0].rstrip(':')}; `vailhub station` lists those for --sound"
        ) from None
    try:
        yield sound
    finally:
        is_wanted = False
        with _without_stderr():
            stream.close()


def _card_named(portaudio: Any, name: str) -> int | str:
    """Windows lists each card once for each host API. If in doubt, PortAudio says what is wrong."""
    cards = [card for card in portaudio.query_devices() if card["max_output_channels"]]
    named = [card for card in cards if name.lower() in card["name"].lower()]
    by_api = sorted(named, key=lambda card: card["hostapi"] != portaudio.default.hostapi)
    same_api = [card for card in by_api if card["hostapi"] == by_api[0]["hostapi"]]
    exact = [card for card in same_api if card["name"].lower() == name.lower()]
    return int((exact or same_api)[0]["index"]) if exact or len(same_api) == 1 else name


def _portaudio() -> Any:
    try:
        return library("sounddevice", "sound")
    except OSError:
        raise HubError("sound needs PortAudio; on Debian: apt-get install libportaudio2") from None
    except HubError:
        raise
    except Exception as error:  # Its own kind, which cannot be named until it has been imported.
        raise HubError(f"cannot start sound: {error}; go without by --sound none") from None


@contextmanager
def _without_stderr() -> Iterator[None]:
    """ALSA and PortAudio print their own troubles, at length."""
    sys.stderr.flush()
    kept = os.dup(2)
    with open(os.devnull, "wb") as nowhere:
        os.dup2(nowhere.fileno(), 2)
    try:
        yield
    finally:
        os.dup2(kept, 2)
        os.close(kept)
