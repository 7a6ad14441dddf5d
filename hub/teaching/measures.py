"""How a fist measures, and what about it is most worth working on."""

import re
from collections import defaultdict
from itertools import pairwise
from math import log
from statistics import fmean, median, pstdev
from typing import NamedTuple

from hub.morse import AMERICAN, Letter, marks_of
from hub.rhythm import MS
from hub.teaching.sending import Speed
from hub.teaching.understanding import Over

_PAUSE = 2.5  # Times the usual word gap.
_WIDE, _UNEVEN_SPACING = 3.8, 0.22
# Each measure, as it is said and as it is keyed.
_FORMS = {
    "wpm": ("{:.1f} WPM", "{:.0f} WPM"),
    "dah": ("dahs {:.1f} dits (3 is standard)", "DAH {:.1f}"),
    "weight": ("weighting {:.0f}% (50)", "WT {:.0f}"),
    "letter_gap": ("letter spacing {:.1f} (3)", "LTR {:.1f}"),
    "word_gap": ("word spacing {:.1f} (7)", "WORD {:.1f}"),
}
_AMERICAN_FORMS = {
    "wpm": ("American Morse at {:.1f} WPM", "{:.0f} WPM"),
    "dah": ("dashes {:.1f} dots (3 is usual)", "DASH {:.1f}"),
    "long_dah": ("the long dash of L {:.1f} (6)", "L {:.1f}"),
    "weight": _FORMS["weight"],
    "inner_gap": ("the space in C, O, R, Y and Z {:.1f} (3)", "INNER {:.1f}"),
    "letter_gap": ("letter spacing {:.1f} (4)", "LTR {:.1f}"),
    "word_gap": ("word spacing {:.1f} (8)", "WORD {:.1f}"),
}
# American operators leave longer here, on purpose.
_BETWEEN_DASHES = re.compile(r"(?<=-)_(?=-)")


class Measures(NamedTuple):
    """None for what the over had no example of."""

    wpm: float
    dah: float | None = None
    """In dits."""
    weight: float | None = None
    """The percentage of a dit and its gap that sounds."""
    letter_gap: float | None = None
    word_gap: float | None = None
    """Both in units, and a unit is the mean of a dit and the gap after it."""
    unevenness: float | None = None
    """How much dits differ from each other, and dahs, as a share of their length."""
    uneven_spacing: float | None = None
    """And how much the gaps between letters do, or those between words."""
    is_american: bool = False
    long_dah: float | None = None
    """In dits."""
    inner_gap: float | None = None
    """In units."""


class Advice(NamedTuple):
    said: str
    keyed: str


_GOOD = Advice("Your fist is good. Keep it so as you speed up.", "FB")
_UNREADABLE = Advice("Work on the signs shown as *, which spell nothing.", "CHECK LTRS")


def report_on(over: Over) -> Advice:
    """Its measures and what to work on, in sentences and in brief."""
    fist = measure(over)
    named = _AMERICAN_FORMS if fist.is_american else _FORMS
    known = [(forms, value) for name, forms in named.items() if (value := getattr(fist, name))]
    said = ", ".join(form.format(value) for (form, _), value in known)
    keyed = [form.format(value) for (_, form), value in known]
    if speed := farnsworth_of(fist):
        said += f". That is Farnsworth spacing, {speed.wpm:.0f}/{speed.overall:.0f}"
        keyed.append(f"FARNSWORTH {speed.wpm:.0f}/{speed.overall:.0f}")
    if advice := advise(fist, is_readable="*" not in over.text):
        keyed += ["=", advice.keyed]
        more = advice.said
    elif over.has_no_timing:
        more = "Your keyer sends words and a speed, so there is no more to measure."
    else:
        more = "Key a few words, with dits and dahs in them, and I can measure more."
    return Advice(f"{said}. {more}", " ".join(keyed))


def measure(over: Over) -> Measures:
    lengths = {} if over.has_no_timing else _lengths(over)
    if "/" in lengths:
        lengths["/"] = [each for each in lengths["/"] if each < _PAUSE * median(lengths["/"])]
    mean = {mark: fmean(each) for mark, each in lengths.items()}
    if "." not in mean or "_" not in mean:
        return Measures(over.wpm, is_american=over.alphabet is AMERICAN)
    unit_ns = (mean["."] + mean["_"]) / 2
    shares = [each / mean[mark] for mark in ".-" for each in lengths.get(mark, ())]
    spreads = [pstdev(lengths[mark]) / mean[mark] for mark in " /" if mark in mean]
    return Measures(
        1200 * MS / unit_ns,
        mean["-"] / mean["."] if "-" in mean else None,
        50 * mean["."] / unit_ns,
        mean[" "] / unit_ns if " " in mean else None,
        mean["/"] / unit_ns if "/" in mean else None,
        pstdev(shares),
        max(spreads) if len(lengths.get(" ", ())) > 1 else None,
        over.alphabet is AMERICAN,
        mean["="] / mean["."] if "=" in mean else None,
        mean[":"] / unit_ns if ":" in mean else None,
    )


def farnsworth_of(fist: Measures) -> Speed | None:
    """If the spaces are wide on purpose: all alike, and with those between words in proportion."""
    if fist.is_american:
        return None
    if not fist.letter_gap or fist.letter_gap < _WIDE or fist.uneven_spacing is None:
        return None
    is_in_proportion = not fist.word_gap or 1.7 < fist.word_gap / fist.letter_gap < 3.2
    is_even = fist.uneven_spacing < _UNEVEN_SPACING
    return Speed.of_spacing(fist.wpm, fist.letter_gap) if is_even and is_in_proportion else None


def advise(fist: Measures, is_readable: bool) -> Advice | None:
    """Each fault is scored so that a listener would notice it at 1. None if too little is known."""
    if fist.weight is None or fist.unevenness is None:
        return None
    # Weighting adds to every tone what it takes from every gap. That is one fault, and not four.
    heavy = fist.weight / 50 - 1
    faults = {
        _GOOD if is_readable else _UNREADABLE: 1.0,
        Advice("Work on weighting: lift sooner. A dit is as long as its gap.", "LIGHTER"): heavy
        / 0.15,
        Advice("Work on weighting: hold each dit for as long as its gap.", "HEAVIER"): -heavy
        / 0.15,
        Advice("Work on evenness: make all dits alike, and all dahs.", "EVEN"): fist.unevenness
        / 0.16,
    }
    if fist.is_american:
        faults |= _american_faults(fist)
        return max(faults, key=faults.__getitem__)
    if fist.dah:
        off = log(max(fist.dah * (1 + heavy) - heavy, 0.1) / 3) / 0.13
        faults[Advice("Work on your dahs: shorten them to three dits.", "SHORTER DAHS")] = off
        faults[Advice("Work on your dahs: hold them for three dits.", "LONGER DAHS")] = -off
    if farnsworth_of(fist):
        return max(faults, key=faults.__getitem__)
    # Too little space harms reading far more than too much.
    if fist.letter_gap:
        off = log(max(fist.letter_gap + heavy, 0.1) / 3)
        said = "Work on letter spacing: "
        faults[Advice(said + "leave three dits between letters.", "SPACE LTRS")] = -off / 0.13
        faults[Advice(said + "close it up toward three dits.", "CLOSE UP LTRS")] = off / 0.3
    if fist.word_gap:
        off = log(max(fist.word_gap + heavy, 0.1) / 7)
        said = "Work on word spacing: "
        faults[Advice(said + "leave seven dits between words.", "SPACE WORDS")] = -off / 0.16
        faults[Advice(said + "close it up toward seven dits.", "CLOSE UP WORDS")] = off / 0.45
    return max(faults, key=faults.__getitem__)


def _american_faults(fist: Measures) -> dict[Advice, float]:
    """That code has no one standard. What matters is that each length is clear of the next."""
    dash, inner, letter = fist.dah or 3, fist.inner_gap or 2.6, fist.letter_gap
    pairs = (
        (fist.dah, 1, 2, "your dashes: hold them for three dots.", "LONGER DASHES"),
        (6, fist.dah, 1.4, "your dashes: shorten them, or T sounds like L.", "SHORTER DASHES"),
        (fist.long_dah, dash, 1.55, "your L: hold it for twice as long as a T.", "LONGER L"),
        (fist.inner_gap, 1, 1.8, "C, O, R, Y and Z: leave three dots inside them.", "SPACE INNER"),
        (letter, inner, 1.2, "letter spacing: leave more than inside an O.", "SPACE LTRS"),
        (fist.word_gap, letter, 1.5, "word spacing: leave twice the letter space.", "SPACE WORDS"),
    )
    return {
        Advice(f"Work on {said}", keyed): 1 + log(least * shorter / longer) / 0.1
        for longer, shorter, least, said, keyed in pairs
        if longer and shorter
    }


def _lengths(over: Over) -> dict[str, list[int]]:
    """By mark: a dit, a dah, and the gaps in a letter, between letters and between words."""
    marks, gap, alphabet = "", "", over.alphabet
    for each in over.read:
        if not isinstance(each, Letter):
            gap = gap and "/"
            continue
        more, gap = gap + marks_of(each.code), " "
        # What was read before the code was known tells nothing.
        marks += more if each.alphabet is alphabet else "?" * len(more)
    marks = _BETWEEN_DASHES.sub("?", marks) if alphabet is AMERICAN else marks
    lengths = defaultdict(list)
    for mark, (start_ns, end_ns) in zip(marks, pairwise(over.edges()), strict=False):
        lengths[mark].append(end_ns - start_ns)
    return dict(lengths)
