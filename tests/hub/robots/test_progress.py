"""Copy knows a learner again, and a paired device adds to their progress."""

import pytest

from hub.people import Pass
from tests.hub.robots.test_copy import next_item, wrong
from tests.support.people import ROUTER, kept, page, pass_of, you
from tests.support.practice import PracticeBench, text_of

ANN = Pass.read(pass_of("ANN"))


@pytest.fixture
def gym():
    yield (gym := PracticeBench())
    assert gym.bus.journal.faults == 0


def learner(gym, callsign="ANN", a_pass=ANN, room="Copy", **more):
    return gym.person(room, callsign, address=ROUTER, person=a_pass and a_pass.person, **more)


def answer(person, how=str):
    person.type(how(next_item(person)))
    return person.until(person.told)


def missed(gym, person):
    return dict(gym.gateways["practice"].robots.supplies.learners.learner_of(person.member).missed)


def word_for(gym, a_pass=ANN):
    people = gym.hub.people
    people.pairing.new_word(profile := people.keep_for(a_pass, ROUTER, "ANN"))
    return people.pairing.word_of(profile).text


@pytest.mark.parametrize("a_pass", [ANN, None])
def test_missed_letters_last_through_two_reloads(gym, a_pass):
    answer(ann := learner(gym, a_pass=a_pass), wrong)
    before = missed(gym, ann)
    for room in ("Copy", "Copy/ANN"):
        gym.bus.leave(ann.member), gym.run(1)
        ann = learner(gym, a_pass=a_pass, room=room)
    assert before and missed(gym, ann) == pytest.approx(before, abs=0.001)
    assert kept(gym, "ANN")["missed"].keys() == (before.keys() if a_pass else set())


def test_right_answers_before_a_reload_count_towards_the_next_lesson(gym):
    for _ in range(2):
        ann = learner(gym)
        for _ in range(5):
            answer(ann)
        gym.run(1), gym.bus.leave(ann.member), gym.run(1)
    assert kept(gym, "ANN")["lesson"].startswith("KOCH 2 ")


def test_copy_does_not_wait_for_a_learners_other_tab(gym):
    ann, _ = learner(gym), learner(gym)
    ann.type(next_item(ann))
    assert "all right" in ann.until(ann.told, seconds=1)[0]


def test_a_passer_bys_lesson_does_not_become_yours_when_you_ask_for_slower(gym):
    ann = page(gym, "ANN", "Copy")
    gym.run(1), ann.send(Text="KOCH 12"), gym.run(1)
    bob = page(gym, "BOB", "Copy")
    bob.send(Text="CWA 3"), gym.run(1)
    tag = you(bob)["person"]
    bob.leave(), ann.send(Text="QRS"), gym.run(1)
    copy = ann.topics()["copy"]
    assert (copy["bookmark"], copy["chosen_by"]) == ("CWA 3 GROUPS WPM 20/8", tag)
    assert [kept(gym, name)["lesson"] for name in ("ANN", "BOB")] == [
        "KOCH 12 GROUPS WPM 20/10",
        "CWA 3 GROUPS WPM 20/10",
    ]


def test_slowing_a_lesson_that_nobody_chose_replaces_no_lesson(gym):
    for room, text in (("Copy", "KOCH 12"), ("Copy", "QRS"), ("Copy/ANN", "QRQ")):
        learner(gym, room=room).type(text), gym.run(1)
    assert kept(gym, "ANN")["lesson"] == "KOCH 12 GROUPS WPM 20/8"


def test_a_namesake_adds_nothing_to_your_progress(gym):
    answer(learner(gym))
    for a_pass in (None, Pass.new()):
        answer(learner(gym, a_pass=a_pass, room=f"Copy/{bool(a_pass)}"), wrong)
    assert kept(gym, "ANN")["missed"] == {}


@pytest.mark.parametrize("room", ["Echo", "Copy", "Contact"])
def test_a_word_keyed_to_any_robot_pairs_one_device_once(gym, room):
    word, keyer = word_for(gym), learner(gym, "N0KEY", None, room)
    keyer.key(word), keyer.until(lambda: any("is paired" in line for line in keyer.told()))
    gym.run(3)
    assert text_of(keyer.heard()[-6:]).replace(" ", "") == "OK"
    learner(gym, "LISTENER", None, room).type(word), gym.run(1)
    assert [each["callsign"] for each in kept(gym, "ANN")["devices"]] == ["N0KEY"]


def test_a_paired_device_adds_to_progress_until_it_is_unpaired(gym):
    keyer = learner(gym, "N0KEY", None)
    keyer.type(word_for(gym).lower()), gym.run(1), gym.bus.leave(keyer.member)
    answer(keyer := learner(gym, "N0KEY", None), wrong)
    before = kept(gym, "ANN")
    assert before["missed"] and not gym.hub.people.own_profile(keyer.member)
    gym.hub.people.pairing.unpair(
        gym.hub.people.profiles.get(ANN.person.id), before["devices"][0]["id"]
    )
    answer(keyer, wrong)
    assert kept(gym, "ANN")["missed"] == before["missed"]


def test_a_word_lasts_ten_minutes_and_a_device_with_no_callsign_a_day_at_most(gym):
    keyer, word = learner(gym, "", None, "Echo", port=7373), word_for(gym)
    gym.clock.advance(601), keyer.type(word), gym.run(1)
    assert not kept(gym, "ANN")["devices"]
    keyer.type(word_for(gym))
    assert "for today" in keyer.until(keyer.told)[0] and kept(gym, "ANN")["devices"]
    gym.clock.advance(13 * 3600)
    assert not kept(gym, "ANN")["devices"]


@pytest.mark.parametrize("a_pass, said", [(ANN, "needs no pairing"), (None, "Give it a callsign")])
def test_what_cannot_be_paired_is_told_why_and_the_word_still_works(gym, a_pass, said):
    sender = learner(gym, "", a_pass, "Echo")
    sender.type(word_for(gym))
    assert said in sender.until(sender.told)[0] and kept(gym, "ANN")["pairing"]


def test_forgetting_takes_the_missed_letters_out_of_a_lesson_that_is_going_on(gym):
    answer(ann := learner(gym), wrong)
    gym.hub.people.forget(ANN, ROUTER)
    assert missed(gym, ann) == {} and not list(gym.hub.people.profiles.table)
