import random
import re
from statistics import fmean

import pytest

from hub import Keying, key_word
from tests.support import fists
from tests.support.clock import MS, SECOND
from tests.support.practice import PracticeBench, text_of
from tests.support.rhythm import CODES, assert_same_rhythm

TEXT = "CQ DE N0CALL THE QUICK BROWN FOX"
MARKS = "/".join("|".join("_".join(CODES[letter]) for letter in word) for word in TEXT.split())
STANDARD = {".": 1, "-": 3, "_": 1, "|": 3, "/": 7}


@pytest.fixture
def person():
    return PracticeBench().person("Echo")


def key(person, lengths_ms):
    keying = Keying.from_durations(person.gym.clock.now_ns(), [round(ms * MS) for ms in lengths_ms])
    keyed = person.key_tones(list(keying.tones()))
    assert person.heard() == []
    (said,) = person.until(person.told)
    assert_same_rhythm(person.heard(), keyed, within_ns=0)
    return said


@pytest.mark.parametrize("seed", range(30))
def test_it_returns_the_over_exactly_and_measures_it_within_5_percent(person, seed):
    rng, unit_ms, weight = random.Random(seed), 1200 / (5 + seed * 1.2), (seed % 7 - 3) / 10
    letter = rng.uniform(2.6, 5)
    dits = {".": 1 + weight, "_": 1 - weight, "-": rng.uniform(2.7, 4) + weight}
    dits |= {"|": letter, "/": letter * rng.uniform(2.2, 2.6)}
    lengths = [dits[mark] * unit_ms * rng.gauss(1, seed % 2 * 0.08) for mark in MARKS]
    said = key(person, lengths)
    mean = {
        m: fmean(ms for ms, mark in zip(lengths, MARKS, strict=True) if mark == m) for m in dits
    }
    unit_ms = (mean["."] + mean["_"]) / 2
    found = re.search(
        rf"“{TEXT}”: (\S+) WPM, dahs (\S+) .* weighting (\d+)% .* "
        r"letter spacing (\S+) .* word spacing (\S+)",
        said,
    )
    true = [1200 / unit_ms, mean["-"] / mean["."], 50 * mean["."] / unit_ms]
    true += [mean["|"] / unit_ms, mean["/"] / unit_ms]
    assert [float(each) for each in found.groups()] == pytest.approx(true, rel=0.05)


@pytest.mark.parametrize(
    ("fault", "advice"),
    [
        ({}, "Your fist is good"),
        ({"-": 4.2}, "dahs: shorten"),
        ({"-": 2.3}, "dahs: hold"),
        ({".": 1.35, "-": 3.35, "_": 0.65, "|": 2.65, "/": 6.65}, "weighting: lift"),
        ({".": 0.65, "-": 2.65, "_": 1.35, "|": 3.35, "/": 7.35}, "weighting: hold"),
        ({"|": 2.2, "-": 3.5}, "letter spacing: leave"),
        ({"/": 5.2}, "word spacing: leave"),
        ({"|": 6, "/": 24}, "word spacing: close"),
    ],
)
def test_it_names_the_one_thing_most_worth_working_on(person, fault, advice):
    said = key(person, [60 * (STANDARD | fault)[mark] for mark in MARKS])
    assert advice in said and said.count("Work on") <= 1


def test_bounce_comes_back_as_it_was_and_does_not_spoil_the_measures(person):
    lengths = []
    for mark in MARKS:
        lengths += [2, 3, 175] if mark == "-" else [60 * STANDARD[mark]]
    assert "20.0 WPM, dahs 3.0" in key(person, lengths)


def test_a_beginners_long_silences_are_not_taken_for_the_end(person):
    _, tones = fists.beginner(3)
    lengths = Keying(tuple(edge for tone in tones for edge in tone)).durations()
    assert "WPM" in key(person, [length / MS for length in lengths])


@pytest.mark.parametrize(("lengths", "said"), [([60], "Key a few words"), ([3], "read nothing")])
def test_it_does_not_invent_measures_of_too_little(person, lengths, said):
    assert said in key(person, lengths)


def test_a_morserinos_words_come_back_as_words():
    person = PracticeBench().person("Echo", protocol="mopp")
    person.events.clear()
    person.bus.key(person.member, key_word(["-.-.", "--.-"], 17, person.gym.clock.now_ns()))
    assert person.reply() == "CQ" and person.keyings()[0].wpm == 17
    assert "17.0 WPM. Your keyer sends words" in person.told()[0]


def test_the_report_can_be_had_by_key_alone(person):
    key(person, [60 * (STANDARD | {"-": 4})[mark] for mark in MARKS])
    person.key("hw?")
    person.gym.run(60)
    assert text_of(person.heard()) == "20 WPM DAH 4.0 WT 50 LTR 3.0 WORD 7.0 = SHORTER DAHS"


def test_an_endless_over_is_cut_and_waited_out(person):
    keyed = person.key("paris " * 80)
    assert person.heard() == [] and "played only its start" in person.until(person.told)[0]
    assert 170 * SECOND < person.heard()[-1][1] - person.heard()[0][0] <= 180 * SECOND
    assert_same_rhythm(person.heard(), keyed[: len(person.heard())])


def farnsworth(wpm, overall):
    return {"wpm": wpm, "stretch": (50 / overall - 31 / wpm) / 19 * wpm}


@pytest.mark.parametrize(("wpm", "overall"), [(18, 5), (20, 10), (25, 4), (15, 12), (30, 15)])
@pytest.mark.parametrize("text", ["cq de g4xyz k", "the quick brown fox"])
def test_it_waits_out_farnsworth_spacing_and_names_it(person, text, wpm, overall):
    keyed = person.key(text, **farnsworth(wpm, overall))
    assert person.heard() == []
    (said,) = person.until(person.told)
    assert f"“{text.upper()}”" in said and "Your fist is good" in said
    assert f"Farnsworth spacing, {wpm}/{overall}." in said
    assert_same_rhythm(person.heard(), keyed, within_ns=0)


def test_wide_spacing_that_is_uneven_is_still_a_fault(person):
    widths = iter([6, 10, 5, 11] * 20)
    said = key(
        person,
        [60 * (STANDARD | {"|": next(widths) if m == "|" else 0, "/": 24})[m] for m in MARKS],
    )
    assert "Farnsworth" not in said and "spacing: close" in said


def test_it_does_not_praise_what_it_could_not_read(person):
    said = key(person, [60 * STANDARD[mark] for mark in f"{MARKS}/._-_._._-_-_._-"])
    assert "good" not in said and "spell nothing" in said


def test_it_stops_for_someone_who_had_only_paused_and_plays_both_parts(person):
    first = person.key("the quick brown")
    person.gym.run(5)
    assert person.heard()
    second = person.key("fox jumps")
    assert max(person.overlaps_s(second), default=0) < 1
    person.events.clear()
    (said,) = person.until(person.told)
    assert "“THE QUICK BROWN FOX JUMPS”" in said
    assert_same_rhythm(person.heard(), first + second)


def test_breaking_into_a_long_replay_starts_a_new_over_and_keeps_the_report(person):
    person.key("paris " * 10)
    person.gym.run(20)
    person.key("cq cq")
    person.until(lambda: len(person.told()) == 2)
    assert "PARIS" in person.told()[0] and "“CQ CQ”" in person.told()[1]
