"""However links are tangled, everyone hears each tone exactly once."""

import asyncio
import itertools
import re

import pytest

from tests.support.kob import CLOSE, KobServer
from tests.support.peers import heard
from tests.support.process import spare_port, until
from tests.support.scenarios import (
    WOOZLE,
    all_connected,
    assert_each_is_heard_once,
    browsers,
    settled,
)
from tests.support.servers import PlainReflector, PlainVail
from tests.support.tcp_relay import TcpRelay

pytestmark = pytest.mark.in_depth

SECRET = {"VAILHUB_IS2_SECRET": "s3"}
SCHEMES = ["ws", "bitoip", "mopp", "kob"]


@pytest.fixture(autouse=True, params=["shared", "separate"])
def every_link(request, world, monkeypatch):
    """Each case holds also with a connection for each operator, once those are open."""
    if request.param == "shared":
        return
    start, hubs, check = world.hub, [], assert_each_is_heard_once

    async def hub(*flags, **more):
        flags = [re.sub(r"^(--link=\w+=)(?!mopp)", r"\1separate+", str(each)) for each in flags]
        hubs.append(await start(*flags, **more))
        return hubs[-1]

    async def once_connected(*operators):
        await asyncio.sleep(1)
        await all_connected(*(each for each in hubs if each.child.returncode is None))
        await check(*operators)

    monkeypatch.setattr(world, "hub", hub)
    monkeypatch.setitem(globals(), "assert_each_is_heard_once", once_connected)


class Address:
    """Where a hub will be, before it starts."""

    def __init__(self):
        self.ports = {name: spare_port() for name in ("vail", "bitoip", "mopp", "kob")}
        self.flags = [f"--{name}-port={port}" for name, port in self.ports.items()]
        self.flags.extend(["--gateways=vail,bitoip,is2,mopp,kob", "--wire=0=General"])

    def link(self, scheme, room="General", far="General", host="127.0.0.1"):
        port = self.ports["vail" if scheme == "ws" else scheme]
        number = f"/{0 if far == 'General' else far}"
        path = {"ws": f"/chat?repeater={far}", "bitoip": number, "kob": number}
        return f"--link={room}={scheme}://{host}:{port}{path.get(scheme, '')}"


@pytest.mark.parametrize("scheme", SCHEMES)
async def test_a_link_to_the_hubs_own_room(world, scheme):
    own = Address()
    hub = await world.hub(*own.flags, own.link(scheme, host="localhost"))
    await settled(hub, up=0, resting=1)
    assert "it leads back into its own room" in hub.log
    await assert_each_is_heard_once(*await browsers(world, hub.ws()), await world.station(hub))


async def test_two_rooms_of_one_hub_linked_both_ways(world):
    own = Address()
    hub = await world.hub(*own.flags, own.link("ws", "1", "2"), own.link("bitoip", "2", "1"))
    await settled(hub, up=1, resting=1)
    await assert_each_is_heard_once(*await browsers(world, hub.ws("1"), hub.ws("2")))


@pytest.mark.parametrize(
    "schemes", list(itertools.combinations_with_replacement(SCHEMES, 2)), ids="-".join
)
async def test_two_hubs_that_link_to_each_other(world, schemes):
    a, b = Address(), Address()
    hubs = await asyncio.gather(
        world.hub(*a.flags, b.link(schemes[0])), world.hub(*b.flags, a.link(schemes[1]))
    )
    await settled(*hubs, up=1, resting=1)
    await assert_each_is_heard_once(*await browsers(world, *(hub.ws() for hub in hubs)))


@pytest.mark.parametrize("scheme", SCHEMES)
async def test_a_link_to_a_hub_that_is_a_peer_already(world, scheme):
    a = Address()
    first = await world.hub(*a.flags, env=SECRET)
    second = await world.hub("--peer", first.url("is2"), a.link(scheme), env=SECRET)
    await settled(second, up=0, resting=1)
    await assert_each_is_heard_once(*await browsers(world, first.ws(), second.ws()))


@pytest.mark.parametrize("server_type", [PlainVail, PlainReflector])
async def test_two_federated_hubs_that_link_one_remote_room_take_turns(world, server_type):
    server = world.keep(await server_type.start())
    first = await world.hub(f"--link=General={server.url}", env=SECRET)
    alias = server.url.replace("127.0.0.1", "localhost")
    second = await world.hub(f"--link=General={alias}", "--peer", first.url("is2"), env=SECRET)
    await settled(first, second, up=1, resting=1)
    far = await (
        world.browser(server.url, WOOZLE) if server_type is PlainVail else world.station(server)
    )
    near = await browsers(world, first.ws(), second.ws())
    await assert_each_is_heard_once(*near, far)
    assert len(server.tones()) == 4

    first_rests = "resting" in [peer["state"] for peer in (await first.status())["peers"]]
    await (second if first_rests else first).kill()
    await settled(first if first_rests else second, up=1, resting=0)
    await assert_each_is_heard_once(near[not first_rests], far)


async def test_the_hub_that_can_see_both_links_gives_way_when_peering_is_one_way(world):
    """The blind hub's link is receive-only, so by its id alone it would be the one to rest."""
    server = world.keep(await PlainVail.start())
    link = f'[[links]]\nroom = "General"\nurl = "{server.url}"\nreceive_only = true'
    blind = await world.hub(config=link)
    seeing = await world.hub(f"--link=General={server.url}", "--peer", blind.url("is2"))
    await settled(seeing, up=0, resting=1)
    far, *near = await browsers(world, server.url, blind.ws(), seeing.ws())
    keyed = await far.key("cq")
    assert [await heard(each, 8) for each in near] == [keyed, keyed]


async def test_two_federated_hubs_that_link_a_third_by_different_protocols(world):
    far = Address()
    third = await world.hub(*far.flags)
    first = await world.hub(far.link("ws"), env=SECRET)
    second = await world.hub(far.link("bitoip"), "--peer", first.url("is2"), env=SECRET)
    await settled(first, second, up=1, resting=1)
    await assert_each_is_heard_once(*await browsers(world, first.ws(), second.ws(), third.ws()))


async def test_two_links_to_a_server_whose_addresses_do_not_show_it_to_be_one(world):
    server = world.keep(await PlainVail.start())
    relay = world.keep(await TcpRelay.to(server.port))
    alias = server.url.replace(str(server.port), str(relay.port))
    hub = await world.hub(f"--link=General={server.url}", f"--link=General={alias}")
    await settled(hub, up=2, resting=0)
    near, far = await browsers(world, hub.ws(), server.url)
    keyed = await near.key("hh")
    await settled(hub, up=1, resting=1)
    later = await near.key("h")
    await until(lambda: later[-1] in far.tones())  # So nothing earlier is still on its way.
    assert await heard(near, len(keyed + later)) == keyed + later
    assert len(server.tones()) <= 2 * len(keyed) + len(later)
    await assert_each_is_heard_once(near, far)


async def test_two_links_to_one_wire_know_each_other_by_their_ids(world):
    server = world.keep(await KobServer.start())
    alias = world.keep(await KobServer.start(twin=server))
    hub = await world.hub(f"--link=General={server.url}/21", f"--link=General={alias.url}/21")
    await settled(hub, up=1, resting=1)
    (near,), far = await browsers(world, hub.ws()), await world.kob(server.port, 21)
    await near.key("t")
    await until(lambda: CLOSE in far.sounder.codes)
    assert len(far.tones()) == len(near.tones()) == 1


async def test_a_ring_of_three_hubs(world):
    ring = [Address() for _ in range(3)]
    hubs = await asyncio.gather(
        *(world.hub(*ring[n].flags, ring[n - 1].link("ws")) for n in range(3))
    )
    await settled(*hubs, up=3, resting=0)
    await assert_each_is_heard_once(*await browsers(world, *(hub.ws() for hub in hubs)))
    talkers = [await world.browser(hub.ws(), Callsign=f"OP{n}") for n, hub in enumerate(hubs)]
    for text in ("one", "two"):
        await talkers[0].send(Text=text)
        await until(lambda text=text: all(("OP0", text) in each.chat() for each in talkers))
    assert [len(each.chat()) for each in talkers] == [2, 2, 2]
    assert "stopped a copy" in "".join(hub.log for hub in hubs)


@pytest.mark.parametrize("scheme", ["ws", "bitoip", "kob"])
async def test_a_hub_of_the_last_release_that_links_back(world, last_release, scheme):
    old, new = Address(), Address()
    back = f'links = ["{new.link(scheme).removeprefix("--link=")}"]'
    hubs = await asyncio.gather(
        world.hub(*old.flags, config=back, env=last_release),
        world.hub(*new.flags, old.link(scheme)),
    )
    await settled(*hubs, up=1, resting=1)
    await assert_each_is_heard_once(*await browsers(world, *(hub.ws() for hub in hubs)))


async def test_a_ring_with_a_hub_of_the_last_release_in_it(world, last_release):
    a, b, old = Address(), Address(), Address()
    onward = f'links = ["{a.link("ws").removeprefix("--link=")}"]'
    hubs = await asyncio.gather(
        world.hub(*a.flags, b.link("ws")),
        world.hub(*b.flags, old.link("ws")),
        world.hub(*old.flags, config=onward, env=last_release),
    )
    await settled(*hubs, up=3, resting=0)
    await assert_each_is_heard_once(*await browsers(world, *(hub.ws() for hub in hubs)))


async def test_two_links_to_different_servers_both_work_and_hear_each_other(world):
    vail, reflector = world.keep(await PlainVail.start()), world.keep(await PlainReflector.start())
    hub = await world.hub(f"--link=General={vail.url}", f"--link=General={reflector.url}")
    await settled(hub, up=2, resting=0)
    await assert_each_is_heard_once(
        *await browsers(world, hub.ws(), vail.url), await world.station(reflector)
    )


async def test_a_link_rests_for_30_s_when_it_carries_more_than_anyone_can_key(world):
    server = world.keep(await PlainVail.start())
    hub = await world.hub(f"--link=General={server.url}", skips=True)
    await settled(hub, up=1, resting=0)
    (far,) = await browsers(world, server.url)
    for length in range(1, 1000):
        await far.send(Duration=[length])
    await settled(hub, up=0, resting=1)
    hub.skip(30)
    await settled(hub, up=1, resting=0)
