import pytest

from hub.errors import ConfigError
from tests.support.exercises import Lesson
from tests.support.rhythm import assert_same_rhythm, lengths_of, tones_of


def test_it_is_keyed_at_its_speed_and_spacing_and_a_repeat_starts_again(bench):
    lesson = Lesson(bench, text="cq  de\n§n0§", wpm=20, overall_wpm=10)
    wanted = tones_of("cq de n0", 20, stretch=69 / 19, unit_ns=1)
    bench.run(2)
    lesson.exercises.repeat(bench.room, lesson.id)
    before = len(lesson.bob.tones())
    bench.run(20)
    assert 0 < before < len(wanted)
    assert_same_rhythm(lesson.bob.tones(), wanted)
    assert lesson.results()["left_out"] == ["§"]


def test_closing_it_stops_the_keying_and_only_then_is_anything_given_away(bench):
    lesson = Lesson(bench, text="PARIS " * 20, wpm=20)
    lesson.bob.send(Text="my secret"), lesson.key(lesson.bob, "5"), lesson.ann.send(Text="pari")
    bench.run(4)
    seen = lesson.ann.take()
    assert not any(word in str(seen).upper() for word in ("PARIS", "SECRET", "'RIGHT'"))
    assert not any(each.get("Callsign") == "BOB" for each in seen)
    lesson.close()
    assert "That was: PARIS PARIS" in str(lesson.ann.take())
    bench.run(5)
    assert lesson.ann.tones() == [] and bench.is_heard(lesson.bob, lesson.ann)


@pytest.mark.parametrize(
    "lines, right",
    [
        (["the sun is up"], 10),
        (["thesunisup"], 10),
        (["the", "sun", "is", "up"], 10),
        (["the sun", "the sun is up"], 10),
        (["thx son is up", "the sun is up", "that was quick, phew"], 10),
        (["the _un is u"], 8),
        (["sun is up"], 7),
        (["the sxn <HH> sun is up"], 10),
    ],
)
def test_a_copy_may_come_in_pieces_be_started_again_and_have_gaps(bench, lines, right):
    lesson = Lesson(bench, text="The sun is up")
    for line in lines:
        lesson.ann.send(Text=line)
        bench.run(0.2)
    assert lesson.marks()["ANN"][1:] == (right, 10)


def test_keyed_copies_count_through_a_pause_and_up_to_the_moment_of_closing(bench):
    lesson = Lesson(bench, text="CQ DE W1AW")
    lesson.key(lesson.ann, "cq de"), bench.run(8), lesson.key(lesson.ann, "w1am")
    lesson.key(lesson.bob, "cq de w1a")
    lesson.host.send(Text="the host is no learner")
    lesson.close()
    assert lesson.marks() == {"ANN": ("CQ DE W1AM", 7, 8), "BOB": ("CQ DE W1A", 7, 8)}
    assert lesson.results()["missed"] == [{"sign": "W", "count": 2}]
    assert "You had 7 of 8 right" in str(lesson.bob.take())


def test_a_copy_lasts_through_a_reload_and_counts_when_muted_or_out_of_turn(bench):
    lesson = Lesson(bench, text="AB CD")
    bench.change("ANN", muted=True), bench.change(turn=bench.id_of("BOB"))
    lesson.ann.send(Text="ab"), lesson.ann.leave()
    bench.page("ANN").send(Text="cd")
    bench.guest("OUT", bench.number).send(Text="ab cd")
    assert lesson.marks() == {"ANN": ("AB CD", 4, 4)}


def test_a_learner_who_keys_the_text_is_heard_and_only_the_two_get_the_measures(bench):
    lesson = Lesson(bench, text="PARIS PARIS", member="ANN")
    other = bench.page("CY")
    lesson.key(lesson.ann, "paris paris", 15, dah=4.0)
    bench.run(4)
    (mark,) = lesson.results()["marks"]
    assert mark["right"] == 10 and "dahs 4.0 dits" in mark["measures"]
    assert lengths_of(lesson.bob.tones()) == lengths_of(tones_of("paris paris", 15, dah=4.0))
    told = ["Work on your dahs" in str(each.take()) for each in (lesson.host, lesson.ann, other)]
    assert told == [True, True, False]


def test_one_that_the_host_forgets_closes_after_an_hour(bench):
    lesson = Lesson(bench, text="E")
    bench.clock.advance(3601)
    lesson.ann.send(), lesson.bob.send()
    assert lesson.results()["closed"] and bench.is_heard(lesson.ann, lesson.bob)


def test_a_text_is_drawn_from_a_lesson_or_a_word_list(bench):
    text = Lesson(bench, course="koch", lesson=2, count=3).results()["text"]
    assert [len(each) for each in text.split()] == [5] * 3 and set(text) <= set("KMU ")
    text = Lesson(bench, word_list="# Week 1\r\nrig, ant;{TNX|thanks}\r\n").results()["text"]
    assert sorted(text.split()) == ["ANT", "RIG", "TNX"]


@pytest.mark.parametrize(
    "asked",
    [
        {},
        {"text": " "},
        {"text": "日本"},
        {"text": "E" * 1001},
        {"text": "E", "wpm": 0},
        {"text": "E", "wpm": "fast"},
        {"text": "E", "course": "KOCH"},
        {"course": "KOCH", "lesson": 99},
        {"word_list": "# nothing"},
    ],
)
def test_a_wrong_request_leaves_the_open_exercise_alone(bench, asked):
    lesson = Lesson(bench, text="E")
    with pytest.raises(ConfigError):
        lesson.exercises.begin(bench.room, asked)
    assert not lesson.results()["closed"]
