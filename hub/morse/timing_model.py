"""What is known of one sender's timing, and what each tone or gap adds to it.

A fist has five lengths, in no fixed proportion: that allows for weighting, long dahs and wide
spacing. A bug adds one, and American Morse three more. They are estimated together, by a Kalman
filter on their logarithms, so that one tone already says something of all. A cost is a negative
log-likelihood.
"""

import json
from collections.abc import Sequence
from dataclasses import dataclass
from math import exp, log
from operator import sub
from pathlib import Path
from typing import Any

TIMING_MODELS = Path(__file__).with_name("timing_models.json")
DIT, DAH, GAP, LETTER_GAP, WORD_GAP = range(5)
# A bug times its own dits, but not its dahs. A hand leaves longer between two of those.
GAP_OF_DAHS, INNER_GAP, LONG_DAH, LONGEST_DAH = range(5, 9)
MARKS = ".-_ /_:=#"
"""How each of those parts is written."""

Matrix = Sequence[Sequence[float]]
Change = dict[int, Matrix]
"""Doubt to add to a model, by how many lengths it has."""

# How each length moves with a heavier weighting, and with wider spacing.
_WEIGHT = (1, 0.33, -1, -0.33, -0.14, -0.6, -0.33, 0.17, 0.11)
_SPACING = (0, 0, 0, 1, 1, 0, 0.6, 0, 0)
_ROUGHNESS = (0.85, 1.1, 1.15, 1, 1.3, 0.65, 0.6, 1, 1)
# Each of these lengths is at least so many times another.
_PLAIN = ((DAH, DIT, log(1.8)), (LETTER_GAP, GAP, log(1.8)), (WORD_GAP, LETTER_GAP, log(1.6)))
_APART = {
    5: _PLAIN,
    6: ((GAP_OF_DAHS, GAP, log(1.4)), (LETTER_GAP, GAP_OF_DAHS, log(1.5)), *_PLAIN),
    9: (
        *((DAH, DIT, log(1.8)), (LONG_DAH, DAH, log(1.4)), (LONGEST_DAH, LONG_DAH, log(1.2))),
        *((INNER_GAP, GAP, log(1.45)), (LETTER_GAP, INNER_GAP, log(1.25))),
        (WORD_GAP, LETTER_GAP, log(1.45)),
    ),
}
# Errors follow Student's t, so one outlier neither ends a good hypothesis nor drags it far.
_FREEDOM, _OUTLIER = 14, 8
# However exact a sender is, it may slip, and any may pause.
_SLIP, _PAUSE = 4.5, 3.5
_REMEMBERED = 25
# Between two dahs, in dits.
_BUGS_SHORTEST_GAP, _BUGS_GAP, _BUGS_LONGEST_GAP = log(1.3), log(1.8), log(2.1)
_BUGS_VARIANCE, _BUGS_MOST_WEIGHT = 0.15**2, log(1.5)
_LEAST_JITTERS, _MOST_JITTER = (0.05**2, 0.07**2), 0.28**2


def _covariance(speed: float, weight: float, spacing: float, own: Sequence[float]) -> Matrix:
    """Covariances, from the standard deviations of what moves lengths together, and each alone."""
    return [
        [
            speed**2
            + weight**2 * _WEIGHT[row] * _WEIGHT[column]
            + spacing**2 * _SPACING[row] * _SPACING[column]
            + (own[row] ** 2 if row == column else 0)
            for column in range(len(own))
        ]
        for row in range(len(own))
    ]


def _adjusted(
    covariance: Matrix, more: Matrix, gains: Sequence[float], shares: Sequence[float]
) -> Matrix:
    """Add a matrix, and take away the product of two vectors."""
    rows = zip(covariance, more, gains)  # noqa: B905  The keyword is slow.
    if len(shares) > 5:
        each = range(len(shares))
        return [[row[at] - k * shares[at] + m[at] for at in each] for row, m, k in rows]
    a, b, c, d, e = shares  # Written out, as this is most of what reading International costs.
    return [
        (v - k * a + m[0], w - k * b + m[1], x - k * c + m[2], y - k * d + m[3], z - k * e + m[4])
        for (v, w, x, y, z), m, k in rows
    ]


def _change(speed: float, spacing: float, own: float = 0) -> Change:
    return {count: _covariance(speed, 0, spacing, [own] * count) for count in _APART}


_DRIFT, NEW_SPEED, NEW_SPACING = _change(0.012, 0.004, 0.003), _change(0.6, 0), _change(0, 0.5)


@dataclass(slots=True)
class TimingModel:
    """Hypotheses share models, so none is ever changed."""

    lengths: Sequence[float]
    """Logarithms of milliseconds."""
    covariance: Matrix
    jitters: Sequence[float]
    """Variances, of what a keyer would make exact, and of all that is left to the hand."""
    evidence: Sequence[float] = (7, 4)
    """How many lengths each jitter rests on."""

    @property
    def has_gap_of_dahs(self) -> bool:
        return len(self.lengths) > GAP_OF_DAHS

    @property
    def dit(self) -> float:
        """The logarithm of a dit with no weighting."""
        return (self.lengths[DIT] + self.lengths[GAP]) / 2

    def ms(self, part: int) -> float:
        return exp(self.lengths[part])

    def cost_of(self, part: int, length: float) -> float:
        """The cost of taking a length for this part."""
        variance = self.covariance[part][part] + self.jitters[part > GAP] * _ROUGHNESS[part]
        error = length - self.lengths[part]
        cost = (_FREEDOM + 1) / 2 * log(1 + error * error / variance / _FREEDOM) + log(
            100 * variance
        ) / 2
        most = _PAUSE if part == WORD_GAP and error > 0 else _SLIP + 10 * error * error
        return cost if cost < most else most

    def after(self, part: int, length: float) -> "TimingModel":
        """Share the error among the estimates, as each is in doubt."""
        error, count, between = length - self.lengths[part], len(self.lengths), int(part > GAP)
        shares = self.covariance[part]
        if part == WORD_GAP and error > 0 and self.cost_of(part, length) == _PAUSE:
            return self  # A pause for thought tells nothing.
        jitter = self.jitters[between]
        variance = shares[part] + jitter * _ROUGHNESS[part]
        surprise, news = error * error / variance, 1 - shares[part] / variance
        if surprise > _OUTLIER:
            variance *= surprise / _OUTLIER
        gains, lengths = list(shares), list(self.lengths)
        for each in range(count):
            gains[each] /= variance
            lengths[each] += gains[each] * error
        for longer, shorter, least in _APART[count]:
            if lengths[longer] < lengths[shorter] + least:
                lengths[longer] = lengths[shorter] + least
        if count == GAP_OF_DAHS + 1:  # Any longer, and a learner's TT would be a bug's M.
            lengths[GAP_OF_DAHS] = min(lengths[GAP_OF_DAHS], self.dit + _BUGS_LONGEST_GAP)
        covariance = _adjusted(self.covariance, _DRIFT[count], gains, shares)
        jitters, evidence = list(self.jitters), list(self.evidence)
        evidence[between] = min(evidence[between] + news, _REMEMBERED)
        learned = jitter * (1 + news / evidence[between] * (min(surprise, 9) - 1))
        jitters[between] = min(max(learned, min(jitter, _LEAST_JITTERS[between])), _MOST_JITTER)
        return TimingModel(lengths, covariance, jitters, evidence)

    def with_more_variance(self, change: Change) -> "TimingModel":
        none = [0] * len(self.lengths)
        covariance = _adjusted(self.covariance, change[len(none)], none, none)
        return TimingModel(self.lengths, covariance, self.jitters, self.evidence)

    def suggests_a_bug(self, gap_ms: float) -> bool:
        """Whether a gap after a dah does. A bug's dits and their gaps are about as long."""
        is_even = abs(self.lengths[DIT] - self.lengths[GAP]) < _BUGS_MOST_WEIGHT
        is_between = _BUGS_SHORTEST_GAP < log(gap_ms) - self.dit < _BUGS_LONGEST_GAP
        return is_even and is_between and not self.has_gap_of_dahs

    def on_a_bug(self) -> "TimingModel":
        """With a length for the gap between two dahs, which is yet to be learned."""
        lengths = [*self.lengths, self.lengths[GAP] + _BUGS_GAP]
        covariance = [[*row, row[GAP]] for row in (*self.covariance, self.covariance[GAP])]
        covariance[GAP_OF_DAHS][GAP_OF_DAHS] += _BUGS_VARIANCE
        return TimingModel(lengths, covariance, self.jitters, self.evidence)

    def in_the_hand_of(self, other: "TimingModel") -> "TimingModel":
        """With what a model of another code has learned that is the same in both."""
        model = self
        for part in (DIT, GAP, DAH):
            model = model.after(part, other.lengths[part])
        jitters = (other.jitters[0], min(model.jitters[1], other.jitters[1]))
        return TimingModel(model.lengths, model.covariance, jitters, model.evidence)

    def as_steady_as(self, other: "TimingModel") -> "TimingModel":
        """Dits are the same in both codes, so a lucky fit to them must not speak for either."""
        jitters = (other.jitters[0], self.jitters[1])
        return TimingModel(self.lengths, self.covariance, jitters, self.evidence)

    def is_like(self, other: "TimingModel") -> bool:
        (a, b), (c, d) = self.jitters, other.jitters
        is_as_rough = abs(log(a / c)) < 2 and abs(log(b / d)) < 2
        is_comparable = is_as_rough and len(self.lengths) == len(other.lengths)
        return is_comparable and max(map(abs, map(sub, self.lengths, other.lengths))) < 0.15


def _first_model(kind: dict[str, Any]) -> TimingModel:
    return TimingModel(
        [log(kind["dit_ms"] * dits) for dits in kind["dits"]],
        _covariance(kind["speed"], kind["weight"], kind["spacing"], kind["own"]),
        [jitter**2 for jitter in kind["jitters"]],
    )


FIRST_MODELS = {
    code: [(kind["cost"], _first_model(kind)) for kind in kinds.values()]
    for code, kinds in json.loads(TIMING_MODELS.read_bytes()).items()
    if code != "about"
}
"""For each code, the models that a new sender may fit, and how unlikely each is."""
