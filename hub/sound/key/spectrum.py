"""Measures short runs of samples: how much of one pitch they hold, and how much else."""

from collections.abc import Sequence
from functools import cache

import numpy as np
from numpy.typing import NDArray

Samples = NDArray[np.float64]

# Where voices, keyboards and coughs are looked for.
_BAND_HZ = np.arange(100.0, 1601.0, 50.0)


@cache
def window(size: int) -> Samples:
    """Hann's. It sums to 2, so that a sine measures its own amplitude."""
    return np.asarray((1 - np.cos(2 * np.pi * (np.arange(size) + 0.5) / size)) * 2 / size)


def probe(size: int, rate: float, hertz: float) -> NDArray[np.complex128]:
    """Its product with a run of samples is that pitch's amplitude, and its phase at the end."""
    return np.asarray(window(size) * np.exp(-2j * np.pi * hertz * np.arange(1 - size, 1) / rate))


@cache
def _band_probes(size: int, rate: float) -> Samples:
    """Their real parts, and then their imaginary ones."""
    probes = np.array([probe(size, rate, hertz) for hertz in _BAND_HZ])
    return np.stack((probes.real, probes.imag))


def _powers(samples: Samples, rate: float, ignored_hz: Sequence[float], width_hz: float) -> Samples:
    # Not `@`, which hands even so small a product to threads that then spin on every core.
    real, imaginary = np.einsum("pbs,s->pb", _band_probes(len(samples), rate), samples)
    powers: Samples = real**2 + imaginary**2
    for hertz in ignored_hz:
        powers[np.abs(_BAND_HZ - hertz) < width_hz] = 0
    return powers


def strongest_pitch(
    samples: Samples, rate: float, ignored_hz: Sequence[float], least_hz: float, most_hz: float
) -> float:
    """To within a hertz or two, from how far its phase turns in an eighth of the samples."""
    size = len(samples) - (lag := len(samples) // 8)
    powers = _powers(samples[lag:], rate, ignored_hz, 2 * rate / size)
    rough = float(_BAND_HZ[np.argmax(powers * ((least_hz <= _BAND_HZ) & (most_hz >= _BAND_HZ)))])
    its_probe = probe(size, rate, rough)
    turn = (its_probe @ samples[lag:]) * np.conj(its_probe @ samples[:size])
    return rough + float(np.angle(turn * np.exp(-2j * np.pi * rough * lag / rate))) * rate / (
        2 * np.pi * lag
    )


def impurity(
    samples: Samples, rate: float, hertz: float, ignored_hz: Sequence[float], is_buzzer: bool
) -> float:
    """The power of all else, over that of a steady sine of this pitch.

    A buzzer's harmonics are left out, and so is what we are playing.
    """
    size = len(samples)
    its_probe = probe(size, rate, hertz)
    phasor = its_probe @ samples
    rest = samples - (phasor * np.conj(its_probe)).real / window(size)
    ignored_hz = [*ignored_hz, *(k * hertz for k in range(2, 7) if is_buzzer)]
    powers = _powers(rest, rate, ignored_hz, 1.8 * rate / size)
    # A sine spreads over as many of the band's pitches as this.
    spread = 1.5 * rate / size / (_BAND_HZ[1] - _BAND_HZ[0])
    return float(powers.sum() / spread / (abs(phasor) ** 2 + 1e-20))
