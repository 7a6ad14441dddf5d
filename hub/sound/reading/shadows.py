"""Drops keying that is only the shadow of other keying.

One key can show at many pitches: in a buzzer's overtones, in distortion, and on another channel.
It can also show upside down, as a beacon's second pitch, or a whistle that the receiver's gain
lets up in every gap.
"""

from itertools import pairwise, permutations

import numpy as np

from hub.sound.reading.judgement import Over
from hub.sound.reading.marks import Mark, dit_of, quantile

_EDGE_MS = 14
# So many marks, and such a share of them, do not coincide with another station's by chance.
_ENOUGH_MARKS, _MOST_EDGES, _MOST_TIME = 6, 0.6, 0.85
_MUCH_WEAKER, _OVERTONE = 0.25, 0.03
_WORD_GAP_DITS = (5, 12)


def without_shadows(overs: list[Over]) -> list[Over]:
    upright, kept = list(overs), list[Over]()
    for one, other in permutations(range(len(overs)), 2):
        if _is_inverse(_during(overs[one].marks, overs[other].marks), overs[other].marks):
            upright[one] = _without(upright[one], _during(upright[one].marks, overs[other].marks))
    for over in sorted((each for each in upright if each.marks), key=_rank, reverse=True):
        copied = 0
        for better in kept:
            over = _without(over, _found_twice(_during(over.marks, better.marks), better.marks))
            if (during := _during(over.marks, better.marks)) and _is_copy(during, better.marks):
                over, copied = _without(over, during), copied + len(during)
        # A few marks that are left of a shadow were never judged by themselves.
        if len(over.marks) > min(copied, _ENOUGH_MARKS):
            kept.append(over)
    return kept


def _rank(over: Over) -> tuple[bool, float]:
    """Of overtones that are about as loud, the lowest wins."""
    return over.is_readable, sum(m.amplitude * m.length / m.hertz**0.25 for m in over.marks)


def _during(marks: list[Mark], others: list[Mark]) -> list[Mark]:
    start, end = others[0].start - _EDGE_MS, others[-1].end + _EDGE_MS
    return [mark for mark in marks if mark.end > start and mark.start < end]


def _without(over: Over, marks: list[Mark]) -> Over:
    dropped = set(marks)
    return Over([mark for mark in over.marks if mark not in dropped], over.is_readable)


def _found_twice(marks: list[Mark], others: list[Mark]) -> list[Mark]:
    return [
        mark
        for mark, other in zip(marks, _nearest(marks, others), strict=True)
        if mark.is_same(other)
    ]


def _nearest(marks: list[Mark], others: list[Mark]) -> list[Mark]:
    if not marks:
        return []
    borders = [(before.end + after.start) / 2 for before, after in pairwise(others)]
    return [others[at] for at in np.searchsorted(borders, [mark.middle for mark in marks])]


def _is_copy(marks: list[Mark], others: list[Mark]) -> bool:
    if _fits(marks, [each.start for each in others], [each.end for each in others]):
        return True
    pairs = list(zip(marks, _nearest(marks, others), strict=True))
    shared_ms = sum(
        max(0, min(mark.end, other.end + _EDGE_MS) - max(mark.start, other.start - _EDGE_MS))
        for mark, other in pairs
    )
    if shared_ms < _MOST_TIME * sum(mark.length for mark in marks):
        return False
    ratio = quantile([max(a.hertz, b.hertz) / min(a.hertz, b.hertz) for a, b in pairs], 0.5)
    loudness = quantile([mark.amplitude / other.amplitude for mark, other in pairs], 0.5)
    return abs(ratio - round(ratio)) < _OVERTONE or loudness < _MUCH_WEAKER


def _is_inverse(marks: list[Mark], others: list[Mark]) -> bool:
    """If each fills the other's gaps, the much louder is upright, or else the more like Morse."""
    starts, ends = [each.start for each in others], [each.end for each in others]
    if len(others) < _ENOUGH_MARKS or not _fits(marks, starts=ends, ends=starts):
        return False
    own, other = (quantile([mark.amplitude for mark in each], 0.5) for each in (marks, others))
    if max(own, other) > 2 * min(own, other):
        return own < other
    return _likeness(marks) < _likeness(_during(others, marks))


def _likeness(marks: list[Mark]) -> tuple[int, float]:
    """Morse has no tone as long as a word's gap, and its tones are longer than its other gaps."""
    least_ms, most_ms = (dits * dit_of(marks) for dits in _WORD_GAP_DITS)
    too_long = sum(least_ms < mark.length < most_ms for mark in marks)
    return -too_long, sum(mark.length for mark in marks if mark.length < least_ms)


def _fits(marks: list[Mark], starts: list[float], ends: list[float]) -> bool:
    """Whether enough of the marks start at one of these starts, and end at one of these ends."""
    if len(marks) < _ENOUGH_MARKS:
        return False
    early, late = (
        np.abs(np.subtract.outer([mark[at] for mark in marks], edges)).min(axis=1)
        for at, edges in enumerate((starts, ends))
    )
    return bool((np.maximum(early, late) < _EDGE_MS).mean() > _MOST_EDGES)
