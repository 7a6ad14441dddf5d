"""As a client of MOPP chat servers: nobody hears anything but keying."""

import asyncio
import time

import pytest

from tests.support.chat_servers import M32ChatServer, WelcomingServer
from tests.support.packets import mopp_word
from tests.support.process import until

either_server = pytest.mark.parametrize("kind", [M32ChatServer, WelcomingServer])
QUICK = {"VAILHUB_MOPP_KEEPALIVE_S": "0.5", "VAILHUB_LIMITS_REDIAL_S": "0.2"}


async def linked(world, server, env=None):
    """A hub with a link to the server, and a Morserino that was in its room before the link."""
    server.door.clear()
    hub = await world.hub("--gateways=vail,mopp", f"--link=General={server.url}", env=env)
    keyer = await world.morserino(hub.ports["mopp"])
    server.door.set()
    await hub.peers_are("up")
    return hub, keyer


@either_server
async def test_send_keys_its_text_and_leaves_in_that_servers_way(world, kind):
    server = world.keep(await kind.start())
    assert await world.run("send", server.url, "t hi 73", "--wpm", "60") == (0, "", "")
    await until(lambda: not server.clients)
    assert (server.relayed, server.joins) == (["T", "HI", "73"], 1)


@either_server
async def test_no_greeting_command_or_farewell_crosses_a_link(world, kind):
    server = world.keep(await kind.start())
    hub, keyer = await linked(world, server)
    keyer.key(":em :foo hi ok")
    await until(lambda: "OK" in server.relayed)
    for word in (":usr", ":bye" if kind is WelcomingServer else ":qrt", "ur", "599"):
        server.broadcast(mopp_word(word, 60))
    assert await keyer.hears(2) == ["UR", "599"]
    await hub.stop()
    await until(lambda: not server.clients)
    assert (server.relayed, server.joins) == (["HI", "OK"], 1)


@pytest.mark.in_depth
@either_server
async def test_a_link_stays_through_silence_and_through_a_long_over(world, kind):
    """Each lasts longer than it would wait for a server that had gone, here 1.75 s."""
    expiry_s = 2.5 if kind is WelcomingServer else 300
    server = world.keep(await kind.start(keepalive_s=0.5, expiry_s=expiry_s))
    _, keyer = await linked(world, server, QUICK)
    await asyncio.sleep(3)
    for _ in range(12):
        keyer.key("e")
        await asyncio.sleep(0.25)
    await until(lambda: len(server.relayed) == 12)
    assert server.joins == 1 and keyer.words() == []


async def test_a_busy_server_that_sends_us_no_keepalive_is_sent_ours(world):
    server = world.keep(await WelcomingServer.start(expiry_s=4.5))
    await linked(world, server, QUICK)
    for serial in range(20):
        server.broadcast(mopp_word("e", 60, serial))
        await asyncio.sleep(0.25)
    assert time.monotonic() - max(server.clients.values()) < 4 and server.joins == 1


@either_server
async def test_a_server_that_has_forgotten_us_is_joined_again_unheard(world, kind):
    server = world.keep(await kind.start(keepalive_s=0.5))
    _, keyer = await linked(world, server, QUICK)
    server.clients.clear()
    await until(lambda: server.clients)
    await until(lambda: keyer.key("ok") or server.relayed)
    assert set(server.relayed) == {"OK"} and keyer.words() == []


async def test_listen_outlasts_the_goodbye_that_a_silent_client_gets(world):
    server = world.keep(await M32ChatServer.start(keepalive_s=0.5, expiry_s=2.5))
    listener = await world.vailhub("listen", server.url, env=QUICK)
    await until(lambda: server.joins == 2)
    await until(lambda: server.broadcast(mopp_word("ok", 60)) or "OK" in listener.out)


@pytest.mark.parametrize(("kind", "lost"), [(M32ChatServer, 1), (WelcomingServer, 4)])
async def test_a_lost_greeting_puts_nothing_on_the_air(world, kind, lost):
    server = world.keep(await kind.start())
    server.answers_to_lose = lost
    assert (await world.run("send", server.url, "e", "--wpm", "60"))[0] == 0
    await until(lambda: server.relayed)
    assert server.relayed == ["E"]


async def test_our_own_words_do_not_come_back_when_someone_has_switched_echo_on(world):
    server = world.keep(await WelcomingServer.start())
    _, keyer = await linked(world, server)
    server.echo = True
    keyer.key("mine")
    await until(lambda: server.relayed)
    server.broadcast(mopp_word("theirs", 60))
    assert await keyer.hears(1) == ["THEIRS"]


async def test_a_full_server_and_a_goodbye_are_told_in_plain_words(world):
    server = world.keep(await M32ChatServer.start(places=0))
    status, _, log = await world.run("listen", server.url)
    assert status == 1 and log.endswith("the server is full\n")
    server.places = 1
    hub, _ = await linked(world, server)
    server.broadcast(mopp_word(":bye"))
    await hub.logged("the server said goodbye")
