import pytest

from gateways.vail.codec import Dialect
from hub.errors import ConfigError


@pytest.fixture
def people(bench):
    host = bench.guest("HOST", HostKey=bench.key)
    return host, *(bench.guest(name) for name in ("ANN", "BOB", "CY"))


def hands(bench):
    raised = [each for each in bench.members() if each["hand"]]
    return [each["callsign"] for each in sorted(raised, key=lambda each: each["hand"])]


def test_only_the_holder_and_hosts_are_heard_and_others_raise_hands_in_order(bench, people):
    host, ann, bob, cy = people
    bench.change(turn=bench.id_of("ANN"))
    assert bench.is_heard(ann, bob) and bench.is_heard(host, bob)
    for guest in (cy, bob, cy):
        assert not bench.is_heard(guest, host)
        bench.run(0.1)
    assert hands(bench) == ["CY", "BOB"]
    bench.change(turn=bench.id_of("CY"))
    assert not bench.is_heard(ann, host), "the end of her over"
    assert hands(bench) == ["BOB"]
    bench.change(turn=None)
    assert hands(bench) == [] and bench.is_heard(bob, ann)


def test_a_key_down_out_of_turn_or_from_the_door_reaches_nobody(bench, people):
    listener, page, outside = bench.page("EAR"), bench.page("KEY"), bench.page("OUT", bench.number)
    bench.change(turn=bench.id_of("ANN"))
    page.send(Down=0), outside.send(Down=0)
    assert "Down" not in str(listener.take())
    bench.change(turn=bench.id_of("KEY"))
    page.send(Down=0)
    assert "Down" in str(listener.take()) and "Down" not in str(outside.take())


def test_chat_goes_on_during_a_turn_but_not_from_someone_muted(bench, people):
    host, _, bob, cy = people
    bench.change(turn=bench.id_of("ANN")), bench.change("CY", muted=True)
    bob.send(Text="a question"), cy.send(Text="noise")
    said = str(host.take())
    assert "a question" in said and "noise" not in said
    assert "The host has muted you" in str(cy.take())


def test_a_host_for_the_evening_is_heard_for_six_hours(bench, people):
    host, _, bob, _ = people
    bench.change(turn=bench.id_of("ANN")), bench.change("BOB", host=True)
    assert bench.is_heard(bob, host)
    bench.clock.advance(6 * 3600 + 1)
    assert not bench.is_heard(bob, host)


@pytest.mark.parametrize("away_s, comes_back", [(50, True), (70, False)])
def test_nobody_is_left_silent_by_a_holder_who_has_gone(bench, people, away_s, comes_back):
    host, ann, bob, _ = people
    bench.change(turn=bench.id_of("ANN"))
    ann.leave()
    bench.run(away_s)
    assert bench.is_heard(bob, host)
    bench.guest("ANN")
    assert bench.is_heard(bob, host) != comes_back


def test_someone_at_the_door_cannot_have_the_turn(bench, people):
    bench.guest("OUT", bench.number)
    with pytest.raises(ConfigError):
        bench.change(turn=bench.id_of("OUT"))


@pytest.mark.parametrize("is_host_in", [True, False])
def test_turns_go_on_with_the_same_hands_when_the_holder_is_sent_back(bench, people, is_host_in):
    host, _, bob, cy = people
    if not is_host_in:
        host.leave()
    bench.change(turn=bench.id_of("ANN"))
    cy.send(Duration=[60]), bench.run(0.1), bob.send(Duration=[60])
    bench.change("ANN", waiting=True)
    bench.run(70)
    room = bench.controls.describe(bench.room)
    assert room["taking_turns"] and room["turn"] == (bench.id_of("HOST") if is_host_in else None)
    assert hands(bench) == ["CY", "BOB"] and not bench.is_heard(bob, cy)
    bench.run(540, step_s=1)
    assert bench.is_heard(bob, cy) != is_host_in, "nobody is left silent for ever"


def test_mute_all_spares_hosts_and_letting_all_in_spares_the_class(bench, people):
    bench.guest("OUT", bench.number), bench.change("CY", waiting=True)
    bench.controls.change_members(bench.room, {"muted": True})
    bench.controls.change_members(bench.room, {"waiting": False})
    assert [each["callsign"] for each in bench.members(muted=True)] == ["ANN", "BOB", "OUT"]
    assert bench.waiting() == ["CY"]


def test_mute_all_holds_on_whoever_comes_later_until_it_is_lifted(bench, people):
    host, ann, bob, cy = people
    bench.change(door="open"), bench.change("CY", muted=True)
    bench.controls.change_members(bench.room, {"muted": True})
    station = bench.station(bench.number)
    host.take()
    station.key_tones([(bench.clock.now_ns(), bench.clock.now_ns() + 60_000_000)])
    late = bench.guest("LATE")
    assert host.tones() == [] and not bench.is_heard(late, host)
    bench.change("LATE", muted=False), bench.run(1)
    assert bench.is_heard(late, host) and bench.controls.describe(bench.room)["all_muted"]
    bob.leave(), cy.leave()
    bench.controls.change_members(bench.room, {"muted": False}), bench.run(0.2)
    back = [ann, bench.guest("LATER"), bench.guest("BOB"), bench.guest("CY")]
    assert [bench.is_heard(each, host) for each in back] == [True, True, True, False]


def test_a_client_with_chat_is_told_who_hosts_and_who_has_the_turn(bench, people):
    bench.change(turn=bench.id_of("ANN"))
    assert "HOST is the host. ANN has the turn." in str(people[2].take())


def test_whoever_waits_is_told_in_morse_once_a_minute_until_let_in(bench):
    inside, station = bench.station(), bench.station(bench.number, callsign="UDP")
    keyer = bench.browser(str(bench.number), Dialect.BINARY)
    bench.run(70)
    wait = [1, 3, 3, 1, 3, 1, 1, 3]
    for each in (station, keyer):
        assert [round((up - down) / 66.7e6) for down, up in each.tones()] == wait * 2
    bench.change("UDP", waiting=False)
    bench.run(70)
    assert station.tones() == inside.tones() == []
