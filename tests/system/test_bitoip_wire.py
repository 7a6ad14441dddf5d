"""What docs/reference/bitoip.md promises, through real sockets."""

import re
import struct
import time

import pytest

from tests.support import packets
from tests.support.clock import MS, SECOND
from tests.support.hosted import call
from tests.support.peers import Station, heard
from tests.support.process import spare_port, until
from tests.support.rhythm import assert_same_rhythm, tones_of
from tests.support.senders import as_cwc_station
from tests.support.servers import PlainReflector


async def answer(udp, datagram):
    udp.received.clear()
    udp.send(datagram)
    return (await until(lambda: udp.received))[0][1]


def keying(channel, key, text="e", ahead_s=2):
    tones = tones_of(text, 20, time.time_ns() + ahead_s * SECOND)
    return packets.fixed(channel, key, packets.events_of(tones))


async def test_each_request_is_answered_in_the_stations_own_form(world):
    hub = await world.hub("--channel", "9=Club", config='[bitoip.tokens]\n5 = "sesame"')
    draft, fixed = await world.udp(hub.ports["bitoip"]), await world.udp(hub.ports["bitoip"])
    assert len(await answer(draft, packets.time_sync(7))) == 25
    assert await answer(draft, b"\x90") == b"\x91\0\x05\0\x09\0\0"
    assert (await answer(draft, b"\x97" + bytes(12)))[:4] == b"\x97\x02\x01\x00"
    fixed.send(packets.listen(5))
    assert await answer(fixed, packets.listen(9)) == b"\x95\0\x09\0\x64"
    for _ in range(2):
        assert await answer(draft, packets.draft_listen(9, "A")) == b"\x95\0\x09\0\x65"
    assert len(await answer(draft, packets.time_sync(7))) == 17
    fixed.received.clear()
    draft.send(b"\x80\0\x09\0\x65DE\0G0NEW\0")
    assert (await until(lambda: fixed.received))[0][1] == struct.pack(
        ">BHH8s16s", 0x81, 9, 101, b"DE", b"G0NEW"
    )
    await hub.lists("Club", "N0CALL", "G0NEW")
    draft.send(b"\x96\0\0\0\x65"), fixed.send(b"\x96\0\x09\0\x64")
    await hub.lists("Club")
    assert await answer(draft, packets.draft_listen(5, "A", "sesame")) == b"\x95\0\x05\0\x64"


async def test_the_echo_is_unshifted_and_repeats_and_reordering_are_undone(world):
    hub = await world.hub()
    sender, other = await world.station(hub), await world.station(hub)
    keyed = tones_of("h", 20, time.time_ns() + 5 * SECOND)
    sent = [packets.fixed(0, sender.key, packets.events_of([tone])) for tone in keyed]
    sender.received.clear()
    for index in (0, 2, 2, 3, 0, 1):
        sender.send(sent[index])
    assert sorted(await heard(other, 4)) == keyed
    await until(lambda: len(sender.received) == 4)
    assert sorted(data for _, data in sender.received) == sent


async def test_a_draft_packet_whose_time_looks_like_a_fixed_packets_end_is_heard(world):
    hub = await world.hub()
    sender, other = await world.station(hub), await world.station(hub)
    tones = [(0x80 << 32, (0x80 << 32) + 60 * MS)]
    sender.send(packets.draft(0, sender.key, packets.events_of(tones)))
    assert [up - down for down, up in await heard(other, 1)] == [60 * MS]


async def test_a_lone_key_down_ends_after_10_s_in_pieces_and_silence_ends_a_station(world):
    hub = await world.hub(skips=True)
    sender, other = await world.station(hub, callsign="GONE"), await world.station(hub)
    await answer(sender, packets.draft(0, sender.key, [(time.time_ns(), 1)]))
    hub.skip(10)
    lengths_ms = [(up - down) // MS for down, up in await heard(other, 3)]
    assert lengths_ms == [4000, 4000, 1998]
    hub.skip(90)
    await answer(other, packets.listen(0, "N0UDP"))
    assert await hub.callsigns("General") == ["GONE", "N0UDP"]
    hub.skip(20)
    await hub.lists("General", "N0UDP")


async def test_a_station_whose_clock_is_wrong_is_translated_both_ways(world):
    hub = await world.hub(skew_s=30)
    station, browser = await world.station(hub), await world.browser(hub.ws())
    keyed = await station.key_text("e")
    assert abs((await heard(browser, 1))[0][0] - keyed[0][0] - 30 * SECOND) < 3 * SECOND
    keyed = await browser.key("e")
    assert abs((await heard(station, 1))[0][0] - keyed[0][0]) < 3 * SECOND


@pytest.mark.in_depth
async def test_stations_that_key_just_after_a_restart_are_heard_at_once(world):
    hub = await world.hub(config='[bitoip.tokens]\n5 = "sesame"', skips=True)
    browser = await world.browser(hub.ws("1"))
    first, second, late = [await world.udp(hub.ports["bitoip"]) for _ in range(3)]
    assert await answer(first, keying(1, 107)) == b"\x95\0\x01\0\x6b"
    assert await answer(second, keying(1, 107, "t")) == b"\x95\0\x01\0\x64"
    second.send(keying(1, 107, "t", 3))  # It was on its way before the confirm came.
    await heard(browser, 3)
    await until(lambda: len(second.received) == 3)
    assert {packets.key_in(data) for _, data in second.received} == {100}
    assert await answer(first, packets.listen(1, "BACK")) == b"\x95\0\x01\0\x6b"
    await hub.lists("1", "BACK", "bitoip")
    late.send(keying(5, 100))
    await hub.logged("must listen first")
    hub.skip(60)
    late.send(keying(1, 300))
    await hub.logged("must listen first", times=2)


async def test_a_station_whose_port_nat_has_moved_goes_on_but_nobody_else_can_take_it(world):
    hub = await world.hub(skips=True)
    hub.skip(60)
    before, browser = await world.station(hub), await world.browser(hub.ws())
    moved = world.keep(await Station.open(hub.ports["bitoip"]))
    thief = await world.udp(hub.ports["bitoip"], source="127.0.0.2")
    moved.key = before.key
    moved.send(keying(0, before.key, "t"))
    await hub.logged("must listen first")
    hub.skip(5)
    thief.send(keying(0, before.key, "t"))
    moved.send(keying(0, before.key))
    assert_same_rhythm(await heard(browser, 1), tones_of("e", 20))
    await browser.key("e")
    await heard(moved, 1)
    assert before.tones() == thief.received == []


@pytest.mark.event_loop
async def test_a_link_listens_again_and_again_and_gives_up_on_a_silent_reflector(world):
    reflector = world.keep(await PlainReflector.start())
    hub = await world.hub(f"--link=General={reflector.url}", config="[bitoip]\nkeepalive_s = 0.5")
    await until(lambda: len(reflector.listens) >= 6)
    assert "link down" not in hub.log
    reflector.is_silent = True
    await hub.logged("the server has stopped answering")
    await hub.peers_are("down")


async def test_a_link_is_dialled_again_after_longer_and_longer_waits(world):
    link = f"--link=General=bitoip://127.0.0.1:{spare_port()}/0"
    hub = await world.hub(link, config="[limits]\nredial_s = 0.2")
    await hub.logged("connection refused", times=4)
    waits = [float(each) for each in re.findall(r"wait_s=([\d.]+)", hub.log)[:4]]
    assert len(waits) == 4
    assert all(0.2 * 2**n <= wait <= 0.25 * 2**n + 0.05 for n, wait in enumerate(waits))


async def test_a_short_letter_and_then_a_long_one_keep_their_gap_and_come_in_time(world):
    """The first packet is stamped far enough ahead for any that can follow, and no further."""
    hub = await world.hub()
    sender, listener = await world.station(hub), await world.station(hub)
    keyed = tones_of("n0", 20, time.time_ns())
    for when_ns, tones in as_cwc_station(keyed):
        sender.send(packets.fixed(0, sender.key, packets.events_of(tones), when_ns))
    assert_same_rhythm(await heard(listener, 7), keyed, within_ns=0)
    (_, first), *_ = listener.keying()
    hubs_time_ns, held_ns = int.from_bytes(first[-8:]), 400 * MS
    assert 1350 * MS < listener.tones()[0][0] - hubs_time_ns + held_ns <= 1450 * MS


async def test_the_invitation_offers_cwc_station_no_channel_that_needs_a_token(world):
    hub = await world.hub(config='bitoip.tokens = {5 = "sesame"}')
    (shut,), (free,) = [
        (await call(hub, "POST invitation", room=room))[1]["devices"] for room in "56"
    ]
    assert (free["device"], free["settings"]) == ("cwc-station", [["Channel", "6"]])
    assert "cwc-station cannot" in shut["device"] and "sesame" not in str(shut)
