"""What a station's sounder plays, and whether its operator can send afterwards."""

import itertools

import pytest

from hub import Keying, key_word
from tests.support import kob
from tests.support.clock import MS, SECOND, START_NS
from tests.support.kob import CLOSE, OPEN
from tests.support.rhythm import assert_same_rhythm, edges_of, lengths_of, tones_of


def turns(station):
    return [name for name, _ in itertools.groupby(station.sounder.senders)]


def hand(station, tones):
    return [(at_ns, station.code, code) for at_ns, code in kob.by_hand(tones)]


@pytest.mark.parametrize("wpm", [5, 13, 20, 40])
@pytest.mark.parametrize("text", ["a", "e 0 cq"])
def test_each_over_of_a_straight_key_has_its_rhythm_and_ends_with_a_latch(office, wpm, text):
    station = office.kob()
    for _ in range(2):
        keyed = tones_of(text, wpm, office.clock.now_ns() + 333_333, unit_ns=1)
        office.play(*office.straight_key(office.other, keyed))
        assert station.sounder.is_locked_out
        office.run(3.2 + 4 * 1.2 / wpm)
        assert_same_rhythm(station.tones()[-len(keyed) :], keyed)
        assert station.tones()[-1][0] - keyed[-1][0] < SECOND + (wpm == 5) * 4 * 240 * MS
        assert station.sounder.codes[-1] == CLOSE
    first, *middle = (code for code in station.sounder.codes if code != CLOSE)
    assert first[:2] == OPEN and all(code[0] < 0 < code[-1] for code in middle)
    assert turns(station) == ["N0BUS"]


def test_a_wire_for_tone_users_gets_no_latch(make_office):
    office = make_office(tone_wires=(21,))
    station, keyed = office.kob(), tones_of("cq", 20, START_NS)
    office.play(*office.straight_key(office.other, keyed))
    office.run(20)
    assert_same_rhythm(station.tones(), keyed)
    assert not {1, 2} & {value for code in station.sounder.codes for value in code}


def test_a_long_message_is_split_and_no_tone_is_taken_for_a_latch(office):
    station, keyed = office.kob(), tones_of("00000 00000 00000", 20, START_NS)
    office.bus.key(office.other, Keying(edges_of(keyed)))
    end_ns = keyed[-1][1]
    office.bus.key(
        office.other, Keying(tuple(end_ns + ms * MS for ms in (60, 61, 120, 122, 180, 240)))
    )
    office.run(21)
    assert_same_rhythm(station.tones()[:-3], keyed, 0)
    assert lengths_of(station.tones()[-3:]) == [ms * MS for ms in (3, 57, 3, 57, 60)]


def test_a_late_tone_stretches_a_gap_and_is_counted(office):
    station, keyed = office.kob(), tones_of("s", 20, START_NS)
    *early, (at_ns, *last) = office.straight_key(office.other, keyed)
    office.play(*early, (at_ns + SECOND, *last))
    office.run(1)
    assert [up - down for down, up in station.tones()] == [60 * MS] * 3
    assert office.bus.journal.late["kob"] == 1


def test_an_overtaken_tone_is_played_whole(office):
    station = office.kob()
    for down_ms, up_ms in [(1500, 1560), (1900, 1960), (1620, 1800), (2020, 2080)]:
        office.bus.key(office.other, Keying((START_NS + down_ms * MS, START_NS + up_ms * MS)))
        office.run(0.3 * (down_ms != 1620))
    assert lengths_of(station.tones()) == [ms * MS for ms in (60, 340, 60, 50, 180, 60, 60)]


def test_between_stations_code_goes_as_it_came_once_and_not_back(office):
    sender, listener = office.kob("A"), office.kob("B")
    sent = [OPEN, [-420, 180, -60, 60], [-360, 1], [-1199, 2], CLOSE]
    for code in sent:
        sender.code(code, copies=5)
        sender.keep_alive()
    office.run(20)
    assert (listener.sounder.codes, sender.sounder.codes) == (sent, [])


def test_51_values_are_passed_on_as_50_and_1(office):
    sender, listener = office.kob("A"), office.kob("B")
    sender.code([60, -60] * 25 + [60])
    assert lengths_of(listener.tones()) == [60 * MS] * 51


def test_a_station_that_never_latches_has_its_overs_opened_and_closed_for_it(office):
    cwcom, mkob = office.kob("A"), office.kob("B")
    for _ in range(2):
        cwcom.code([-5000, 60])
        office.run(3.2)
    assert mkob.sounder.codes == [[-5000, 60], CLOSE, OPEN, [-5000, 60], CLOSE]


@pytest.mark.parametrize(("leaves", "within_s"), [(True, 0.6), (False, 10.6)])
def test_a_station_that_goes_with_its_circuit_open_locks_nobody_out(office, leaves, within_s):
    sender, listener = office.kob("A"), office.kob("B")
    sender.code([*OPEN, -420, 60])
    if leaves:
        sender.transmit(kob.DISCONNECT)
    office.run(within_s - 0.3)
    assert listener.sounder.is_locked_out
    office.run(0.3)
    assert not listener.sounder.is_locked_out


def test_nor_does_a_hub_that_stops(office):
    listener = office.kob()
    office.bus.key(office.other, Keying((START_NS, START_NS + 180 * MS)))
    office.server.close()
    assert listener.sounder.codes[-1] == CLOSE and office.callsigns() == ["N0BUS"]


@pytest.mark.parametrize("is_station", [False, True])
def test_a_second_carrier_is_played_whole_when_the_first_has_done(office, is_station):
    listener = office.kob()
    first, second = tones_of("cq cq", 20, START_NS), tones_of("test", 25, START_NS + SECOND)
    if is_station:
        rival = office.kob("RIVAL")
        events = [(START_NS + SECOND // 2, rival.code, OPEN), *hand(rival, second)]
        events.append((second[-1][1] + SECOND, rival.code, CLOSE))
    else:
        events = office.straight_key(office.recorder.join("21", callsign="RIVAL"), second)
    office.play(*office.straight_key(office.other, first), *events)
    office.run(8)
    assert turns(listener) == ["N0BUS", "RIVAL"] and not listener.sounder.is_locked_out
    assert_same_rhythm(listener.tones()[: len(first)], first)
    assert_same_rhythm(listener.tones()[len(first) :], second)
    assert len(office.recorder.tones()) == len(first) + len(second)
    assert not is_station or not rival.sounder.is_locked_out


def test_what_has_waited_10_s_is_dropped(office):
    listener, rival = office.kob(), office.recorder.join("21", callsign="RIVAL")
    first, second = tones_of("paris " * 5, 20, START_NS), tones_of("e", 20, START_NS + SECOND)
    office.play(*office.straight_key(office.other, first), *office.straight_key(rival, second))
    office.run(5)
    assert turns(listener) == ["N0BUS"] and office.bus.journal.refusals == {("kob", "busy"): 1}


def test_a_station_breaks_another_by_opening_its_circuit(office):
    first, second = office.kob("A"), office.kob("B")
    first.code([*OPEN, -420, 180])
    second.code(OPEN)
    assert first.sounder.codes == [OPEN]
    first.code(CLOSE)
    office.run(3.7)
    assert not second.sounder.is_locked_out
    second.code([-420, 60])
    assert first.sounder.codes[-1] == [-420, 60]


def test_two_wires_into_one_room_hear_each_other(make_office):
    office = make_office(wires={5: "21"})
    sender, listener, keyed = office.kob("A"), office.kob("B", 5), tones_of("e 0", 20, START_NS)
    office.play(*hand(sender, keyed))
    assert_same_rhythm(listener.tones(), keyed)
    assert listener.sounder.listed == {"N0BUS", "A"}


@pytest.mark.parametrize("wpm", [12, 15, 20, 25, 35])
@pytest.mark.parametrize("sent_at", ["key-down", "key-up"])
@pytest.mark.parametrize("first", ["THE SUN IS AT 4", "DE W1AW", "CQ CQ DE N0CALL"])
def test_a_reader_has_the_speed_by_the_second_word_and_keeps_it_through_pauses(
    office, wpm, sent_at, first
):
    station, keyed = office.kob(), tones_of(first, wpm, START_NS)
    for pause_s in (1, 2.05, 2.8, 10):
        keyed += tones_of("NAME TEST", wpm, keyed[-1][1] + int(pause_s * SECOND))
    rest = first.partition(" ")[2] + " NAME TEST" * 4
    edge = sent_at == "key-up"
    office.play(*((tone[edge], office.bus.key, office.other, Keying(tone)) for tone in keyed))
    office.run(5)
    for readers_wpm in (12, 20):
        text = kob.read_as_text(station.sounder.codes, readers_wpm)
        assert text[-len(rest) :] == rest
    # Tones alone need a lead of 100 ms, and time for a dah if they are sent at key-up.
    dit_ns = 1200 * MS / wpm
    needed_ns = max(60 * MS + 3.9 * dit_ns, 100 * MS + 3 * dit_ns) if edge else 100 * MS
    assert station.tones()[-1][0] - keyed[-1][0] <= needed_ns + 4 * dit_ns


def test_whole_words_go_out_with_no_letter_gap_inside_a_packet(office):
    station = office.kob()
    office.bus.key(office.other, key_word(["--", "---", "-", ".."], 20, START_NS))
    office.run(5)
    inner = [value for code in station.sounder.codes[1:] for value in code[1:] if value < 0]
    assert inner == [-60] and kob.read_as_text(station.sounder.codes, 20) == "MOTI"


def test_a_station_that_is_broken_frees_the_breaker_as_soon_as_it_closes(office):
    first, second, third = (office.kob(name) for name in "ABC")
    first.code([*OPEN, -420, 180])
    second.code(OPEN)
    first.code(CLOSE)
    assert not second.sounder.is_locked_out
    second.code([-420, 60])
    second.code(CLOSE)
    office.run(20)
    assert second.sounder.senders == ["A", "A"]
    assert [up - down for down, up in third.tones()] == [180 * MS, 60 * MS]
    assert not first.sounder.is_locked_out


@pytest.mark.parametrize(("name", "sent"), [("Jörg", "Jorg"), ("Иван", "Ivan"), ("Weiß", "Weiss")])
def test_names_go_out_in_ascii(office, name, sent):
    station = office.kob()
    office.bus.key(office.recorder.join("21", callsign=name), Keying((START_NS, START_NS + SECOND)))
    assert sent in station.sounder.listed and station.sounder.senders == [sent]
    assert all(data[4:132].isascii() for _, data in station.received)
