"""Reads a short answer again, knowing what was asked for.

TTTTT is keyed exactly as a slow 5 is, and the decoder has to guess. Here the signs of the text
settle such a doubt. Their order plays no part, so it never puts a wrong answer right.
"""

from itertools import pairwise
from math import log
from statistics import geometric_mean, median
from typing import NamedTuple

from hub.morse import Alphabet, Gap, Letter, dit_ns, letter_of
from hub.teaching.understanding.over import Over
from hub.teaching.understanding.vocabulary import ERROR
from hub.teaching.understanding.words import SIGN

_SLOWEST_WPM, _FASTEST_WPM = 4, 55
# How far a length may be from its standard, as the logarithm of their ratio.
_LOOSE, _EXACT = log(1.45), log(1.1)
# A longer over tells the decoder enough, and reading it again would hold up other people's keying.
_MOST_TONES = 1000
_MOST_TONES_OF_A_SIGN = 7
_WORD_GAP = 1.7  # Times the shortest gap between letters.


class _Reading(NamedTuple):
    read: list[Letter | Gap]
    unit_ns: float
    misfit: float
    """Of the tone or the gap that fits worst."""
    has_standard_spacing: bool


def settle_doubt(over: Over, sent_text: str, alphabet: Alphabet, wpm: float) -> Over:
    """`wpm` is the speed of the text. The over may still be going on, and is left as it is."""
    tones = over.tones()
    if over.has_no_timing or over.is_cut or not 0 < len(tones) <= _MOST_TONES:
        return over
    if not (readings := _likely_readings(tones, alphabet, wpm)):
        return over
    asked = {alphabet.code_of(sign) for sign in (*SIGN.findall(sent_text), ERROR)}

    def strangeness(read: list[Letter | Gap]) -> float:
        codes = _codes(read)
        return sum(code not in asked for code in codes) / len(codes) if codes else 1

    # Where the text suits several as well, the decoder has the last word.
    heard = _codes(over.read)
    best = min(readings, key=lambda each: (strangeness(each.read), _codes(each.read) != heard))
    lead = strangeness(over.read) - strangeness(best.read)
    is_better = lead > 0 or (lead == 0 and best.misfit < _EXACT)
    return Over(over.keyings, best.read) if is_better and _codes(best.read) != heard else over


def may_be_first_sign(over: Over, sent_text: str) -> bool:
    """If so, it has yet to show how widely the signs are spaced, and more may be on its way."""
    tones, signs = over.tones(), SIGN.findall(sent_text)
    if over.has_no_timing or not 0 < len(tones) <= _MOST_TONES_OF_A_SIGN or len(signs) < 2:
        return False
    if set(signs) == {"T"}:  # Nothing else could be meant.
        return len(tones) == 1
    shortest_ns = min(up_ns - down_ns for down_ns, up_ns in tones)
    return all(down_ns - up_ns < 2 * shortest_ns for (_, up_ns), (down_ns, _) in pairwise(tones))


def _likely_readings(
    tones: list[tuple[int, int]], alphabet: Alphabet, wpm: float
) -> list[_Reading]:
    """Those that the timing alone cannot tell apart. The shortest tone may be any mark."""
    shortest_ns = min(up_ns - down_ns for down_ns, up_ns in tones)
    marks = {mark: dits for mark, dits in alphabet.dits.items() if mark in ".-=#"}
    found = (_read(tones, shortest_ns / dits, marks, alphabet) for dits in marks.values())
    readings = sorted(filter(None, found), key=lambda each: each.misfit)
    readings = [each for each in readings if each.misfit < readings[0].misfit + _EXACT]
    if not any(each.has_standard_spacing for each in readings):
        return readings
    # A perfect EEE is also TTT at three times the speed, and widely spaced. That is far-fetched.
    return [
        each
        for each in readings
        if each.has_standard_spacing or abs(log(each.unit_ns / dit_ns(wpm))) < _EXACT
    ]


def _codes(read: list[Letter | Gap]) -> list[str]:
    return [each.code for each in read if isinstance(each, Letter)]


def _nearest(length: float, marks: dict[str, int]) -> tuple[str, float]:
    """The mark, and its misfit. `length` is in dits."""
    misfit, mark = min((abs(log(length / dits)), mark) for mark, dits in marks.items())
    return mark, misfit


def _read(
    tones: list[tuple[int, int]], guess_ns: float, marks: dict[str, int], alphabet: Alphabet
) -> _Reading | None:
    """None unless every tone and gap is plainly one thing, with a dit of about that length."""
    lengths_ns = [up_ns - down_ns for down_ns, up_ns in tones]
    unit_ns = geometric_mean(
        each / marks[_nearest(each / guess_ns, marks)[0]] for each in lengths_ns
    )
    if not dit_ns(_FASTEST_WPM) <= unit_ns <= dit_ns(_SLOWEST_WPM):
        return None
    spaces = {mark: dits for mark, dits in alphabet.dits.items() if mark in "_: "}
    gaps = [(down_ns - up_ns) / unit_ns for (_, up_ns), (down_ns, _) in pairwise(tones)]
    sounds = [_nearest(each / unit_ns, marks) for each in lengths_ns]
    silences = [_nearest(min(gap, spaces[" "]), spaces) for gap in gaps]
    if (misfit := max(misfit for _, misfit in (*sounds, *silences))) > _LOOSE:
        return None

    between = [gap for gap, (mark, _) in zip(gaps, silences, strict=True) if mark == " "]
    read: list[Letter | Gap] = []
    code, word_gap = "", _WORD_GAP * min(between, default=0)
    for (sound, _), (silence, _), gap in zip(
        sounds, [*silences, (" ", 0)], [*gaps, 0], strict=True
    ):
        code += sound + silence.strip("_ ")
        if silence == " ":
            read.append(letter_of(code, unit_ns, alphabet))
            read += [Gap.WORD] * (gap > word_gap)
            code = ""
    is_standard = bool(between) and abs(log(median(between) / spaces[" "])) < _EXACT
    return _Reading([*read, Gap.OVER], unit_ns, misfit, is_standard)
