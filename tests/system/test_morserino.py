import pytest

from tests.support.clock import SECOND
from tests.support.packets import PARIS, mopp_word
from tests.support.peers import Morserino, heard
from tests.support.process import spare_port, until
from tests.support.rhythm import assert_same_rhythm, tones_of

ALL = "--gateways=vail,bitoip,is2,mopp"
SECRET = {"VAILHUB_IS2_SECRET": "s3"}


async def datagrams(keyer, count):
    await until(lambda: sum(bool(data) for _, data in keyer.received) >= count)
    return [data for _, data in keyer.received if data]


@pytest.mark.in_depth
async def test_a_morserino_meets_a_browser_and_a_morserino_on_another_hub(world):
    port = spare_port()
    near = await world.hub(ALL, config=f'[mopp.ports]\n{port} = "Club"', env=SECRET)
    far = await world.hub(
        ALL, "--peer", near.url("is2"), config='[mopp]\nroom = "Club"', env=SECRET
    )
    here, there = await world.morserino(port), await world.morserino(far.ports["mopp"])
    browser = await world.browser(near.ws("Club"), Callsign="WEB")
    await browser.sees("WEB", "MOPP-1", "MOPP-1")
    slow_e = b"\x41\x15"
    here.send(PARIS), here.send(slow_e)
    assert_same_rhythm((await heard(browser, 15))[:14], tones_of("paris", 16), within_ns=0)
    assert [each[1:] for each in await datagrams(there, 2)] == [PARIS[1:], slow_e[1:]]
    await browser.key("paris", 16)
    assert [each[1:] for each in await datagrams(here, 1)] == [PARIS[1:]]


async def test_listen_prints_a_mopp_room(world):
    hub = await world.hub(ALL)
    listener = await world.vailhub("listen", hub.url("mopp"))
    await listener.logged("Listening to")
    (await world.morserino(hub.ports["mopp"])).send(PARIS)
    await until(lambda: "PARIS" in listener.out)
    assert (await listener.stop(), listener.out) == (0, "?: PARIS  [16 WPM]\n")


async def test_keepalives_leave_the_socket_and_a_quiet_listener_stays(world):
    quick = {"VAILHUB_MOPP_KEEPALIVE_S": "0.5"}
    hub = await world.hub(ALL, env=quick)
    listener = await world.vailhub("listen", hub.url("mopp"), env=quick)
    await listener.logged("Listening to")
    keyer = await world.morserino(hub.ports["mopp"])
    await until(lambda: len(keyer.received) >= 6)
    assert {data for _, data in keyer.received} == {b""}
    assert keyer.received[5][0] - keyer.received[0][0] > 2 * SECOND
    keyer.key("ok")
    await until(lambda: "OK" in listener.out)


async def test_one_who_only_listens_sits_through_an_hour_and_is_told_when_it_is_dropped(world):
    hub = await world.hub(ALL, skips=True)
    keyer, other = [await world.morserino(hub.ports["mopp"]) for _ in range(2)]
    hub.skip(3700)
    await until(lambda: keyer.received)
    other.key("hi")  # It may have been switched off and on, so it is greeted as well as heard.
    assert (await keyer.hears(1), await other.hears(1)) == (["HI"], ["QRV"])
    hub.skip(3600)
    assert await keyer.hears(2) == ["HI", ":BYE"]
    await hub.stop()
    assert await other.hears(2) == ["QRV", ":BYE"]


async def test_from_a_member_hi_is_laughter_and_a_repeated_datagram_is_one_word(world):
    hub = await world.hub(ALL)
    keyer, other = [await world.morserino(hub.ports["mopp"]) for _ in range(2)]
    keyer.send(mopp_word("hi", 60, keyer.serial))  # As if our qrv had been lost.
    keyer.key("fb hi hi om")
    keyer.send(mopp_word("om", 60, keyer.serial))
    keyer.key("73 :bye")
    assert await other.hears(5) == ["FB", "HI", "HI", "OM", "73"]
    await hub.lists("General", "MOPP-2")
    assert keyer.words() == ["QRV"]


async def test_qsy_changes_room_and_usr_counts_who_is_there(world):
    hub = await world.hub(ALL, config="[limits]\nmessage_burst = 999")
    await world.browser(hub.ws("Slow Club"), Callsign="WEB")
    await world.station(hub, 5)
    keyer = await world.morserino(hub.ports["mopp"])
    for keyed, room, others in [
        ("5", "5", ["N0UDP"]),
        ("slowclub", "Slow Club", ["WEB"]),
        ("nowhere", "NOWHERE", []),
        ("", "General", []),
    ]:
        keyer.received.clear()
        keyer.key(f":qsy{keyed} :usr")
        assert await keyer.hears(2) == ["QRV", f":USR{len(others) + 1}"]
        await hub.lists(room, "MOPP-1", *others)
    keyer.key(":qsy" + "e" * 129)
    assert (await keyer.hears(3))[2] == ":QRL" and await hub.callsigns("General") == ["MOPP-1"]


async def test_when_nat_moves_its_port_its_words_go_on_or_it_is_told_to_key_hi(world):
    hub = await world.hub(ALL)
    port = hub.ports["mopp"]
    other, before = await world.morserino(port, source="127.0.0.2"), await world.morserino(port)
    moved, stranger = [world.keep(await Morserino.open(port)) for _ in range(2)]
    moved.serial, stranger.serial = before.serial, 7
    moved.key("still here")
    assert await other.hears(2) == ["STILL", "HERE"]
    stranger.key("anyone there")
    other.key("yes")
    assert (await moved.hears(1), await stranger.hears(1)) == (["YES"], [":KEYHI"])
    assert await before.hears(3) == ["STILL", "HERE", "YES"]  # In case it is someone else.
    assert await hub.callsigns("General") == ["MOPP-1", "MOPP-2"]


async def test_a_morserino_names_itself(world):
    hub = await world.hub(ALL)
    keyer = await world.morserino(hub.ports["mopp"])
    keyer.key(":den0call")
    assert await keyer.hears(1) == ["QRV"]
    await hub.lists("General", "N0CALL")
