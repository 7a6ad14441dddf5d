"""Gives each mark points, which are roughly the logarithm of its odds of being Morse.

No one sign settles it, as real signals drift, chirp and fade. The weights began as a logistic
regression of made and real Morse against speech, music, typing and a receiver's noise.
`python -m benchmarks.sound` shows what a change to them does.
"""

import numpy as np

from hub.sound.reading.marks import Mark
from hub.sound.reading.stretches import Floats

_NEIGHBOURS = np.array([-1, 1, -2, 2, -3, 3, -4, 4])
_FASTEST_DRIFT_HZ_S = 55
_FOR_A_LONE_MARK = 1.5
# A mark with so many points of its own loses only a few for its neighbours.
_PLAINLY_A_TONE, _MOST_LOST = 11, 4


def points_of(marks: list[Mark], rivals: Floats) -> Floats:
    """`rivals` is the greatest power at another pitch, over each mark's own."""
    starts, ends, _, _, _, contrasts, flatness, *_ = np.array(marks).T
    points = (
        3.5
        # A tone is flat, is longer than a click, and has no chord of other pitches with it.
        + 20 * (flatness.clip(0.7, 0.95) - 0.75)
        + 4 * np.log((ends - starts).clip(15, 40) / 40)
        - 1.2 * np.log(rivals.clip(0.003, 3))
        # Its gaps are quiet.
        + 8 * np.log(contrasts.clip(3, 5) / 5)
    )
    if len(marks) == 1:
        return np.asarray(points + _FOR_A_LONE_MARK)
    most_lost = np.where(points > _PLAINLY_A_TONE, _MOST_LOST, np.inf)
    return np.asarray(points - np.minimum(_oddness(marks), most_lost))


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
