"""The sound card, through PortAudio."""

import atexit
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

from hub.errors import HubError
from hub.rhythm import OVER_GAP_NS, SECOND, Clock
from hub.sound import ToneScheduler
from hub.terminal.audio.buffer_size import BufferSize
from hub.terminal.audio.quiet import silence_alsa, without_stderr
from hub.terminal.optional_libraries import library

# What it is called, and the flag that names it.
_WAYS = {"output": ("sound card", "--sound"), "input": ("microphone", "--key sound:")}

_INPUT_BUFFER_MS = 20
_LOOKS_EVERY_S = 0.1
# A busy room may never fall silent. After so long, a rest between two tones will do.
_LONGEST_WAIT_NS = 30 * SECOND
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
    clock: Clock,
    card: str | None,
    volume: float,
    hiss: bool,
    lost: Callable[[HubError], object],
    size: BufferSize,
) -> Iterator[ToneScheduler]:
    """`card` is its number, or part of its name. `lost` is called from another thread."""
    if not sound_cards():
        raise HubError(
            "there is no sound card; plug one in, or join the audio group if it is hidden from "
            "this user, or go without by --sound none"
        )
    sounds: list[ToneScheduler] = []

    def filler(rate: int) -> _Callback:
        if not sounds:
            sounds.append(ToneScheduler(clock, rate, volume, hiss))

        def fill(buffer: Any, count: int, _time: object, status: Any) -> None:
            if status.output_underflow:
                size.ran_dry()
            buffer[:] = sounds[0].render(count)

        return fill

    def open_anew() -> None:
        stream.close()  # First, as a card may take only one at a time.
        stream.enter_context(_streaming("output", card, filler, lost, size.ms))

    def grow_when_needed() -> None:
        try:
            while _wait_to_grow(clock, size, sounds[0], ending):
                size.grow()
                open_anew()
        except HubError as error:
            lost(error)

    silence_alsa()
    with ExitStack() as stream:
        open_anew()
        ending = threading.Event()
        (growing := threading.Thread(target=grow_when_needed, daemon=True)).start()
        try:
            yield sounds[0]
        finally:
            ending.set()
            growing.join(2 * _CLOSE_TIMEOUT_S)


def _wait_to_grow(
    clock: Clock, size: BufferSize, sound: ToneScheduler, ending: threading.Event
) -> bool:
    """Until the buffer has proved too small, and an over has ended. False if the sound ends."""
    fine_ns = clock.monotonic_ns()
    while not ending.wait(_LOOKS_EVERY_S):
        is_overdue = clock.monotonic_ns() - fine_ns >= _LONGEST_WAIT_NS
        if not size.is_too_small:
            fine_ns = clock.monotonic_ns()
        elif sound.silent_for_ns() > (0 if is_overdue else OVER_GAP_NS):
            return True
    return False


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

    def taker(rate: int) -> _Callback:
        return lambda data, *_: hear(bytes(data), rate)

    with _streaming("input", card, taker, lost, _INPUT_BUFFER_MS):
        yield


@contextmanager
def _streaming(
    way: str,
    card: str | None,
    callback_for: Callable[[int], _Callback],
    lost: Callable[[HubError], object],
    buffer_ms: float,
) -> Iterator[None]:
    portaudio, is_wanted, (kind, flag) = _portaudio(), True, _WAYS[way]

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
                latency=buffer_ms / 1000,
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
