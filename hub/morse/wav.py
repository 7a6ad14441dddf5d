"""Writes keying as sound, as it comes."""

import math
import wave
from array import array
from typing import BinaryIO

from hub.rhythm import SECOND, Keying

RATE = 22_050

_RAMP = RATE * 5 // 1000  # A tone rises and falls over 5 ms, so it does not click.
_LOUDNESS = 0.35
_KNEE = 0.7
_MARGIN = RATE * 3 // 2  # Silence before and after an over. Any more is cut.
_BLOCK = RATE // 10
# Vail allows a tone to arrive this long after it began.
_WAIT_NS = 11 * SECOND


class Recording:
    def __init__(self, file: BinaryIO) -> None:
        self._wave = wave.Wave_write(file)
        self._wave.setparams((1, 2, RATE, 0, "NONE", ""))
        self._tones: list[tuple[int, int, float]] = []  # First sample, last, and radians a sample.
        self._written = 0
        self._silent_from = -_MARGIN

    def add(self, keying: Keying, pitch: int) -> None:
        step = 2 * math.pi * min(440 * 2 ** ((pitch - 69) / 12), RATE / 3) / RATE
        for down_ns, up_ns in keying.tones():
            first, last = _sample(down_ns) - _RAMP // 2, _sample(up_ns) + _RAMP // 2
            late = max(0, self._written - first)
            self._tones.append((first + late, last + late, step))

    def advance(self, now_ns: int) -> None:
        """Write what can no longer change."""
        self._write_until(_sample(now_ns - _WAIT_NS))

    def close(self) -> None:
        self._write_until(math.inf)
        self._wave.close()

    def _write_until(self, end: float) -> None:
        while self._written + _BLOCK <= end:
            if self._written >= self._silent_from + _MARGIN:
                resume = min((tone[0] for tone in self._tones), default=None)
                if resume is None or resume > end:
                    return
                self._written = max(self._written, resume - _MARGIN)
                self._silent_from = resume
            self._write_block()

    def _write_block(self) -> None:
        start, end = self._written, self._written + _BLOCK
        mix = [0.0] * _BLOCK
        for first, last, step in self._tones:
            if first < end:
                self._silent_from = max(self._silent_from, last)
            for at in range(max(first, start), min(last, end)):
                edge = min(at - first, last - at, _RAMP)
                level = _LOUDNESS * (1 - math.cos(math.pi * edge / _RAMP)) / 2
                mix[at - start] += level * math.sin(step * (at - first))
        self._tones = [tone for tone in self._tones if tone[1] > end]
        self._written = end
        self._wave.writeframes(array("h", [round(32767 * _limit(value)) for value in mix]))


def _sample(time_ns: int) -> int:
    return time_ns * RATE // SECOND


def _limit(value: float) -> float:
    """Bend what several carriers add up to, since clipping would click."""
    if -_KNEE <= value <= _KNEE:
        return value
    return math.copysign(_KNEE + (1 - _KNEE) * math.tanh((abs(value) - _KNEE) / (1 - _KNEE)), value)
