"""Which codes a sender's keying is tried in, and with what odds. Costs are as in the decoder."""

from collections.abc import Collection
from typing import Self

from hub.morse.alphabet import AMERICAN, LATIN, Alphabet

# Against American: for anyone, and for a station on a KOB wire.
_AMERICAN, _AMERICAN_ON_KOB = 7, 0.5
# A change of code: between words, and between overs, where another hand may have taken the key.
_NEW_CODE = (10, 9)
# Dahs are about a quarter of American tones, and nearly half of International ones.
_AMERICAN_DAHS, _INTERNATIONAL_DAHS, _TONES_REMEMBERED = (0.14, 0.37), 0.33, 30
# Against American for each tone, while the dahs do not speak for it. A learner's groups of E, I
# and S would otherwise look more and more like its C, O, R and Z.
_DOUBT = 0.45


class Recognition:
    """To read in both codes costs twice as much. So one that has lost is tried again only at the
    start of an over, or when the share of dahs speaks for it."""

    def __init__(self, odds: dict[Alphabet, float]) -> None:
        self.odds = odds
        self._dahs = 0.3

    @classmethod
    def of_any_code(cls, protocol: str) -> Self:
        return cls({LATIN: 0, AMERICAN: _AMERICAN_ON_KOB if protocol == "kob" else _AMERICAN})

    def note(self, mark: str) -> None:
        """How a tone seems to have been meant."""
        self._dahs += ((mark != ".") - self._dahs) / _TONES_REMEMBERED

    def rivals(self, tried: Collection[Alphabet], is_over: bool) -> dict[Alphabet, float]:
        """What else to try from the next word, and at what cost."""
        return {
            each: _NEW_CODE[is_over]
            for each in self.odds
            if each not in tried and (is_over or self._speaks_for(each))
        }

    @property
    def doubt_of_american(self) -> float:
        return 0 if self._speaks_for(AMERICAN) else _DOUBT

    def _speaks_for(self, alphabet: Alphabet) -> bool:
        least, most = _AMERICAN_DAHS if alphabet is AMERICAN else (_INTERNATIONAL_DAHS, 1)
        return least < self._dahs < most
