"""Perfect keying of any lesson of any course is marked right, by Copy and in an exercise."""

import random
from functools import partial

import pytest

from hub import Keying
from hub.morse import AMERICAN, LATIN, Letter, key_word
from hub.teaching import COURSES, SIGN, Over, Speed, settle_doubt
from tests.support.clock import MS, SECOND
from tests.support.exercises import Lesson
from tests.support.hosted import HostedBench
from tests.support.practice import PracticeBench

SPEEDS = (5, 7, 10, 15, 20, 30, 40)
FIRST_LESSONS = 4  # With so few signs, many groups are all dits or all dahs.


def perfect_tones(text, speed, start_ns, alphabet=LATIN):
    """In whole milliseconds, as a page sends them."""
    tones = []
    for word in text.split():
        codes = [alphabet.code_of(sign) for sign in SIGN.findall(word)]
        keying = key_word(codes, speed.wpm, start_ns, speed.space_ns, alphabet)
        tones += [(down // MS * MS, up // MS * MS) for down, up in keying.tones()]
        start_ns = keying.end_ns + alphabet.dits["/"] * speed.space_ns
    return tones


def cases(course):
    """Each lesson at one speed, and the first few at all. Half have Farnsworth spacing."""
    rng = random.Random(course)
    for number in range(1, COURSES[course].lessons + 1):
        for wpm in SPEEDS if number <= FIRST_LESSONS else [rng.randint(5, 40)]:
            yield number, Speed(wpm, rng.choice([wpm, max(2, wpm // 2)]))


@pytest.mark.parametrize("course", COURSES)
@pytest.mark.parametrize("alphabet", [LATIN, AMERICAN], ids=lambda each: each.name)
def test_with_copy(course, alphabet):
    person = (bench := PracticeBench()).person("Copy")
    until = partial(person.until, step_s=0.25)
    (robot,) = bench.gateways["practice"].robots._robots.values()
    for number, speed in cases(course):
        person.type(f"{course} {number} {alphabet.code} wpm 40")
        bench.run(0.2)
        item = until(lambda: (sent := robot._items.open) and sent.heard_ns and sent)
        tones = perfect_tones(item.entry.text, speed, item.heard_ns + SECOND, alphabet)
        person.key_tones(tones, step_s=0.1)
        said = until(lambda: [line for line in person.told() if "That was" in line])
        assert said[0].endswith("all right."), (number, speed)


@pytest.mark.parametrize("course", COURSES)
def test_in_an_exercise(course):
    lesson = Lesson(bench := HostedBench(), text="e")
    lesson.exercises._rng.seed(1)
    for number, speed in cases(course):
        lesson.ann.send(), lesson.host.send()
        lesson.id = lesson.exercises.begin(
            bench.room, {"course": course, "lesson": number, "count": 2}
        )
        for down, up in perfect_tones(lesson.results()["text"], speed, bench.clock.now_ns()):
            bench.run(max(0, up - bench.clock.now_ns()) / 1e9 + 0.1, step_s=0.2)
            lesson.bob.send(Timestamp=down // MS, Duration=[(up - down) // MS])
        lesson.close()
        assert lesson.marks()["BOB"][1:] == (10, 10), (lesson.results(), speed)


@pytest.mark.parametrize("wpm", [6, 10, 20])
@pytest.mark.parametrize(
    ("text", "keyed"), [("TTTTT", "EEEEE"), ("EEEEE", "TTTTT"), ("TETET", "ETETE")]
)
def test_the_text_does_not_put_wrong_keying_right(text, keyed, wpm):
    lesson = Lesson(HostedBench(), text=text)
    lesson.key(lesson.bob, keyed, wpm), lesson.close()
    assert lesson.marks()["BOB"][1] == (4 if text == "TETET" else 0)


@pytest.mark.parametrize(
    ("text", "speed", "alphabet"),
    [
        ("TTTET", Speed(30, 15), LATIN),
        ("EOOAT", Speed(9, 4), LATIN),
        ("R==XS", Speed(6, 3), AMERICAN),
    ],
)
def test_a_reading_that_fits_badly_does_not_hide_one_that_fits(text, speed, alphabet):
    misread = Over([*map(Keying, perfect_tones(text, speed, 0, alphabet))], [Letter(".", 1)])
    assert settle_doubt(misread, text, alphabet, 40).text == text


@pytest.mark.parametrize("text", ["ITALN EIRPU", "SUSEE EREAT", "5T665 55TOL"])
def test_a_first_letter_of_dits_is_not_judged_before_the_next_has_come(text):
    lesson = Lesson(HostedBench(), text=text)
    lesson.key(lesson.bob, text, 5, stretch=5), lesson.close()
    assert lesson.marks()["BOB"][1] == 10


def test_a_question_mark_that_begins_a_slow_answer_is_no_request():
    person = PracticeBench().person("Copy")
    person.type("know ?"), person.gym.run(12)
    person.key("?????", 9, stretch=6)
    assert person.until(person.told)[0].endswith("all right.")
