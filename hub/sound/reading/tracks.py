"""Finds the pitches at which something is keyed, and follows each as it drifts."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from hub.sound.reading.spectrogram import BIN_HZ, FRAMES_A_STEP, Spectrogram, beside
from hub.sound.reading.stretches import Floats

Indexes = NDArray[np.intp]

_LEAST_HZ, _MOST_HZ = 150, 3900
# In the units of evidence, of which a step of clear keying earns the most.
_MOST_EVIDENCE, _MOST_SAVED = 3.0, 7.0
_STEP_COST, _DRIFT_COST = 0.3, 1.5
# A track grows both ways from a place with the first, and is kept if it gathers the second.
_LEAST_SEED, _ENOUGH = 0.7, 2.5
# So much weaker than the loudest sound of its moment, a tone is most likely a by-product of that.
_FAINTEST = 1e-4
_RESTLESS_HZ, _MOST_RESTLESS = 4, 0.45
_OWN_BINS, _MARGIN_STEPS = 3, 4
# In frames. A strong signal is followed over the shortest, and a weak one averaged over them all.
_SPANS, _TRUST_IN_SPAN = (60, 12, 3), 40.0


class Track(NamedTuple):
    first_frame: int
    hertz: Floats
    noise: Floats
    """Both are for each frame."""


def find_tracks(spectrogram: Spectrogram) -> Iterator[Track]:
    """The clearest first. A track may turn out to be a voice, or noise."""
    evidence = _evidence(spectrogram)
    past, future = _saved_up(evidence), _saved_up(evidence[::-1])[::-1]
    through = np.where(evidence > _LEAST_SEED, past + future - evidence, 0)
    is_taken = np.zeros(evidence.shape, bool)
    for place in np.argsort(-through, axis=None)[: np.count_nonzero(through > _ENOUGH)].tolist():
        step, pitch = divmod(place, evidence.shape[1])
        if is_taken[step, pitch]:
            continue
        before = _walk(past[:step][::-1], is_taken[:step][::-1], pitch)
        after = _walk(future[step + 1 :], is_taken[step + 1 :], pitch)
        path, first = np.array([*before[::-1], pitch, *after]), step - len(before)
        steps = np.arange(first, first + len(path))
        is_taken[steps[:, None], path[:, None] + np.arange(-_OWN_BINS, _OWN_BINS + 1)] = True
        if evidence[steps, path].clip(0).sum() > _ENOUGH:
            margins = min(first, _MARGIN_STEPS), min(len(evidence) - 1 - steps[-1], _MARGIN_STEPS)
            path = path[np.arange(-margins[0], len(path) + margins[1]).clip(0, len(path) - 1)]
            if track := _track(spectrogram, first - margins[0], path):
                yield track


def _evidence(spectrogram: Spectrogram) -> Floats:
    """That a tone is at each pitch in each step. Where there is none, it is below zero."""
    steps, noise = spectrogram.steps, spectrogram.noise
    # A whistle stands out from the noise too, but never stops.
    floor = np.maximum(noise, 2 * spectrogram.quietest)
    floor += _FAINTEST * steps.max(axis=1, keepdims=True)
    highest = np.maximum.reduce(np.moveaxis(beside(steps, _OWN_BINS), 2, 0))
    evidence = np.log(steps / floor / 2).clip(0, _MOST_EVIDENCE) * (steps / highest) - _STEP_COST
    hertz = np.arange(steps.shape[1]) * BIN_HZ
    return np.where((hertz > _LEAST_HZ) & (hertz < _MOST_HZ), evidence, -2 * _MOST_SAVED)


def _saved_up(evidence: Floats) -> Floats:
    """Along the best path to each place, as in Viterbi's method.

    Only so much is kept. That carries a path through a pause, but not over to another station.
    """
    totals, saved = np.empty_like(evidence), np.zeros(evidence.shape[1] + 2, evidence.dtype)
    for step, its_evidence in enumerate(evidence):
        best = np.maximum(np.maximum(saved[:-2], saved[2:]) - _DRIFT_COST, saved[1:-1])
        totals[step] = best + its_evidence
        saved[1:-1] = np.minimum(np.maximum(totals[step], 0), _MOST_SAVED)
    return totals


def _walk(totals: Floats, is_taken: NDArray[np.bool_], pitch: int) -> list[int]:
    """The pitch at each further step, for as long as something lies ahead."""
    path = []
    for row, taken in zip(totals, is_taken, strict=True):
        lower, same, higher = row[pitch - 1 : pitch + 2].tolist()
        best, move = max((same, 0), (lower - _DRIFT_COST, -1), (higher - _DRIFT_COST, 1))
        if best <= 0 or taken[pitch := pitch + move]:
            break
        path.append(pitch)
    return path


def _track(spectrogram: Spectrogram, first_step: int, path: Indexes) -> Track | None:
    """Each frame's peak gives a pitch between the bins, which counts for more the clearer it is."""
    noise = spectrogram.noise[np.arange(first_step, first_step + len(path)), path]
    near = (np.arange(len(path))[:, None] + np.arange(-2, 3)).clip(0, len(path) - 1)
    noise = np.repeat(np.sort(noise[near], axis=1)[:, 2], FRAMES_A_STEP)
    path, first = np.repeat(path, FRAMES_A_STEP), first_step * FRAMES_A_STEP
    frames = np.arange(first, first + len(path))[:, None]
    peaks = path - 2 + spectrogram.frames[frames, path[:, None] + np.arange(-2, 3)].argmax(axis=1)
    lower, power, higher = spectrogram.frames[frames, peaks[:, None] + np.arange(-1, 2)].T
    rise, fall = np.log(power / lower), np.log(power / higher)
    measured = peaks + (rise - fall) / (rise + fall).clip(0.1) / 2
    weights = (power / noise - 4).clip(0, 300) * (np.minimum(rise, fall) >= 0)
    if _is_overtone_of_voice(measured, weights, power / spectrogram.loudest[frames[:, 0]]):
        return None
    bins = _smoothed(path, weights + 0.01, _SPANS[0])
    for span in _SPANS:
        trusted = weights / (1 + ((measured - bins) / 3) ** 4)
        bins += _smoothed(measured - bins, trusted, span, _TRUST_IN_SPAN)
    return Track(first, bins * BIN_HZ, noise)


def _is_overtone_of_voice(bins: Floats, weights: Floats, shares: Floats) -> bool:
    """Speech has hundreds a minute, and to judge each one would take most of the time.

    It is weaker than some other pitch, and its own pitch moves from one frame to the next.
    """
    pairs = np.minimum(weights[:-1], weights[1:])
    restless = pairs @ (np.abs(np.diff(bins)) * BIN_HZ > _RESTLESS_HZ)
    return bool(restless > _MOST_RESTLESS * pairs.sum() and weights @ shares < weights.sum() / 2)


def _smoothed(values: Floats | Indexes, weights: Floats, span: int, doubt: float = 0) -> Floats:
    """A weighted mean about each value, drawn toward zero where the weights are less than doubt."""
    shape = np.hanning(2 * span + 1)
    sums, counts = (np.convolve(each, shape)[span:-span] for each in (values * weights, weights))
    return np.asarray(sums / (counts + doubt))
