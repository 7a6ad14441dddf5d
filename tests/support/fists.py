"""Seeded text in many fists, and how much of it a reader gets wrong."""

import random

from hub import Fist, Gap, Keying
from tests.support.clock import MS, SECOND, START_NS
from tests.support.rhythm import tones_of

VOCABULARY = """
    CQ DE K R TU 73 88 ES GM GA GE OM YL UR RST 599 579 5NN NAME IS QTH RIG ANT WX HW? PSE AGN QRZ?
    QSL QRM FB TNX FER CALL THE AND THAT WITH HAVE THIS FROM DIPOLE WATTS SUNNY RAIN COLD = 100W
    N0CALL N0HUB G0ABC DL1XYZ/P JA3QZ VK2JW 14.060 QUICK BROWN FOX JUMPS OVER LAZY DOG, TEST A I
"""
ONLY_DITS_OR_DAHS = [
    "EEE",
    "HI",
    "SIS",
    "5",
    "SHE IS",
    "TTT",
    "MOM",
    "TOM",
    "00",
    "OTTO",
    "E E",
    "T T",
]


def mistakes(got, wanted):
    """The edit distance."""
    row = list(range(len(wanted) + 1))
    for index, character in enumerate(got, 1):
        before, row = row, [index]
        for at, expected in enumerate(wanted):
            row.append(min(before[at] + (character != expected), before[at + 1] + 1, row[at] + 1))
    return row[-1]


def text(rng, words=12):
    return " ".join(rng.choices(VOCABULARY.split(), k=words))


def wobble(rng, jitter):
    """Every tone and gap is off by a normal error whose standard deviation is `jitter`."""
    return lambda: max(0.3, rng.gauss(1, jitter))


def over(seed, jitter=0.0, dahs=False, farnsworth=False, changes=False, plain_start=False):
    """The text of one over, and its tones."""
    rng = random.Random(seed)
    wpm, dah = 5 + seed % 46, rng.uniform(2.5, 4) if dahs else 3
    stretch = rng.uniform(1.5, 4) if farnsworth and wpm >= 13 else 1
    parts = [text(rng, 5) for _ in range(3)]
    if plain_start:
        parts[0] = f"{rng.choice(ONLY_DITS_OR_DAHS)} {parts[0]}"
    tones, at_ns = [], START_NS
    for part in parts:
        tones += tones_of(part, wpm, at_ns, dah=dah, stretch=stretch, wobble=wobble(rng, jitter))
        at_ns = tones[-1][1] + round(7 * stretch * 1200 * MS / wpm)
        wpm = min(max(wpm * 2 ** rng.uniform(-1, 1), 5), 50) if changes else wpm
    return " ".join(parts), tones


def read_live(tones):
    """As a listener gets it: each tone at its key-up, with time passing between."""
    fist, read, now_ns = Fist(), [], tones[0][0]
    for tone in tones:
        while (now_ns := now_ns + 100 * MS) < tone[1]:
            read += fist.read(now_ns)
        now_ns = tone[1]
        fist.hear(Keying(tone), now_ns)
        read += fist.read(now_ns)
    read += fist.read(now_ns + 60 * SECOND)
    return "".join(each.value if isinstance(each, Gap) else each.text for each in read)


def error_rate(seeds, **fist):
    overs = [over(seed, **fist) for seed in seeds]
    wrong = sum(mistakes(" ".join(read_live(tones).split()), wanted) for wanted, tones in overs)
    return wrong / sum(len(wanted) for wanted, _ in overs)


CASES = {
    "clean": {},
    "clean, starting with only dits or dahs": {"plain_start": True},
    "15% jitter": {"jitter": 0.15},
    "15% jitter, starting with only dits or dahs": {"jitter": 0.15, "plain_start": True},
    "15% jitter, dahs of 2.5 to 4 dits": {"jitter": 0.15, "dahs": True},
    "15% jitter, Farnsworth spacing": {"jitter": 0.15, "farnsworth": True},
    "15% jitter, changes of speed": {"jitter": 0.15, "changes": True},
    "all at once": {
        "jitter": 0.15,
        "dahs": True,
        "farnsworth": True,
        "changes": True,
        "plain_start": True,
    },
}
