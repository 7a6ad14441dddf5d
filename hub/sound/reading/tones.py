"""From a pitch's amplitude and phase, a millisecond at a time, to its tones."""

from collections.abc import Callable
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from hub.sound.reading.pitch import Floats, Phasors

# A longer window lets in less noise, but blurs whatever is shorter than itself.
_WINDOWS_MS = (8, 12, 18, 26, 36, 50, 70, 100, 140)
_FIRST_WINDOW_MS, _CLEAR = 36, 12.0
_LEVEL_STEP_MS = 20
_NOISE_WINDOW_MS, _BESIDE_HZ = 50, (0, -170, -130, -90, 90, 130, 170)
_HALF, _DEEPEST_FADE = 0.5, 0.2
# These are times the noise.
_LEAST_THRESHOLD, _LEAST_PEAK, _NOISE_NEVER_REACHES, _SURE = 1.7, 2.9, 3.0, 3.3
_OVER_GAP_MS, _LONGEST_DAH_MS = 2000, 1500

Reducer = Callable[..., Any]


class Run(NamedTuple):
    start: float
    end: float
    level: float
    """Its greatest amplitude, over that of the noise."""
    off_hz: float
    """From the pitch that was followed."""
    flatness: float
    """Its mean amplitude over its greatest."""

    @property
    def length(self) -> float:
        return self.end - self.start


def find_tones(phasors: Phasors) -> list[Run]:
    """A first look tells the speed and the strength, which suit the second to this signal."""
    if len(phasors) < 10 * _LEVEL_STEP_MS:
        return []
    noise = _noise_of(phasors)
    solid = [run for run in _runs(phasors, noise, _FIRST_WINDOW_MS) if run.level > _SURE]
    if not solid:
        return []
    dit_ms = _dit_of(solid)
    # The noise's amplitude goes with the root of the bandwidth.
    level = float(np.quantile([run.level for run in solid], 0.1)) / _FIRST_WINDOW_MS**0.5
    usable = [each for each in _WINDOWS_MS if each <= 1.25 * dit_ms] or [_WINDOWS_MS[0]]
    window_ms = next((each for each in usable if level * each**0.5 >= _CLEAR), usable[-1])
    least = min(max(_HALF * (level * window_ms**0.5 - 1), _LEAST_THRESHOLD), _NOISE_NEVER_REACHES)
    overs = _overs(_runs(phasors, noise, window_ms, dit_ms, least))
    return [run for over in overs if _is_morse(mended := _mended(over, dit_ms)) for run in mended]


def _smoothed(phasors: Phasors, window_ms: int) -> Phasors:
    shape = np.hanning(window_ms + 3)[1:-1]
    return np.convolve(phasors, shape / shape.sum(), "same")


def _runs(
    phasors: Phasors, noise: Floats, window_ms: int, dit_ms: float = 150, least: float = 2.2
) -> list[Run]:
    """Where the sound is over half of what tones have just there, and `least` times the noise."""
    smooth, noise = _smoothed(phasors, window_ms), noise / window_ms**0.5
    loudness = np.abs(smooth)
    peaks = loudness[: len(noise) * _LEVEL_STEP_MS].reshape(-1, _LEVEL_STEP_MS).max(axis=1)
    reach_ms = max(dit_ms, window_ms)
    level = _around(_around(peaks, reach_ms, np.max), reach_ms / 2, np.mean) - noise / 2
    level = np.maximum(level, _DEEPEST_FADE * _around(peaks, 600, np.max))
    times = (np.arange(len(peaks)) + 0.5) * _LEVEL_STEP_MS
    threshold = np.interp(np.arange(len(loudness)), times, np.maximum(_HALF * level, least * noise))
    above = np.concatenate(([-1.0], loudness - threshold, [-1.0]))
    crossings = np.flatnonzero(np.diff(above > 0))
    # Between two milliseconds. Each of them stands for the middle of its own.
    exact = crossings - 0.5 + above[crossings] / (above[crossings] - above[crossings + 1])
    runs = []
    for (first, last), (start, end) in zip(
        crossings.reshape(-1, 2), exact.reshape(-1, 2), strict=True
    ):
        part = smooth[first:last]
        peak = float(loudness[first:last].max())
        turn = np.vdot(part[:-4], part[4:])
        off_hz = float(np.angle(turn)) * 1000 / (8 * np.pi)
        its_noise = noise[min(first // _LEVEL_STEP_MS, len(noise) - 1)]
        runs.append(Run(start, end, peak / its_noise, off_hz, float(np.abs(part).mean()) / peak))
    return runs


def _noise_of(phasors: Phasors) -> Floats:
    """Its root mean square in a window of 1 ms, for each step of the level.

    It is measured beside the pitch, where it shows even under a tone: a receiver's gain rises in
    every pause. Behind a narrow filter there is less there, so the quietest moments count too.
    """
    size, count = _NOISE_WINDOW_MS, len(phasors) // _LEVEL_STEP_MS
    frames = sliding_window_view(np.pad(phasors, size // 2, "reflect"), size)
    shape = np.hanning(size) / np.hanning(size).sum()
    probes = shape[:, None] * np.exp(-2j * np.pi * np.outer(np.arange(size), _BESIDE_HZ) / 1000)
    sounds = np.abs(frames[_LEVEL_STEP_MS // 2 :: _LEVEL_STEP_MS][:count] @ probes)
    on_pitch, beside = sounds[:, 0], np.median(sounds[:, 1:], axis=1)
    quietest = _around(on_pitch, 4000, lambda each, axis: np.quantile(each, 0.1, axis=axis), 25)
    # For noise alone, these two are such shares of its root mean square.
    noise = np.maximum(_around(beside, 300, np.median, 3) / 0.83, quietest / 0.45)
    return np.asarray(np.maximum(noise, 1e-4 * on_pitch.max() + 1e-9) * size**0.5)


def _around(values: Floats, reach_ms: float, reduce: Reducer, every: int = 1) -> Floats:
    reach = min(round(reach_ms / _LEVEL_STEP_MS), len(values) - 1)
    windows = sliding_window_view(np.pad(values, reach, mode="reflect"), 2 * reach + 1)
    reduced = reduce(windows[::every], axis=1)
    return np.asarray(np.interp(np.arange(len(values)), np.arange(0, len(values), every), reduced))


def _dit_of(runs: list[Run]) -> float:
    """The shorter of a dit and the gap after one. Most gaps in Morse are of that kind."""
    gaps = [after.start - before.end for before, after in pairwise(runs)]
    lengths = float(np.quantile([run.length for run in runs], 0.25))
    return (lengths + min(float(np.quantile(gaps, 0.25)), lengths)) / 2 if gaps else lengths


def _overs(runs: list[Run]) -> list[list[Run]]:
    """A weak run may be noise, and does not keep an over going."""
    overs: list[list[Run]] = []
    for run in runs:
        if run.level >= _LEAST_PEAK:
            if not overs or run.start - overs[-1][-1].end > _OVER_GAP_MS:
                overs.append([])
            overs[-1].append(run)
    return overs


def _mended(runs: list[Run], dit_ms: float) -> list[Run]:
    """Joins a tone that noise has cut in two, and drops clicks and what is too faint."""
    dit_ms = min(dit_ms, _dit_of(runs)) if len(runs) > 12 else dit_ms
    joined = runs[:1]
    for run in runs[1:]:
        before = joined[-1]
        is_weak = max(before.level, run.level) < _CLEAR / 2
        if run.start - before.end < (0.4 if is_weak else 0.25) * dit_ms:
            joined[-1] = max(before, run, key=lambda each: each.length)._replace(
                start=before.start, end=run.end, level=max(before.level, run.level)
            )
        else:
            joined.append(run)
    kept = []
    for at, run in enumerate(joined):
        near = [each.level for each in joined[max(0, at - 3) : at + 4]]
        strength = run.level / min(float(np.median(near)), _CLEAR)
        if run.length * min(1, strength) >= 0.42 * dit_ms:
            kept.append(run)
    return kept


def _is_morse(runs: list[Run]) -> bool:
    """Noise makes a few faint runs. A voice makes many, but at all sorts of pitches.

    A hum makes only long ones.
    """
    if all(run.length > _LONGEST_DAH_MS for run in runs):
        return False
    levels, pitches = np.array([(run.level, run.off_hz) for run in runs]).T
    level, flatness = np.median(levels), np.median([run.flatness for run in runs])
    wander_hz = np.quantile(np.abs(pitches - np.median(pitches)), 0.75)
    if len(runs) < 6:
        return bool(level > 10 and flatness > 0.9 and wander_hz < 1.5)
    return bool(level > 1.2 * _LEAST_PEAK and flatness > 0.75 and wander_hz < 2.5 + 10 / level)
