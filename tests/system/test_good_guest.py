"""A link changes nothing on the far server but its own keying and chat."""

import asyncio
import json

import pytest

from tests.support import packets
from tests.support.kob import KobServer
from tests.support.peers import heard, now_ms
from tests.support.process import spare_port, until
from tests.support.servers import PlainReflector, PlainVail

QUICK = {"VAILHUB_LIMITS_REDIAL_S": "0.1"}


async def two_operators(world, url):
    hub = await world.hub("--name=NEAR", f"--link=General={url}")
    await hub.peers_are("up")
    hellos = (("ANN", 70), ("<b>BOB", 75))
    return [await world.browser(hub.ws(), Callsign=name, TxTone=pitch) for name, pitch in hellos]


async def test_on_vailmorse_it_keeps_one_name_and_pitch_and_its_chat_says_who_spoke(world):
    server = world.keep(await PlainVail.start(current=True))
    ann, bob = await two_operators(world, server.url)
    await asyncio.gather(ann.key("s"), bob.key("m"))
    await ann.send(Text="73")
    await until(lambda: len(server.relayed) == 6)
    there = await server.visit("Far", Callsign="FAR")
    await there.send(
        json.dumps({"Timestamp": now_ms(), "Duration": [], "Callsign": "FAR", "Text": "tu"})
    )
    await until(lambda: len(bob.chat()) == 2)
    assert server.changes == [] and {each["Callsign"] for each in server.relayed[:6]} == {"NEAR"}
    assert server.relayed[5]["Text"] == "ANN: 73"
    assert bob.chat() == [("ANN", "73"), ("FAR", "tu")] and len(bob.tones()) == 5


@pytest.mark.in_depth
async def test_on_kobserver_it_keeps_one_name_and_no_name_has_markup(world):
    server = world.keep(await KobServer.start())
    there = await world.kob(server.port, 7)
    for operator in await two_operators(world, f"{server.url}/7"):
        await operator.key("t")
    await heard(there, 2)
    await two_operators(world, f"separate+{server.url}/8")
    await until(lambda: "(b)BOB" in [each["name"] for each in server.stations.values()])
    assert server.renames == []


@pytest.mark.in_depth
@pytest.mark.parametrize(
    ("flags", "others_are_listed", "setting"),
    [
        ({"Private": True, "Decoder": True}, True, ""),
        ({"Private": True, "Decoder": False}, False, ""),
        ({"Private": False, "Decoder": False}, False, "private = true"),
    ],
)
async def test_first_back_after_a_restart_it_makes_the_room_as_it_was(
    world, flags, others_are_listed, setting
):
    server = await PlainVail.start(current=True, port=spare_port())
    await server.visit("Far", **flags)
    if others_are_listed:
        await server.visit("Open")
    config = f'[[links]]\nroom = "General"\nurl = "{server.url}"\n{setting}'
    hub = await world.hub(config=config, env=QUICK)
    await hub.peers_are("up")
    await asyncio.sleep(6)  # Where no room is public, it learns from a list that does not come.
    await server.close()
    server = world.keep(await PlainVail.start(current=True, port=server.port))
    assert await until(lambda: server.rooms) == {"Far": flags}


async def test_a_setting_says_that_the_room_is_private_the_first_time(world):
    server = world.keep(await PlainVail.start(current=True))
    await world.hub(config=f'[[links]]\nroom = "General"\nurl = "{server.url}"\nprivate = true')
    assert (await until(lambda: server.rooms))["Far"]["Private"]


@pytest.mark.in_depth
async def test_a_reflector_forgets_nobody_so_a_link_comes_back_from_the_same_port(world):
    reflector = world.keep(await PlainReflector.start())
    hub = await world.hub(f"--link=General={reflector.url}", env=QUICK)
    await hub.peers_are("up")
    reflector.is_silent = True
    await hub.logged("the server has stopped answering")
    reflector.is_silent = False
    await hub.logged("link up", 2)
    await (await world.browser(hub.ws())).key("e")
    await heard(reflector, 1)
    assert len(reflector.clients) == 1 and packets.key_in(reflector.relayed[0]) == 101
