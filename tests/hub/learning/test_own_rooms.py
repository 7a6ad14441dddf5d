"""Each learner has a room and a robot of their own."""

from hub.bus import RoomSettings
from tests.support import packets
from tests.support.bench import Bench, Recorder
from tests.support.kob import FakeStation
from tests.support.learning import signs_in
from tests.support.people import ROUTER


def test_a_class_of_a_hundred_behind_one_router_each_get_a_robot_in_a_hidden_room(gym):
    members = [Recorder(gym.bus).join("learn", address=ROUTER) for _ in range(100)]
    gym.run(1)
    assert len({*gym.robots()}) == 100 and gym.bus.rooms.listed() == []
    assert not list(gym.hub.people.profiles.table)
    for member in members:
        gym.bus.leave(member)
    gym.run(1)
    assert list(gym.bus.rooms) == []


def test_nobody_can_enter_a_learners_room_even_by_its_name(gym, ann):
    assert Recorder(gym.bus).join(ann.member.room.name).room is not ann.member.room


def test_an_owners_value_for_robots_holds():
    gym = Bench(practice={"robots": 2})
    learners = [Recorder(gym.bus) for _ in range(3)]
    rooms = [each.join("Learn", address=ROUTER).room for each in learners]
    gym.run(1)
    assert [len(room.members) for room in rooms] == [2, 2, 1]
    assert "all 2 robots are busy; wait here, or go to Copy" in rooms[2].history[-1].text


def test_a_room_or_a_number_that_the_config_names_stays_as_it_was():
    for name in ("Learn", "905"):
        gym = Bench({name: RoomSettings()}, practice={})
        station, learner = gym.station(905), Recorder(gym.bus).join("Learn/me")
        plain = Recorder(gym.bus).join(name)
        gym.run(1)
        assert plain.room.name == name and not any(m.is_robot for m in plain.room.members.values())
        assert len(learner.room.members) == 2 and not station.tones()


def test_stations_on_one_channel_or_wire_are_apart_and_a_keepalive_leaves_each_where_it_is():
    gym = Bench(practice={}, kob={})
    stations = [gym.station(905) for _ in range(2)]
    wires = [FakeStation(gym.gateways["kob"].server, gym.clock) for _ in range(2)]
    rooms = set()
    for _ in range(3):
        for number, (station, wire) in enumerate(zip(stations, wires, strict=True)):
            station.transmit(packets.listen(905)), wire.keep_alive(905, f"N{number}KOB")
        gym.run(4)
        rooms |= {member.room for member in gym.bus.members()}
    assert [len(room.members) for room in rooms] == [2] * 4
    assert [signs_in(each.tones()) for each in (*stations, *wires)] == [["K"] * 3] * 4
