import pytest

from hub import Keying, LinkEnd, Refusal, Said
from hub.teaching.understanding import OverReceiver
from tests.support.bench import Recorder
from tests.support.clock import MS, SECOND
from tests.support.practice import PracticeBench


def test_a_robot_is_there_only_with_a_person_of_this_hub_and_stops_with_them():
    gym = PracticeBench()
    far = gym.person("Echo", home="OTHER NODE")
    gym.person("Echoes"), gym.person("General")
    assert gym.robots() == []
    person, own = gym.person("Echo"), gym.person("ECHO/N0CALL")
    assert gym.robots() == ["ECHO/N0CALL", "Echo"]
    person.key("paris paris paris")
    person.until(person.heard)
    gym.bus.leave(person.member)
    sent = gym.bus.journal.events["keying"]
    gym.run(30)
    assert gym.robots() == ["ECHO/N0CALL"] and gym.bus.journal.events["keying"] == sent
    assert own.heard() == [] and far.heard() == []


@pytest.mark.parametrize("room", ["Echo", "Contact"])
def test_it_never_answers_a_robot(room):
    gym = PracticeBench(wait_s=1000)
    person, robot = gym.person(room), gym.person(room, protocol="robot")
    keyed = robot.key("cq de n0call k")
    gym.run(30)
    assert person.heard() == keyed


def test_it_waits_for_everyone_to_stop_and_echoes_each():
    gym = PracticeBench()
    one, other = gym.person("Echo", "ONE"), gym.person("Echo", "OTHER")
    one.key("cq")
    other.key("paris paris")
    assert other.heard() == []
    other.until(lambda: len(other.told()) == 2)
    assert sorted(line.split(":")[0] for line in other.told()) == [
        "ONE sent “CQ”",
        "OTHER sent “PARIS PARIS”",
    ]


def test_a_link_cannot_come_in():
    gym = PracticeBench()
    with pytest.raises(Refusal, match="cannot be linked"):
        gym.person("Echo", link=LinkEnd("1", False))
    link = gym.person("Copy/X")
    with pytest.raises(Refusal, match="cannot be linked"):
        gym.bus.update(link.member, link=LinkEnd("1", False))
    gym.run(1)
    assert list(gym.bus.members()) == []


def test_past_the_limit_people_are_told_once_and_wait_their_turn():
    gym = PracticeBench(robots=2)
    people = [gym.person(f"Echo/{name}") for name in "ABCD"]
    gym.person("Echo")
    gym.run(5)
    assert gym.robots() == ["Echo", "Echo/A", "Echo/B"]
    assert people[2].told() == ["Sorry, all 2 robots are busy; wait here, or go to Echo."]
    gym.bus.leave(people[0].member)
    gym.run(2)
    assert gym.robots() == ["Echo", "Echo/B", "Echo/C"]


@pytest.mark.parametrize("addresses", [["192.0.2.1"] * 4, [f"2001:db8::{n}" for n in range(1, 5)]])
def test_one_household_may_have_every_robot_until_others_want_a_share(addresses):
    gym = PracticeBench(robots=4)
    many = [gym.person(f"Echo/{number}", address=each) for number, each in enumerate(addresses)]
    assert gym.robots() == ["Echo/0", "Echo/1", "Echo/2", "Echo/3"]
    many[3].events.clear()
    others = [gym.person(f"Echo/{name}", address="192.0.2.2") for name in "ABC"]
    gym.run(5)
    assert gym.robots() == ["Echo/0", "Echo/1", "Echo/A", "Echo/B"]
    sorry = ["Sorry, all 4 robots are busy; wait here, or go to Echo."]
    assert many[3].told() == others[2].told() == sorry
    for person in others:
        gym.bus.leave(person.member)
    gym.run(2)
    assert gym.robots() == ["Echo/0", "Echo/1", "Echo/2", "Echo/3"]


def test_nobody_loses_their_only_robot():
    gym = PracticeBench(robots=2)
    for number in range(1, 4):
        gym.person(f"Echo/{number}", address=f"192.0.2.{number}")
    gym.run(5)
    assert gym.robots() == ["Echo/1", "Echo/2"]


def test_all_robots_together_keep_to_their_share_of_the_cpu_and_each_gets_some(monkeypatch):
    gym, reads, real_read = PracticeBench(), [], OverReceiver.read

    def slow_read(receiver, ending_of):
        reads.append(receiver)
        gym.clock.advance(0.004)
        real_read(receiver, ending_of)

    monkeypatch.setattr(OverReceiver, "read", slow_read)
    people = [gym.person(f"Echo/{number}") for number in range(30)]
    for person in people:
        now_ns = gym.clock.now_ns()
        gym.bus.key(person.member, Keying((now_ns, now_ns + 60 * MS)))
    gym.run(4)
    assert len(set(reads)) == 30 and len(reads) * 0.004 <= 0.05 * 4 + 0.004
    gym.run(30)
    assert all(len(person.heard()) == 1 for person in people)


@pytest.mark.parametrize("step_s", [-3600, 3600])
def test_a_step_of_the_clock_leaves_no_robot_waiting(step_s):
    gym = PracticeBench()
    person = gym.person("Contact")
    person.over("cq de g0abc k")
    gym.clock.system_step_ns = step_s * SECOND
    person.until(lambda: not gym.clock.system_step_ns)
    assert "RST" in person.over("ur 599 k")


def test_a_robot_greets_in_the_tick_in_which_it_comes():
    gym = PracticeBench()
    (person := Recorder(gym.bus)).join("Echo")
    gym.run(0.05)
    assert person.of(Said)[0].line.text.startswith("Key a few words")
