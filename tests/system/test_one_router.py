"""A class of thirty behind one router, on each gateway."""

import asyncio

import pytest

from tests.support import packets
from tests.support.peers import Morserino, heard
from tests.support.process import until

ROUTER, CLASS = "127.0.0.9", 30
GATEWAYS = ("--gateways", "vail,bitoip,mopp,kob", "--kob-port", "0", "--wire", "1=General")


@pytest.mark.parametrize("protocol", ["vail", "bitoip", "mopp", "kob"])
async def test_all_join_together_and_all_hear_the_teacher(world, protocol):
    hub = await world.hub(*GATEWAYS)
    join = {
        "vail": lambda n: world.browser(hub.ws(), options={"local_addr": (ROUTER, 0)}, Callsign=n),
        "bitoip": lambda n: world.station(hub, callsign=n, source=ROUTER),
        "mopp": lambda n: world.morserino(hub.ports["mopp"], source=ROUTER),
        "kob": lambda n: world.kob(hub.ports["kob"], 1, n, source=ROUTER),
    }[protocol]
    pupils = await asyncio.gather(*(join(f"N{number}X") for number in range(CLASS)))
    await (await world.browser(hub.ws(), Callsign="TEACHER")).key("k")
    for pupil in pupils:
        await (pupil.hears(1) if protocol == "mopp" else heard(pupil, 3))
    if protocol == "kob":
        await until(lambda: all(len(pupil.sounder.listed) == CLASS for pupil in pupils))
    assert len(await hub.callsigns("General")) == CLASS + 1 and "refused" not in hub.log


async def test_a_morserino_that_keys_before_its_hi_leaves_its_neighbour_hearing(world):
    hub = await world.hub(*GATEWAYS)
    member = await world.morserino(hub.ports["mopp"], source=ROUTER)
    neighbour = world.keep(await Morserino.open(hub.ports["mopp"], source=ROUTER))
    neighbour.send(packets.mopp_word("cq", serial=member.serial + 1))
    assert await member.hears(1) == ["CQ"]
    neighbour.serial = member.serial + 1
    await neighbour.join()
    await hub.lists("General", "MOPP-1", "MOPP-2")
    member.key("ok")
    assert await neighbour.hears(1) == ["OK"]


async def test_slips_in_a_private_rooms_name_give_nothing_away(world):
    hub = await world.hub(*GATEWAYS)
    teacher = await world.browser(hub.ws("Tuesday class"), Callsign="TEACHER", Private=True)
    await world.browser(hub.ws("tuesday class"), Callsign="LOST")
    (await world.morserino(hub.ports["mopp"])).key(":qsytuesdayclass")
    await teacher.sees("TEACHER", "MOPP-1")
    assert (await hub.status())["rooms"] == [] and "tuesday" not in hub.log.lower()
