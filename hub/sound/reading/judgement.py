"""Judges which of a track's marks are Morse, and which are a voice, a knock or noise.

Each mark earns points, which are roughly the logarithm of its odds of being Morse. No one sign
settles it, as real signals drift, chirp and fade. The weights are rounded from a logistic
regression of made and real Morse against speech, music, typing and a receiver's noise.
"""

from itertools import compress, groupby, pairwise
from typing import NamedTuple

import numpy as np

from hub.sound.reading.marks import Mark, dit_of, quantile
from hub.sound.reading.spectrogram import Spectrogram
from hub.sound.reading.stretches import Floats

_NEIGHBOURS = np.array([-1, 1, -2, 2, -3, 3, -4, 4])
_FASTEST_DRIFT_HZ_S = 55
# An over must earn so many points. To start or end it costs more, the shorter the gap there.
_OVER_COST, _GAPS_MS, _CUT_COSTS = 11, (150, 500, 1500), (8, 3, 0)
_FOR_A_LONE_MARK = 1.5
# What is left is judged again with so many more points a mark, and is then only reported.
_BENEFIT_OF_DOUBT, _DOUBTFUL_OVER_COST = 2.5, 30
# A faint mark with fewer points than this is noise, even in the middle of an over.
_STRAY_POINTS, _STRAY_LEVEL, _FAINT = -1, 3.5, 0.22
_CLICK_DITS, _CLICK_MS, _CLICK_RIVALS = 1.2, 32, 8
# A carrier is no tone. Several in a row may be Morse, but are too slow for the decoder.
_CARRIER_MS, _FEWEST_SLOW_MARKS = 2000, 3
_TELEPRINTER_MS, _FEWEST_TELEPRINTER_MARKS, _TELEPRINTERS_SHARE = 30, 12, 0.2


class Over(NamedTuple):
    """A stretch of keying along one track. Stations that take turns may share it."""

    marks: list[Mark]
    is_readable: bool


def find_overs(marks: list[Mark], spectrogram: Spectrogram) -> list[Over]:
    if not marks:
        return []
    faint = _FAINT * quantile([mark.amplitude for mark in marks], 0.5)
    marks = _without_clicks(marks, faint, spectrogram)
    points = _points(marks, spectrogram)
    is_sure = _best_choice(marks, points, _OVER_COST)
    doubted = np.where(is_sure, -np.inf, points + _BENEFIT_OF_DOUBT)
    is_doubtful = _best_choice(marks, doubted, _DOUBTFUL_OVER_COST)
    overs = []
    judged = zip(is_sure, is_doubtful, marks, points.tolist(), strict=True)
    for (sure, doubtful), group in groupby(judged, key=lambda each: each[:2]):
        if not (sure or doubtful):
            continue
        taken = [
            mark
            for *_, mark, its_points in group
            if its_points > _STRAY_POINTS or (mark.level > _STRAY_LEVEL and mark.amplitude > faint)
        ]
        tones = [mark for mark in taken if mark.length < _CARRIER_MS]
        if tones and not _is_teleprinter(tones):
            overs.append(Over(tones, sure))
        elif not tones and len(taken) >= _FEWEST_SLOW_MARKS:
            overs.append(Over(taken, is_readable=False))
    return overs


def _without_clicks(marks: list[Mark], faint: float, spectrogram: Spectrogram) -> list[Mark]:
    """The edges of a louder neighbour's tones are heard on this track as short, faint marks."""
    starts, ends, hertz, amplitudes, *_ = np.array(marks).T
    is_click = (amplitudes < faint) & (ends - starts < _CLICK_DITS * dit_of(marks))
    if is_click.any():
        rivals = spectrogram.rivals(starts - _CLICK_MS, ends + _CLICK_MS, hertz)
        is_click &= rivals > _CLICK_RIVALS * amplitudes**2
    return list(compress(marks, ~is_click))


def _is_teleprinter(marks: list[Mark]) -> bool:
    """It is as quick as the quickest Morse, but many of its tones are between a dit and a dah."""
    if len(marks) < _FEWEST_TELEPRINTER_MARKS:
        return False
    edges = np.diff(np.ravel([mark[:2] for mark in marks]))
    tone_ms, gap_ms = (quantile(edges[at::2].tolist(), 0.15) for at in (0, 1))
    dit_ms = (tone_ms + gap_ms) / 2
    is_between = np.abs((edges[::2] - tone_ms) / dit_ms - 1) < 0.45
    return bool(dit_ms < _TELEPRINTER_MS and is_between.mean() > _TELEPRINTERS_SHARE)


def _points(marks: list[Mark], spectrogram: Spectrogram) -> Floats:
    starts, ends, hertz, amplitudes, _, contrasts, flatness, *_ = np.array(marks).T
    rivals = spectrogram.rivals(starts, ends, hertz) / amplitudes**2
    points = (
        3.5
        # A tone is flat, is longer than a click, and has no chord of other pitches with it.
        + 20 * (flatness.clip(0.7, 0.95) - 0.75)
        + 4 * np.log((ends - starts).clip(15, 40) / 40)
        - 1.2 * np.log(rivals.clip(0.003, 3))
        # Its gaps are quiet. Noise at one pitch, such as a rumble, only rises and falls.
        + 8 * np.log(contrasts.clip(3, 5) / 5)
    )
    if len(marks) == 1:
        return np.asarray(points + _FOR_A_LONE_MARK)
    # One that could stand alone loses only so much by bad company.
    return np.asarray(
        points - np.minimum(_oddness(marks), np.where(points > _OVER_COST, 4, np.inf))
    )


def _oddness(marks: list[Mark]) -> Floats:
    """The points that each loses for being unlike its neighbours."""
    starts, ends, hertz, amplitudes, levels, _, _, glides, _ = np.array(marks).T
    seconds, others = (starts + ends) / 2000, np.arange(len(marks))[:, None] + _NEIGHBOURS
    exists, others = (others >= 0) & (others < len(marks)), others.clip(0, len(marks) - 1)

    def differences(values: Floats) -> Floats:
        return np.asarray(values[others] - values[:, None])

    def least(costs: Floats) -> Floats:
        return np.asarray(np.where(exists, costs, np.inf).min(axis=1))

    # What the noise alone would do to a pitch.
    blur_hz, drift = (0.5 + 5 / levels)[:, None], _drift(hertz, seconds)
    steps = np.abs(differences(hertz) - drift[:, None] * differences(seconds)).clip(0, 30) / blur_hz
    unlikeness = (
        (differences(np.log(ends - starts)) / 0.1) ** 2
        + (differences(np.log(amplitudes)) / 0.15) ** 2
        + (differences(glides) / blur_hz / 2) ** 2
        + (steps / 2) ** 2
    )
    gaps = np.concatenate(([np.inf], starts[1:] - ends[:-1], [np.inf]))
    nearest_gaps = np.log(np.minimum(gaps[:-1], gaps[1:]).clip(1))
    # The next mark is no witness, as it may share that gap.
    gap_errors = np.where(np.abs(_NEIGHBOURS) > 1, np.abs(differences(nearest_gaps)), 1)
    return np.asarray(
        # A key makes the same few tones and gaps again and again, and a voice never does.
        1.2 * np.log1p(least(unlikeness).clip(0, 100))
        + 0.9 * np.log1p(least(gap_errors).clip(0, 1) / 0.05)
        # Its pitch holds, or moves evenly.
        + 0.9 * np.log1p((steps * exists)[:, :2].max(axis=1))
        + 1.2 * np.log1p(np.abs(drift))
    )


def _drift(hertz: Floats, seconds: Floats) -> Floats:
    """In hertz a second. A median, so that a step in the pitch is not taken for one."""
    if len(hertz) < 3:
        return np.zeros(len(hertz))
    slopes = np.diff(hertz) / np.diff(seconds)
    near = np.abs(np.arange(len(hertz))[:, None] + np.arange(-3, 3))
    near = np.where(near < len(slopes), near, 2 * len(slopes) - 2 - near).clip(0, len(slopes) - 1)
    middle = np.sort(slopes[near], axis=1)[:, 2:4].mean(axis=1)
    return np.asarray(middle.clip(-_FASTEST_DRIFT_HZ_S, _FASTEST_DRIFT_HZ_S))


def _best_choice(marks: list[Mark], points: Floats, over_cost: float) -> list[bool]:
    """Which marks to take for the most points, by Viterbi's method."""
    if points.clip(0).sum() <= over_cost:
        return [False] * len(marks)
    gaps = [np.inf, *(after.start - before.end for before, after in pairwise(marks))]
    left_out, taken, ways = 0.0, -np.inf, []
    for gain, cut in zip(
        points.tolist(), np.interp(gaps, _GAPS_MS, _CUT_COSTS).tolist(), strict=True
    ):
        ended, begun = taken - cut, left_out - cut - over_cost
        ways.append((ended > left_out, taken > begun))
        left_out, taken = max(left_out, ended), max(taken, begun) + gain
    choice = [bool(taken > left_out)]
    for way in ways[:0:-1]:
        choice.append(way[choice[-1]])
    return choice[::-1]
