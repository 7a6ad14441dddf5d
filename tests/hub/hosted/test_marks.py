"""A mark is for what the learner meant to hand in, and nothing gives the text away."""

import pytest

from hub.hosted import Controls
from tests.support.bench import Bench
from tests.support.exercises import Lesson
from tests.support.rhythm import assert_same_rhythm, tones_of

SORRY = "sorry, my sound is off, can you repeat?"


def chat_of(client):
    return [each["Text"] for each in client.take() if "Text" in each]


@pytest.mark.parametrize(
    ("text", "lines", "mark"),
    [
        ("cat", ["cot", "cat", "cut"], ("CUT", 2, 3)),
        ("cat", ["cot", "c", "a", "t"], ("C A T", 3, 3)),
        ("cat", ["cat", "ok"], ("CAT", 3, 3)),
        ("cat", ["cats"], ("CATS", 2, 3)),
        ("cat", ["cot cat cut"], ("COT CAT CUT", 0, 3)),
        ("cat", ["cot ? cat"], ("COT ? CAT", 0, 3)),
        ("cat", ["cot", "<HH>"], ("", 0, 3)),
        ("cat dog hen", ["bud", "dog", "hen"], ("BUD DOG HEN", 6, 9)),
        ("cat dog hen", ["cat", "dog", "hen", "cot", "dig", "hen"], ("COT DIG HEN", 7, 9)),
        ("cat dog hen", ["cat dig", "<HH> dog", "hen"], ("CAT DOG HEN", 9, 9)),
        ("cq de w1aw <AR>", ["cq de w1aw ar"], ("CQ DE W1AW AR", 9, 9)),
        ("cq de w1aw", ["cq de w1aq eeee w1aw"], ("CQ DE W1AW", 8, 8)),
        ("de w1aw", ["de w1aq", "eeee", "w1aw"], ("DE W1AW", 6, 6)),
        ("t eeee", ["t", "eeee"], ("T EEEE", 5, 5)),
        ("eteee", ["eeee"], ("EEEE", 4, 5)),
        ("i cannot", ["i can not"], ("I CAN NOT", 7, 7)),
        ("please repeat", ["please", "repeat"], ("PLEASE REPEAT", 12, 12)),
    ],
)
def test_the_length_tells_a_fresh_start_and_the_host_sees_every_line(bench, text, lines, mark):
    lesson = Lesson(bench, text=text)
    lesson.chat(lesson.bob, *lines)
    assert lesson.marks() == {"BOB": mark}
    assert lesson.results()["marks"][0]["sent"].splitlines() == lines


@pytest.mark.parametrize("text", ["cat", "can you see my quick brown fox jump over the lazy dog"])
@pytest.mark.parametrize("line", [SORRY, "@host who is keying?", "agn pse"])
def test_a_remark_in_chat_reaches_only_the_host_and_leaves_the_answer_alone(bench, text, line):
    lesson = Lesson(bench, text=text)
    lesson.chat(lesson.bob, line)
    assert not any(right for _, right, _ in lesson.marks().values())
    lesson.chat(lesson.bob, text, line)
    _, right, of = lesson.marks()["BOB"]
    assert right == of and chat_of(lesson.host) == [f"BOB, to the hosts: {line}"] * 2
    assert [each["text"] for each in lesson.results()["remarks"]] == [line] * 2
    assert line not in str(lesson.ann.take())


def test_a_learner_with_only_a_key_can_ask_for_a_repeat_even_when_all_are_muted(bench):
    lesson = Lesson(bench, text="cat")
    bench.controls.change_members(bench.room, {"muted": True})
    lesson.key(lesson.bob, "agn"), bench.run(5)
    assert chat_of(lesson.host) == ["BOB, to the hosts: AGN"] and lesson.marks() == {}


def test_the_box_is_the_whole_copy_and_is_never_guessed_at(bench):
    lesson = Lesson(bench, text="cat dog")
    for text in ("a", "agn", "cat dig hen", "cat dig"):
        lesson.fill_box(text), bench.run(0.1)
        assert lesson.marks()["ANN"][0] == text.upper()
    lesson.ann.send(Command={"exercise": {"do": "tell_hosts", "text": "cat dog"}})
    assert lesson.marks() == {"ANN": ("CAT DIG", 5, 6)}
    assert chat_of(lesson.host) == ["ANN, to the hosts: cat dog"]
    lesson.fill_box("")
    assert lesson.marks() == {}
    lesson.fill_box("cat"), lesson.key(lesson.ann, "dog"), lesson.close()
    lesson.fill_box("too late")
    assert lesson.marks() == {"ANN": ("CAT DOG", 6, 6)}


def test_whoever_is_muted_or_at_the_door_cannot_reach_the_host(bench):
    lesson = Lesson(bench, text="cat")
    for field in ("muted", "waiting"):
        bench.change("ANN", **{field: True})
        lesson.ann.send(Command={"exercise": {"do": "tell_hosts", "text": "psst"}})
    lesson.fill_box("cat")
    assert lesson.marks() == {} and chat_of(lesson.host) == []


def test_what_a_learner_is_shown_is_the_same_whatever_the_text_of_that_length(bench):
    def shown(text):
        lesson, views = Lesson(bench, text=text), []
        for line in ("cot", "cat", "c", "ut"):
            lesson.chat(lesson.ann, line)
            views.append(lesson.ann.topics()["exercise"] | {"id": ""})
        lesson.ann.leave(), lesson.bob.leave()
        return views

    assert shown("cat") == shown("xyz")


@pytest.mark.parametrize(("again", "is_told"), [("C at  dog", 0), ("dog hen", 0), ("cow hen", 1)])
def test_a_text_that_is_set_again_is_not_given_away_and_its_first_marks_stay(bench, again, is_told):
    lesson = Lesson(bench, text="cat dog")
    lesson.chat(lesson.bob, "cot dog")
    second = lesson.exercises.begin(bench.room, {"text": again, "wpm": 10})
    assert lesson.marks() == {"BOB": ("COT DOG", 5, 6)}
    told = str(lesson.bob.take())
    assert ("That was: cat dog" in told) == ("You had 5 of 6" in told) == is_told
    assert [each["id"] for each in lesson.exercises.listing(bench.room)] == [lesson.id, second]


def test_a_repeat_can_be_slower_and_the_next_is_as_slow(bench):
    lesson = Lesson(bench, text="cq", wpm=20)
    for body in ({"wpm": 10}, {}):
        bench.run(6), lesson.bob.take()
        lesson.exercises.repeat(bench.room, lesson.id, body), bench.run(6)
        assert_same_rhythm(lesson.bob.tones(), tones_of("cq", 10))


def test_after_a_restart_closing_it_still_tells_the_text_and_the_marks(bench):
    lesson = Lesson(bench, text="cat")
    lesson.chat(lesson.bob, "cot")
    again = Bench(hosted={})
    again.hosting.table.merge(bench.room.rows())
    bob = again.browser(bench.code, address="192.0.2.1", Callsign="BOB")
    again.run(0.3), bob.take()
    again.hosting.exercises.change(
        Controls(again.hosting).find(bench.code), lesson.id, {"closed": True}
    )
    again.run(0.3)
    assert sorted(chat_of(bob)) == ["That was: cat", "You had 2 of 3 right."]


@pytest.mark.parametrize("wpm", [5, 20, 40])
@pytest.mark.parametrize("is_sending", [False, True])
def test_the_first_lesson_of_cw_academy_can_be_keyed(bench, wpm, is_sending):
    lesson = Lesson(bench, course="CWA", lesson=1, count=2, member="BOB" * is_sending)
    lesson.key(lesson.bob, "ttttt ttttt", wpm), bench.run(8)
    assert lesson.marks() == {"BOB": ("TTTTT TTTTT", 10, 10)}
