import re

import pytest

from gateways.practice import texts
from gateways.practice.copy import _COMMAND
from tests.support.clock import MS
from tests.support.practice import PracticeBench, text_of


@pytest.fixture
def person():
    return PracticeBench().person("Copy")


def next_item(person):
    """What it sends next, heard to its end."""
    person.events.clear()
    end_ns = person.until(person.heard)[-1][1]
    person.until(lambda: person.gym.clock.now_ns() > end_ns + 600 * MS)
    return text_of(person.heard())


def test_it_starts_at_lesson_one_with_farnsworth_spacing_and_tells_only_afterwards(person):
    assert "K (dah dit dah) and M (dah dah)" in person.told()[-1]
    item = next_item(person)
    assert re.fullmatch("[KM]{5}", item) and person.told() == []
    assert set(person.keyings()[0].durations()) - {60 * MS, 180 * MS} == {653_684_211}
    assert person.until(person.told) == [f"That was {item}"]
    assert next_item(person)


def test_a_typed_answer_is_marked_in_chat(person):
    person.type((item := next_item(person)).lower())
    assert person.until(person.told) == [f"That was {item} · N0CALL: all right."]
    person.type((item := next_item(person))[:2] + "x" + item[3:])
    assert person.until(person.told)[0].endswith(f"had {item[:2]}X{item[3:]}: 4 of 5 right.")


def test_all_of_it_can_be_done_by_key(person):
    def key(text):
        person.key(text)
        person.until(person.heard)
        person.gym.run(1.5)
        return person

    assert text_of(key(next_item(person)).heard()) == "OK"
    item = next_item(person)
    person.key("?")
    assert next_item(person) == item
    person.key("eeeee")
    person.until(lambda: len(person.keyings()) == 2)
    assert text_of(person.heard()) == f"NO {item}"
    next_item(person)
    assert text_of(key("calls").heard()) == "R"
    assert re.fullmatch(r"\w{1,2}\d[A-Z]{2,3}(/P)?", next_item(person))


def test_commands_choose_the_course_and_the_speed(person):
    next_item(person)
    person.type("koch 5")
    assert "lesson 5, which brings S (dit dit dit)" in person.until(person.told)[0]
    seen = set()
    for _ in range(12):
        seen |= set(next_item(person))
        person.type("next")
    assert seen == set("KMURES")
    for command, speeds in (
        ("wpm 25/15", "25 WPM, spaced to 15"),
        ("QRQ", "to 18"),
        ("qrs", "to 15"),
    ):
        person.type(command)
        assert speeds in person.until(lambda: [line for line in person.told() if "WPM" in line])[0]
    person.gym.run(10)
    person.type("words")
    person.until(person.told)
    assert next_item(person) in texts.WORDS and person.keyings()[0].wpm == 25


def test_nine_signs_in_ten_bring_the_next_lesson(person):
    for number in range(12):
        item = next_item(person)
        person.type("EEEEE" if number < 2 else item)
        person.until(person.told)
        person.gym.run(0.5)
        if any("lesson 2, which brings U" in line for line in person.told()):
            break
    assert number == 10


def test_two_people_both_get_to_answer_and_a_late_answer_counts_for_its_own_item(person):
    other = person.gym.person("Copy", "OTHER")
    person.type("koch 40")
    person.gym.run(12)
    person.type("next")
    person.type(item := next_item(person))
    person.gym.run(3)
    assert person.told() == []
    other.type(item)
    assert person.until(person.told)[0].count("all right") == 2
    missed, _ = next_item(person), next_item(person)
    person.type(missed)
    assert person.until(person.told) == ["That was the one before. · N0CALL: all right."]


def test_it_rests_when_nobody_has_answered_for_long(person):
    person.gym.run(3000, step_s=0.25)
    assert len(person.keyings()) == 100 and "NEXT for more" in person.told()[-1]
    person.type("next")
    assert next_item(person)


def test_no_word_is_a_command_and_the_lessons_have_each_sign_once():
    assert not any(map(_COMMAND.fullmatch, texts.WORDS)) and len(set(texts.KOCH)) == 41
