"""How loud each pitch is from moment to moment, and how much of that is noise."""

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from hub.sound.reading.stretches import RATE, Floats, Phasors

_SIZE, _HOP = 256, 128
FRAMES_A_STEP = 4
BIN_HZ, FRAME_S = RATE / _SIZE, _HOP / RATE
WINDOW_MS = 1000 * _SIZE / RATE

_SHAPE = (np.hanning(_SIZE + 1)[:-1] * 2 / _SIZE).astype(np.float32)
_OWN_BINS = 4.5
_SILENT, _SILENCE_FRAMES = 1e-5, 8
_NEIGHBOURS, _MEDIAN_OF_NOISE = 12, 0.9
# Even quick keying is silent for such a share of the frames.
_QUIETEST = 0.09


class Spectrogram(NamedTuple):
    """Powers, with a row for each time and a column for each pitch, or bin."""

    frames: Floats
    loudest: Floats
    """For each frame, the greatest of its powers."""
    steps: Floats
    """The mean of a few frames."""
    noise: Floats
    """For each step."""
    quietest: Floats
    """For each pitch, what it has in nearly every frame."""
    totals: Floats
    """What stands out of the noise, added up over all the frames before each."""

    def rivals(self, starts_ms: Floats, ends_ms: Floats, hertz: Floats) -> Floats:
        """For each of these times, the greatest power at any other pitch than its own."""
        first = np.rint(starts_ms / 1000 / FRAME_S).astype(int).clip(0, len(self.frames) - 1)
        last = np.rint(ends_ms / 1000 / FRAME_S).astype(int).clip(first + 1, len(self.frames))
        is_other = np.abs(np.arange(_SIZE) - hertz[:, None] / BIN_HZ) > _OWN_BINS
        sums = (self.totals[last] - self.totals[first]) * is_other
        return np.asarray(sums.max(axis=1) / (last - first))


def spectrogram_of(phasors: Phasors) -> Spectrogram:
    """The first frame's middle is at the first phasor."""
    padded = np.pad(phasors, (_HOP, -len(phasors) % (_HOP * FRAMES_A_STEP)))
    spectra = np.fft.fft(sliding_window_view(padded, _SIZE)[::_HOP] * _SHAPE)
    frames = (spectra.real**2 + spectra.imag**2).astype(np.float32)
    frames += max(1e-8 * frames.max(), 1e-20)
    steps = frames.reshape(-1, FRAMES_A_STEP, _SIZE).mean(axis=1)
    # A long silence, as from a squelch, says nothing of the noise.
    loudest = frames.max(axis=1)
    sounding = frames[beside(loudest, _SILENCE_FRAMES).max(axis=1) >= _SILENT * loudest.max()]
    quietest = np.sort(sounding, axis=0)[int(_QUIETEST * len(sounding))]
    noise, totals = _noise_of(steps, quietest), np.zeros((len(frames) + 1, _SIZE))
    floor = np.maximum(3 * np.repeat(noise, FRAMES_A_STEP, axis=0), 4 * quietest)
    totals[1:] = np.maximum(frames - floor, 0)
    return Spectrogram(frames, loudest, steps, noise, quietest, totals.cumsum(axis=0))


def beside(values: Floats, reach: int) -> Floats:
    """For each pitch, the values at so many pitches on each side of it, along one more axis."""
    padded = np.pad(values, [(0, 0)] * (values.ndim - 1) + [(reach, reach)], mode="reflect")
    return sliding_window_view(padded, 2 * reach + 1, axis=-1)


def _noise_of(steps: Floats, quietest: Floats) -> Floats:
    """A pitch's quietest moments show the shape of a receiver's filter.

    The pitches beside it show how loud that noise is just now, even under a tone: a receiver's
    gain rises in every pause.
    """
    shape = np.median(beside(quietest, 4), axis=1)  # Keying raises it at its own pitch.
    around = np.sort(beside(steps / shape, _NEIGHBOURS)[..., ::2], axis=2)[..., _NEIGHBOURS // 2]
    return np.asarray(around * shape / _MEDIAN_OF_NOISE)
