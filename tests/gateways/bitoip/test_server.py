import random
import struct

import pytest

from hub import MS, SECOND, Keyed, Refusal
from hub.bus.room import RoomSettings
from tests.support import packets
from tests.support.bench import Bench, FakeSender, Recorder
from tests.support.rhythm import assert_same_rhythm, tones_of


def dit(bench, ahead_ms=800):
    start_ns = bench.clock.now_ns() + ahead_ms * MS
    return [(start_ns, start_ns + 60 * MS)]


def callsigns(bench):
    return [member.callsign for member in bench.bus.members()]


@pytest.mark.parametrize("skew_s", [0, 30, -30, -1.7e9])
def test_the_captured_station_reaches_vail_intact_whatever_its_clock(bench, skew_s):
    browser, station = bench.browser("1", Callsign="WEB"), bench.station(1)
    skew_ns, heard = int(skew_s * SECOND), []
    for when_ns, packet in packets.captured_station(bench.clock.now_ns() + skew_ns, station.key):
        bench.clock.advance_to(when_ns - skew_ns)
        station.transmit(packet)
        if tones := browser.tones():
            assert -300 * MS <= tones[0][0] - bench.clock.now_ns() <= 1300 * MS
            heard += tones
    assert_same_rhythm(heard, packets.captured_tones())


@pytest.mark.parametrize("wpm", range(5, 51))
def test_the_pages_tones_reach_a_station_ahead_of_time_and_intact(bench, wpm):
    browser, station = bench.browser(), bench.station()
    keyed, heard = tones_of("et paris 05", wpm, bench.clock.now_ns()), []
    for down, up in keyed:
        bench.clock.advance_to(up)
        browser.send(Timestamp=down // MS, Duration=[(up - down) // MS])
        (tone,) = station.tones()
        assert tone[0] - up >= (600 * MS if not heard else MS)
        heard.append(tone)
    assert_same_rhythm(heard, keyed, within_ns=0)


def test_keys_start_at_100_belong_to_an_address_and_differ_for_every_carrier(bench):
    first, second, browser = bench.station(), bench.station(), bench.browser()
    first.transmit(packets.listen(0))
    assert first.take() == [b"\x95\x00\x00\x00\x64"] and second.key == 101
    browser.send(Duration=[60])
    assert packets.key_in(first.take()[0]) == 102


def test_channels_lead_to_rooms():
    bench = Bench(bitoip={"channels": {5: "Club", 6: "Club"}})
    stations = [bench.station(channel) for channel in (0, 3, 5, 6)]
    assert [member.room.name for member in bench.bus.members()] == ["General", "3", "Club", "Club"]
    stations[2].key_tones(dit(bench))
    assert stations[3].take()[0][:5] == b"\x82\x00\x06\x00\x64"


def test_the_echo_is_unshifted_and_whole_and_a_duplicate_plays_once(bench):
    sender, other = bench.station(), bench.station()
    packet = packets.fixed(0, sender.key, packets.events_of(dit(bench, -500)))
    for data in (packet[:23], packet):
        sender.transmit(data)
    assert sender.take() == [packet]
    assert other.tones() == dit(bench, 1290)


def test_reordered_packets_play_in_the_right_order(bench):
    sender, other = bench.station(), bench.station()
    keyed = tones_of("h", 20, bench.clock.now_ns() + 2 * SECOND)
    for index in (0, 2, 3, 1):
        sender.key_tones([keyed[index]])
    assert sorted(other.tones()) == keyed


@pytest.mark.parametrize("seed", range(20))
def test_loss_jitter_and_repeats_leave_no_key_down_and_no_tone_changed(bench, seed):
    rng, sender, station, browser = (
        random.Random(seed),
        bench.station(),
        bench.station(),
        bench.browser(),
    )
    keyed = tones_of(
        "the 5 boxing wizards", rng.choice([12, 20, 40]), bench.clock.now_ns() + SECOND
    )
    arrivals = sorted(
        (tone[1] - SECOND + rng.randint(0, 200 * MS), tone)
        for tone in keyed
        for _ in range(rng.choices([0, 1, 2], [2, 6, 2])[0])
    )
    for at_ns, tone in arrivals:
        bench.clock.advance_to(at_ns)
        sender.key_tones([tone])
    expected = sorted(up - down for down, up in {tone for _, tone in arrivals})
    for heard in (station.tones(), browser.tones()):
        assert sorted(up - down for down, up in heard) == expected


def test_keying_is_dropped_unless_the_address_holds_the_key(bench):
    bench.clock.advance(60)
    owner, thief = bench.station(), bench.station()
    packet = packets.fixed(0, owner.key, packets.events_of(dit(bench)))
    for sender in (thief, FakeSender(bench.bitoip.receive)):
        with pytest.raises(Refusal, match="does not hold"):
            sender.transmit(packet)
        assert sender.take() == owner.take() == []


def test_replies_follow_the_form_of_the_last_keying_or_else_the_listen(bench):
    station, browser = bench.station(listen=packets.draft_listen), bench.browser()
    sizes = []
    for keying in (None, packets.fixed, packets.draft):
        bench.clock.advance(5)
        if keying:
            station.transmit(keying(0, station.key, packets.events_of(dit(bench))))
            station.transmit(packets.draft_listen(0))
            station.take()
        station.transmit(packets.time_sync(bench.clock.now_ns()))
        browser.send(Duration=[60])
        sizes.append([len(packet) for packet in station.take()])
    assert sizes == [[17, 23], [25, 196], [17, 23]]


def test_a_stranger_gets_the_long_time_reply_and_a_version(bench):
    stranger, now = FakeSender(bench.bitoip.receive), bench.clock.now_ns()
    stranger.transmit(packets.time_sync(77))
    stranger.transmit(b"\x97" + bytes(12))
    time_reply, version = stranger.take()
    assert time_reply == struct.pack(">Bqqq", 0x93, 77, now, now)
    assert (len(version), version[:4]) == (13, b"\x97\x02\x01\x00")
    for answer in (time_reply, version, b"\x95\0\0\0\x64", b"\x91\0\0"):
        stranger.transmit(answer)
    assert stranger.take() == []


def test_the_drafts_example_keys_the_latest_subscription_in_relative_time(bench):
    station, recorder = bench.station(1, packets.draft_listen), Recorder(bench.bus)
    station.transmit(packets.draft_listen(2))
    recorder.join("2")
    zero = bench.clock.now_ns()

    def key(*events):
        station.transmit(b"\x82\0" + packets.draft(0, 0, events)[5:])

    key((0, 1), (60 * MS, 0))
    bench.clock.advance(5)
    key((4900 * MS, 1), (4960 * MS, 0))
    station.transmit(b"\x83")
    key((0, 1), (60 * MS, 0))
    assert [(down - zero) // MS for down, _ in recorder.tones()] == [0, 4900, 5000]


@pytest.mark.parametrize("ending", ["key-up", "timeout", "unlisten", "end of stream"])
def test_a_lone_key_down_always_becomes_a_whole_tone(bench, ending):
    sender, other, now = (
        bench.station(listen=packets.draft_listen),
        bench.station(),
        bench.clock.now_ns(),
    )
    sender.transmit(packets.draft(0, 100, [(now, 1)]))
    bench.run(0.1)
    assert other.take() == []
    if ending == "timeout":
        bench.run(10)
    else:
        up = packets.draft(0, 100, [(now + 100 * MS, 0)])
        sender.transmit(
            {"key-up": up, "unlisten": b"\x96\0\0\0\x64", "end of stream": b"\x83"}[ending]
        )
    tones = other.tones()
    assert tones[-1][1] - tones[0][0] == (10 * SECOND if ending == "timeout" else 100 * MS)


def test_both_forms_of_unlisten_leave_only_that_subscription(bench):
    station = bench.station(1)
    station.transmit(packets.listen(2))
    assert station.take() == [b"\x95\x00\x02\x00\x65"]
    station.transmit(b"\x96\x00\x00\x00\x65")
    assert [member.room.name for member in bench.bus.members()] == ["1"]
    station.transmit(b"\x96\x00\x01\x00\x64")
    assert callsigns(bench) == []


def test_a_silent_station_expires_after_two_minutes(bench):
    bench.station(callsign="SILENT")
    lively = bench.station(callsign="LIVELY")
    bench.run(119, step_s=1)
    lively.transmit(packets.listen(0, "LIVELY"))
    assert callsigns(bench) == ["SILENT", "LIVELY"]
    bench.run(1, step_s=1)
    assert callsigns(bench) == ["LIVELY"]


def test_key_values_are_passed_on_in_each_form_and_de_renames(bench):
    sender, fixed, draft = (
        bench.station(),
        bench.station(),
        bench.station(listen=packets.draft_listen),
    )
    sender.transmit(b"\x80\0\0\0\x64DE\0G0NEW\0")
    sender.transmit(packets.listen(0))
    assert callsigns(bench)[0] == "G0NEW"
    assert fixed.take() == [struct.pack(">BHH8s16s", 0x81, 0, 100, b"DE", b"G0NEW")]
    assert draft.take() == [b"\x81\0\0\0\x64DE\0G0NEW\0"]
    bench.browser(Callsign="WEB").send(Duration=[60])
    assert sender.take()[1] == struct.pack(">BHH8s16s", 0x81, 0, 103, b"DE", b"WEB")
    assert [len(packet) for packet in fixed.take()] == [196]


def test_enumerate_lists_public_channels_in_use_or_configured():
    bench = Bench(
        {"Hidden": RoomSettings(private=True)},
        bitoip={"channels": {900: "Club", 901: "Hidden", 7: "X"}},
    )
    for channel in range(100, 200):
        bench.station(channel)
    bench.station(0), bench.browser("8", Private=True), bench.browser("009", Callsign="A")
    asker = FakeSender(bench.bitoip.receive)
    asker.transmit(b"\x90")
    first, second = asker.take()
    assert first == struct.pack(">B99H", 0x91, 7, *range(100, 197), 0)
    assert second == struct.pack(">B5H", 0x91, 197, 198, 199, 900, 0)


def test_a_channel_with_a_token_admits_only_a_draft_listen_that_has_it():
    bench = Bench(bitoip={"tokens": {5: "sesame"}})
    for listen in (
        packets.listen(5),
        packets.draft_listen(5),
        packets.draft_listen(5, token="wröng"),
    ):
        with pytest.raises(Refusal, match="token"):
            FakeSender(bench.bitoip.receive).transmit(listen)
    assert bench.station(5, packets.draft_listen, token="sesame").key == 100


@pytest.mark.parametrize(
    ("skew_ms", "corrects_itself", "translated_ms"),
    [(90, False, 0), (150, False, 150), (-30_000, False, -30_000), (-30_000, True, 0)],
)
def test_a_stations_clock_is_translated_both_ways(bench, skew_ms, corrects_itself, translated_ms):
    station, browser, recorder = bench.station(), bench.browser(), Recorder(bench.bus)
    recorder.join()
    station.transmit(packets.time_sync(bench.clock.now_ns() + skew_ms * MS))
    assert int.from_bytes(station.take()[0][9:17]) == bench.clock.now_ns()
    stamped_ms = 800 + (0 if corrects_itself else skew_ms)
    station.key_tones(dit(bench, stamped_ms))
    ((_, keying),) = recorder.of(Keyed)
    as_stamped = keying.shifted(-keying.postponed_ns)
    assert list(as_stamped.tones()) == dit(bench, stamped_ms - translated_ms)
    station.take()
    browser.send(Duration=[60])
    assert station.tones() == dit(bench, 600 + translated_ms)


def test_a_new_measurement_waits_for_the_end_of_the_over(bench):
    station, browser, other = bench.station(), bench.browser(), bench.station()
    now = bench.clock.now_ns()
    keyed = tones_of("s", 20, now)
    for index, (down, up) in enumerate(keyed):
        station.transmit(packets.time_sync(now - (30_200 - 80 * index) * MS))
        station.key_tones([(down - 29 * SECOND, up - 29 * SECOND)])
    assert_same_rhythm(other.tones(), keyed, within_ns=0)
    station.take()
    for index, (down, _) in enumerate(keyed):
        station.transmit(packets.time_sync(now - (30_000 - 80 * index) * MS))
        browser.send(Timestamp=down // MS, Duration=[60])
    assert_same_rhythm(station.tones(), keyed, within_ns=0)


@pytest.mark.parametrize("step_s", [-3600, 3600])
def test_a_station_whose_clock_steps_between_syncs_is_still_heard_and_hears(bench, step_s):
    station, browser = bench.station(), bench.browser()
    station.transmit(packets.time_sync(bench.clock.now_ns()))
    station.key_tones(dit(bench, 800 + step_s * 1000), bench.clock.now_ns() + step_s * SECOND)
    assert browser.tones() == dit(bench, 1290)
    station.take()
    browser.send(Duration=[60])
    assert station.tones() == dit(bench, 600 + step_s * 1000)


def test_a_flooding_station_is_held_to_the_rate(bench):
    station = bench.station()
    for _ in range(300):
        station.transmit(b"\x83")
    with pytest.raises(Refusal, match="too many packets"):
        station.transmit(b"\x83")


@pytest.mark.parametrize("given_ns", [2**63 - 1, -(2**63), 0, 1])
def test_an_absurd_time_sync_costs_other_stations_nothing(bench, given_ns):
    absurd, other = bench.station(), bench.station()
    absurd.transmit(packets.time_sync(given_ns))
    bench.browser().send(Duration=[60])
    assert other.tones() == dit(bench, 600)
