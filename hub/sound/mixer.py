"""Makes samples of tones, as many at a time as are asked for."""

import math
from array import array
from dataclasses import dataclass
from functools import cache
from operator import add

from hub.sound.avoidance import hertz_of

# A tone rises and falls over this long, so it does not click.
_RAMP_S = 0.005
_LOUDEST, _LOUDNESS, _KNEE = 32767, 0.35, 0.7
_CYCLES = 16  # In a wave's table, which sets how near to its pitch it can be.
_MOST_VOICES, _MOST_AT_ONCE = 20_000, 16


@dataclass(eq=False, slots=True)
class Voice:
    """One tone. Its end may be moved at any time, and it still fades without a click."""

    pitch: int
    first: int
    last: int
    """The samples at which it starts to rise, and to fall."""
    risen: int = 0


class Mixer:
    def __init__(self, rate: int, volume: float = 1) -> None:
        self.position = 0
        """The number of the next sample."""
        self.voices: dict[Voice, None] = {}
        """Those that have yet to end."""
        self._rate, self._peak = rate, round(_LOUDEST * _LOUDNESS * volume)
        steps = round(rate * _RAMP_S)
        self._ramp = [(1 - math.cos(math.pi * step / steps)) / 2 for step in range(steps + 1)]

    def add(self, voice: Voice) -> None:
        if len(self.voices) < _MOST_VOICES:
            self.voices[voice] = None

    def render(self, count: int) -> "array[int]":
        start, end = self.position, self.position + count
        sounding = [voice for voice in self.voices if voice.first < end]
        parts = [self._render(voice, start, end) for voice in sounding[:_MOST_AT_ONCE]]
        for voice in sounding:
            if voice.last <= end and not voice.risen:
                del self.voices[voice]
        self.position = end
        if len(parts) <= 1:
            return parts[0] if parts else array("h", bytes(2 * count))
        mix = (
            map(add, *parts) if len(parts) == 2 else map(_limit, map(sum, zip(*parts, strict=True)))
        )
        return array("h", mix)

    def _render(self, voice: Voice, start: int, end: int) -> "array[int]":
        """The steady part is copied from a table: each sample would cost a Pi too much."""
        wave, top = _wave(voice.pitch, self._rate, self._peak), len(self._ramp) - 1
        phase, count = (start - voice.first) % len(wave), end - start
        samples = (wave * ((phase + count) // len(wave) + 1))[phase : phase + count]
        on = min(max(voice.first - start, 0), count)
        off = min(max(voice.last - start, on), count)
        samples[:on] = array("h", bytes(2 * on))
        for at in range(on, min(off, on + top - voice.risen)):
            voice.risen += 1
            samples[at] = round(samples[at] * self._ramp[voice.risen])
        silent = min(count, off + voice.risen)
        for at in range(off, silent):
            voice.risen -= 1
            samples[at] = round(samples[at] * self._ramp[voice.risen])
        samples[silent:] = array("h", bytes(2 * (count - silent)))
        return samples


@cache
def _wave(pitch: int, rate: int, peak: int) -> "array[int]":
    hertz = min(max(hertz_of(pitch), 100), rate / 3)
    size = round(_CYCLES * rate / hertz)
    return array(
        "h", [round(peak * math.sin(math.tau * _CYCLES * at / size)) for at in range(size)]
    )


def _limit(sample: int) -> int:
    """Bend what several carriers add up to, since clipping would click."""
    if (value := abs(sample) / _LOUDEST) <= _KNEE:
        return sample
    bent = _KNEE + (1 - _KNEE) * math.tanh((value - _KNEE) / (1 - _KNEE))
    return int(math.copysign(bent * _LOUDEST, sample))
