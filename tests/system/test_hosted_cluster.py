"""A hosted room spans a cluster. test_hosted.py has every device across one."""

import asyncio

import pytest

from tests.support.hosted import Host, call, is_empty, knows
from tests.support.nats import Nats
from tests.support.peers import heard
from tests.support.process import ADMIN, until

pytestmark = pytest.mark.in_depth


async def nodes(world, nats, count=2, **more):
    flags = ["--hosted", "anyone", "--cluster", nats.url]
    return await asyncio.gather(*(world.hub(*flags, **more) for _ in range(count)))


async def test_its_key_passes_mutes_and_turns_hold_on_every_node(world):
    nats = await Nats.start(world)
    a, b = await nodes(world, nats)
    host = await Host.make(a)
    ann = await world.browser(b.ws(str(host.number)), Callsign="ANN")
    await host.change("ANN", waiting=False)
    await ann.close()
    await until(lambda: is_empty(host))
    (c,) = await nodes(world, nats, 1)
    await until(lambda: knows(c, host))
    ann = await world.browser(c.ws(str(host.number)), Callsign="ANN")
    bob, cy = [await world.browser(b.ws(host.code), Callsign=name) for name in ("BOB", "CY")]
    await host.at(c).give_turn("ANN")
    await bob.send(Duration=[60])
    await host.member(callsign="BOB", hand=1)
    await ann.send(Duration=[120])
    await heard(cy, 1)
    await host.at(b).change("ANN", muted=True)
    await ann.send(Duration=[180])
    await c.stop()
    await until(lambda: has_no_turn(host))
    await bob.send(Duration=[240])
    assert [(up - down) // 10**6 for down, up in await heard(cy, 2)] == [120, 240]
    await host("DELETE")
    assert (await bob.closed())[1].startswith("closed")


async def has_no_turn(host):
    return (await host())["turn"] is None


async def test_numbers_are_unique_after_the_nodes_have_been_apart(world):
    nats = await Nats.start(world)
    config = "hosted = {first_number = 500, last_number = 504}"
    a, b = await nodes(world, nats, config=config, env=ADMIN)
    gone = await Host.make(a)
    await nats.process.kill()
    await a.logged("cluster down"), await b.logged("cluster down")
    await gone("DELETE")
    hosts = [await Host.make(hub) for hub in (a, a, a, b, b, b)]
    assert len({each.number for each in hosts}) < 6
    await nats.run()

    async def numbers():
        lists = [(await hub.admin("GET hosted"))["hosted"] for hub in (a, b)]
        first, second = ({each["room"]: each["number"] for each in rooms} for rooms in lists)
        return first == second and len(first) == len(set(first.values())) == 6

    await until(numbers)
    for host in hosts:
        await world.station(b, (await host.at(a)())["number"], host.code[:8])
        await host.at(a).member(callsign=host.code[:8], waiting=True)


async def test_a_node_of_the_last_release_is_never_sent_a_rooms_traffic(world, last_release):
    nats = await Nats.start(world, "-V")
    a, b = await nodes(world, nats)
    host = await Host.make(a, "Secret title")
    teacher = await world.browser(a.ws(host.code), Callsign="TEACHER", HostKey=host.key, Pass="p")
    await teacher.send(Text="before it came")
    old = await world.hub("--cluster", nats.url, "--name", "OLD", env=last_release | ADMIN)
    outsider = await world.browser(old.ws(str(host.number)), Callsign="OUTSIDER")
    await until(lambda: "'has_node_without_doors': True" in str(teacher.messages))
    assert (await call(b, "POST rooms", title="Another"))[0] == 409

    learner = await world.browser(b.ws(host.code), Callsign="LEARNER")
    await teacher.sees("TEACHER", "LEARNER")
    await teacher.send(Text="while it is there", Duration=[60]), await outsider.send(Duration=[180])
    assert len(await heard(learner, 1)) == len(await heard(outsider, 1)) == 1
    assert "TEACHER" not in str([await old.admin("GET members"), outsider.messages])
    (line,) = (
        each for each in nats.process.log.splitlines() if '"name":"OLD"' in each.replace(" ", "")
    )
    connection = line.split(" - ")[1]
    sent = [each for each in nats.process.log.splitlines() if f"{connection} " in each]
    assert any("[MSG " in each for each in sent) and not any("hosted" in each for each in sent)
    assert "refused" not in old.log
    await old.stop()
    await until(lambda: can_make(b))


async def can_make(hub):
    return (await call(hub, "POST rooms", title="Another"))[0] == 201
