"""The ways to read a fist so far, and how well each fits.

No single tone says whether it is a dit or a dah: that depends on a speed that is not known and may
change. So several readings are kept alive, each with its own running estimate of speed, dah length
and spacing (a Kalman filter on their logarithms), and a cost: its negative log-likelihood.
gateways/vail/page/guess.js is the same, for the page.
"""

from collections.abc import Iterator
from math import exp, log
from typing import NamedTuple

from hub.clock import MS
from hub.keying import OVER_GAP_NS
from hub.morse import TEXTS

LETTER_END, WORD_END = " ", "/"

_KEPT = 16
_HOPELESS = 11.0
# The costs of things that are less likely than carrying on.
_NEXT_ELEMENT, _NEXT_LETTER, _NEXT_WORD, _HESITATION = 0.4, 1.2, 2.2, 5.0
_NOT_A_SIGN, _LONE_LETTER, _FARNSWORTH, _OUT_OF_RANGE = 4.0, 1.2, 1.5, 3.0
_NEW_SPEED_IN_WORD, _NEW_SPEED, _NEW_OVER = 9.0, 4.0, 1.5
_FASTEST, _SLOWEST = log(16 * MS), log(330 * MS)
_DRIFT = 0.012**2


class Guess(NamedTuple):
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


def first_guesses() -> list[Guess]:
    return list(_spacings(Guess()))


def after_tone(guesses: list[Guess], length_ns: int) -> list[Guess]:
    length = log(length_ns)
    readings = []
    for guess in guesses:
        readings.append(_observe(guess, ".", 0, length - guess.dit))
        readings.append(_observe(guess, "-", 0, length - guess.dit - guess.dah, guess.dah_doubt))
    return _best(readings)


def after_gap(guesses: list[Guess], length_ns: int) -> list[Guess]:
    """Not pruned: a change of speed can be judged only by the tone that follows."""
    readings = [each for guess in guesses for each in _gap_readings(guess, length_ns)]
    # A new speed forgets what sets the readings apart, so only the best need try it.
    words = [each for each in readings if each.marks.endswith(WORD_END)]
    letters = [each for each in readings if each.marks.endswith(LETTER_END)]
    if words:
        cost = _NEW_OVER if length_ns >= OVER_GAP_NS else _NEW_SPEED
        readings += _spacings(_new_speed(min(words), cost))
    if letters:
        readings.append(_new_speed(min(letters), _NEW_SPEED_IN_WORD))
    return readings


def _gap_readings(guess: Guess, length_ns: int) -> Iterator[Guess]:
    dits, leeway = log(length_ns) - guess.dit, 3 * guess.dit_doubt**0.5
    letter = guess.marks.rpartition(LETTER_END)[2].lstrip(WORD_END)
    if letter and dits < 1.1 + leeway:
        yield _observe(guess, "", _NEXT_ELEMENT, dits)
    if letter and dits < 0.3 - leeway:
        return
    end = LETTER_END if letter else ""
    cost = _NOT_A_SIGN if letter and letter not in TEXTS else 0
    spaces, doubt = dits - guess.stretch, guess.stretch_doubt
    yield _observe(guess, end, cost + _NEXT_LETTER, spaces - log(3), 0, doubt)
    if spaces > log(3) - leeway:
        # A run of one-letter words is how Farnsworth spacing looks to a reading that lacks it.
        cost += _LONE_LETTER if guess.first_letter else 0
        word = _observe(guess, end + WORD_END, cost + _NEXT_WORD, spaces - log(7), 0, doubt)
        if spaces > log(7) and guess.cost + cost + _HESITATION < word.cost:  # It tells nothing.
            word = guess._replace(
                cost=guess.cost + cost + _HESITATION, marks=word.marks, first_letter=True
            )
        yield word


def _new_speed(guess: Guess, cost: float) -> Guess:
    return guess._replace(cost=guess.cost + cost, dit_doubt=0.7**2, dah_doubt=0.12**2)


def _spacings(guess: Guess) -> Iterator[Guess]:
    yield guess._replace(stretch=0, stretch_doubt=0.04**2)
    stretch = max(guess.stretch, log(2.5))
    extra = _FARNSWORTH if guess.stretch < log(1.3) else 0
    yield guess._replace(cost=guess.cost + extra, stretch=stretch, stretch_doubt=0.6**2)


def _observe(
    guess: Guess,
    mark: str,
    cost: float,
    error: float,
    dah_doubt: float = 0,
    stretch_doubt: float = 0,
) -> Guess:
    """Charge for an error, and share it among the estimates as each is in doubt."""
    doubt = guess.jitter + guess.dit_doubt + dah_doubt + stretch_doubt
    surprise = error * error / doubt
    # Heavy tails: one blunder must neither end a good reading nor drag its speed far.
    cost += 6.5 * log(1 + surprise / 12) + 0.5 * log(doubt / 0.01)
    gain = error / doubt / max(1, surprise / 9)
    dit = guess.dit + gain * guess.dit_doubt
    if not _FASTEST < dit < _SLOWEST:
        cost += _OUT_OF_RANGE
    ends_letter = stretch_doubt > 0
    learning = 0.08 * guess.jitter / doubt
    return Guess(
        guess.cost + cost,
        guess.marks + mark,
        min(max(dit, _FASTEST - 1), _SLOWEST + 1),
        guess.dit_doubt * (1 - guess.dit_doubt / doubt) + _DRIFT,
        min(max(guess.dah + gain * dah_doubt, log(2.2)), log(4.5)),
        guess.dah_doubt - dah_doubt * dah_doubt / doubt + _DRIFT / 8,
        min(max(guess.stretch + gain * stretch_doubt, -0.25), log(30)),
        guess.stretch_doubt - stretch_doubt * stretch_doubt / doubt + _DRIFT / 8,
        min(max(guess.jitter * (1 + learning * (min(surprise, 9) - 1)), 0.05**2), 0.25**2),
        mark.endswith(WORD_END) or (guess.first_letter and not ends_letter),
    )


def _best(guesses: list[Guess]) -> list[Guess]:
    """The cheapest few, without those that differ from a cheaper one only in their past."""
    guesses.sort()
    kept: dict[tuple[str, int, int], Guess] = {}
    for guess in guesses:
        cost = guess.cost - guesses[0].cost
        if cost > _HOPELESS or len(kept) == _KEPT:
            break
        kind = (guess.marks, round(guess.dit * 8), round(guess.stretch * 4))
        if kind not in kept:
            kept[kind] = guess._replace(cost=cost)
    return list(kept.values())
