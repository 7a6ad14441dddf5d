"""Writes keying as sound, as it comes."""

import math
import wave
from typing import BinaryIO

from hub.rhythm import SECOND, Keying
from hub.sound.mixer import Mixer, Voice

RATE = 22_050

_MARGIN = RATE * 3 // 2  # Silence before and after an over. Any more is cut.
_BLOCK = RATE // 10
# Vail allows a tone to arrive this long after it began.
_WAIT_NS = 11 * SECOND


class WavWriter:
    def __init__(self, file: BinaryIO) -> None:
        self._wave = wave.Wave_write(file)
        self._wave.setparams((1, 2, RATE, 0, "NONE", ""))
        self._mixer = Mixer(RATE)
        self._silent_from = -_MARGIN

    def add(self, keying: Keying, pitch: int) -> None:
        for down_ns, up_ns in keying.tones():
            late = max(0, self._mixer.position - _sample(down_ns))
            self._mixer.add(Voice(pitch, _sample(down_ns) + late, _sample(up_ns) + late))

    def advance(self, now_ns: int) -> None:
        """Write what can no longer change."""
        self._write_until(_sample(now_ns - _WAIT_NS))

    def close(self) -> None:
        self._write_until(math.inf)
        self._wave.close()

    def _write_until(self, end: float) -> None:
        mixer = self._mixer
        while mixer.position + _BLOCK <= end:
            if mixer.position >= self._silent_from + _MARGIN:
                resume = min((voice.first for voice in mixer.voices), default=None)
                if resume is None or resume > end:
                    return
                mixer.position, self._silent_from = max(mixer.position, resume - _MARGIN), resume
            ends = (voice.last for voice in mixer.voices if voice.first < mixer.position + _BLOCK)
            self._silent_from = max([self._silent_from, *ends])
            self._wave.writeframes(mixer.render(_BLOCK))


def _sample(time_ns: int) -> int:
    return time_ns * RATE // SECOND
