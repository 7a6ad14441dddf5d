"""Turns a microphone's samples into key-downs and key-ups, once it has found the key's pitch.

A pure tone starts a trial: a follower whose tones go nowhere. When it has heard a few that start
and end as a key's do, and are no copy of what the loudspeaker has played, it takes over.
"""

from collections import deque
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from hub.sound.key.follower import HOP, Change, Follower
from hub.sound.key.spectrum import Samples, impurity, probe, strongest_pitch

_WORKING_RATE = 8000
_LEAST_HZ, _MOST_HZ, _ALIKE_HZ = 292, 1300, 10
# Two played tones beat, and can then seem to be one that is over 40 Hz from either.
_NEAR_PLAYED_HZ = 60
# The rest of these are in hops.
_KEPT, _LOOKED_AT, _LOOKS_EVERY, _RUN_UP = 128, 24, 4, 64
_MOST_IMPURITY, _QUIETEST = 0.05, 0.0005
# An echo from a Bluetooth loudspeaker is this late. A neighbour's page can be ahead of ours.
_LATEST_ECHO, _EARLIEST_ECHO, _ECHO_JITTER = 700, -300, 12
_TRIAL_LASTS, _TRIAL_GIVES_WAY, _LONG_TONE = 3000, 400, 380
_STARTS_TO_LEARN, _STARTS_TO_CHANGE = 3, 6
_DOUBT, _SURE = 2, 12  # In tones that were like a key's.


class Edge(NamedTuple):
    ms: float
    """Since the first sample."""
    is_down: bool


class _Played(NamedTuple):
    hertz: float
    start: float
    end: float


@dataclass(slots=True)
class _Trial:
    follower: Follower
    heard_at: int
    starts: list[float] = field(default_factory=list)
    has_long_tone: bool = False


class KeyDetector:
    def __init__(self, rate: float) -> None:
        self._group = max(1, int(rate / _WORKING_RATE + 0.5))
        self._rate = rate / self._group
        self._hop_ms = 1000 * HOP / self._rate
        self._unused: Samples = np.zeros(0)
        self._samples: Samples = np.zeros(_KEPT * HOP)
        self._now = 0
        self._follower: Follower | None = None
        self._faith = 0
        self._trial: _Trial | None = None
        self._played: deque[_Played] = deque(maxlen=2000)
        self._played_hz: list[float] = []

    @property
    def hertz(self) -> float | None:
        """The key's pitch, once it is known."""
        return self._follower.hertz if self._follower else None

    def note_played(self, hertz: float, start_ms: float, end_ms: float) -> None:
        """A tone from our own loudspeaker. Tell it as soon as it is scheduled."""
        self._played.append(_Played(hertz, start_ms / self._hop_ms, end_ms / self._hop_ms))

    def feed(self, samples: ArrayLike) -> list[Edge]:
        """Any number of samples, from -1 to 1."""
        unused = np.concatenate((self._unused, np.asarray(samples, dtype=np.float64)))
        used = len(unused) - len(unused) % (self._group * HOP)
        fresh, self._unused = unused[:used].reshape(-1, self._group).mean(axis=1), unused[used:]
        both, changes = np.concatenate((self._samples, fresh)), []
        for end in range(HOP, len(fresh) + 1, HOP):
            self._samples, self._now = both[end : end + _KEPT * HOP], self._now + 1
            changes += self._step()
        return [Edge(change.at * self._hop_ms, change.is_down) for change in changes]

    def _step(self) -> list[Change]:
        now, follower = self._now, self._follower
        if now % _LOOKS_EVERY == 0:
            self._find_played()
            # The loudspeaker may have come to a trial's pitch since it began.
            if self._trial and self._is_played(self._trial.follower.hertz):
                self._trial = None
        if follower and (change := follower.step(now, self._samples, self._played_hz)):
            self._trial = None
            if not change.is_down:
                self._weigh(change)
            return [change]
        if follower and (follower.is_down or now - follower.changed_at < _TRIAL_GIVES_WAY):
            return []
        if trial := self._trial:
            self._try(trial, now, self._samples)
        if now % _LOOKS_EVERY == 0:
            self._look_for_a_tone()
        return self._take_over(self._trial) if self._trial else []

    def _weigh(self, end: Change) -> None:
        """Now and then a voice passes a trial. It does not go on as a key does, and is dropped."""
        if self._faith < _SURE:
            self._faith += 1 if end.is_like_a_key else -_DOUBT
        if self._faith < 0:
            self._follower = None

    def _find_played(self) -> None:
        played, now = self._played, self._now
        while played and played[0].end < now - _TRIAL_LASTS * _STARTS_TO_CHANGE:
            played.popleft()
        sounding = (each for each in played if each.start <= now <= each.end + _LATEST_ECHO)
        self._played_hz = list({each.hertz: None for each in sounding})

    def _is_played(self, hertz: float) -> bool:
        return any(abs(hertz - k * f) < _NEAR_PLAYED_HZ for f in self._played_hz for k in (1, 2, 3))

    def _look_for_a_tone(self) -> None:
        if self._trial and self._now - self._trial.heard_at > _TRIAL_LASTS:
            self._trial = None
        trial, played_hz = self._trial, self._played_hz
        quiet_for = self._now - trial.heard_at if trial else _TRIAL_LASTS
        if trial and quiet_for < (_TRIAL_GIVES_WAY if trial.starts else _LOOKED_AT):
            return
        samples, rate = self._samples[-_LOOKED_AT * HOP :], self._rate
        strongest = strongest_pitch(samples, rate, played_hz, _LEAST_HZ, _MOST_HZ)
        # A buzzer's strongest pitch may be a harmonic.
        pitches = (strongest / k for k in (1, 2, 3, 4) if strongest / k >= _LEAST_HZ)
        pure = (f for f in pitches if impurity(samples, rate, f, played_hz, True) < _MOST_IMPURITY)
        hertz = next(pure, None)
        if hertz is None or self._is_played(hertz):
            return
        level = float(abs(probe(len(samples), rate, hertz) @ samples))
        is_on_trial = trial and trial.starts and abs(hertz - trial.follower.hertz) < _ALIKE_HZ
        if level < _QUIETEST or (trial and is_on_trial and level < 3 * trial.follower.usual_step):
            return
        is_buzzer = impurity(samples, rate, hertz, played_hz, False) > _MOST_IMPURITY / 2
        self._trial = _Trial(Follower(rate, hertz, 0.8 * level, is_buzzer), self._now)
        for back in range(_RUN_UP, -1, -1):  # So that this very tone counts.
            self._try(self._trial, self._now - back, self._samples[: (_KEPT - back) * HOP])

    def _try(self, trial: _Trial, now: int, samples: Samples) -> None:
        change = trial.follower.step(now, samples, self._played_hz)
        if change is None:
            return
        trial.heard_at = self._now
        if change.is_down:
            trial.starts = [*trial.starts[1 - _STARTS_TO_CHANGE :], change.at]
        elif change.is_like_a_key:
            trial.has_long_tone |= change.at - trial.starts[-1] >= _LONG_TONE
        else:
            trial.starts, trial.has_long_tone = [], False

    def _take_over(self, trial: _Trial) -> list[Change]:
        """Only at the start of a tone, which is then the first to be keyed."""
        needed = _STARTS_TO_CHANGE if self._follower else _STARTS_TO_LEARN - trial.has_long_tone
        is_start = trial.follower.is_down and trial.heard_at == self._now
        if not is_start or len(trial.starts) < needed or self._is_echo(trial.starts):
            return []
        self._follower, self._trial, self._faith = trial.follower, None, _DOUBT
        return [Change(trial.starts[-1], True)]

    def _is_echo(self, starts: list[float]) -> bool:
        """At any pitch: a neighbour's loudspeaker has the room's rhythm, but not our pitches."""
        played = [each.start for each in self._played]
        lags = (starts[0] - each for each in played)
        return any(
            all(any(abs(start - lag - each) <= _ECHO_JITTER for each in played) for start in starts)
            for lag in lags
            if _EARLIEST_ECHO <= lag <= _LATEST_ECHO
        )
