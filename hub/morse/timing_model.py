"""What is known of one sender's timing, and what each tone or gap adds to it.

A fist has five lengths, in no fixed proportion: that allows for weighting, long dahs and wide
spacing. They are estimated together, by a Kalman filter on their logarithms, so that one tone
already says something of all five. A cost is a negative log-likelihood.
"""

import json
from collections.abc import Sequence
from dataclasses import dataclass
from math import exp, log
from operator import sub
from pathlib import Path

TIMING_MODELS = Path(__file__).with_name("timing_models.json")
DIT, DAH, GAP, LETTER_GAP, WORD_GAP = _PARTS = (0, 1, 2, 3, 4)

Matrix = Sequence[Sequence[float]]

# How each length moves with a heavier weighting, and with wider spacing.
_WEIGHT = (1, 0.33, -1, -0.33, -0.14)
_SPACING = (0, 0, 0, 1, 1)
_NONE = (0,) * 5
_ROUGHNESS = (0.85, 1.1, 1.15, 1, 1.3)
# Each of these lengths is at least so many times another.
_APART = ((DAH, DIT, log(1.8)), (LETTER_GAP, GAP, log(1.8)), (WORD_GAP, LETTER_GAP, log(1.6)))
# Errors follow Student's t, so one outlier neither ends a good hypothesis nor drags it far.
_FREEDOM, _OUTLIER = 14, 8
# However exact a sender is, it may slip, and any may pause.
_SLIP, _PAUSE = 4.5, 3.5
_REMEMBERED = 25
_LEAST_JITTERS, _MOST_JITTER = (0.05**2, 0.07**2), 0.28**2


def _covariance(speed: float, weight: float, spacing: float, own: Sequence[float]) -> Matrix:
    """Covariances, from the standard deviations of what moves lengths together, and each alone."""
    return [
        [
            speed**2
            + weight**2 * _WEIGHT[row] * _WEIGHT[column]
            + spacing**2 * _SPACING[row] * _SPACING[column]
            + (own[row] ** 2 if row == column else 0)
            for column in range(5)
        ]
        for row in range(5)
    ]


def _adjusted(
    covariance: Matrix,
    more: Matrix,
    gains: Sequence[float] = _NONE,
    shares: Sequence[float] = _NONE,
) -> Matrix:
    """Add a matrix, and take away the product of two vectors. It is written out for speed."""
    a, b, c, d, e = shares
    return [
        (v - k * a + m[0], w - k * b + m[1], x - k * c + m[2], y - k * d + m[3], z - k * e + m[4])
        for (v, w, x, y, z), m, k in zip(covariance, more, gains, strict=True)
    ]


_DRIFT = _covariance(0.012, 0, 0.004, [0.003] * 5)
NEW_SPEED = _covariance(0.6, 0, 0, _NONE)
NEW_SPACING = _covariance(0, 0, 0.5, _NONE)


@dataclass(slots=True)
class TimingModel:
    """Hypotheses share models, so none is ever changed."""

    lengths: Sequence[float]
    """Logarithms of milliseconds."""
    covariance: Matrix
    jitters: Sequence[float]
    """Variances, inside letters and between them: a keyer is exact only in the first."""
    evidence: Sequence[float] = (7, 4)
    """How many lengths each jitter rests on."""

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
        error, shares, between = length - self.lengths[part], self.covariance[part], int(part > GAP)
        if part == WORD_GAP and error > 0 and self.cost_of(part, length) == _PAUSE:
            return self  # A pause for thought tells nothing.
        jitter = self.jitters[between]
        variance = shares[part] + jitter * _ROUGHNESS[part]
        surprise, news = error * error / variance, 1 - shares[part] / variance
        if surprise > _OUTLIER:
            variance *= surprise / _OUTLIER
        gains, lengths = list(shares), list(self.lengths)
        for each in _PARTS:
            gains[each] /= variance
            lengths[each] += gains[each] * error
        for longer, shorter, least in _APART:
            if lengths[longer] < lengths[shorter] + least:
                lengths[longer] = lengths[shorter] + least
        covariance = _adjusted(self.covariance, _DRIFT, gains, shares)
        jitters, evidence = list(self.jitters), list(self.evidence)
        evidence[between] = min(evidence[between] + news, _REMEMBERED)
        learned = jitter * (1 + news / evidence[between] * (min(surprise, 9) - 1))
        jitters[between] = min(max(learned, min(jitter, _LEAST_JITTERS[between])), _MOST_JITTER)
        return TimingModel(lengths, covariance, jitters, evidence)

    def with_more_variance(self, change: Matrix) -> "TimingModel":
        return TimingModel(
            self.lengths, _adjusted(self.covariance, change), self.jitters, self.evidence
        )

    def is_like(self, other: "TimingModel") -> bool:
        (a, b), (c, d) = self.jitters, other.jitters
        is_as_rough = abs(log(a / c)) < 2 and abs(log(b / d)) < 2
        return is_as_rough and max(map(abs, map(sub, self.lengths, other.lengths))) < 0.15


FIRST_MODELS = [
    (
        kind["cost"],
        TimingModel(
            [log(kind["dit_ms"] * dits) for dits in kind["dits"]],
            _covariance(kind["speed"], kind["weight"], kind["spacing"], kind["own"]),
            [jitter**2 for jitter in kind["jitters"]],
        ),
    )
    for kind in json.loads(TIMING_MODELS.read_bytes())["kinds"].values()
]
"""The models that a new sender may fit, and how unlikely each is."""
