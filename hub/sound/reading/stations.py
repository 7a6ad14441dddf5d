"""Tells stations apart by their pitch, a word at a time, though each may drift."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import chain, count, pairwise
from math import inf
from typing import NamedTuple

import numpy as np

from hub.rhythm import MS
from hub.sound.reading.marks import Mark, dit_of

_MOST_STATIONS = 64
_PAUSE_DITS, _LEAST_PAUSE_MS = 4.5, 200
# A step in pitch: one that is still the same station, one that ends a word, and one of tuning.
_SAME_HZ, _JUMP_HZ, _RETUNED_HZ = 7, 45, 120
_DRIFTING_HZ_S = 2
_REMEMBERED_MS, _LONGEST_DRIFT_MS = 3000, 20_000
_TURN_MS, _OVERLAP_MS = 600, 20
# A tone on the border may be found by the stretches on both sides, or just beyond it by each.
_BORDER_MS = 100


class Tone(NamedTuple):
    start_ns: int
    end_ns: int
    hertz: float
    station: int
    """They are numbered from 1."""
    is_turn: bool
    """Another station has had its say since this one's last tone."""


class _Course(NamedTuple):
    """The straight line that fits some marks' pitches."""

    middle_ms: float
    hertz: float
    drift_hz_s: float
    spread_hz: float

    def at(self, time_ms: float) -> float:
        return self.hertz + self.drift_hz_s * (time_ms - self.middle_ms) / 1000


@dataclass(slots=True, eq=False)
class _Station:
    number: int
    marks: list[Mark] = field(default_factory=list)
    """Its latest."""
    course: _Course = field(init=False)
    began_ms: float = -inf
    """When it last broke a silence."""
    over_end_ms: float = -inf


class Stations:
    def __init__(self) -> None:
        self._stations: list[_Station] = []
        self._numbers = count(1)

    def tones_of(self, overs: list[list[Mark]], from_ms: float, to_ms: float) -> list[Tone]:
        """Those that start between these times, in order."""
        latest, tones = dict[int, _Station](), list[Tone]()
        words = sorted((word, at) for at, over in enumerate(overs) for word in _words(over))
        for word, over in words:
            if word[0].start < from_ms + _BORDER_MS and (known := self._known_by(word)):
                latest[over] = known
                fresh = [mark for mark in word if mark.start > known.marks[-1].end]
            else:
                known, fresh = None, word
            if own := [mark for mark in fresh if from_ms - _BORDER_MS <= mark.start < to_ms]:
                latest[over] = known or self._sender_of(own[0], _course_of(word), latest.get(over))
                latest[over].over_end_ms = overs[over][-1].end
                tones += self._add(latest[over], own)
        return sorted(tones)

    def _known_by(self, word: list[Mark]) -> _Station | None:
        """The station that the stretch before gave some of these marks to."""
        for station in reversed(self._stations):
            if any(mark.is_same(known) for known in station.marks[-12:] for mark in word):
                return station
        return None

    def _sender_of(self, first: Mark, course: _Course, on_track: _Station | None) -> _Station:
        """`on_track` sent the word before this one on its track."""
        silent = [each for each in self._stations if each.marks[-1].end < first.start + _OVERLAP_MS]
        silent.sort(key=lambda each: (each is not on_track, abs(each.course.hertz - course.hertz)))
        fitting = [each for each in silent if _step_hz(each, first, course) <= 0]
        choices = chain(
            (each for each in fitting if first.start - each.marks[-1].end < _REMEMBERED_MS),
            (each for each in silent if _is_retuned(each, first, course, each is on_track)),
            fitting,
        )
        return next(choices, None) or _Station(next(self._numbers))

    def _add(self, station: _Station, marks: list[Mark]) -> Iterator[Tone]:
        start_ms, ended_ms = marks[0].start, station.marks[-1].end if station.marks else -inf
        others = [each for each in self._stations if each is not station]
        is_turn = start_ms - ended_ms > _TURN_MS and any(
            ended_ms < other.began_ms and other.marks[-1].end < start_ms for other in others
        )
        if start_ms - ended_ms > _TURN_MS:
            station.began_ms = start_ms
        both = station.marks + marks
        station.marks = [mark for mark in both if mark.end > marks[-1].end - _REMEMBERED_MS]
        station.course = _course_of(station.marks)
        self._stations = [*others[1 - _MOST_STATIONS :], station]
        for mark in marks:
            start_ns = round(max(mark.start, ended_ms + 1, 0) * MS)
            end_ns, hertz = max(start_ns + 1, round(mark.end * MS)), station.course.at(mark.middle)
            yield Tone(start_ns, end_ns, hertz, station.number, is_turn and mark is marks[0])


def _words(marks: list[Mark]) -> Iterator[list[Mark]]:
    pause_ms, word = max(_PAUSE_DITS * dit_of(marks), _LEAST_PAUSE_MS), marks[:1]
    for before, mark in pairwise(marks):
        if mark.start - before.end > pause_ms or abs(mark.hertz - before.hertz) > _JUMP_HZ:
            yield word
            word = []
        word.append(mark)
    yield word


def _course_of(marks: list[Mark]) -> _Course:
    times, hertz = np.array([(mark.middle / 1000, mark.hertz) for mark in marks]).T
    middle, mean = times.mean(), hertz.mean()
    times, hertz = times - middle, hertz - mean
    # Marks that are close together say little of a drift.
    drift = times @ hertz / (times @ times + 0.005)
    return _Course(1000 * middle, mean, drift, np.abs(hertz - drift * times).max())


def _step_hz(station: _Station, first: Mark, after: _Course) -> float:
    """How much further its pitch moved in the silence than its drift and wobble would explain."""
    before, last = station.course, station.marks[-1]
    silence_s = min(first.middle - last.middle, _LONGEST_DRIFT_MS) / 1000
    drifts = [0, *(c.drift_hz_s for c in (before, after) if abs(c.drift_hz_s) > _DRIFTING_HZ_S)]
    step = after.at(first.middle) - before.at(last.middle)
    beyond = max(min(drifts) * silence_s - step, step - max(drifts) * silence_s)
    return beyond - _SAME_HZ - 2 * max(before.spread_hz, after.spread_hz)


def _is_retuned(station: _Station, first: Mark, after: _Course, is_on_track: bool) -> bool:
    """A receiver may follow a drift in steps, and a step may come in the middle of a word."""
    last = station.marks[-1]
    is_in_word = first.start - last.end < _LEAST_PAUSE_MS
    if is_on_track:
        may_step = is_in_word or abs(station.course.drift_hz_s) > 2 * _DRIFTING_HZ_S
    else:
        may_step = is_in_word and station.over_end_ms <= last.end
    return may_step and _step_hz(station, first, after) < _RETUNED_HZ
