"""Who is on which wire."""

import pytest

from hub import Refusal
from hub.guard import Bans
from tests.support import kob


def listed_now(station, office, seconds=10):
    station.received.clear()
    office.run(seconds)
    return station.sounder.listed


def test_a_connect_is_acked_and_only_an_id_joins(office):
    station = office.stranger()
    station.transmit(kob.connect(21))
    office.run(20)
    assert [data for _, data in station.received] == [b"\5\0"] and office.callsigns() == ["N0BUS"]
    station.transmit(kob.long("BB, Bob, Boston", 2, text="MuKOB"))
    assert office.callsigns() == ["N0BUS", "BB, Bob, Boston"]
    assert station.sounder.listed == {"N0BUS"}


@pytest.mark.parametrize("data", [kob.long("A", 1), kob.long("A", 1, [60]), kob.ACK, b"junk"])
def test_a_stranger_gets_no_answer(office, data):
    station = office.stranger()
    with pytest.raises(Refusal):
        station.transmit(data)
    assert station.received == [] and office.callsigns() == ["N0BUS"]


def test_wires_lead_to_rooms_but_wire_0_only_if_it_is_set(make_office):
    office = make_office(wires={7: "Club"})
    station = office.kob(wire=0)
    assert len(list(office.bus.members())) == 1
    for wire, room in [(7, "Club"), (32767, "32767")]:
        station.keep_alive(wire)
        assert [each.room.name for each in office.bus.members() if each.address] == [room]


def test_everyone_else_is_listed_at_once_and_every_10_s(office):
    station = office.kob("A")
    office.kob("B"), office.kob("ELSEWHERE", 22), office.recorder.join("21", callsign="NEW")
    assert station.sounder.listed == {"N0BUS", "B", "NEW"}
    nameless = office.recorder.join("21")
    office.bus.leave(office.other)
    assert listed_now(station, office) == {"B", "NEW", f"test-{nameless.id}"}
    assert "PyKOB 1.4.10" in [kob.read(data).text for _, data in station.received]


def test_a_list_has_a_limit(make_office):
    office = make_office({"listed_users": 3})
    station = office.kob()
    for number in range(10):
        office.recorder.join("21", callsign=f"N{number}")
    assert len(station.sounder.listed) == 2 and len(listed_now(station, office)) == 3


def test_a_silent_station_is_forgotten_after_90_s(office):
    office.kob("SILENT")
    station = office.kob("ALIVE")
    for seconds, expected in [(85, ["SILENT", "ALIVE"]), (10, ["ALIVE"])]:
        office.run(seconds)
        station.keep_alive()
        assert office.callsigns()[1:] == expected


def test_a_station_may_change_its_name_and_carry_a_few_guests(office):
    station, listener = office.kob("OLD"), office.kob("B")
    station.code([-180, 60], name="x" * 100)
    station.keep_alive(name="x" * 100)
    assert office.callsigns() == ["N0BUS", "x" * 64, "B"] and "x" * 100 in listener.sounder.listed
    for number in range(20):
        station.code([-180, 60], name=f"G{number}")
        office.run(0.05)
    assert office.callsigns()[3:] == [f"G{number}" for number in range(4, 20)]
    office.run(70)
    assert len(office.callsigns()) == 3


def test_a_pin_never_shows_and_a_wire_can_require_one(make_office):
    office = make_office(pins={21: "4711"})
    listener, sender, open_wire = (
        office.kob("A#4711"),
        office.kob("B#4711"),
        office.kob("C#4711", 22),
    )
    sender.code([-60, 60])
    assert listener.sounder.senders == ["B"]
    assert sorted(each.callsign for each in office.bus.members()) == ["A", "B", "C", "N0BUS"]
    for name in ("D", "D#0000", "D#4711 x", "D#471é"):
        stranger = office.stranger()
        with pytest.raises(Refusal, match="right PIN"):
            stranger.keep_alive(21, name)
        sender.code([-60, 60])
        assert [data for _, data in stranger.received] == [kob.ACK]
    with pytest.raises(Refusal, match="right PIN"):
        sender.code([-60, 60], name="B")
    office.run(10)
    assert not any(b"4711" in data for each in (listener, open_wire) for _, data in each.received)


def test_guessing_a_pin_is_slow_for_that_address_alone(make_office):
    office = make_office(pins={21: "0025"})
    for guess in range(30):
        with pytest.raises(Refusal, match="right PIN" if guess < 20 else "too many"):
            office.kob(f"A#{guess:04}", host="192.0.2.1")
    office.kob("B#0025", host="192.0.2.2")
    office.run(5)
    office.kob("A#0025", host="192.0.2.1")
    assert office.callsigns() == ["N0BUS", "B", "A"]


def test_a_ban_finds_a_callsign_among_the_words_of_a_name(office):
    office.kob("BB, N0BAD Bob, Boston")
    carrier = office.kob("GOOD")
    carrier.code([60], name="N0BAD")
    office.bus.set_bans(Bans(callsigns=("n0bad",)))
    for attempt in (lambda: office.kob("N0BAD"), lambda: carrier.keep_alive(name="N0BAD")):
        with pytest.raises(Refusal, match="banned"):
            attempt()
    assert office.callsigns() == ["N0BUS", "GOOD"]


def test_the_limits_hold(make_office):
    office = make_office({"udp_stations": 1, "message_burst": 5, "durations": 3})
    station = office.kob()
    with pytest.raises(Refusal, match="too many KOB stations"):
        office.kob("SECOND")
    with pytest.raises(Refusal, match="more than 3 durations"):
        station.code([-60, 60] * 2)
    with pytest.raises(Refusal, match="too many datagrams"):
        station.code([-60, 60], copies=5)


def test_a_wrong_pin_that_is_only_repeated_locks_out_nobody_behind_that_router(make_office):
    office = make_office(pins={21: "4711"})
    for _ in range(30):
        with pytest.raises(Refusal, match="needs the right PIN"):
            office.kob("CARELESS#4712", host="192.0.2.1")
    office.kob("CAREFUL#4711", host="192.0.2.1")
    assert office.callsigns() == ["N0BUS", "CAREFUL"]
