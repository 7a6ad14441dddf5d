"""The ways to read a fist so far, and how well each fits.

No single tone says whether it is a dit or a dah: that depends on a speed that is not known and may
change. So several readings are kept alive, each with its own running estimate of speed, dah length
and spacing (a Kalman filter on their logarithms), and a cost: its negative log-likelihood.
gateways/vail/page/decoder/readings.js is the same, for the page.
"""

from collections.abc import Iterator
from math import exp, log
from typing import NamedTuple

from hub.morse.code import TEXTS
from hub.rhythm import MS, OVER_GAP_NS

LETTER_END, WORD_END = " ", "/"

_KEPT = 16
_HOPELESS = 11.0
# The costs of things that are less likely than carrying on.
_NEXT_ELEMENT, _NEXT_LETTER, _NEXT_WORD, _HESITATION = 0.4, 1.2, 2.2, 5.0
_NOT_A_SIGN, _LONE_LETTER, _FARNSWORTH, _OUT_OF_RANGE = 4.0, 1.2, 1.5, 3.0
_NEW_SPEED_IN_WORD, _NEW_SPEED, _NEW_OVER = 9.0, 4.0, 1.5
_FASTEST, _SLOWEST = log(16 * MS), log(330 * MS)
_DRIFT = 0.012**2


class Reading(NamedTuple):
    """Lengths are logarithms, and each has a variance: its doubt."""

    cost: float = 0.0
    marks: str = ""
    dit: float = log(60 * MS)
    dit_doubt: float = 0.8**2
    dah: float = log(3)
    dah_doubt: float = 0.15**2
    stretch: float = 0.0
    stretch_doubt: float = 0.04**2
    jitter: float = 0.11**2
    first_letter: bool = True

    @property
    def dit_ns(self) -> float:
        return exp(self.dit)

    @property
    def space_ns(self) -> float:
        """The unit of the gaps between letters and words."""
        return exp(self.dit + self.stretch)


def first_readings() -> list[Reading]:
    return list(_spacings(Reading()))


def after_tone(readings: list[Reading], length_ns: int) -> list[Reading]:
    length = log(length_ns)
    found = []
    for reading in readings:
        found.append(_observe(reading, ".", 0, length - reading.dit))
        found.append(
            _observe(reading, "-", 0, length - reading.dit - reading.dah, reading.dah_doubt)
        )
    return _best(found)


def after_gap(readings: list[Reading], length_ns: int) -> list[Reading]:
    """Not pruned: a change of speed can be judged only by the tone that follows."""
    found = [each for reading in readings for each in _gap_readings(reading, length_ns)]
    # A new speed forgets what sets the readings apart, so only the best need try it.
    words = [each for each in found if each.marks.endswith(WORD_END)]
    letters = [each for each in found if each.marks.endswith(LETTER_END)]
    if words:
        cost = _NEW_OVER if length_ns >= OVER_GAP_NS else _NEW_SPEED
        found += _spacings(_new_speed(min(words), cost))
    if letters:
        found.append(_new_speed(min(letters), _NEW_SPEED_IN_WORD))
    return found


def _gap_readings(reading: Reading, length_ns: int) -> Iterator[Reading]:
    dits, leeway = log(length_ns) - reading.dit, 3 * reading.dit_doubt**0.5
    letter = reading.marks.rpartition(LETTER_END)[2].lstrip(WORD_END)
    if letter and dits < 1.1 + leeway:
        yield _observe(reading, "", _NEXT_ELEMENT, dits)
    if letter and dits < 0.3 - leeway:
        return
    end = LETTER_END if letter else ""
    cost = _NOT_A_SIGN if letter and letter not in TEXTS else 0
    spaces, doubt = dits - reading.stretch, reading.stretch_doubt
    yield _observe(reading, end, cost + _NEXT_LETTER, spaces - log(3), 0, doubt)
    if spaces > log(3) - leeway:
        # A run of one-letter words is how Farnsworth spacing looks to a reading that lacks it.
        cost += _LONE_LETTER if reading.first_letter else 0
        word = _observe(reading, end + WORD_END, cost + _NEXT_WORD, spaces - log(7), 0, doubt)
        if spaces > log(7) and reading.cost + cost + _HESITATION < word.cost:  # It tells nothing.
            word = reading._replace(
                cost=reading.cost + cost + _HESITATION, marks=word.marks, first_letter=True
            )
        yield word


def _new_speed(reading: Reading, cost: float) -> Reading:
    return reading._replace(cost=reading.cost + cost, dit_doubt=0.7**2, dah_doubt=0.12**2)


def _spacings(reading: Reading) -> Iterator[Reading]:
    yield reading._replace(stretch=0, stretch_doubt=0.04**2)
    stretch = max(reading.stretch, log(2.5))
    extra = _FARNSWORTH if reading.stretch < log(1.3) else 0
    yield reading._replace(cost=reading.cost + extra, stretch=stretch, stretch_doubt=0.6**2)


def _observe(
    reading: Reading,
    mark: str,
    cost: float,
    error: float,
    dah_doubt: float = 0,
    stretch_doubt: float = 0,
) -> Reading:
    """Charge for an error, and share it among the estimates as each is in doubt."""
    doubt = reading.jitter + reading.dit_doubt + dah_doubt + stretch_doubt
    surprise = error * error / doubt
    # Heavy tails: one blunder must neither end a good reading nor drag its speed far.
    cost += 6.5 * log(1 + surprise / 12) + 0.5 * log(doubt / 0.01)
    gain = error / doubt / max(1, surprise / 9)
    dit = reading.dit + gain * reading.dit_doubt
    if not _FASTEST < dit < _SLOWEST:
        cost += _OUT_OF_RANGE
    ends_letter = stretch_doubt > 0
    learning = 0.08 * reading.jitter / doubt
    return Reading(
        reading.cost + cost,
        reading.marks + mark,
        min(max(dit, _FASTEST - 1), _SLOWEST + 1),
        reading.dit_doubt * (1 - reading.dit_doubt / doubt) + _DRIFT,
        min(max(reading.dah + gain * dah_doubt, log(2.2)), log(4.5)),
        reading.dah_doubt - dah_doubt * dah_doubt / doubt + _DRIFT / 8,
        min(max(reading.stretch + gain * stretch_doubt, -0.25), log(30)),
        reading.stretch_doubt - stretch_doubt * stretch_doubt / doubt + _DRIFT / 8,
        min(max(reading.jitter * (1 + learning * (min(surprise, 9) - 1)), 0.05**2), 0.25**2),
        mark.endswith(WORD_END) or (reading.first_letter and not ends_letter),
    )


def _best(readings: list[Reading]) -> list[Reading]:
    """The cheapest few, without those that differ from a cheaper one only in their past."""
    readings.sort()
    kept: dict[tuple[str, int, int], Reading] = {}
    for reading in readings:
        cost = reading.cost - readings[0].cost
        if cost > _HOPELESS or len(kept) == _KEPT:
            break
        kind = (reading.marks, round(reading.dit * 8), round(reading.stretch * 4))
        if kind not in kept:
            kept[kind] = reading._replace(cost=cost)
    return list(kept.values())
