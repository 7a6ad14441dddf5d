"""A client that asks with `&state=1` is sent each topic whole, and then only what changes."""

import pytest

from gateways.vail.codec import Dialect
from hub import Refusal
from tests.support.bench import Recorder

LISTS = {"Users", "UsersInfo", "Members", "Rooms", "Hosted"}


def page(bench, room="General", **hello):
    return bench.browser(room, Dialect.STATE, **{"Callsign": "ANN"} | hello)


def callsigns(browser):
    return [member["callsign"] for member in browser.topics()["members"].values()]


def test_the_first_status_has_the_room_and_its_members(bench):
    other = Recorder(bench.bus).join(callsign="N0BUS", pitch=70)
    ann = bench.browser(dialect=Dialect.STATE)
    (status,) = ann.take()
    assert status["State"]["room"] == {"hub": "N0HUB", "carrier": other.id + 1, "waiting": False}
    assert status["State"]["members"][str(other.id)] == {
        "carrier": other.id,
        "callsign": "N0BUS",
        "txTone": 70,
        "protocol": "test",
        "hub": "N0HUB",
        "linked": False,
        "person": other.tag,
    }


def test_an_arrival_a_new_name_and_a_departure_each_name_only_that_member(bench):
    ann, people = page(bench), Recorder(bench.bus)
    bench.run(3), ann.take()
    bob = people.join(callsign="BOB")
    for change, names in (
        (lambda: None, ["ANN", "BOB"]),
        (lambda: bench.bus.update(bob, callsign="ROB"), ["ANN", "ROB"]),
        (lambda: bench.bus.leave(bob), ["ANN"]),
    ):
        change(), bench.run(0.2)
        patches = [each.get("Changes", {}).get("members") for each in ann.take()]
        assert [list(each) for each in patches if each] == [[str(bob.id)]]
        assert callsigns(ann) == names
    assert not any(LISTS & each.keys() for each in ann.taken)


def test_nobody_is_heard_before_they_are_listed(bench):
    ann = page(bench)
    bench.run(3), ann.take()
    bench.browser(Callsign="BOB", Duration=[60])
    (tone,) = ann.take()
    assert tone["Changes"]["members"][str(tone["Carrier"])]["callsign"] == "BOB"


def test_pages_that_come_between_two_statuses_all_end_with_the_same_members(bench):
    pages = [page(bench, Callsign="A"), page(bench, Callsign="B")]
    brief = bench.browser(Callsign="BRIEF")
    pages.append(page(bench, Callsign="C"))
    brief.leave()
    pages.append(page(bench, Callsign="D"))
    bench.run(1)
    assert [callsigns(each) for each in pages] == [["A", "B", "C", "D"]] * 4


def test_a_page_whose_stamps_are_corrected_misses_no_member(bench):
    ann, other = page(bench), page(bench, Callsign="OTHER")
    bench.clock.system_step_ns = 3600 * 10**9
    bench.run(1)
    bench.browser(Callsign="BOB")
    ann.send(Timestamp=bench.clock.now_ms() - 3_600_000, Duration=[60])
    bench.run(1)
    assert callsigns(ann) == callsigns(other) == ["ANN", "OTHER", "BOB"]


def test_it_is_told_the_public_rooms_and_whether_its_own_is_private(bench):
    ann, hidden = page(bench), page(bench, "Back room", Private=True)
    club = bench.browser("Club", Callsign="BOB")
    bench.run(5)
    assert ann.topics()["rooms"] == hidden.topics()["rooms"] == {"General": 1, "Club": 1}
    assert [each.topics()["room"]["private"] for each in (ann, hidden)] == [False, True]
    club.leave(), bench.run(5)
    assert [each["Changes"] for each in ann.take()] == [{"rooms": {"Club": None}}]


@pytest.mark.parametrize("dialect", [Dialect.CURRENT, Dialect.DETAILED, Dialect.LIVE])
def test_every_other_client_is_sent_no_state_and_gives_no_command(bench, dialect):
    commands, robot = [], Recorder(bench.bus).join()
    bench.hub.topics.show(robot, "quiz", {"score": 1}, lambda *given: commands.append(given))
    page(bench), (other := bench.browser(dialect=dialect, Callsign="OLD"))
    other.send(Command={"quiz": {"do": "start"}}), other.send(Command=5), bench.run(3)
    assert all("Users" in each and not {"State", "Changes"} & each.keys() for each in other.take())
    assert other.taken and other.closed is None and commands == []


def test_a_members_topic_reaches_its_own_room_and_goes_with_it(bench):
    early, elsewhere, robot = page(bench), page(bench, "Club"), Recorder(bench.bus).join()
    bench.hub.topics.show(robot, "quiz", {"score": 1, "title": "Q"}, print)
    late = page(bench)
    late.take()
    bench.hub.topics.show(robot, "quiz", {"score": 2, "title": "Q"}, print)
    assert [each["Changes"] for each in late.take()] == [{"quiz": {"score": 2}}]
    assert early.topics()["quiz"] == late.topics()["quiz"] == {"score": 2, "title": "Q"}
    assert "quiz" not in elsewhere.topics()
    bench.bus.leave(robot)
    assert "quiz" not in early.topics() and list(bench.hub.topics) == []


def test_a_command_reaches_whoever_shows_the_topic_in_the_senders_room(bench):
    commands, robot = [], Recorder(bench.bus).join()
    bench.hub.topics.show(
        robot, "quiz", {}, lambda who, what: commands.append((who.callsign, what))
    )
    ann, elsewhere = page(bench), page(bench, "Club", Callsign="FAR")
    for each in (ann, elsewhere):
        each.send(Command={"quiz": {"do": "start"}, "unknown": {}})
    assert commands == [("ANN", {"do": "start"})]
    assert ann.closed is elsewhere.closed is None and not bench.bus.rooms.get("General").history


@pytest.mark.parametrize(
    ("command", "why"),
    [
        ("skip", "Command must be an object"),
        ({"quiz": "skip"}, "an object for each topic"),
        ({"quiz": {"text": "x" * 4096}}, "at most 4096 bytes"),
        ({"quiz": {"do": "wrong"}}, "no such command"),
    ],
)
def test_a_bad_command_is_refused_and_costs_nobody_else_anything(bench, command, why):
    def obey(_sender, _command):
        raise Refusal("invalid", "no such command")

    bench.hub.topics.show(Recorder(bench.bus).join(), "quiz", {}, obey)
    ann, bob = page(bench), page(bench, Callsign="BOB")
    ann.send(Command=command)
    assert why in ann.closed and bob.closed is None and bob.topics()["quiz"] == {}
