"""Finds the words in an over whose spaces cannot be trusted.

A beginner stops in the middle of a word to look at the chart, and runs the next two together. So
every way to cut the letters into words has a cost, and the cheapest wins. A word that a contact is
likely to have costs little. It costs more to ignore a space, or to supply one.
"""

import re
from collections.abc import Iterator
from itertools import takewhile
from math import inf

from hub.teaching.understanding.vocabulary import CALLSIGN, KNOWN, NUMBER, QUANTITY, REPORT, TOPICS

SIGN = re.compile(r"<[A-Z]+>|\S")
_SIGN_AND_GAP = re.compile(rf"({SIGN.pattern})(\s*)")
# Prosigns and punctuation are words of their own, however they are spaced.
_STANDS_ALONE = re.compile(r"(<[A-Z]+>|[?=+(,.])")
_LONGEST_WORD = 12
# Only the end of a very long over is respaced, as the work must not hold up anyone's keying.
_MOST_SIGNS = 200

_KNOWN_WORD, _KNOWN_LETTER, _FIGURES, _CALLSIGN = 1.0, 1.8, 1.6, 2.5
_UNKNOWN_WORD, _UNKNOWN_LETTER, _MIXED = 2.0, 0.6, 1.5
_SENT_TWICE = 0.3
_SWALLOWED_TOPIC = 3.0
_REPORT_AND_MORE = re.compile(r"(5NN|599|[1-5][1-9N][9N](?=[\dT]{3}))([A-Z\d]+)")
_SUPPLIED_SPACE, _IGNORED_SPACE, _IGNORED_PAUSE = 3.0, 3.2, 1.5
# Where nearly every gap is a space, or nearly none is, they tell little.
_UNTRUSTED = 0.4


def words_in(text: str) -> list[str]:
    """In the text, a new line is a pause. That says less about where a word ends than a space."""
    signs = _SIGN_AND_GAP.findall(text)
    share = sum(bool(gap) for _, gap in signs[:-1]) / max(len(signs) - 1, 1)
    ignoring = _UNTRUSTED if share > 0.75 else 1
    supplying = _UNTRUSTED if share < 0.1 and len(signs) > 9 else 1
    words: list[str] = []
    budget = _MOST_SIGNS
    for part in reversed(_STANDS_ALONE.split(text)):
        if _STANDS_ALONE.fullmatch(part):
            words.insert(0, part)
            continue
        pieces = _SIGN_AND_GAP.findall(part)
        start = max(len(pieces) - budget, 0)
        budget -= len(pieces) - start
        as_it_is = "".join(sign + gap for sign, gap in pieces[:start]).split()
        words[:0] = as_it_is + _cheapest(pieces[start:], ignoring, supplying)
    return words


def in_usual_form(words: list[str]) -> list[str]:
    """5NN018 becomes 5NN 018, and BOB IS MY NAME becomes NAME IS BOB."""
    usual: list[str] = []
    for word, after in zip(words, [*words[1:], ""], strict=False):
        if (run := _REPORT_AND_MORE.fullmatch(word)) and _is_two_words(word, usual):
            usual += run.groups()
        elif word in TOPICS and after != "IS" and (values := _values_before(usual)):
            usual[-2 - len(values) :] = [word, "IS", *values]
        else:
            usual.append(word)
    return usual


def _is_two_words(word: str, before: list[str]) -> bool:
    """5NN is a prefix of Nigeria's, and after NR, 59901 is a number."""
    is_value = TOPICS.get("".join(before[-1:]), "RST") != "RST"
    has_more = len(word) > 4 or word[-1].isdigit()
    return has_more and not is_value and not CALLSIGN.fullmatch(word)


def _values_before(words: list[str]) -> list[str]:
    """The word before IS MY or IS THE, as often as it was sent."""
    if len(words) < 3 or words[-2] != "IS" or words[-1] not in ("MY", "THE") or words[-3] in KNOWN:
        return []
    return [*takewhile(words[-3].__eq__, reversed(words[:-2]))]


def _cheapest(pieces: list[tuple[str, str]], ignoring: float, supplying: float) -> list[str]:
    letters = "".join(sign for sign, _ in pieces)
    as_sent = "".join(sign + gap for sign, gap in pieces).split()
    # These must stay whole, or 5NN018 K and UR 5NNCA would each be read as a callsign.
    exchanges = set(filter(_is_whole_exchange, as_sent))
    # At each place: the cost of a word's ending there, and of all the spaces so far being ignored.
    ending, ignored = [0.0], [0.0]
    for _, gap in pieces:
        ending.append(0 if gap else supplying * _SUPPLIED_SPACE)
        cost = _IGNORED_PAUSE if "\n" in gap else _IGNORED_SPACE * bool(gap)
        ignored.append(ignored[-1] + ignoring * cost)
    ending[-1] = 0
    if ignoring == 1:  # A slip beside NAME must not make a callsign of the two.
        for start, end in _topics_in(as_sent):
            ignored[start:] = [each + _SWALLOWED_TOPIC for each in ignored[start:]]
            ignored[end:] = [each + _SWALLOWED_TOPIC for each in ignored[end:]]
    # The least cost of the letters up to each place, and the last word of that reading.
    best: list[tuple[float, int]] = [(0, 0)] + [(inf, 0)] * len(letters)
    copies = [1] * len(best)
    for start in range(len(letters)):
        for length in range(1, min(_LONGEST_WORD, len(letters) - start) + 1):
            word, at, count = letters[start : start + length], start, 0
            own_cost = _KNOWN_WORD if word in exchanges else _cost_of(word)
            cost = best[start][0] + own_cost - _SENT_TWICE
            while letters.startswith(word, at) and (length > 1 or not count):
                cost += _SENT_TWICE + ignored[at + length - 1] - ignored[at] + ending[at + length]
                at, count = at + length, count + 1
                if cost < best[at][0]:
                    best[at], copies[at] = (cost, length), count
    words, at = [], len(letters)
    while at:
        length, count = best[at][1], copies[at]
        words += [letters[at - length : at]] * count
        at -= length * count
    return words[::-1]


def _is_whole_exchange(word: str) -> bool:
    """A report that runs into a number, or into the two letters of a state."""
    run = _REPORT_AND_MORE.fullmatch(word)
    return bool(run and (NUMBER.fullmatch(run[2]) or (len(run[2]) == 2 and run[2].isalpha())))


def _topics_in(words: list[str]) -> Iterator[tuple[int, int]]:
    """Where each word that names a topic starts and ends, if it has a gap on both sides."""
    start = 0
    for word in words:
        if word in TOPICS and len(word) > 2:
            yield start, start + len(word)
        start += len(word)


def _cost_of(word: str) -> float:
    if word in KNOWN:
        return _KNOWN_WORD if len(word) > 1 else _KNOWN_LETTER
    unknown = _UNKNOWN_WORD + _UNKNOWN_LETTER * len(word)
    if word.isalpha():
        return unknown
    if REPORT.fullmatch(word):
        return _KNOWN_WORD
    if QUANTITY.fullmatch(word):
        return _FIGURES + _UNKNOWN_LETTER * len(word)
    if call := CALLSIGN.fullmatch(word):
        return _CALLSIGN + 1.5 * (len(call["figures"]) - 1) + (len(call["suffix"]) == 4)
    return _FIGURES + _UNKNOWN_LETTER * len(word) if NUMBER.fullmatch(word) else unknown + _MIXED
