"""A room's code and number never lead to a public room."""

import pytest

from hub import Refusal
from hub.bus import PUBLIC, RoomSettings
from hub.records import Row
from tests.support import packets
from tests.support.bench import Bench, Recorder
from tests.support.hosted import HostedBench
from tests.support.practice import text_of

DAY = 86_400


@pytest.mark.parametrize(("is_admin", "who"), [(False, "host"), (True, "hub's admin")])
def test_a_room_that_is_closed_leaves_nothing_but_a_refusal(bench, is_admin, who):
    guest, waiting = bench.guest("ANN"), bench.guest("BOB", bench.number)
    guest.send(Text="hello")
    bench.controls.close(bench.room, is_admin)
    bench.run(0.2)
    assert guest.closed == waiting.closed == f"closed: the {who} has closed this room"
    assert list(bench.bus.rooms) == [] and "ANN" not in str(bench.room.rows())
    with pytest.raises(Refusal, match="has ended"):
        bench.guest("ANN")
    with pytest.raises(Refusal, match=f"has ended, as the {who} closed it"):
        bench.guest("ANN", bench.number)


def test_stations_that_come_back_do_not_meet_and_are_told_three_times(bench):
    bench.controls.close(bench.room)
    one, other = bench.station(bench.number), bench.station(bench.number)
    one.key_tones([(bench.clock.now_ns(), bench.clock.now_ns() + 60_000_000)])
    bench.run(10)
    assert text_of(other.tones()) == "CLOSED" and bench.bus.rooms.listed() == []
    other.take()
    told = 0
    for _ in range(30):
        other.transmit(packets.listen(bench.number))
        bench.run(10, step_s=0.5)
        told += len(other.tones())
    assert told == 2 * 18


@pytest.mark.parametrize("end", ["closed", "unused", "closed by release 89f5e5d"])
def test_the_number_leads_nowhere_for_ninety_days(bench, end):
    if end == "closed":
        bench.controls.close(bench.room)
    elif end == "unused":
        bench.clock.advance(90 * DAY)
    else:
        now_ns = bench.clock.now_ns()
        bench.hosting.table.merge([Row(bench.room.id, "closed_ns", "", now_ns, str(now_ns))])
    bench.clock.advance(89 * DAY), bench.run(1)
    assert "Tuesday" not in str(bench.room.rows()) and bench.bus.rooms.is_local(str(bench.number))
    for name in (bench.number, bench.code):
        with pytest.raises(Refusal, match="has ended"):
            bench.guest("ANN", name)
    with pytest.raises(Refusal):
        Recorder(bench.bus).join(str(bench.number), home="OTHER")
    bench.clock.advance(DAY), bench.run(1)
    assert bench.guest("ANN", bench.number).session.member.room.public


def test_a_number_is_given_out_again_only_if_no_other_is_free_and_the_oldest_first():
    bench = HostedBench({"first_number": 100, "last_number": 102})
    bench.controls.close(bench.room), bench.run(1)
    station = bench.station(bench.number)
    second, third = (bench.controls.make({}, None) for _ in "23")
    assert bench.number not in (second["number"], third["number"])
    bench.controls.close(bench.controls.find(second["code"]))
    assert bench.controls.make({}, None)["number"] == bench.number
    bench.run(1.1)
    station.transmit(packets.listen(bench.number))
    assert bench.controls.find(str(bench.number)).members, "it has come to the new door"


def test_the_config_may_name_the_number_of_a_room_that_has_ended():
    closed = HostedBench()
    closed.controls.close(closed.room)
    bench = Bench({str(closed.number): RoomSettings()}, hosted={})
    bench.hosting.table.merge(closed.room.rows())
    assert bench.browser(str(closed.number), Callsign="ANN").session.member.room.public


def test_those_who_came_before_this_node_knew_of_the_room_must_come_again(bench):
    late = Bench(hosted={})
    names = (str(bench.number), bench.code.lower(), f"{bench.code[:4]}-{bench.code[4:]}.")
    early = [late.browser(name, Callsign="ANN") for name in names]
    bystander = late.browser(f"#{bench.number}", Callsign="BOB")
    early[0].send(Text="hello?")
    late.hosting.table.merge(bench.room.rows()), late.run(0.1)
    assert all("connect again" in each.closed for each in early) and not bystander.closed
    assert [room.name for room in late.bus.rooms] == [f"#{bench.number}"]


@pytest.mark.parametrize(
    "form", ["{code}", "{spaced}", "https://hub.example/#room={code}", "/#room=30123&host={key}"]
)
def test_a_hub_with_no_hosted_rooms_lists_and_logs_no_code(bench, caplog, form):
    spaced = f"{bench.code[:4]}-{bench.code[4:9]} {bench.code[9:]}".lower()
    name, plain = form.format(code=bench.code, spaced=spaced, key=bench.key), Bench()
    with caplog.at_level("INFO"):
        assert not plain.bus.rooms.matches_privacy(name, PUBLIC), "from an older peer"
        plain.browser(name, Callsign="ANN"), Recorder(plain.bus).join(name + " ")
    logged = [record.fields["room"] for record in caplog.records]
    assert plain.bus.rooms.listed() == [] and logged == ["(private)"] * 2
