import re

import pytest

from hub.robots.copy.commands import run_commands
from hub.teaching.common_words import COMMON_WORDS
from hub.teaching.lesson import COURSES, Lesson
from hub.teaching.sending import Speed
from tests.support.clock import MS, SECOND
from tests.support.practice import PracticeBench, text_of
from tests.support.rhythm import lengths_of


@pytest.fixture
def person():
    return PracticeBench().person("Copy")


def next_item(person):
    """What it sends next, heard to its end."""
    person.events.clear()
    person.until(person.heard)
    person.until(lambda: person.gym.clock.now_ns() > person.heard()[-1][1] + 900 * MS)
    return text_of(person.heard())


def wrong(item):
    return "_" * len(item)


def command(person, text):
    person.type(text)
    return person.until(person.told)[0]


def test_it_starts_at_lesson_one_with_farnsworth_spacing_and_tells_only_afterwards(person):
    assert "K (dah dit dah) and M (dah dah)" in person.told()[-1]
    item = next_item(person)
    assert re.fullmatch("[KM]{5}", item) and person.told() == []
    assert set(lengths_of(person.heard())) - {60 * MS, 180 * MS} == {653_684_211}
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
        person.gym.run(2.2)
        return person

    assert text_of(key(next_item(person)).heard()) == "OK"
    item = next_item(person)
    person.key("?")
    assert next_item(person) == item
    person.key("eeeee")
    person.until(lambda: len(person.heard()) == 5 + 2 * 5 + item.count("K"))
    assert text_of(person.heard()) == f"NO {item}"
    person.gym.run(1)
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
    for typed, speeds in (
        ("wpm 25/15", "25 WPM, spaced to 15"),
        ("QRQ", "to 18"),
        ("qrs", "to 15"),
    ):
        person.type(typed)
        assert speeds in person.until(lambda: [line for line in person.told() if "WPM" in line])[0]
    person.gym.run(10)
    person.type("words")
    person.until(person.told)
    assert next_item(person) in [entry.text for entry in COMMON_WORDS]
    assert min(lengths_of(person.heard())) == 48 * MS


@pytest.mark.parametrize(("misses", "groups"), [(0, 10), (1, 10), (2, 11)])
def test_nine_signs_in_ten_over_ten_groups_bring_the_next_lesson(person, misses, groups):
    for number in range(1, 13):
        item = next_item(person)
        person.type(wrong(item) if number <= misses else item)
        person.until(person.told)
        person.gym.run(0.5)
        if any("lesson 2, which brings U" in line for line in person.told()):
            break
    assert number == groups


def test_copying_what_the_robot_has_told_earns_nothing(person):
    for _ in range(12):
        item = next_item(person)
        person.until(person.told)
        assert command(person, item).endswith("all right.")
    assert "lesson 2" not in str(person.bus.rooms.get("Copy").history)


@pytest.mark.parametrize(
    ("typed", "signs"),
    [("k, m", "K M"), ("k,m", "K M"), ("k and m", "K M"), ("k; m", "K M"), ("km,r", "K M R ,")],
)
def test_a_comma_between_letters_is_not_one_of_them(person, typed, signs):
    line = command(person, f"know {typed}")
    assert f"you know, {signs}, in groups" in line
    assert command(person, re.search(r"key (.*)\.", line)[1]) == line


@pytest.mark.parametrize("change", ["wpm 15", "qrs", "qrq 20"])
def test_a_change_of_speed_does_not_end_a_pause(person, change):
    next_item(person), command(person, "stop")
    assert command(person, change).endswith("Paused. Key or type GO to go on.")
    person.gym.run(30)
    assert person.heard() == []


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


def test_it_rests_when_nobody_has_answered_for_long():
    person = PracticeBench().person("Copy", protocol="mopp")
    person.gym.run(3000, step_s=0.25)
    assert len(person.keyings()) == 100 and "NEXT for more" in person.told()[-1]
    person.type("next")
    assert next_item(person)


def test_no_word_is_a_command_and_the_lessons_have_each_sign_once():
    assert not any(run_commands(word.text, Lesson(Speed(20, 10)), []) for word in COMMON_WORDS)
    assert [(len(each.order), len(set(each.order))) for each in COURSES.values()] == [(51, 51)] * 4


@pytest.mark.parametrize(
    ("typed", "said", "signs"),
    [
        ("cwa 4", "CW Academy lesson 4, which brings N", "TEAN"),
        ("LICW4", "Long Island CW Club lesson 4, which brings T", "REAT"),
        ("m32 4", "Morserino lesson 4, which brings S", "MKRS"),
        ("lcwo 3", "Koch lesson 3, which brings R", "KMUR"),
        ("I know a, b, q, 7", "The letters that you know, A B Q 7, in groups", "ABQ7"),
        ("licw 6 my words", "lesson 6, which brings N (dah dit), in words,", "REATIN"),
        ("know tean my words", "T E A N, in words,", "TEAN"),
    ],
)
def test_it_sends_only_the_signs_of_the_course_and_says_how_to_come_back(
    person, typed, said, signs
):
    line = command(person, f"{typed} wpm 30")
    assert said in line
    items = []
    for _ in range(15):
        items.append(next_item(person))
        person.type("next")
    assert set("".join(items)) == set(signs)
    assert ("words" in typed) == any(len(item) != 5 for item in items)
    again = re.search(r"come back to this, key (.*)\.", line)[1]
    assert command(PracticeBench().person("Copy"), again) == line


def test_with_too_few_words_for_the_letters_it_says_so_and_sends_groups(person):
    assert "Too few words" in command(person, "my words")
    assert re.fullmatch("[KM]{5}", next_item(person))


def test_a_prosign_counts_as_one_sign(person):
    command(person, "know <sk>k")
    person.type((item := next_item(person)).lower())
    assert "<SK>" in item and "all right" in person.until(person.told)[0]


@pytest.mark.parametrize(
    "keyed", ["kmkmk <HH> {}", "kk<HH> {}", "mmmmk ? {}", "m k <HH> {}", "{} k", "kmm eeee {}"]
)
def test_what_was_taken_back_is_not_marked(person, keyed):
    person.key(keyed.format(next_item(person)))
    assert person.until(person.told)[0].endswith("all right.")


@pytest.mark.parametrize("how", ["key", "type"])
@pytest.mark.parametrize("request_", ["pse agn", "qrs pse", "help", "agn? k"])
def test_a_request_is_met_and_gives_nothing_away(person, how, request_):
    item = next_item(person)
    getattr(person, how)(request_)
    person.until(person.heard)
    person.until(lambda: person.gym.clock.now_ns() > person.heard()[-1][1] + 5 * SECOND)
    assert text_of(person.heard()).replace(" ", "").endswith(item)
    said = " ".join(person.told())
    assert "That was" not in said
    assert ("spaced to 8" in said, "STOP to pause" in said) == (
        "qrs" in request_,
        "help" in request_,
    )


@pytest.mark.parametrize(
    "talk", ["hello Bob", "hello", "thanks!", "wait for Bob", "73", "😀", "lol"]
)
@pytest.mark.parametrize("lesson", ["koch 1", "koch 40", "words"])
def test_talk_is_left_alone(person, lesson, talk):
    command(person, lesson)
    item = next_item(person)
    person.type(talk)
    person.gym.run(5)
    assert person.told() == person.heard() == []
    assert command(person, item).endswith("all right.")


@pytest.mark.parametrize("how", ["key", "type"])
def test_it_can_be_paused_and_goes_on_with_the_same_item(person, how):
    item = next_item(person)
    getattr(person, how)("stop")
    person.gym.run(600)
    assert person.told() == ["Paused. Key or type GO to go on."] and len(person.heard()) <= 3
    getattr(person, how)("go")
    assert next_item(person) == item


def test_a_pause_ends_when_whoever_asked_for_it_leaves(person):
    other = person.gym.person("Copy", "OTHER")
    other.type("pause")
    other.gym.run(30)
    other.bus.leave(other.member)
    assert next_item(person)


def test_it_stops_for_a_key_and_sends_the_item_again_whole(person):
    person.until(person.heard)
    assert max(person.overlaps_s(person.key("tnx"))) < 1
    assert re.fullmatch("[KM]{5}", next_item(person)) and person.told() == []


@pytest.mark.parametrize("how", ["key", "type"])
@pytest.mark.parametrize("has_lapsed", [False, True])
def test_each_is_marked_on_the_item_that_they_heard(person, how, has_lapsed):
    other = person.gym.person("Copy", "OTHER")
    for _ in range(3 * has_lapsed):
        command(person, next_item(person))
    person.type(item := next_item(person))
    person.gym.run(8)
    getattr(other, how)(item)
    person.until(lambda: "OTHER" in " ".join(person.told()))
    assert re.findall(r"(\w+): all right", " ".join(person.told())) == ["N0CALL", "OTHER"]


def test_a_class_of_thirty_is_marked_one_by_one_and_goes_on_only_together(person):
    others = [person.gym.person("Copy", f"PUPIL{number:02}") for number in range(29)]
    command(person, "wpm 20/10")
    person.gym.run(30)
    person.type("next")
    for number in range(20):
        item = next_item(person)
        for each in others:
            each.type(item)
        person.type(item if number > 11 else "__" + item[2:])
        person.until(person.told)
        person.gym.run(0.2)
        said = " ".join(person.told())
        assert said.count("all right") == 29 + (number > 11)
        assert ("lesson 2" in said) == (number == 19)


def test_letters_that_a_learner_misses_come_more_often(person):
    command(person, "know kmuresnapt wpm 40")
    sent = ""
    for _ in range(60):
        sent += (item := next_item(person))
        person.type(item.replace("P", "_"))
    assert sent.count("P") > 2.5 * max(sent.count(sign) for sign in "KMUR")


def test_an_owners_list_is_offered_keyed_and_explained(tmp_path):
    (path := tmp_path / "Our club.txt").write_text("{TNX|thanks} {TEA|} {EAT} {ATE|past}")
    person = PracticeBench(word_lists=(path,)).person("Copy")
    assert "key LIST and one of these: OURCLUB." in person.told()[-1]
    assert "OURCLUB" in command(person, "list other")
    for typed, wanted in (
        ("list ourclub", "TNX TEA EAT ATE"),
        ("know tea my list ourclub", "TEA EAT ATE"),
    ):
        command(person, typed)
        told = {item: command(person, item) for item in (next_item(person) for _ in range(25))}
        assert set(told) == set(wanted.split())
        assert told["ATE"].startswith("That was ATE (past) · ")


@pytest.mark.parametrize(
    ("typed", "said"),
    [("25 wpm", "at 25 WPM"), ("help me", "NEXT to skip"), ("Continue", "Going on.")],
)
def test_a_request_may_be_put_in_ordinary_words(typed, said):
    person = PracticeBench().person("Copy")
    person.type("pause")
    person.gym.run(2)
    person.type(typed)
    assert said in person.until(person.told)[0]
