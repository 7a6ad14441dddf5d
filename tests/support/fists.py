"""Seeded text in many fists, and how much of it a reader gets wrong."""

import json
import random
import re
from functools import partial
from itertools import accumulate, takewhile
from operator import eq, sub

from hub import Fist, Gap, Keying
from tests.support.clock import MS, SECOND, START_NS
from tests.support.process import ROOT
from tests.support.rhythm import AMERICAN_CODES, CODES, edges_of, tones_of

VECTORS = json.loads((ROOT / "tests/data/decoder.json").read_bytes())
VOCABULARY = """
    CQ DE K R TU 73 88 ES GM GA GE OM YL UR RST 599 579 5NN NAME IS QTH RIG ANT WX HW? PSE AGN QRZ?
    QSL QRM FB TNX FER CALL THE AND THAT WITH HAVE THIS FROM DIPOLE WATTS SUNNY RAIN COLD = 100W
    N0CALL N0HUB G0ABC DL1XYZ/P JA3QZ VK2JW 14.060 QUICK BROWN FOX JUMPS OVER LAZY DOG, TEST A I
"""
PLAIN_WORDS = """
    THE THE THE AND AND OF OF TO TO A A IN IS IT I YOU WAS FOR ON WE HAD BUT NOT THIS THAT WITH
    TRAIN STATION AGENT ORDER FREIGHT YARD BRIDGE RIVER SNOW WINTER SUMMER GARDEN FAMILY DINNER
    SOUNDER RELAY BATTERY OFFICE MESSAGE ARRIVED LEAVING WAITED CALLED LITTLE QUIET EXTRA JUNE
    WITHOUT ANOTHER THEREFORE TOGETHER NOTICE BEFORE SEEN THESE THREE SISTER EITHER LAZY 19 458
    EAST, WEST. LATE? 27 36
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
    """The edit distance. What both start or end with adds nothing to it."""
    for _ in range(2):
        same = sum(takewhile(bool, map(eq, got, wanted)))
        got, wanted = got[same:][::-1], wanted[same:][::-1]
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


def drawn(rng, length_ms):
    """Some text, and its tones. `length_ms` gives each of . - and the gaps _ | and /."""
    words, lengths = text(rng, 15), []
    for word in words.split():
        marks = "|".join("_".join(CODES[letter]) for letter in word)
        lengths += map(length_ms, "/" + marks)
    return words, tones_from(lengths[1:])


def weighted(seed):
    rng = random.Random(seed)
    dit_ms, weight = 1200 / (10 + seed % 26), rng.choice([-0.4, 0.4, rng.uniform(-0.4, 0.4)])
    dits = {".": 1 + weight, "-": 3 + weight, "_": 1 - weight, "|": 3 - weight, "/": 7 - weight}
    return drawn(rng, lambda mark: dits[mark] * dit_ms * rng.gauss(1, 0.1))


def beginner(seed):
    rng = random.Random(seed)
    ranges = {".": (50, 70), "-": (360, 600), "_": (100, 200), "|": (450, 1000), "/": (1300, 2600)}
    return drawn(rng, lambda mark: rng.uniform(*ranges[mark]))


def bug(seed):
    """Its dits and their gaps are exact. The hand makes the dahs, and all other gaps."""
    rng = random.Random(seed)
    dit_ms, weight, by_hand = 1200 / (16 + seed % 15), rng.uniform(-0.15, 0.2), wobble(rng, 0.12)
    between = rng.uniform(1.5, 2.2)
    letter = max(rng.uniform(3, 4.5), 1.8 * between)
    dits = {".": 1 + weight, "_": 1 - weight, "-": rng.uniform(3, 4.5), "~": between}
    dits |= {"|": letter, "/": letter * rng.uniform(2, 2.5)}
    words = text(rng, 15)
    marks = "/".join("|".join("_".join(CODES[sign]) for sign in word) for word in words.split())
    marks = re.sub("(?<=-)_(?=-)", "~", marks)
    return words, tones_from([dits[m] * dit_ms * (1 if m in "._" else by_hand()) for m in marks])


def bouncing(seed):
    """At a quarter of the edges the contact flips back: after the edge, or inside the tone."""
    rng, (words, tones), edges = random.Random(seed), over(seed), []
    for count, edge in enumerate(edges_of(tones)):
        flips = [rng.randint(1, 8) * MS for _ in range(2 * (rng.random() < 0.25))]
        early_ns = sum(flips) if count % 2 and seed % 2 else 0
        if not edges or edge - early_ns > edges[-1]:
            edges += accumulate([edge - early_ns, *flips])
        else:
            edges.append(edge)
    return words, list(zip(edges[::2], edges[1::2], strict=True))


def exact_keyer(seed):
    """With weighting or Farnsworth spacing, on a coarse clock, and in words of both codes."""
    rng = random.Random(seed)
    dit_ms, weight = 1200 / (12 + seed % 24), rng.choice([0, rng.uniform(-0.35, 0.35)])
    stretch, tick_ms = rng.choice([1, rng.uniform(1, 5)]), rng.choice([1, 5, 10])
    dits = {".": 1 + weight, "-": 3 + weight, "_": 1 - weight}
    dits |= {"|": 3 * stretch - weight, "/": 7 * stretch - weight}
    words = rng.sample(["THE", "GB4WWA", "SEEN", "WITH", "THESE", "UP", "NAME", "IS", "ANT"], 9)
    marks = "/".join("|".join("_".join(CODES[letter]) for letter in word) for word in words)
    edges = [round(at / tick_ms) * tick_ms for at in accumulate(dits[m] * dit_ms for m in marks)]
    return " ".join(words), tones_from(map(sub, edges, [0, *edges]))


def few_letters(seed):
    """A learner's groups, of the letters that American Morse would join in pairs."""
    rng = random.Random(seed)
    signs = rng.choice(["TEAN", "TEANOIS", "REATIN", "EISH", "KMURES"])
    words = " ".join("".join(rng.choices(signs, k=5)) for _ in range(12))
    return words, tones_of(words, 8 + seed % 20, START_NS, wobble=wobble(rng, 0.12))


def plain(seed):
    """Sentences, in which few words are an amateur's and most are not the decoder's."""
    rng = random.Random(seed)
    words = " ".join(rng.choices(PLAIN_WORDS.split(), k=15))
    return words, tones_of(words, 10 + seed % 26, START_NS, wobble=wobble(rng, 0.15))


def american(seed, jitter=0.0):
    """Each sender has proportions of their own, in the range that real ones have."""
    rng = random.Random(seed)
    words, dit_ms = " ".join(rng.choices(PLAIN_WORDS.split(), k=15)), 1200 / (12 + seed % 26)
    inner, weight = rng.uniform(2.4, 4), rng.uniform(-0.2, 0.2)
    letter = inner * rng.uniform(1.4, 2)
    dits = {".": 1 + weight, "_": 1 - weight, "-": rng.uniform(2.6, 3.8), "L": rng.uniform(5.6, 7)}
    dits |= {" ": inner, "|": letter, "/": letter * rng.uniform(1.7, 2.1)}
    spread = wobble(rng, jitter)
    return words, tones_from([dits[mark] * dit_ms * spread() for mark in american_marks(words)])


def american_durations(words, dit_ms=50):
    """As MorseKOB's keyboard sends it."""
    dits = {".": 1, "_": 1, "-": 3, "L": 6, " ": 3, "|": 3.83, "/": 7.67}
    return [round(dits[mark] * dit_ms) for mark in american_marks(words)]


def one_after_another(tones, *others):
    for more in others:
        shift_ns = tones[-1][1] + 5 * SECOND - START_NS
        tones = tones + [(down + shift_ns, up + shift_ns) for down, up in more]
    return tones


def american_marks(words):
    letters = {sign: re.sub(r"(?<=\S)(?=\S)", "_", code) for sign, code in AMERICAN_CODES.items()}
    return "/".join("|".join(letters[sign] for sign in word) for word in words.split())


def tones_from(durations_ms):
    edges = [START_NS + round(ms * MS) for ms in accumulate([0, *durations_ms])]
    return list(zip(edges[::2], edges[1::2], strict=False))


def text_of(read):
    return "".join(each.value if isinstance(each, Gap) else each.text for each in read)


def read_live(tones, fist=None):
    return text_of(letters_live(tones, fist))


def letters_live(tones, fist=None):
    """As a listener gets it: each tone at its key-up, with time passing between."""
    fist, read, now_ns = fist or Fist.of_any_code(), [], tones[0][0]
    for tone in tones:
        while (now_ns := now_ns + 100 * MS) < tone[1]:
            read += fist.read(now_ns)
        now_ns = tone[1]
        fist.hear(Keying(tone), now_ns)
        read += fist.read(now_ns)
    return read + fist.read(now_ns + 60 * SECOND)


def share_wrong(pairs, spaces=True):
    """Of texts as they were read and as they were meant. A prosign is one sign."""

    def signs(text):
        return re.findall(r"<[A-Z]+>|.", (" " if spaces else "").join(text.upper().split()))

    pairs = [(signs(got), signs(wanted)) for got, wanted in pairs]
    return sum(mistakes(*pair) for pair in pairs) / sum(len(wanted) for _, wanted in pairs)


def error_rate(overs, new_fist=Fist.of_any_code):
    return share_wrong((read_live(tones, new_fist()), wanted) for wanted, tones in overs)


_JITTERY = partial(over, jitter=0.15)
# How to make an over from a seed, and how much of a small sample may be read wrong.
CASES = {
    "Clean": (over, 0.005),
    "Clean, starting with only dits or only dahs": (partial(over, plain_start=True), 0.005),
    "15% jitter": (_JITTERY, 0.03),
    "15% jitter, starting with only dits or only dahs": (partial(_JITTERY, plain_start=True), 0.03),
    "15% jitter, dahs of 2.5 to 4 dits": (partial(_JITTERY, dahs=True), 0.03),
    "15% jitter, Farnsworth spacing": (partial(_JITTERY, farnsworth=True), 0.03),
    "15% jitter, changes of speed": (partial(_JITTERY, changes=True), 0.03),
    "All of those at once": (
        partial(_JITTERY, dahs=True, farnsworth=True, changes=True, plain_start=True),
        0.03,
    ),
    "Weighting": (weighted, 0.02),
    "A beginner": (beginner, 0.05),
    "A bug": (bug, 0.02),
    "Bounce": (bouncing, 0.01),
    "An exact keyer, weighted or widely spaced": (exact_keyer, 0.02),
    "Groups of few letters, with 12% jitter": (few_letters, 0.02),
    "Plain English, with 15% jitter": (plain, 0.03),
}
AMERICAN_CASES = {
    "American, clean": (american, 0.03),
    "American, 10% jitter": (partial(american, jitter=0.1), 0.06),
}
