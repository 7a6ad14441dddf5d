"""When a room or a code ends, or a node is out of date, nobody gets in. Through real sockets."""

import asyncio
from contextlib import suppress

import pytest

from tests.support.hosted import EVERY_GATEWAY, Host, is_empty, knows
from tests.support.nats import Nats
from tests.support.peers import heard
from tests.support.practice import text_of
from tests.support.process import ADMIN, spare_port, until
from tests.support.tcp_relay import SlowTcpRelay, TcpRelay

HOSTED = ["--hosted", "anyone"]
PASS = "5" * 32


async def test_whoever_comes_back_to_a_deleted_room_is_told_and_meets_nobody(world):
    flags = [*EVERY_GATEWAY, "--data", world.folder / "data"]
    host = await Host.make(hub := await world.hub(*flags, env=ADMIN))
    ann = await world.browser(hub.ws(host.code), Callsign="ANN")
    await hub.admin(f"DELETE hosted/{host.number}")
    assert (await ann.closed())[1] == "closed: the hub's admin has closed this room"
    await hub.kill()
    hub = await world.hub(*flags)
    station, kob = (
        await world.station(hub, host.number),
        await world.kob(hub.ports["kob"], host.number),
    )
    page = await world.browser(hub.ws(str(host.number)))
    assert "has ended, as the hub's admin closed it" in (await page.closed())[1]
    assert text_of(await heard(station, 18)) == "CLOSED" and await heard(kob, 1)
    morserino = await world.morserino(hub.ports["mopp"])
    morserino.key(f":qsy{host.number}")
    assert await morserino.hears(2) == ["QRV", "CLOSED"]
    await hub.lists("General")
    assert (await hub.status())["rooms"] == [] and f"room={host.number}" not in hub.log


async def test_a_new_code_lets_back_whoever_was_in_and_mute_all_holds_on_them(world):
    host = await Host.make(hub := await world.hub(*HOSTED))
    ann = await world.browser(hub.ws(old := host.code), Callsign="ANN", Pass=PASS)
    await host.member(callsign="ANN")
    host.code = (await host("POST /code"))["code"]
    await ann.close()
    await until(lambda: is_empty(host))
    assert (await host("PATCH /members", muted=True))["all_muted"]
    await world.browser(hub.ws(old), Callsign="ANN", Pass=PASS)
    await host.member(callsign="ANN", waiting=False, muted=True)
    late = await world.browser(hub.ws(old))
    await late.send(Callsign="LATE")
    assert (await late.closed())[1].startswith("invitation: this one has ended")


async def test_turns_go_on_when_their_holder_is_sent_back(world):
    host = await Host.make(hub := await world.hub(*HOSTED))
    _, bob, cy = [await world.browser(hub.ws(host.code), Callsign=c) for c in ("ANN", "BOB", "CY")]
    await host.give_turn("ANN")
    await bob.send(Duration=[60]), await host.member(callsign="BOB", hand=1)
    await host.change("ANN", waiting=True)
    await cy.send(Duration=[120]), await host.member(callsign="CY", hand=2)
    await host.give_turn("BOB"), await bob.send(Duration=[180])
    assert [(up - down) // 10**6 for down, up in await heard(cy, 1)] == [180]


@pytest.mark.in_depth
async def test_a_code_on_a_peer_without_hosted_rooms_is_never_listed_or_logged(world):
    host = await Host.make(await world.hub(*HOSTED))
    other = await world.hub()
    await world.browser(other.ws(host.code.lower()), Callsign="LOST")
    await world.browser(other.ws(), Callsign="HERE"), await other.lists("General", "HERE")
    assert host.code not in f"{await other.status()} {other.log}".upper()


@pytest.mark.in_depth
async def test_a_node_that_restarts_with_a_slow_nats_admits_nobody_on_its_old_copy(world):
    nats = await Nats.start(world)
    relay = world.keep(await SlowTcpRelay.to(nats.port))
    port = spare_port()
    flags = [*HOSTED, "--cluster", f"nats://127.0.0.1:{relay.port}", "--data", world.folder / "b"]
    env = {"VAILHUB_VAIL_PORT": str(port)}
    a, b = await world.hub(*HOSTED, "--cluster", nats.url), await world.hub(*flags, env=env)
    host = await Host.make(a)
    await until(lambda: knows(b, host))
    await b.stop()
    old, host.code = host.code, (await host("POST /code"))["code"]
    relay.least_s, starting = 0.3, asyncio.create_task(world.hub(*flags, env=env))

    async def come():
        with suppress(OSError):
            return await world.browser(b.ws(old))

    assert (await (await until(come)).closed())[1].startswith("invitation: this one has ended")
    await starting


@pytest.mark.in_depth
async def test_whoever_used_the_old_code_across_a_split_is_put_back_at_the_door(world):
    nats = await Nats.start(world)
    relay = world.keep(await TcpRelay.to(nats.port))
    a = await world.hub(*HOSTED, "--cluster", nats.url)
    b = await world.hub(*HOSTED, "--cluster", f"nats://127.0.0.1:{relay.port}")
    host = await Host.make(a)
    await world.browser(b.ws(old := host.code), Callsign="EARLY")
    await host.member(callsign="EARLY")
    relay.target = spare_port()
    relay.cut(), await b.logged("cluster down")
    code = (await host("POST /code"))["code"]
    await world.browser(b.ws(old), Callsign="LATE")
    await host.at(b).member(callsign="LATE", waiting=False)
    relay.target, host.code = nats.port, code
    await host.member(callsign="LATE", waiting=True)
    await host.member(callsign="EARLY", waiting=False)


@pytest.mark.in_depth
async def test_a_new_code_and_a_closing_on_a_node_of_89f5e5d_hold_here(
    world, release_without_state
):
    flags = [*HOSTED, "--cluster", (await Nats.start(world)).url]
    old, new = await world.hub(*flags, env=release_without_state), await world.hub(*flags)
    host = await Host.make(old)
    await until(lambda: knows(new, host))
    ann = await world.browser(new.ws(first := host.code), Callsign="ANN", Pass=PASS)
    await world.browser(old.ws(first), Callsign="BOB")
    await host.member(callsign="ANN"), await host.member(callsign="BOB")
    await host.at(new)("PATCH /members", muted=True)
    assert len(await host.members(muted=True)) == 2
    host.code = (await host("POST /code"))["code"]
    await ann.close()
    await world.browser(new.ws(first), Callsign="ANN AGAIN", Pass=PASS)
    await host.member(callsign="ANN AGAIN", waiting=False, muted=True)
    await host("DELETE")
    assert "has ended" in (await (await world.browser(new.ws(str(host.number)))).closed())[1]
    assert "invalid" not in old.log + new.log
