import pytest

from hub import Fist, Letter
from hub.morse import AMERICAN, key_words, spell
from tests.support import fists
from tests.support.clock import MS, START_NS
from tests.support.rhythm import AMERICAN_CODES, lengths_of, tones_of

SEEDS = range(0, 46, 3)
TEXT = "CAN YOU COME OVER AT 5? THE TRAIN IS LATE."


def told():
    return Fist(alphabet=AMERICAN)


def keyed(text, wpm=20, overall=None):
    words = [[code for _, code in word] for word in spell(text, AMERICAN).words]
    keyings = key_words(words, wpm, START_NS, overall, AMERICAN)
    return [tone for keying in keyings for tone in keying.tones()]


def is_american(read):
    return [each.alphabet is AMERICAN for each in read if isinstance(each, Letter)]


def test_it_is_keyed_with_spaces_in_letters_and_a_long_dash():
    dots = [1, 1, 1, 3, 1, 4, 6, 8, 3, 4, 1, 3, 1]  # C L, T and a zero, which is keyed as O.
    assert lengths_of(keyed("cl t0")) == [each * 60 * MS for each in dots]


@pytest.mark.parametrize("wpm", [8, 20, 40])
def test_every_sign_is_read_back(wpm):
    text = f"THE {' '.join(f'A{sign}' for sign in AMERICAN_CODES)} IT'S A/B $5 A-B A;B A:B (A) @"
    assert fists.read_live(keyed(text, wpm), told()) == text + "\n"


def test_a_dash_much_longer_than_an_l_is_a_zero():
    lengths = fists.american_durations("ALL AT 19")
    assert fists.read_live(fists.tones_from([*lengths, 192, 440]), told()) == "ALL AT 190\n"


@pytest.mark.parametrize("case", fists.AMERICAN_CASES)
def test_seeded_text_is_read_when_told_the_code_and_when_not(sample, case):
    make, most = fists.AMERICAN_CASES[case]
    assert fists.error_rate(map(make, sample(SEEDS, 2)), told) <= most / 3
    assert fists.error_rate(map(make, sample(SEEDS, 2))) <= most


@pytest.mark.parametrize("overall", [None, 8])
def test_our_own_keying_is_recognised(overall):
    assert fists.read_live(keyed(TEXT, 20, overall)).endswith(" OVER AT 5? THE TRAIN IS LATE.\n")


@pytest.mark.parametrize("case", fists.CASES)
def test_no_international_fist_is_taken_for_american(sample, case):
    for seed in sample(range(46), 8):
        assert not any(is_american(fists.letters_live(fists.CASES[case][0](seed)[1]))), seed


def test_a_kob_station_is_a_hint_and_no_more():
    short = fists.tones_from(fists.american_durations("OK"))
    assert fists.read_live(short) == "EEK\n"
    assert fists.read_live(short, Fist.of_any_code("kob")) == "OK\n"
    for text in ("CQ DE N0CALL", "TEST", "SEE THE TREE", "PARIS"):
        assert fists.read_live(tones_of(text, 20, START_NS), Fist.of_any_code("kob")) == text + "\n"


def test_one_carrier_may_change_its_code():
    overs = [fists.over(20), fists.american(8, 0.05), fists.over(9, 0.1)]
    tones = fists.one_after_another(*(tones for _, tones in overs))
    for (text, _), line in zip(overs, fists.read_live(tones).splitlines(), strict=True):
        assert line.split()[-8:] == text.split()[-8:]


def test_a_gateway_that_asks_for_nothing_still_gets_dits_and_dahs():
    read = fists.letters_live(keyed(TEXT), Fist())
    assert set("".join(each.code for each in read if isinstance(each, Letter))) == {".", "-"}


@pytest.mark.parametrize(
    ("marks", "text"),
    [
        ("-.-. --.-  -.-. --.-  -.-. --.-  -.. .  -. ----- .-", "CQ CQ CQ DE N0A"),
        ("- -. -..-  ..-. . .-.  -.-. .- .-.. .-..  --... ...--", "TNX FER CALL 73"),
    ],
)
def test_known_words_are_parted_by_little_more_than_a_letter_gap(marks, text):
    dits = {".": 1, "-": 3, "_": 1, "|": 3.1, "/": 4.3}
    marks = "/".join("|".join(map("_".join, word.split())) for word in marks.split("  "))
    lengths = [dits[mark] * 60 * (0.93, 1.07, 1)[at % 3] for at, mark in enumerate(marks)]
    assert fists.read_live(fists.tones_from(lengths)) == text + "\n"


def test_clear_keying_is_not_split_into_known_words():
    text = "CQDX WITHOUT THEREFORE ANDY INTO DEAR 7373"
    assert fists.read_live(tones_of(text, 20, START_NS)) == text + "\n"
