import re

import pytest

from hub import Fist
from hub.morse import AMERICAN
from tests.hub.robots.test_copy import command
from tests.hub.robots.test_echo import key
from tests.support import fists
from tests.support.clock import MS
from tests.support.practice import PracticeBench
from tests.support.rhythm import tones_of

TEXT = "YOUR CAR WILL COME OVER THE LOW BRIDGE"
USUAL = {".": 1, "_": 1, "-": 3, "L": 6, " ": 3, "|": 4.2, "/": 8}


def echoed(**dots):
    lengths = [(USUAL | dots)[mark] * 50 for mark in fists.american_marks(TEXT)]
    return key(PracticeBench().person("Echo", protocol="kob"), lengths)


def test_echo_measures_by_that_codes_proportions():
    assert echoed().endswith(
        f"“{TEXT}”: American Morse at 24.0 WPM, dashes 3.0 dots (3 is usual), the long dash of L "
        "6.0 (6), weighting 50% (50), the space in C, O, R, Y and Z 3.0 (3), letter spacing 4.2 "
        "(4), word spacing 8.0 (8). Your fist is good. Keep it so as you speed up."
    )


@pytest.mark.parametrize(
    ("dots", "advice"),
    [({"L": 4.4}, "your L"), ({"/": 6.1}, "word spacing"), ({"-": 4.5, "L": 8}, "your dashes")],
)
def test_echo_names_the_length_that_is_too_near_its_neighbour(dots, advice):
    assert f"Work on {advice}" in echoed(**dots)


def next_item(person):
    person.events.clear()
    person.until(person.heard)
    person.until(lambda: person.gym.clock.now_ns() > person.heard()[-1][1] + 900 * MS)
    return fists.read_live(person.heard(), Fist(alphabet=AMERICAN)).strip()


def key_american(person, text):
    tones = fists.tones_from(fists.american_durations(text))
    shift_ns = person.gym.clock.now_ns() - tones[0][0]
    person.key_tones([(down + shift_ns, up + shift_ns) for down, up in tones])


def test_copy_sends_it_and_marks_an_answer_keyed_in_it():
    person = PracticeBench().person("Copy")
    said = command(person, "know crl0 + american wpm 20")
    assert "C R L 0, in groups of five, in American Morse" in said and "AMERICAN." in said
    for _ in range(3):
        item = next_item(person)
        assert re.fullmatch("[CRLO]{5}", item)
        key_american(person, item)
        assert person.until(person.told)[0].endswith("N0CALL: all right.")
        person.until(person.heard)
        person.gym.run(1.5)


def test_each_code_can_be_asked_for_by_keying_in_it():
    person = PracticeBench().person("Copy")
    key_american(person, "AMERICAN")
    assert "in American Morse" in person.until(person.told)[0]
    person.gym.run(3)
    person.key_tones(tones_of("international", 20, person.gym.clock.now_ns()))
    assert person.until(person.told)[0].endswith("KOCH 1 GROUPS WPM 20/10.")


def test_a_lesson_with_no_american_sign_is_refused():
    person = PracticeBench().person("Copy")
    command(person, "know <SK>+")
    assert command(person, "american").startswith("American Morse has none of those signs")
