"""Copy's state and commands, as the page has them."""

import re

import pytest

from gateways.vail.codec import Dialect
from hub.admin import AdminRequests, member_id
from hub.teaching import COURSES
from tests.support.practice import PracticeBench
from tests.support.process import ROOT

FIRST_LESSON = {
    "course": "KOCH",
    "number": 1,
    "letters": "",
    "material": "GROUPS",
    "word_list": "",
    "only_my_letters": False,
    "wpm": 20,
    "overall_wpm": 10,
    "american": False,
}


class Page:
    def __init__(self, bench, room="Copy"):
        self.bench, self.browser = bench, bench.browser(room, Dialect.STATE, Callsign="ANN")
        bench.run(1)

    def command(self, do="choose", **fields):
        self.browser.send(Command={"copy": {"do": do, **fields}})
        self.bench.run(0.5)
        return self.state()

    def state(self):
        return self.browser.topics()["copy"]

    def chat(self):
        self.browser.take()
        return [(each["Callsign"], each["Text"]) for each in self.browser.taken if "Text" in each]


@pytest.fixture
def page(tmp_path):
    (words := tmp_path / "club.txt").write_text("tea eat ate")
    yield Page(bench := PracticeBench(word_lists=(words,)))
    assert bench.bus.journal.faults == 0


def test_a_newcomer_is_sent_the_lesson(page):
    assert (
        page.state()
        == Page(page.bench).state()
        == {
            "lesson": FIRST_LESSON,
            "bookmark": "KOCH 1 GROUPS WPM 20/10",
            "paused": False,
            "word_lists": ["CLUB"],
            "choices": 0,
            "chosen_by": page.browser.topics()["you"]["person"],
        }
    )


@pytest.mark.parametrize(
    ("choice", "changed"),
    [
        ({"course": "CWA", "number": 3}, {"course": "CWA", "number": 3}),
        ({"letters": "t e an"}, {"course": "KNOW", "letters": "TEAN"}),
        ({"letters": "wpm5 next"}, {"course": "KNOW", "letters": "WPM5NEXT"}),
        ({"material": "CALLS", "only_my_letters": False}, {"material": "CALLS"}),
        (
            {"word_list": "CLUB", "only_my_letters": True},
            {"material": "WORDS", "word_list": "CLUB", "only_my_letters": True},
        ),
        ({"wpm": 25}, {"wpm": 25}),
        ({"wpm": 6}, {"wpm": 6, "overall_wpm": 6}),
        ({"overall_wpm": 35}, {"wpm": 35, "overall_wpm": 35}),
        ({"american": True}, {"american": True}),
    ],
)
def test_a_choice_changes_only_that_and_its_bookmark_brings_it_back(page, choice, changed):
    chosen = page.command(**choice)
    assert chosen["lesson"] == FIRST_LESSON | changed
    again = Page(page.bench, "Copy/ANN").command(bookmark=chosen["bookmark"])
    assert again["bookmark"] == chosen["bookmark"] and again["lesson"] == chosen["lesson"]
    assert {who for who, _ in page.chat()} == {"Copy robot"}


def test_two_quick_choices_both_hold(page):
    page.browser.send(Command={"copy": {"do": "choose", "wpm": 30}})
    lesson = page.command(overall_wpm=15)["lesson"]
    assert (lesson["wpm"], lesson["overall_wpm"]) == (30, 15)


@pytest.mark.parametrize(
    "choice",
    [{"letters": "§§"}, {"word_list": "GONE", "only_my_letters": False}, {"bookmark": "?!§"}],
)
def test_a_choice_that_cannot_be_had_is_counted_and_changes_nothing(page, choice):
    before = page.state()
    assert page.command(**choice) == before | {"choices": 1}


def test_the_state_follows_what_is_typed_too(page):
    page.browser.send(Text="koch 7"), page.browser.send(Text="stop"), page.bench.run(1)
    assert (page.state()["lesson"]["number"], page.state()["paused"]) == (7, True)


def test_pause_go_on_repeat_and_skip(page):
    assert page.command("pause")["paused"]
    page.bench.run(30), page.browser.take(), page.bench.run(30)
    assert page.browser.tones() == []
    page.browser.send(Command={"copy": {"do": "go_on"}}), page.bench.run(12)
    count = len(page.browser.tones())
    assert count >= 10 and not page.state()["paused"]
    page.browser.send(Command={"copy": {"do": "repeat"}}), page.bench.run(9)
    assert len(page.browser.tones()) == count
    page.command("skip")
    assert page.chat()[-1][1].startswith("That was")


@pytest.mark.parametrize(
    "command",
    [
        {},
        {"do": "dance"},
        {"do": ["skip"]},
        {"do": "choose"},
        {"do": "choose", "wpm": "20 NEXT"},
        {"do": "choose", "wpm": True},
        {"do": "choose", "overall_wpm": 1e300},
        {"do": "choose", "course": "NONE", "number": 1},
        {"do": "choose", "material": {}, "only_my_letters": False},
    ],
)
def test_a_malformed_command_is_refused_to_its_sender_alone(page, command):
    other = Page(page.bench)
    page.browser.send(Command={"copy": command}), page.bench.run(1)
    assert page.browser.closed.startswith("invalid message: ")
    assert other.browser.closed is None and other.state()["lesson"] == FIRST_LESSON


def test_someone_whom_an_admin_has_muted_is_not_obeyed_and_is_told_why(page):
    hub = page.bench.hub
    who = {"member": member_id(page.browser.session.member.origin)}
    hub.moderation.apply(AdminRequests(hub.bus, hub.moderation).ban_or_mute("mute", who), "test")
    assert not page.command("pause")["paused"]
    assert "An admin has muted you" in page.chat()[-1][1]


@pytest.mark.parametrize("answer", ["MSSSS", "as", "hello there", "koch 5", "?"])
def test_whatever_is_typed_in_the_box_is_an_answer_and_only_the_robot_gets_it(page, answer):
    page.bench.run(9)
    state = page.command("answer", text=answer)
    page.bench.run(2)
    assert f"ANN had {answer.upper().replace(' ', '')}: " in page.chat()[-1][1]
    assert not state["paused"] and state["lesson"] == FIRST_LESSON
    assert {callsign for callsign, _ in page.chat()} == {"Copy robot"}


def test_letters_may_have_commas_between_them_and_a_speed_does_not_end_a_pause(page):
    assert page.command(letters="k, m")["lesson"]["letters"] == "KM"
    page.command("pause")
    assert page.command(wpm=30)["paused"]


def test_the_page_offers_as_many_lessons_as_each_course_has():
    page = (ROOT / "gateways/vail/page/index.html").read_text()
    offered = re.findall(r'value="(\w+)" data-lessons="(\d+)"', page)
    assert offered == [(name, str(course.lessons)) for name, course in COURSES.items()] * 2
