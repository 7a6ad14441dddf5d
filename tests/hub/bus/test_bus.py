import pytest

from gateways.vail.codec import Dialect
from hub import Keyed, Keying, Left, Present, Refusal
from hub.bus import Placement
from hub.bus.room import RoomSettings
from hub.guard.bans import Bans
from tests.support.bench import Bench, Recorder

DIT = Keying((0, 60))


def test_each_receiver_gets_an_event_once_however_many_members_it_has(bench):
    many, one, elsewhere = (Recorder(bench.bus) for _ in range(3))
    members = [many.join() for _ in range(5)]
    one.join()
    elsewhere.join("general")
    bench.bus.key(members[0], DIT)
    assert [len(each.of(Keyed)) for each in (many, one, elsewhere)] == [1, 1, 0]


def test_a_room_hears_of_joins_changes_and_leaves(bench):
    watcher, other = Recorder(bench.bus), Recorder(bench.bus)
    watcher.join()
    member = other.join(callsign="A")
    for callsign in ("A", "B"):
        bench.bus.update(member, callsign=callsign)
        bench.bus.update(member, callsign=callsign)
    bench.bus.leave(member)
    bench.bus.leave(member)
    assert [type(event) for event in watcher.events[1:]] == [Present, Present, Left]


def test_one_receivers_exception_silences_no_other():
    bus = Bench().bus
    broken, sound = Recorder(bus), Recorder(bus)
    member = broken.join()
    sound.join()
    broken.deliver = lambda event: 1 / 0
    bus.key(member, DIT)
    assert (sound.tones(), bus.journal.faults) == ([(0, 60)], 1)


def test_members_without_a_pitch_each_get_their_own(bench):
    recorder = Recorder(bench.bus)
    assert len({recorder.join(callsign="SAME").pitch for _ in range(15)} - {0}) == 15


@pytest.mark.parametrize(
    ("limit", "join", "reason"),
    [
        ({"members": 3}, lambda n: {}, "members"),
        ({"rooms": 3}, lambda n: {"room": f"r{n}"}, "rooms"),
        ({"members_per_address": 3}, lambda n: {"address": "127.0.0.2"}, "address"),
        ({"members_per_address": 3}, lambda n: {"address": f"2001:db8::{n}"}, "address"),
    ],
)
def test_a_limit_refuses_one_too_many_until_someone_leaves(limit, join, reason):
    recorder = Recorder(Bench(**limit).bus)
    members = [recorder.join(**join(n)) for n in range(3)]
    with pytest.raises(Refusal) as caught:
        recorder.join(**join(3))
    assert caught.value.reason == reason
    recorder.bus.leave(members[0])
    recorder.join(**join(3))


@pytest.mark.parametrize("address", ["127.0.0.1", "::1"])
def test_this_machine_is_exempt_from_the_limit_per_address(address):
    recorder = Recorder(Bench(members_per_address=1).bus)
    assert len({recorder.join(address=address) for _ in range(3)}) == 3


def said_and_left(recorder, room, text="hello"):
    member = recorder.join(room)
    recorder.bus.say(member, text)
    recorder.bus.leave(member)


def test_an_empty_room_keeps_its_chat_for_fifteen_minutes(bench):
    said_and_left(Recorder(bench.bus), "Club")
    bench.run(899, step_s=1)
    assert bench.bus.rooms.get("Club").history[0].text == "hello"
    bench.run(1, step_s=1)
    assert bench.bus.rooms.get("Club") is None


def test_empty_rooms_make_way_for_new_ones():
    recorder = Recorder(Bench(rooms=20).bus)
    for number in range(50):
        said_and_left(recorder, f"r{number}", "x")
    assert [room.name for room in recorder.bus.rooms] == [f"r{n}" for n in range(30, 50)]


def test_all_rooms_together_keep_only_so_much_chat():
    recorder = Recorder(Bench(history_chars=3000).bus)
    for room in "abcd":
        said_and_left(recorder, room, "x" * 900)
    assert [len(room.history) for room in recorder.bus.rooms] == [0, 1, 1, 1]


def test_the_config_and_the_default_room_beat_a_creators_wish():
    recorder = Recorder(Bench(fixed_rooms={"Club": RoomSettings(private=True, decoder=True)}).bus)
    club = recorder.join("Club").room
    general = recorder.join("General", flags=RoomSettings(private=True)).room
    assert (club.private, club.decoder, general.private) == (True, True, False)


def test_new_bans_expel_whom_they_name_and_nobody_else(bench):
    recorder = Recorder(bench.bus)
    recorder.join(address="192.0.2.9")
    for callsign in ("n0bad", "N0BAD-7", "DL/N0BAD/P", "N0BADGE"):
        recorder.join(callsign=callsign, address="198.51.100.1")
    bench.bus.set_bans(Bans(("192.0.2.0/24",), ("N0BAD",)))
    assert [member.callsign for member in bench.bus.members()] == ["N0BADGE"]
    with pytest.raises(Refusal, match="banned"):
        recorder.join(callsign="N0BAD")


def test_a_new_rule_decides_who_is_heard_whatever_they_send(bench):
    listener, talker = (bench.browser(dialect=Dialect.LIVE, Callsign=name) for name in "AB")
    has_turn = set()
    bench.bus.hearing_rules.append(lambda member, _sent: member.callsign in has_turn)

    def passed():
        for fields in ({"Down": 0}, {"Duration": [60]}, {"Duration": [0]}, {"Text": "hello"}):
            talker.send(**fields)
        return sum(each.get("Callsign") == "B" for each in listener.take())

    assert passed() == 0
    has_turn.add("B")
    assert passed() == 4


def test_a_new_rule_decides_who_comes_in(bench):
    def door(newcomer):
        if newcomer.room == "Class" and newcomer.callsign != "PUPIL":
            raise Refusal("door", "the door is closed")

    bench.bus.entry_rules.append(door)
    recorder = Recorder(bench.bus)
    with pytest.raises(Refusal, match="door"):
        recorder.join("Class")
    assert bench.bus.rooms.get("Class") is None
    assert recorder.join("Class", callsign="PUPIL").room.name == "Class"


@pytest.mark.parametrize("slip", ["tuesday class", "TUESDAYCLASS", "Tuesday-class!"])
@pytest.mark.parametrize("dialect", [Dialect.CURRENT, Dialect.ORIGINAL])
@pytest.mark.parametrize("by_config", [False, True])
def test_a_slip_in_a_private_rooms_name_is_not_listed(slip, dialect, by_config):
    bench = Bench({"Tuesday class": RoomSettings(private=True)} if by_config else None)
    if not by_config:
        bench.browser("Tuesday class", Callsign="TEACHER", Private=True)
    bench.browser(slip, dialect, Callsign="LEARNER")
    bench.browser("Thursday class", dialect, Callsign="OTHER")
    assert bench.bus.public_rooms() == ["General", "Thursday class"]


def test_a_like_name_stays_listed_if_it_is_in_the_config_or_was_public_first():
    recorder = Recorder(Bench({"club": RoomSettings()}).bus)
    recorder.join("net")
    for name in ("Club", "Net"):
        recorder.join(name, flags=RoomSettings(private=True))
    recorder.join("club"), recorder.join("net")
    assert [room.name for room in recorder.bus.rooms.listed()] == ["net", "club"]


def test_a_room_is_a_lobby_because_a_rule_says_so_and_not_by_its_name(bench):
    places = {"Wait": Placement("Porch", leads_to="Hall"), "Walk in": Placement("Hall lobby 1")}
    bench.bus.entry_rules.append(lambda newcomer: places.get(newcomer.room))
    rooms = [Recorder(bench.bus).join(name).room for name in places]
    assert [(room.name, room.private, room.is_lobby) for room in rooms] == [
        ("Porch", True, True),
        ("Hall lobby 1", True, False),
    ]


@pytest.mark.parametrize("ending", ["", " lobby 1"])
def test_a_hosted_rooms_name_opens_nothing_even_on_a_hub_with_no_hosted_rooms(bench, ending):
    with pytest.raises(Refusal, match="kept for hosted rooms"):
        Recorder(bench.bus).join(f"(hosted) 0123456789abcdef{ending}")
