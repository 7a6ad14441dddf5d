"""Judges which of a track's marks are Morse, and which are a voice, a knock or noise."""

from itertools import compress, groupby, pairwise
from typing import NamedTuple

import numpy as np

from hub.sound.reading.marks import Mark, dit_of, quantile
from hub.sound.reading.points import points_of
from hub.sound.reading.spectrogram import Spectrogram
from hub.sound.reading.stretches import Floats

# An over must earn so many points. To start or end it costs more, the shorter the gap there.
_OVER_COST, _GAPS_MS, _CUT_COSTS = 11, (150, 500, 1500), (8, 3, 0)
# What is left is judged again with so many more points a mark, and is then only reported.
_BENEFIT_OF_DOUBT, _DOUBTFUL_OVER_COST = 2.5, 30
# One pitch that is switched on and off sounds like Morse, however rough it is.
_SWITCHED_RIVALS, _SWITCHED_CONTRAST = 0.05, 10
# A mark is faint under this share of the track's usual amplitude, or this level over the noise.
_FAINT_SHARE, _FAINT_LEVEL = 0.22, 3.5
# A faint mark with fewer points than this is noise, even in the middle of an over.
_STRAY_POINTS = -1
_CLICK_DITS, _CLICK_REACH_MS, _CLICK_RIVALS = 1.2, 32, 8
# A carrier is no tone. Several in a row may be Morse, but are too slow for the decoder.
_CARRIER_MS, _FEWEST_SLOW_MARKS = 2000, 3
# Noise at one pitch, such as a rumble, has little contrast. So has faint Morse, but it is steady.
_LEAST_CONTRAST, _LEAST_STEADY_CONTRAST, _STEADY_HZ = 6, 4.6, 2.2
_QUICK_DIT_MS, _FEWEST_QUICK_MARKS, _MOST_BETWEEN = 30, 12, 0.2


class Over(NamedTuple):
    """A stretch of keying along one track. Stations that take turns may share it."""

    marks: list[Mark]
    is_readable: bool


def find_overs(marks: list[Mark], spectrogram: Spectrogram) -> list[Over]:
    if not marks:
        return []
    faint = _FAINT_SHARE * quantile([mark.amplitude for mark in marks], 0.5)
    marks = _without_clicks(marks, faint, spectrogram)
    starts, ends, hertz, amplitudes, _, contrasts, *_ = np.array(marks).T
    rivals = spectrogram.rivals(starts, ends, hertz) / amplitudes**2
    points = points_of(marks, rivals)
    is_sure = _best_choice(marks, points, _OVER_COST)
    is_switched = (rivals < _SWITCHED_RIVALS) & (contrasts > _SWITCHED_CONTRAST)
    doubted = np.where(is_switched, points.clip(-1), points) + _BENEFIT_OF_DOUBT
    doubted[is_sure] = -np.inf
    is_doubtful = _best_choice(marks, doubted, _DOUBTFUL_OVER_COST)
    overs = []
    judged = zip(is_sure, is_doubtful, marks, points.tolist(), strict=True)
    for (sure, doubtful), group in groupby(judged, key=lambda each: each[:2]):
        if not (sure or doubtful):
            continue
        taken = [
            mark
            for *_, mark, its_points in group
            if its_points > _STRAY_POINTS or (mark.level > _FAINT_LEVEL and mark.amplitude > faint)
        ]
        if over := _as_a_whole(taken, sure):
            overs.append(over)
    return overs


def _as_a_whole(marks: list[Mark], is_sure: bool) -> Over | None:
    """Some sounds are told from Morse only by all their marks together."""
    if not (tones := [mark for mark in marks if mark.length < _CARRIER_MS]):
        return Over(marks, is_readable=False) if len(marks) >= _FEWEST_SLOW_MARKS else None
    steps_hz = [abs(after.hertz - before.hertz) for before, after in pairwise(tones)]
    is_steady = bool(steps_hz) and quantile(steps_hz, 0.5) < _STEADY_HZ
    contrast = quantile([tone.contrast for tone in tones], 0.5)
    if contrast < (_LEAST_STEADY_CONTRAST if is_steady else _LEAST_CONTRAST):
        return Over(tones, is_readable=False) if is_steady else None
    if _is_chatter(tones):  # If steady, it is a teleprinter. If not, it may be rough Morse.
        return None if is_steady else Over(tones, is_readable=False)
    return Over(tones, is_sure)


def _without_clicks(marks: list[Mark], faint: float, spectrogram: Spectrogram) -> list[Mark]:
    """The edges of a louder neighbour's tones are heard on this track as short, faint marks."""
    starts, ends, hertz, amplitudes, *_ = np.array(marks).T
    is_click = (amplitudes < faint) & (ends - starts < _CLICK_DITS * dit_of(marks))
    if is_click.any():
        rivals = spectrogram.rivals(starts - _CLICK_REACH_MS, ends + _CLICK_REACH_MS, hertz)
        is_click &= rivals > _CLICK_RIVALS * amplitudes**2
    return list(compress(marks, ~is_click))


def _is_chatter(marks: list[Mark]) -> bool:
    """It is as quick as the quickest Morse, but many of its tones are between a dit and a dah."""
    if len(marks) < _FEWEST_QUICK_MARKS:
        return False
    edges = np.diff(np.ravel([mark[:2] for mark in marks]))
    tone_ms, gap_ms = (quantile(edges[at::2].tolist(), 0.15) for at in (0, 1))
    dit_ms = (tone_ms + gap_ms) / 2
    is_between = np.abs((edges[::2] - tone_ms) / dit_ms - 1) < 0.45
    return bool(dit_ms < _QUICK_DIT_MS and is_between.mean() > _MOST_BETWEEN)


def _best_choice(marks: list[Mark], points: Floats, over_cost: float) -> list[bool]:
    """Which marks to take for the most points, by Viterbi's method."""
    if points.clip(0).sum() <= over_cost:
        return [False] * len(marks)
    gaps = [np.inf, *(after.start - before.end for before, after in pairwise(marks))]
    cuts = np.interp(gaps, _GAPS_MS, _CUT_COSTS).tolist()
    # The most points so far, if the latest mark is left out and if it is taken. Each way says
    # whether the mark before was taken, in those two cases.
    left_out, taken, ways = 0.0, -np.inf, []
    for gain, cut in zip(points.tolist(), cuts, strict=True):
        ended, begun = taken - cut, left_out - cut - over_cost
        ways.append((ended > left_out, taken > begun))
        left_out, taken = max(left_out, ended), max(taken, begun) + gain
    choice = [bool(taken > left_out)]
    for way in ways[:0:-1]:
        choice.append(way[choice[-1]])
    return choice[::-1]
