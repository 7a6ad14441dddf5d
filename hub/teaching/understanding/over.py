"""One person's turn, as it was keyed and read."""

import re
from dataclasses import dataclass, field
from itertools import accumulate, pairwise

from hub.morse import LATIN, Alphabet, Gap, Letter
from hub.rhythm import MS, Keying
from hub.teaching.understanding.vocabulary import ERROR

# Few people count the error sign's eight dits. Six is more often a slip in a 5.
_ERROR_CODE = re.compile(r"\.{7,}")
# The decoder takes tones and gaps under one of these for bounce. Which, depends on the hand.
_NOISE_NS = (10 * MS, 15 * MS, 20 * MS)
_WIDE_DITS = 4


@dataclass(slots=True)
class Over:
    keyings: list[Keying] = field(default_factory=list)
    read: list[Letter | Gap] = field(default_factory=list)
    is_cut: bool = False
    """It went on for longer than a robot listens."""
    resumed_at: int = 0
    """If it went on after a robot began to answer, how many letters it had by then."""

    @property
    def text(self) -> str:
        return " ".join(self.spaced_text().split())

    def spaced_text(self, start: int = 0) -> str:
        """From that letter on, with a space for a word gap and a new line for a longer pause."""
        places = [at for at, each in enumerate(self.read) if isinstance(each, Letter)][start:]
        return "".join(map(_text_of, self.read[places[0] :])) if places else ""

    @property
    def letters(self) -> list[Letter]:
        return [each for each in self.read if isinstance(each, Letter)]

    @property
    def alphabet(self) -> Alphabet:
        """As it seemed by the end."""
        return next((e.alphabet for e in reversed(self.read) if isinstance(e, Letter)), LATIN)

    @property
    def has_no_timing(self) -> bool:
        """It came as whole words at a stated speed."""
        return all(keying.wpm for keying in self.keyings)

    @property
    def wpm(self) -> float:
        """Of its characters. 0 if it has none."""
        letters = self.letters
        dits_ns = sum(letter.dit_ns * len(letter.code) for letter in letters)
        return 1200 * MS * sum(len(letter.code) for letter in letters) / (dits_ns or 1)

    def tones(self) -> list[tuple[int, int]]:
        """In order, and without bounce."""
        edges = _without_bounce(self._tones(), _NOISE_NS[0])
        return list(zip(edges[::2], edges[1::2], strict=True))

    def edges(self) -> list[int]:
        """The key-down and key-up of each dit and dah. Empty if noise has left that in doubt."""
        tones = self._tones()
        count = 2 * sum(letter.tone_count for letter in self.letters)
        readings = (_without_bounce(tones, noise_ns) for noise_ns in _NOISE_NS)
        return next((edges for edges in readings if len(edges) == count), [])

    def mend_wide_spacing(self) -> None:
        """Until the decoder has heard a wider one, it takes a Farnsworth gap for a word's end."""
        letters, usual_ns = self.letters, self.letter_gap_ns
        if self.has_no_timing or len(letters) < 4 or usual_ns * self.wpm < _WIDE_DITS * 1200 * MS:
            return
        edges = self.edges()
        ends = accumulate(2 * letter.tone_count for letter in letters[:-1])
        widths = [(edges[at] - edges[at - 1]) / usual_ns for at in ends] if edges else []
        if widths and all(0.7 < width < 1.35 or width > 1.8 for width in widths):
            self.read = [letters[0]]
            for letter, width in zip(letters[1:], widths, strict=True):
                if width > 1.8:
                    self.read.append(Gap.OVER if width > 3.5 else Gap.WORD)
                self.read.append(letter)

    def gaps_ns(self) -> list[int]:
        """The silences between its letters and words, the shortest first."""
        gaps = sorted(down_ns - up_ns for (_, up_ns), (down_ns, _) in pairwise(self._tones()))
        return gaps[max(len(gaps) - len(self.letters) + 1, 0) :]

    @property
    def letter_gap_ns(self) -> int:
        """The usual one. Even in CQ DE K, half of the gaps are between letters."""
        gaps = self.gaps_ns()
        return gaps[len(gaps) // 3] if gaps else 0

    def _tones(self) -> list[tuple[int, int]]:
        return sorted(tone for keying in self.keyings for tone in keying.tones())


def _text_of(read: Letter | Gap) -> str:
    if isinstance(read, Gap):
        return read.value
    return ERROR if _ERROR_CODE.fullmatch(read.code) else read.text


def _without_bounce(tones: list[tuple[int, int]], noise_ns: int) -> list[int]:
    joined: list[tuple[int, int]] = []
    for down_ns, up_ns in tones:
        if joined and down_ns - joined[-1][1] < noise_ns:
            down_ns, before_ns = joined.pop()
            up_ns = max(up_ns, before_ns)
        joined.append((down_ns, up_ns))
    return [edge for tone in joined if tone[1] - tone[0] >= noise_ns for edge in tone]
