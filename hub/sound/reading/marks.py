"""Finds where the sound along a track is on and where it is off. Lengths are in milliseconds.

A mark is such a time of sound. Whether it is a tone of Morse is judged later.
"""

from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from hub.sound.reading.spectrogram import FRAME_S, WINDOW_MS
from hub.sound.reading.stretches import RATE, Floats, Phasors
from hub.sound.reading.tracks import Track

# A longer window lets in less noise, but blurs whatever is shorter than itself.
_WINDOWS_MS = (8, 12, 18, 26, 36, 50, 70, 100, 140)
_FIRST_WINDOW_MS = 36
_LEVEL_STEP_MS = 20
_HALF, _DEEPEST_FADE = 0.5, 0.2
# These are times the noise.
_LEAST_THRESHOLD, _MOST_THRESHOLD = 1.7, 2.2
_LEAST_PEAK, _SURE, _LOUD, _CLEAR = 2.3, 3.5, 7.5, 15.0
# Of a tone's amplitude, so much may be left in a gap.
_MOST_LEAK = 0.15
_SHORTEST_MS = 13
_JUMP_HZ, _SAME_HZ, _FURTHEST_HZ = 7, 30, 35
_QUIETEST_OF_NOISE, _LEAST_NOISE_SHARE = 0.18, 0.1
_A_MS, _LAG_MS = RATE // 1000, 4


class Mark(NamedTuple):
    start: float
    end: float
    hertz: float
    amplitude: float
    level: float
    """Its greatest amplitude, over that of the noise."""
    contrast: float
    """Its mean amplitude, over what its track has at its quietest."""
    flatness: float
    """Its mean amplitude over its greatest."""
    glide_hz: float
    """From its first half to its second."""
    channel: int = 0

    @property
    def length(self) -> float:
        return self.end - self.start

    @property
    def middle(self) -> float:
        return (self.start + self.end) / 2

    def shifted(self, by_ms: float) -> "Mark":
        return Mark(self.start + by_ms, self.end + by_ms, *self[2:])

    def is_same(self, other: "Mark") -> bool:
        """Whether one sound was found twice."""
        is_near = self.channel == other.channel and abs(self.hertz - other.hertz) < _SAME_HZ
        return is_near and self.start < other.end and other.start < self.end


class _Run(NamedTuple):
    start: float
    end: float
    level: float


def find_marks(sound: Phasors, track: Track) -> list[Mark]:
    """A first look tells the speed and the strength, which suit the second to this signal."""
    first_ms, frames_ms = round(track.first_frame * FRAME_S * 1000), 1000 * FRAME_S
    frames = np.arange(len(track.hertz)) * frames_ms
    sound = sound[first_ms * _A_MS :][: round(len(frames) * frames_ms) * _A_MS]
    if len(sound) < 10 * _LEVEL_STEP_MS * _A_MS:
        return []
    hertz = np.interp(np.arange(len(sound) // _A_MS) + 0.5, frames, track.hertz)
    phasors = _at_zero_hertz(sound, hertz)
    steps = (np.arange(len(phasors) // _LEVEL_STEP_MS) + 0.5) * _LEVEL_STEP_MS
    noise = np.sqrt(np.interp(steps, frames, track.noise) * WINDOW_MS)
    smooth = _smoothed(phasors, _FIRST_WINDOW_MS)
    # A loud signal's own clicks pass for noise beside it, but its gaps show how little there is.
    in_gaps = _quietest(np.abs(smooth)) * _FIRST_WINDOW_MS**0.5 / _QUIETEST_OF_NOISE
    noise *= max(min(in_gaps / np.median(noise), 1), _LEAST_NOISE_SHARE)
    solid = [run for run in _runs(smooth, noise, _FIRST_WINDOW_MS) if run.level > _SURE]
    if not solid:
        return []
    dit_ms = dit_of(solid)
    # The noise's amplitude goes with the root of the bandwidth.
    level = quantile([run.level for run in solid], 0.1) / _FIRST_WINDOW_MS**0.5
    usable = [each for each in _WINDOWS_MS if each <= 1.5 * dit_ms] or [_WINDOWS_MS[0]]
    # A long window would lose a tone whose pitch jumps, so more noise is the lesser harm there.
    wanted = _LOUD if np.abs(np.diff(track.hertz)).max() > _JUMP_HZ else _CLEAR
    clear = [each for each in usable if level * each**0.5 >= wanted] or usable[-1:]
    window_ms = _window_for(phasors, solid, clear, level * float(np.median(noise)))
    least = min(max(_HALF * (level * window_ms**0.5 - 1), _LEAST_THRESHOLD), _MOST_THRESHOLD)
    smooth = _smoothed(phasors, window_ms)
    runs = [r for r in _runs(smooth, noise, window_ms, dit_ms, least) if r.level >= _LEAST_PEAK]
    # One that the track's end cuts off is found whole on the track that goes on from there.
    whole = [
        r
        for r in _mended(runs, dit_ms)
        if window_ms / 2 < r.start < r.end < len(smooth) - window_ms / 2
    ]
    return [mark.shifted(first_ms) for mark in _measured(whole, smooth, hertz)]


def quantile(values: list[float], share: float) -> float:
    """For a short list, numpy's takes far longer."""
    ordered, (at, rest) = sorted(values), divmod(share * (len(values) - 1), 1)
    return ordered[int(at)] * (1 - rest) + ordered[int(at) + (rest > 0)] * rest


def _at_zero_hertz(sound: Phasors, hertz: Floats) -> Phasors:
    """The amplitude and phase at a pitch that changes, for the middle of each millisecond."""
    turns = np.cumsum(np.repeat(hertz / RATE, _A_MS))
    angles = (turns - np.floor(turns)).astype(np.float32) * np.float32(2 * np.pi)
    turned = np.empty(len(angles), np.complex64)
    turned.real, turned.imag = np.cos(angles), -np.sin(angles)
    turned *= sound[: len(turned)]
    # A triangle of weights keeps out the pitches that would otherwise fold down onto this one.
    padded = np.pad(turned, (_A_MS // 2 - 1, _A_MS))
    weights = (np.bartlett(2 * _A_MS + 1)[1:-1] / _A_MS).tolist()
    return np.asarray(sum(w * padded[at::_A_MS][: len(hertz)] for at, w in enumerate(weights)))


def _shape(window_ms: int) -> Floats:
    shape = np.hanning(window_ms + 3)[1:-1]
    return np.asarray(shape / shape.sum())


def _smoothed(phasors: Phasors, window_ms: int) -> Phasors:
    shape = _shape(window_ms).astype(np.float32)
    real, imaginary = (np.convolve(part, shape, "same") for part in (phasors.real, phasors.imag))
    return np.asarray(real + 1j * imaginary)


def _window_for(phasors: Phasors, solid: list[_Run], clear: list[int], amplitude: float) -> int:
    """Of those that are clear of the noise, the shortest that keeps other stations out of gaps."""
    if len(clear) == 1:
        return clear[0]
    is_gap, room = np.ones(len(phasors), bool), clear[-1] // 2 + 10
    is_gap[:room] = is_gap[-room:] = False
    for run in solid:
        is_gap[max(0, int(run.start) - room) : int(run.end) + room] = False
    if not len(gaps := np.flatnonzero(is_gap)[::16]):
        return clear[0]
    leaks = []
    for each in clear:
        windows = sliding_window_view(phasors, each + 1)[gaps - each // 2]
        leaks.append(quantile(np.abs((windows * _shape(each)).sum(axis=1)).tolist(), 0.95))
    most = max(_MOST_LEAK * amplitude, 2 * min(leaks))
    return next(each for each, leak in zip(clear, leaks, strict=True) if leak <= most)


def _runs(
    smooth: Phasors, noise: Floats, window_ms: int, dit_ms: float = 150, least: float = 2.2
) -> list[_Run]:
    """Where the sound is over half of what tones have just there, and `least` times the noise."""
    loudness, noise = np.abs(smooth), noise / window_ms**0.5
    peaks = loudness[: len(noise) * _LEVEL_STEP_MS].reshape(-1, _LEVEL_STEP_MS).max(axis=1)
    reach_ms = max(dit_ms, window_ms)
    level = _around(_around(peaks, reach_ms, np.max), reach_ms / 2, np.mean) - noise / 2
    level = np.maximum(level, _DEEPEST_FADE * _around(peaks, 300, np.max))
    # Some transmitters are still heard, faintly, with the key up.
    level = np.maximum(level, 3 * _quietest(loudness))
    times = (np.arange(len(peaks)) + 0.5) * _LEVEL_STEP_MS
    threshold = np.interp(np.arange(len(loudness)), times, np.maximum(_HALF * level, least * noise))
    above = np.concatenate(([-1.0], loudness - threshold, [-1.0]))
    if not len(crossings := np.flatnonzero(np.diff(above > 0))):
        return []
    # Between two milliseconds. Each of them stands for the middle of its own.
    exact = crossings - 0.5 + above[crossings] / (above[crossings] - above[crossings + 1])
    greatest = np.maximum.reduceat(np.append(loudness, 0), crossings)[::2]
    levels = greatest / np.interp(crossings[::2], times, noise)
    return list(map(_Run, exact[::2].tolist(), exact[1::2].tolist(), levels.tolist()))


def _quietest(loudness: Floats) -> float:
    some = loudness[:: _LEVEL_STEP_MS // 2]
    return float(np.partition(some, len(some) // 7)[len(some) // 7]) + 1e-12


def _around(values: Floats, reach_ms: float, reduce: Callable[..., Any]) -> Floats:
    reach = min(round(reach_ms / _LEVEL_STEP_MS), len(values) - 1)
    padded = np.concatenate((values[reach:0:-1], values, values[-2 : -reach - 2 : -1]))
    return np.asarray(reduce(sliding_window_view(padded, len(values)), axis=0))


def dit_of(runs: Sequence[_Run | Mark]) -> float:
    """The shorter of a dit and the gap after one. Most gaps in Morse are of that kind."""
    gaps = [after.start - before.end for before, after in pairwise(runs)]
    length = quantile([run.end - run.start for run in runs], 0.25)
    return (length + min(quantile(gaps, 0.25), length)) / 2 if gaps else length


def _mended(runs: list[_Run], dit_ms: float) -> list[_Run]:
    """Joins a tone that noise has cut in two, and drops clicks and what is too faint."""
    joined, dits_ms = list[_Run](), list[float]()
    for at, run in enumerate(runs):
        # A quicker station may take a turn.
        near = [each for each in runs[max(0, at - 5) : at + 6] if each.level > _LOUD]
        its_dit_ms = min(dit_ms, dit_of(near)) if len(near) > 5 else dit_ms
        level = max(joined[-1].level, run.level) if joined else 0
        if joined and run.start - joined[-1].end < (0.25 if level > _LOUD else 0.35) * its_dit_ms:
            joined[-1] = _Run(joined[-1].start, run.end, level)
        else:
            joined.append(run)
            dits_ms.append(its_dit_ms)
    kept = []
    for at, run in enumerate(joined):
        levels = [each.level for each in joined[max(0, at - 3) : at + 4]]
        strength = run.level / min(quantile(levels, 0.5), _CLEAR)
        if (run.end - run.start) * min(1, strength) >= max(0.36 * dits_ms[at], _SHORTEST_MS):
            kept.append(run)
    return kept


def _measured(runs: list[_Run], smooth: Phasors, hertz: Floats) -> list[Mark]:
    """A run far from the track's pitch is another station's, and is left to its own track."""
    if not runs:
        return []
    starts, ends, levels = np.array(runs).T
    first, last = np.rint(starts).astype(int), np.rint(ends).astype(int)
    loudness, middle, edges = np.abs(smooth), (first + last) // 2, np.ravel((first, last), "F")
    means, pitches = (np.add.reduceat(v, edges)[::2] / (last - first) for v in (loudness, hertz))
    # How far the phase turns in a few milliseconds tells how far the pitch is from the track's.
    turns = np.pad(smooth[_LAG_MS:] * smooth[:-_LAG_MS].conj(), _LAG_MS // 2)
    halves = np.add.reduceat(turns, np.ravel((first, middle, last), "F")).reshape(-1, 3).T[:2]
    early, late, off = np.angle((*halves, halves.sum(axis=0))) * 1000 / (2 * np.pi * _LAG_MS)
    glides = late - early + hertz[(middle + last) // 2] - hertz[(first + middle) // 2]
    contrasts, flatness = (
        means / _quietest(loudness),
        means / np.maximum.reduceat(loudness, edges)[::2],
    )
    rows = np.stack((starts, ends, pitches + off, means, levels, contrasts, flatness, glides), 1)
    return [Mark(*row) for row in rows[np.abs(off) < _FURTHEST_HZ].tolist()]
