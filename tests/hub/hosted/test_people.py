"""Hosts and guests who come back."""

import pytest

from hub.hosted import Authority
from hub.people import Pass
from tests.hub.hosted.test_recording import attendance
from tests.support import packets
from tests.support.people import ROUTER, kept, page, pass_of

ANN = Pass.read(pass_of("ANN"))


def come(bench, callsign, name=None, **more):
    browser = page(bench, callsign, name or bench.number, **more)
    bench.run(0.3)
    return browser


def view(browser):
    return browser.topics()["hosted"]


def authority(bench, secret):
    found = bench.controls.authority(bench.code, secret)
    return found and found[1]


def station_that_was_let_in(bench):
    station = bench.station(bench.number, callsign="N0UDP", host=ROUTER)
    bench.change("N0UDP", waiting=False), bench.run(1)
    return station


def restart(bench):
    station = bench.station(bench.number, callsign="N0UDP", host=ROUTER)
    bench.run(1)
    return station


def rows(bench):
    return [(each["callsign"], each["waiting"], each["was_in"]) for each in bench.members()]


def test_whoever_has_shown_the_key_is_a_host_on_any_device_and_a_namesake_is_not(bench):
    come(bench, "ANN", HostKey=bench.key).leave()
    phone = view(come(bench, "ANN", address="198.51.100.7"))
    assert (phone["host"], phone["has_key"], phone["shown_key"]) == (True, True, False)
    assert authority(bench, ANN.text) is Authority.KEY
    assert view(come(bench, "ANN", Pass=pass_of("namesake")))["waiting"]
    assert bench.guest("ANN", bench.number).session.member.room.is_lobby


@pytest.mark.parametrize("stay", [False, True])
def test_a_new_key_ends_the_old_one_and_every_host_that_it_made(bench, stay):
    ann, thief = (come(bench, name, HostKey=bench.key) for name in ("ANN", "THIEF"))
    helper, guest = come(bench, "HELPER", bench.code), come(bench, "GUEST", bench.code)
    bench.change("HELPER", host=True), bench.change("GUEST", muted=True)
    guest_id = view(guest)["you"]
    key = bench.controls.change_key(bench.room, {"stay": stay}, ANN.text)["host_key"]
    guest.leave(), bench.run(1)
    assert [view(each)["host"] for each in (ann, thief, helper)] == [stay, False, False]
    assert not any(
        authority(bench, each) for each in (bench.key, pass_of("THIEF"), pass_of("HELPER"))
    )
    assert view(come(bench, "LATE", HostKey=bench.key))["waiting"]
    assert view(come(bench, "NEW", HostKey=key))["shown_key"]
    assert view(come(bench, "GUEST"))["you"] == guest_id and bench.members(muted=True)


def test_a_host_for_the_evening_stays_only_that(bench):
    come(bench, "ANN", bench.code), bench.change("ANN", host=True)
    assert authority(bench, ANN.text) is Authority.EVENING and not kept(bench, "ANN")["hosts"]


def test_a_new_pass_keeps_the_place_the_mute_and_the_room_and_the_old_has_none(bench):
    guest_id = view(come(bench, "BOB", bench.code))["you"]
    come(bench, "ANN", HostKey=bench.key), bench.change("BOB", muted=True)
    ann, bob = (
        bench.hub.people.replace_pass(Pass.read(pass_of(n)), ROUTER) for n in ("ANN", "BOB")
    )
    assert view(come(bench, "ROB", Pass=bob.text))["you"] == guest_id
    assert bench.members(callsign="ROB", muted=True, waiting=False)
    assert (authority(bench, ann.text), authority(bench, ANN.text)) == (Authority.KEY, None)
    assert view(come(bench, "ANN"))["waiting"]


def test_forgetting_ends_a_host_and_a_place_but_no_mute(bench):
    pages = [
        come(bench, "ANN", HostKey=bench.key),
        *(come(bench, n, bench.code) for n in ("BOB", "CY")),
    ]
    bench.change("CY", muted=True)
    assert [room["is_only_host"] for room in kept(bench, "ANN")["hosts"]] == [True]
    assert [room["address"] for room in kept(bench, "BOB")["guest_of"]] == [ROUTER]
    for name, each in zip(("ANN", "BOB", "CY"), pages, strict=True):
        each.leave()
        bench.hub.people.forget(Pass.read(pass_of(name)), ROUTER)
    assert not kept(bench, "ANN")["hosts"] and not kept(bench, "BOB")["guest_of"]
    come(bench, "ANN"), come(bench, "BOB"), come(bench, "SLY", Pass=pass_of("CY"))
    assert bench.waiting() == ["ANN", "BOB"] and bench.members(callsign="SLY", muted=True)


def test_a_room_keeps_only_so_many_hosts(bench):
    for number in range(40):
        come(bench, f"H{number}", HostKey=bench.key).leave()
    hosts = [number for number in range(40) if authority(bench, pass_of(f"H{number}"))]
    assert hosts == list(range(8, 40))


async def test_two_reloads_and_a_second_tab_are_one_visit_and_a_long_break_makes_two(bench):
    for _ in range(3):
        ann = come(bench, "ANN", bench.code)
        bench.run(60, step_s=1), ann.leave(), bench.run(1)
    tabs = [come(bench, "ANN", bench.code) for _ in "12"]
    assert [(row[0], row[-1]) for row in await attendance(bench)] == [("ANN", "3")]
    [tab.leave() for tab in tabs], bench.run(310, step_s=1)
    come(bench, "ANN", bench.code)
    assert [row[-1] for row in await attendance(bench)] == ["3", "0"]


async def test_a_restarted_station_is_one_row_that_was_in_a_moment_ago(bench):
    station_that_was_let_in(bench)
    guest_id, listener = bench.id_of("N0UDP"), bench.guest("ANN")
    for _ in range(2):
        restart(bench)
        latest = restart(bench)
        assert sorted(rows(bench)) == [("ANN", False, False), ("N0UDP", True, True)]
        bench.change("N0UDP", waiting=False), bench.run(1)
        assert sorted(rows(bench)) == [("ANN", False, False), ("N0UDP", False, False)]
        assert bench.id_of("N0UDP") == guest_id and len(list(bench.bus.members())) == 2
        latest.take(), listener.send(Duration=[60]), bench.run(1)
        assert latest.tones()
    assert [row[0] for row in await attendance(bench)] == ["N0UDP", "ANN"]


def test_a_restarted_station_walks_in_by_itself_when_the_old_one_expires(bench):
    station_that_was_let_in(bench), bench.change("N0UDP", host=True)
    new = restart(bench)
    for _ in range(40):
        new.transmit(packets.listen(bench.number, "N0UDP")), bench.run(20, step_s=1)
    assert rows(bench) == [("N0UDP", False, False)] and not bench.members(host=True)


def test_a_namesake_of_a_running_station_gets_a_row_of_its_own_and_hears_nothing(bench):
    old, listener = station_that_was_let_in(bench), bench.guest("ANN")
    namesake = restart(bench)
    bench.run(5), namesake.take(), listener.send(Duration=[60])
    old.transmit(packets.listen(bench.number, "N0UDP")), bench.run(1)
    assert sorted(rows(bench))[1:] == [("N0UDP", False, False), ("N0UDP", True, False)]
    assert old.tones() and not namesake.tones()


def test_at_an_open_door_a_restarted_station_is_one_row_and_keeps_its_mute(bench):
    bench.change(door="open")
    restart(bench), bench.change("N0UDP", muted=True), restart(bench)
    assert rows(bench) == [("N0UDP", False, False)]
    assert all(member.muted for member in bench.bus.members())
