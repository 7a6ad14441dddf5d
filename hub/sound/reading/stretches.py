"""Cuts sound of any length into stretches, each with some of its neighbours for context."""

from collections.abc import Iterable, Iterator
from math import ceil, inf
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.floating]
Phasors = NDArray[np.complexfloating]

RATE = 4000
"""Of a stretch's phasors. They have no negative pitches, so they hold all pitches up to this."""

_STRETCH_S, _CONTEXT_S, _EDGE_S = 30, 5, 0.5
_HIGHEST_RATE = 12_000
# Hum and rumble lie under the first of these.
_BAND_HZ = (90, 170, 3900, 3990)
_ALIKE = 0.98


class Stretch(NamedTuple):
    channels: list[Phasors]
    start_s: float
    own_from_s: float
    own_to_s: float
    """The tones that start between these are its own, and not a neighbour's."""


def stretches_of(blocks: Iterable[Floats], rate: int) -> Iterator[Stretch]:
    """Each block has a row for each moment, and a column for each channel."""
    group = max(1, rate // _HIGHEST_RATE)
    thin_rate, held, count = rate / group, list[Floats](), 0
    length, context = round(_STRETCH_S * thin_rate), round(_CONTEXT_S * thin_rate)
    # Silence at each end of the sound, so that a tone there has an edge.
    edge = round(_EDGE_S * thin_rate)
    first, own_from = -edge, -inf
    for block in _thinned(blocks, group):
        if not held:
            held, count = [np.zeros((edge, block.shape[1]), np.float32)], edge
        held.append(block)
        count += len(block)
        while count >= length + 2 * context + edge:
            samples, own_to = np.concatenate(held), first + context + length
            channels = _channels(samples[: length + 2 * context], thin_rate)
            yield Stretch(channels, first / thin_rate, own_from / thin_rate, own_to / thin_rate)
            held, count = [samples[length:]], count - length
            first, own_from = first + length, own_to
    if held:
        samples = np.concatenate([*held, np.zeros((edge, held[0].shape[1]), np.float32)])
        yield Stretch(_channels(samples, thin_rate), first / thin_rate, own_from / thin_rate, inf)


def _thinned(blocks: Iterable[Floats], group: int) -> Iterator[Floats]:
    """Morse needs no high rate. Samples that are not numbers, in a damaged file, become silence."""
    left = None
    for block in blocks:
        both = block if left is None else np.concatenate((left, block))
        used = len(both) - len(both) % group
        left, sound = both[used:], both[:used]
        if not np.abs(sound).max(initial=0) < 1e6:
            sound = np.nan_to_num(sound, posinf=0, neginf=0).clip(-1e6, 1e6)
        yield sum((sound[at::group] for at in range(1, group)), sound[::group]) / np.float32(group)


def _channels(samples: Floats, rate: float) -> list[Phasors]:
    """Those that differ. A mix of them could cancel, or add another receiver's noise."""
    seconds = 2 * ceil(len(samples) / rate / 2 - 1e-3)
    size, kept = round(seconds * rate), list[Phasors]()
    for channel in samples.T:
        spectrum = np.fft.rfft(channel, size)[: seconds * RATE]
        ramps = np.interp(np.arange(len(spectrum)) / seconds, _BAND_HZ, (0, 1, 1, 0))
        spectrum *= np.sin(np.pi / 2 * ramps.astype(np.float32)) ** 2 * (2 * seconds * RATE / size)
        phasors = np.fft.ifft(spectrum, seconds * RATE)[: int(len(samples) / rate * RATE)]
        if phasors.any() and not any(_are_alike(phasors, other) for other in kept):
            kept.append(phasors.astype(np.complex64))
    return kept


def _are_alike(one: Phasors, other: Phasors) -> bool:
    return bool(abs(np.vdot(one, other)) > _ALIKE * np.linalg.norm(one) * np.linalg.norm(other))
