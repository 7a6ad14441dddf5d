"""The sound card, through PortAudio."""

import atexit
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from hub.errors import HubError
from hub.rhythm import Clock
from hub.sound import ToneScheduler
from hub.terminal.audio.quiet import without_stderr
from hub.terminal.optional_libraries import library

# What it is called, the flag that names it, and its buffer in seconds.
_WAYS = {"output": ("sound card", "--sound", 0.02), "input": ("microphone", "--key sound:", 0.02)}

_CLOSE_TIMEOUT_S = 2

_Callback = Callable[..., None]


def sound_cards(way: str = "output") -> list[str]:
    """A line for each that can play, or for "input", listen."""
    portaudio = _portaudio()
    return [
        f"{card['index']}  {card['name']}"
        + "  (default)" * (card["index"] == portaudio.default.device[way == "output"])
        for card in portaudio.query_devices()
        if card[f"max_{way}_channels"]
    ]


@contextmanager
def playing(
    clock: Clock, card: str | None, volume: float, hiss: bool, lost: Callable[[HubError], object]
) -> Iterator[ToneScheduler]:
    """`card` is its number, or part of its name. `lost` is called from another thread."""
    if not sound_cards():
        raise HubError(
            "there is no sound card; plug one in, or join the audio group if it is hidden from "
            "this user, or go without by --sound none"
        )
    sounds: list[ToneScheduler] = []

    def filler(rate: int) -> _Callback:
        sounds.append(sound := ToneScheduler(clock, rate, volume, hiss))

        def fill(buffer: Any, count: int, *_more: object) -> None:
            buffer[:] = sound.render(count)

        return fill

    with _streaming("output", card, filler, lost):
        yield sounds[0]


@contextmanager
def listening(
    card: str | None, hear: Callable[[bytes, int], None], lost: Callable[[HubError], object]
) -> Iterator[None]:
    """`hear` gets samples of 16 bits, and their rate. Both are called from another thread."""
    if not sound_cards("input"):
        raise HubError(
            "there is no microphone; plug one in, or join the audio group if it is hidden from "
            "this user"
        )
    with _streaming("input", card, lambda rate: lambda data, *_: hear(bytes(data), rate), lost):
        yield


@contextmanager
def _streaming(
    way: str,
    card: str | None,
    callback_for: Callable[[int], _Callback],
    lost: Callable[[HubError], object],
) -> Iterator[None]:
    portaudio, is_wanted, (kind, flag, latency_s) = _portaudio(), True, _WAYS[way]

    def finished() -> None:
        if is_wanted:
            lost(HubError(f"the {kind} has gone; plug it in, and start again"))

    device = int(card) if card and card.isdecimal() else card and _card_named(portaudio, card, way)
    try:
        with without_stderr():
            rate = int(portaudio.query_devices(device, way)["default_samplerate"])
            stream = (portaudio.RawOutputStream if way == "output" else portaudio.RawInputStream)(
                rate,
                device=device,
                channels=1,
                dtype="int16",
                latency=latency_s,
                callback=callback_for(rate),
                finished_callback=finished,
            )
            stream.start()
    except (portaudio.PortAudioError, ValueError) as error:
        raise HubError(
            f"cannot use the {kind} {card or 'that is the default'}: "
            f"{str(error).splitlines()[0].rstrip(':')}; `vailhub station` lists those for {flag}"
        ) from None
    try:
        yield
    finally:
        is_wanted = False
        _close(portaudio, stream)


def _close(portaudio: Any, stream: Any) -> None:
    """Closing waits for the card. One that has gone must not keep the command from ending."""
    with without_stderr():
        (closing := threading.Thread(target=stream.close, daemon=True)).start()
        closing.join(_CLOSE_TIMEOUT_S)
    if closing.is_alive():
        atexit.unregister(portaudio._exit_handler)  # It would wait for the same card.


def _card_named(portaudio: Any, name: str, way: str = "output") -> int | str:
    """Windows lists each card once for each host API. If in doubt, PortAudio says what is wrong."""
    cards = [card for card in portaudio.query_devices() if card[f"max_{way}_channels"]]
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
