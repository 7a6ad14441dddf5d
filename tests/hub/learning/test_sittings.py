"""What a learner is asked, sitting by sitting, on the manual clock."""

import re
from collections import Counter
from itertools import groupby

import pytest

from hub import Refusal
from hub.learning import Stage
from hub.learning.path import LAST_LESSONS
from hub.learning.signs import ABBREVIATIONS, PROSIGNS
from hub.robots.learn import Learn
from tests.support.clock import MS, SECOND
from tests.support.learning import DAY_S, KOCH, Pupil
from tests.support.people import ROUTER, kept


def texts(asked, drill):
    return [text for prompt, text in asked if prompt["drill"] == drill]


def notes(asked):
    return " ".join(prompt["says"] for prompt, _ in asked if prompt["drill"] == "note")


def swapping(a, b):
    return lambda signs: "".join({a: b, b: a}.get(sign, sign) for sign in signs)


def test_a_sign_is_met_then_picked_out_then_copied_and_then_keyed(ann):
    asked = ann.sit()
    assert [text for _, text in asked[:2]] == ["K", "M"] and "This is K" in asked[0][0]["says"]
    order = [drill for drill, _ in groupby(prompt["drill"] for prompt, _ in asked)]
    assert order[:7] == ["meet", "pick", "meet", "pick", "note", "copy", "send"]
    met = set()
    for prompt, text in asked:
        met |= {text} if prompt["drill"] == "meet" else set()
        assert set(text) <= met
    assert texts(asked, "send")[:3] == ["K", "M", "U"] and met == set("KMURES")


@pytest.mark.parametrize("after_s", [0.4, 3, 25, 55])
def test_a_sitting_lasts_five_to_ten_minutes_however_quick_the_learner_is(gym, ann, after_s):
    began_ns = gym.clock.now_ns()
    ann.sit(after_s=after_s)
    assert 5 <= (gym.clock.now_ns() - began_ns) / (60 * SECOND) <= 10
    assert re.match(r"That is enough for today. In \d+ minutes", ann.state["summary"])
    ann.events.clear(), gym.run(120, 1)
    assert not ann.heard() and ann.state["path"]["next_step"]
    gym.clock.advance(DAY_S)
    assert Pupil(gym).state["summary"] == ""


def test_a_rest_does_not_use_the_sitting_up_but_half_an_hour_ends_it(gym, ann):
    ann.do("begin"), ann.go_on(), ann.go_on()
    ann.go_on(after_s=900), ann.do("pause")
    assert ann.state["can_go_on"]
    ann.do("begin")
    assert ann.prompt["number"] == 4 and ann.state["done"] < 0.1
    ann.do("pause"), gym.clock.advance(1801), ann.do("begin")
    assert ann.prompt["number"] == 1


def test_the_next_item_is_keyed_at_once_after_an_answer_right_or_wrong(gym, ann):
    ann.do("begin"), ann.go_on(), ann.go_on()
    for how in (str.lower, lambda _: "E"):
        ann.answer(how("".join(ann.listen())))
        assert ann.heard()[0][0] - gym.clock.now_ns() == 80 * MS
    assert ann.prompt["is_correction"] and ", and not E." in ann.prompt["says"]


def test_a_second_tap_or_one_before_the_sound_answers_nothing(gym, ann):
    ann.do("begin"), ann.go_on(), ann.go_on()
    number = ann.prompt["number"]
    for tapped, after_s in ((number - 1, 0), (number, 0.1), (number, 0.05), (number - 1, 2)):
        gym.run(after_s), ann.do("answer", number=tapped, text="K")
    assert ann.prompt["number"] == number and not ann.prompt["shown"]


def test_answering_with_every_sign_is_wrong(ann):
    ann.do("begin"), ann.go_on(), ann.go_on()
    ann.go_on(lambda _: "KM")
    assert ann.prompt["is_correction"]


def test_after_a_group_only_what_was_missed_is_heard_again(ann):
    ann.do("choose", lesson=30), ann.do("begin")
    while ann.prompt["drill"] != "copy":
        ann.go_on()
    _, sent = ann.go_on(lambda signs: "".join(signs[:-1]) + "_")
    assert ann.prompt["shown"] == [sent[-1]] and f"That was {' '.join(sent)}" in ann.prompt["says"]


def test_words_and_callsigns_have_only_known_signs(ann):
    ann.do("choose", lesson=24)
    asked = {prompt["says"]: text for prompt, text in ann.sit()}
    assert re.fullmatch(r"[A-Z]{1,2}\d[A-Z]{2,3}(/P)?", asked["Copy this callsign."])
    assert asked["Copy this word."].isalpha() and set("".join(asked.values())) <= set(KOCH[:31])


@pytest.mark.parametrize("trouble", ["missed", "slow"])
def test_what_was_missed_or_slow_comes_more_often_the_next_day(gym, ann, trouble):
    ann.do("choose", lesson=40)
    for _ in range(4):
        ann.do("begin")
        while prompt := ann.prompt:
            text = "".join(ann.listen())
            is_it = text == "R" and prompt["drill"] == "pick"
            ann.answer("_" if is_it and trouble == "missed" else text, 6 if is_it else 1)
    gym.clock.advance(DAY_S)
    ann.path.change(ann.path.place._replace(stage=0))
    walks = (gym.hub.progress.walk(ann.a_pass)["items"][4:28] for _ in range(200))
    counts = Counter(sign for walk in walks for sign in walk)
    assert counts["R"] > 1.3 * sum(counts.values()) / len(counts)


def test_a_pair_that_is_swapped_gets_a_drill_of_its_own(ann):
    ann.do("choose", lesson=6)
    asked = ann.sit(swapping("U", "R"))
    assert re.search("mixing up (U and R|R and U)", notes(asked))
    paired = [(set(prompt["only"]), text) for prompt, text in asked if prompt["only"]]
    assert len(paired) >= 6 and all(only == {"U", "R"} and text in only for only, text in paired)


@pytest.mark.parametrize("days, back", [(4, 0), (6, 1), (15, 2), (200, 3)])
def test_after_a_break_it_goes_back_a_little_and_only_once(gym, ann, days, back):
    ann.do("choose", lesson=12), ann.sit()
    before = ann.path.place.number
    gym.clock.advance(days * DAY_S + 60), ann.do("pause")
    assert ("been away" in ann.state["path"]["next_step"]) == bool(back)
    ann.do("begin")
    assert (f"It has been {days} days" in ann.prompt["says"]) == bool(back)
    gym.clock.advance(3600), ann.do("begin")
    if back:
        assert ann.path.place.number == before - back
    ann.sit()
    assert ann.path.place.number >= before


def test_a_stall_brings_keying_then_a_slower_speed_and_then_the_next_sign_anyway(ann):
    ann.do("choose", lesson=8)
    said, speeds = "", set()
    while ann.path.place.number == 8:
        said += notes(ann.sit(lambda signs: "".join(signs).replace("P", "_")))
        speeds.add(ann.path.speed.wpm)
    assert re.search("try P another way.*more slowly.*move on anyway", said) and speeds == {16, 20}


def test_someone_who_only_guesses_is_never_pushed_on(ann):
    ann.do("choose", lesson=8)
    said = "".join(notes(ann.sit(lambda _: "K")) for _ in range(9))
    assert "go back a step" in said and ann.path.place.number < 8


@pytest.mark.parametrize(
    "known, found, lesson",
    [
        ("", "All is new", 1),
        ("ETANSO", "You know", 1),
        (KOCH[:12], "12 signs", 12),
        (KOCH, "41", 40),
    ],
)
def test_a_short_test_places_someone(gym, ann, known, found, lesson):
    began_ns, count = gym.clock.now_ns(), 0
    ann.do("test")
    while ann.prompt:
        count += bool(ann.go_on(lambda signs: "".join(s for s in signs if s in known), 1)[1])
    assert found in ann.state["summary"] and ann.state["path"]["lesson"] == lesson
    assert count <= len(known) + 6 and gym.clock.now_ns() - began_ns < 120 * SECOND


def test_a_test_that_goes_badly_or_is_left_takes_nothing_away(ann):
    ann.do("choose", lesson=20), ann.do("test"), ann.go_on(), ann.go_on(lambda _: "")
    ann.do("test")
    while ann.prompt:
        ann.go_on(lambda _: "")
    assert ann.state["path"]["lesson"] == 20


@pytest.mark.parametrize(
    "course, first", [("KOCH", "KMU"), ("CWA", "TEA"), ("LICW", "REA"), ("M32", "MKR")]
)
def test_each_course_leads_through_to_a_contact_and_then_to_real_people(gym, ann, course, first):
    ann.do("choose", course=course)
    assert "".join(texts(ann.sit(), "meet")[:3]) == first
    ann.do("choose", lesson=LAST_LESSONS[course])
    asked, stages = [], []
    while ann.path.stage < Stage.CONTACT:
        asked += ann.sit(after_s=0.5)
        stages.append(ann.state["path"]["stage"])
        assert len(stages) < 20
    assert [stage for stage, _ in groupby(stages)][-3:] == ["abbreviations", "by_ear", "contact"]
    assert {*ABBREVIATIONS} <= {*texts(asked, "meet")} and {*PROSIGNS} <= {*ann.path.signs}
    by_ear = [(p, text) for p, text in asked if "Just listen" in p["says"]]
    assert len(by_ear) >= 60 and all([text, text] in p["choices"] for p, text in by_ear)

    for overs, stage in (((), Stage.CONTACT), (("UR 599 NAME ANN K",), Stage.ON_THE_AIR)):
        caller = gym.person(f"Contact/{stage}", "ANN", address=ROUTER, person=ann.a_pass.person)
        for over in ("CQ DE G0ANN G0ANN K", *overs, "TU 73 K"):
            caller.over(over)
        assert ann.path.stage is stage


def test_another_course_keeps_what_is_known_and_so_does_going_back_to_the_first(ann):
    ann.do("choose", lesson=12), ann.do("choose", course="CWA")
    assert (ann.state["path"]["lesson"], ann.state["path"]["next_step"]) == (5, "Meet O.")
    ann.do("choose", course="KOCH")
    assert ann.state["path"]["lesson"] == 12


def test_a_lesson_with_copy_is_where_learn_starts_and_copy_then_follows_it(gym):
    copier = Pupil(gym, room="Copy")
    copier.type("CWA 9 WPM 22/15"), gym.run(1)
    (ann := Pupil(gym)).do("begin")
    assert ann.prompt["shown"] == ["4"] and ann.path.speed == (22, 15)
    ann.do("choose", wpm=25, overall_wpm=12)
    assert kept(gym, "ANN")["lesson"] == "CWA 9 GROUPS WPM 25/12"


def test_two_tabs_share_one_sitting_and_an_answer_to_an_old_prompt_is_not_marked(gym, ann):
    other = Pupil(gym)
    ann.do("begin"), other.do("begin")
    for _ in range(3):
        ann.go_on()
    other.answer("E")
    assert other.prompt["number"] == ann.prompt["number"] == 4 and not other.prompt["is_correction"]
    ann.go_on(), other.do("repeat"), other.go_on()
    assert other.prompt["number"] == 6 and other.state["was_right"]
    ann.sit(), other.answer("K")
    assert "enough for today" in other.state["summary"]


def test_an_answer_after_forget_me_brings_nothing_back(gym, ann):
    ann.do("begin"), ann.go_on(), ann.go_on(), ann.go_on()
    gym.hub.people.forget(ann.a_pass, ROUTER), ann.go_on()
    assert not ann.state["path"]["has_begun"] and not ann.state["can_go_on"]
    assert not list(gym.hub.people.profiles.table)


def test_a_step_of_the_clock_is_no_break_and_no_slow_answer(gym, ann):
    ann.do("begin"), ann.go_on(), ann.go_on()
    (sign,) = ann.listen()
    gym.clock.system_step_ns = 400 * DAY_S * SECOND
    ann.answer(sign, 6)
    assert ann.path.days_away() == 0 and 6000 <= ann.path.memory(sign).answer_ms < 6500


@pytest.mark.parametrize(
    "command",
    [
        {"do": "dance"},
        {"do": "answer", "number": "1", "text": "K"},
        {"do": "answer", "number": 1},
        {"do": "begin", "utc_offset_min": 10**9},
        {"do": "choose", "course": "KNOW"},
        {"do": "choose", "course": []},
        {"do": "choose", "lesson": 0},
        {"do": "choose", "wpm": True, "overall_wpm": 5},
    ],
)
def test_a_bad_command_is_refused_and_keeps_nothing(gym, ann, command):
    with pytest.raises(Refusal, match="invalid message"):
        gym.hub.topics.command(ann.member, "learn", command)
    assert not list(gym.hub.people.profiles.table)


def test_when_the_share_is_used_up_taps_do_not_starve_another_robot(gym, monkeypatch):
    pupils, real = [Pupil(gym, f"N{number}") for number in range(12)], Learn._take_tap
    monkeypatch.setattr(Learn, "_take_tap", lambda *it: (gym.clock.advance(0.006), real(*it)))
    copier = gym.person("Copy")
    for pupil in pupils:
        pupil.do("begin")
    for turn in range(600):
        pupil = pupils[turn % len(pupils)]
        pupil.do("answer", number=pupil.prompt["number"], text="K"), gym.run(0.05)
        if turn == 500:
            copier.type("KOCH 7")
    assert "Koch lesson 7" in str(copier.told())
    assert 0.04 < gym.hub.voices.share.spent_ns / (30 * SECOND) < 0.06
