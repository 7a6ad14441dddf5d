"""Finds which pitch is being keyed, from moment to moment, and brings it down to zero hertz."""

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

Floats = NDArray[np.floating]
Phasors = NDArray[np.complexfloating]

_LEAST_HZ, _MOST_HZ = 150, 3600
_FRAME_S, _FRAMES_A_BLOCK = 0.064, 8
_NEIGHBOURS = 12
# In the units of evidence, of which a clear signal earns some three in a block.
_DRIFT_COST, _JUMP_COST = 1.0, 20.0
_BLOCKS_AVERAGED = 3


class Track(NamedTuple):
    hertz: Floats
    """For each block."""
    block_s: float
    evidence: float


def find_track(samples: Floats, rate: float, former_hz: float | None) -> Track | None:
    """It stays with one station through pauses, and moves on when another has taken over."""
    size = _smooth_size(_FRAME_S * rate)
    samples = np.pad(samples, (0, -len(samples) % (size * _FRAMES_A_BLOCK)))
    blocks = len(samples) // (size * _FRAMES_A_BLOCK)
    bin_hz, block_s = rate / size, size * _FRAMES_A_BLOCK / rate
    first, last = int(_LEAST_HZ / bin_hz), int(min(_MOST_HZ, rate / 2.1) / bin_hz)
    if not blocks or last - first < 2 * _NEIGHBOURS:
        return None
    frames = samples.reshape(-1, size)
    spectra = np.fft.rfft(frames * np.hanning(size).astype(np.float32))[:, first:last]
    power = spectra.real**2 + spectra.imag**2
    if not (loudest := power.max()):
        return None
    keyed = power.reshape(blocks, _FRAMES_A_BLOCK, -1).mean(axis=1)
    floor = _floor_of(power, keyed) + 1e-5 * keyed.max(axis=1, keepdims=True) + 1e-9 * loudest
    # Between two bands that are both clear of their own noise, the louder is the one that is meant.
    loudness = np.log(keyed / keyed.max(axis=1, keepdims=True).clip(1e-9 * loudest) + 1e-3)
    evidence = np.maximum(np.log(np.maximum(keyed / floor, 1) / 2) + 0.3 * loudness, 0)
    start = np.zeros(last - first)
    if former_hz:
        start[np.abs(np.arange(first, last) * bin_hz - former_hz) > 2 * bin_hz] = -_JUMP_COST / 2
    path = _best_path(evidence, start)
    hertz = (first + _centres(keyed, path)) * bin_hz
    return Track(hertz, block_s, float(evidence[np.arange(blocks), path].sum()))


def at_zero_hertz(samples: Floats, rate: float, track: Track) -> Phasors:
    """The amplitude and phase at the track's pitch, for each millisecond."""
    starts = np.ceil(np.arange(int(len(samples) * 1000 / rate) + 1) * rate / 1000).astype(int)
    turns = np.empty(len(samples), np.float32)
    size, turned = round(track.block_s * rate), 0.0
    for at in range(0, len(samples), size):
        each = track.hertz[min(at // size, len(track.hertz) - 1)] / rate
        part = turned + each * np.arange(min(size, len(samples) - at))
        turns[at : at + size], turned = part - np.floor(part), (turned + each * size) % 1
    angles = turns * np.float32(2 * np.pi)
    real, imaginary = (
        np.add.reduceat((samples * wave(angles))[: starts[-1]], starts[:-1])
        for wave in (np.cos, np.sin)
    )
    return np.asarray((real - 1j * imaginary) * (2000 / rate))


def _smooth_size(wanted: float) -> int:
    """A length with small factors, whose transform is quick."""
    unit = 1 << max(0, int(np.log2(max(wanted, 1))) - 3)
    return unit * min((8, 9, 10, 12, 15, 16), key=lambda each: abs(each * unit - wanted))


def _floor_of(power: Floats, keyed: Floats) -> Floats:
    """A keyed tone stands out from the pitches beside it, and unlike a whistle it also stops."""
    padded = np.pad(keyed, ((0, 0), (_NEIGHBOURS, _NEIGHBOURS)), mode="reflect")
    beside = np.median(sliding_window_view(padded, 2 * _NEIGHBOURS + 1, axis=1)[..., ::2], axis=2)
    return np.asarray(np.maximum(beside, 2 * np.quantile(power, 0.07, axis=0)))


def _best_path(evidence: Floats, scores: Floats) -> NDArray[np.intp]:
    """Viterbi's way, over pitches."""
    places = np.arange(evidence.shape[1])
    came_from = np.empty(evidence.shape, np.intp)
    for block, its_evidence in enumerate(evidence):
        best = np.full_like(places, np.argmax(scores))
        sources = np.stack((places, np.roll(places, 1), np.roll(places, -1), best))
        options = scores[sources] - np.array([[0], [_DRIFT_COST], [_DRIFT_COST], [_JUMP_COST]])
        chosen = options.argmax(axis=0)
        came_from[block], scores = sources[chosen, places], options[chosen, places] + its_evidence
    path = np.empty(len(evidence), np.intp)
    path[-1] = np.argmax(scores)
    for block in range(len(evidence) - 1, 0, -1):
        path[block - 1] = came_from[block, path[block]]
    return path


def _centres(keyed: Floats, path: NDArray[np.intp]) -> Floats:
    """Between the bins: the middle of the power near the path, over a few seconds."""
    centres, offsets = np.empty(len(path)), np.arange(-2, 3)
    for block, place in enumerate(path):
        near = keyed[max(0, block - _BLOCKS_AVERAGED) : block + _BLOCKS_AVERAGED + 1]
        power = near[:, np.clip(place + offsets, 0, keyed.shape[1] - 1)].sum(axis=0)
        power = power - power.min() + 1e-30
        centres[block] = place + power @ offsets / power.sum()
    return centres
