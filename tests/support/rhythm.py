"""Tones as (down, up) pairs in nanoseconds, made without the code under test."""

import re
from itertools import pairwise

from tests.support.clock import MS

CODES = dict(
    zip(
        "ABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789/?.,=",
        ".- -... -.-. -.. . ..-. --. .... .. .--- -.- .-.. -- -. --- .--. --.- .-. ... - "  # noqa: SIM905
        "..- ...- .-- -..- -.-- --.. ----- .---- ..--- ...-- ....- ..... -.... --... ---.. ----. "
        "-..-. ..--.. .-.-.- --..-- -...-".split(),
        strict=True,
    )
)
# L stands for the long dash.
AMERICAN_CODES = dict(
    zip(
        "ABCDEFGHIJKLMNOPQRSTUVWXYZ&123456789.,?!=",
        ".-|-...|.. .|-..|.|.-.|--.|....|..|-.-.|-.-|L|--|-.|. .|.....|..-.|. ..|...|-|..-|...-|"  # noqa: SIM905
        ".--|.-..|.. ..|... .|. ...|.--.|..-..|...-.|....-|---|......|--..|-....|-..-|"
        "..--..|.-.-|-..-.|---.|----".split("|"),
        strict=True,
    )
)
PROSIGNS = {"<HH>": "........", "<SK>": "...-.-", "<AS>": ".-...", "<BK>": "-...-.-"}
PROSIGNS |= {"<KN>": "-.--.", "<AR>": ".-.-."}


def tones_of(text, wpm, start_ns=0, *, dah=3.0, stretch=1.0, wobble=lambda: 1.0, unit_ns=MS):
    """`stretch` lengthens the gaps between characters and words. `wobble` scales every length."""
    dit_ns, at_ns, tones = 1200 * MS / wpm, start_ns, []

    def length(dits):
        return round(dits * dit_ns * wobble() / unit_ns) * unit_ns

    for word in text.upper().split():
        for place, character in enumerate(re.findall(r"<\w+>|.", word)):
            for index, element in enumerate(CODES.get(character) or PROSIGNS[character]):
                if tones:
                    at_ns += length(1 if index else (3 if place else 7) * stretch)
                tones.append((at_ns, at_ns := at_ns + length(1 if element == "." else dah)))
    return tones


def edges_of(tones):
    return tuple(edge for tone in tones for edge in tone)


def lengths_of(tones):
    return [after - before for before, after in pairwise(edges_of(tones))]


def assert_same_rhythm(heard, keyed, within_ns=MS):
    assert len(heard) == len(keyed)
    errors = [abs(a - b) for a, b in zip(lengths_of(heard), lengths_of(keyed), strict=True)]
    assert {index: error for index, error in enumerate(errors) if error > within_ns} == {}
