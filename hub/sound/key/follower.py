"""Follows one pitch, and finds where its tones start and end.

A room goes on ringing after a tone, so no level of loudness marks an edge. But only the key itself
changes the sound suddenly. So an edge is the peak of a step: how far the pitch's amplitude and
phase are from where they were heading a moment before.

Times and lengths are in hops, of about a millisecond.
"""

import cmath
import math
from collections import deque
from collections.abc import Sequence
from typing import NamedTuple

from hub.sound.key.spectrum import Samples, impurity, probe

HOP = 8
"""Samples."""

_WINDOW, _LAG = 12, 6
_HALF_AFTER, _PEAK_AFTER = 5, 9
"""From an edge to where its step has half risen, and to its peak."""
# How long after the peak it is judged. A start needs enough of its tone to tell it from a voice.
_WAIT_FOR_START, _WAIT_FOR_END, _JUDGED = 10, 9, 16
_SHORTEST, _REFLECTIONS_LAST, _FADES_WITHIN, _STAYS_FADED = 18, 60, 30, 16
# Of the usual step.
_LEAST_STEP, _FULL_STEP, _END_STEP, _FADED = 0.3, 0.65, 0.66, 0.15
_MOST_LEFT, _MOST_LEFT_IF_LOW = 1.5, 0.85
_MOST_IMPURITY, _MOST_IMPURITY_IN_OVER, _IN_OVER = 0.06, 0.6, 1500
_MOST_OFF_AT_START_HZ, _MOST_OFF_HZ, _HIGHEST_VOICE_HZ = 14, 8, 390
_HEEDED = 0.25  # How far one tone moves the pitch and the usual step.


class Change(NamedTuple):
    at: float
    is_down: bool
    is_like_a_key: bool = True
    """For an end: the tone kept its pitch, and stopped at once."""


class Follower:
    def __init__(self, rate: float, hertz: float, usual_step: float, is_buzzer: bool) -> None:
        self.usual_step = usual_step
        self.is_down = False
        self.is_trusted = False
        """Its last tone was a key's, so the next is given the benefit of the doubt."""
        self.changed_at = -1e9
        self._rate, self._is_buzzer = rate, is_buzzer
        self._phasors = deque([0j] * (_FADES_WITHIN + 1), maxlen=_FADES_WITHIN + 1)
        self._steps = deque([0.0] * _FADES_WITHIN, maxlen=_FADES_WITHIN)
        self._peak, self._peak_at = 0.0, 0
        self._start_step = 0.0
        self._faded_at: int | None = None
        self._drift = 0j
        self._tune(hertz)

    def step(self, now: int, samples: Samples, played_hz: Sequence[float]) -> Change | None:
        """`samples` end at `now`."""
        phasor = complex(self._probe @ samples[-_WINDOW * HOP :])
        expected = self._phasors[-_LAG] * self._turn
        self._phasors.append(phasor)
        step, age = abs(phasor - expected), now - _PEAK_AFTER - self.changed_at
        self._steps.append(step)
        if age < _SHORTEST:
            return None
        if self.is_down and step < _END_STEP / 2 * self._start_step:
            self._drift += phasor * expected.conjugate()
        if step > max(self._least_step(age), self._peak):
            self._peak, self._peak_at = step, now
        if not self._peak:
            return self._watch_for_fade(now) if self.is_down else None
        waited = now - self._peak_at
        if waited < (_WAIT_FOR_END if self.is_down else _WAIT_FOR_START):
            return None
        peak, self._peak, before = self._peak, 0.0, self._level(waited + _PEAK_AFTER - 2)
        judged = samples[-_JUDGED * HOP :]
        found = impurity(judged, self._rate, self.hertz, played_hz, self._is_buzzer)
        is_edge = (
            self._is_end(peak, before, found)
            if self.is_down
            else self._is_start(peak, before, found, age)
        )
        return self._change(now - self._risen(waited) - _HALF_AFTER, peak) if is_edge else None

    def _risen(self, waited: int) -> float:
        """How long ago the step passed half of its peak. Reflections hardly move that."""
        steps, half = self._steps, self._steps[-1 - waited] / 2
        for ago in range(waited, waited + _WINDOW):
            if steps[-2 - ago] <= half:
                return ago + (steps[-1 - ago] - half) / (steps[-1 - ago] - steps[-2 - ago])
        return waited + _PEAK_AFTER - _HALF_AFTER

    def _level(self, ago: int = 0) -> float:
        return abs(self._phasors[-1 - ago])

    def _least_step(self, age: float) -> float:
        """The walls send back a smaller copy of each step, soon after it."""
        if self.is_down:
            return _END_STEP * self._start_step
        return (_FULL_STEP if age < _REFLECTIONS_LAST else _LEAST_STEP) * self.usual_step

    def _watch_for_fade(self, now: int) -> Change | None:
        """For an oscillator that has no sudden end. An echo can cancel a tone too, but slowly."""
        level, step = self._level(), self._start_step
        if level > _FADED * step:
            self._faded_at = None
        elif self._faded_at is None and level < max(0.05 * step, 0.3 * self._level(_FADES_WITHIN)):
            self._faded_at = now
        if self._faded_at is not None and now - self._faded_at >= _STAYS_FADED:
            return self._change(self._faded_at - _WINDOW, 0)
        return None

    def _is_start(self, step: float, before: float, found: float, age: float) -> bool:
        level, earlier = self._level(), self._level(_LAG)
        is_usual = _FULL_STEP * self.usual_step <= step < 1.5 * self.usual_step
        if self.is_trusted and is_usual and age < _IN_OVER:
            return level > max(0.3 * step, 0.5 * earlier) and found < _MOST_IMPURITY_IN_OVER
        # An echo may add to a tone or take from it, but a voice swells, and a knock dies away.
        is_steady = 0.5 * step < level < 2.2 * step and 0.6 * earlier < level < 1.6 * earlier
        is_sudden = (is_usual and level > 0.7 * before) or step >= 1.5 * before
        turn = self._phasors[-1] * (self._phasors[-1 - _LAG] * self._turn).conjugate()
        is_in_tune = abs(self._off_hz(turn)) < _MOST_OFF_AT_START_HZ
        return is_steady and is_sudden and is_in_tune and found < _MOST_IMPURITY

    def _is_end(self, step: float, before: float, found: float) -> bool:
        """Another sound makes a step too. With none to blame, the rest is the room's ringing."""
        is_alone = found < _MOST_IMPURITY and 0.75 < step / self._start_step < 1.3
        return is_alone or self._level() < max(0.8 * before, self._start_step)

    def _change(self, at: float, step: float) -> Change:
        """An end with no step is one that faded."""
        self.is_down, self.changed_at = not self.is_down, at
        if self.is_down:
            self._start_step, self._drift, self._faded_at = step, 0j, None
            return Change(at, True)
        off_hz = self._off_hz(self._drift)
        # A voice's note makes steps too, but unequal ones, and it goes on sounding after them.
        left = self._level() / self._start_step
        self.is_trusted = step > 0 and abs(off_hz) < _MOST_OFF_HZ and left < _MOST_LEFT
        is_even = all(0.7 < each / self._start_step < 1.45 for each in (step, self.usual_step))
        is_no_voice = self.hertz > _HIGHEST_VOICE_HZ or (is_even and left < _MOST_LEFT_IF_LOW)
        if self.is_trusted:
            self.usual_step += _HEEDED * (self._start_step - self.usual_step)
            self._tune(self.hertz + _HEEDED * off_hz)
        return Change(at, False, self.is_trusted and is_no_voice)

    def _off_hz(self, turn: complex) -> float:
        return cmath.phase(turn) * self._rate / (2 * math.pi * _LAG * HOP)

    def _tune(self, hertz: float) -> None:
        self.hertz = hertz
        self._probe = probe(_WINDOW * HOP, self._rate, hertz)
        self._turn = cmath.exp(2j * math.pi * hertz * _LAG * HOP / self._rate)
