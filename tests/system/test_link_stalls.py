"""A link that has stopped carrying notices within seconds."""

import asyncio
import signal

import pytest

from tests.support.clock import MS
from tests.support.kob import KobServer
from tests.support.peers import now_ms
from tests.support.process import ADMIN, spare_port, until
from tests.support.scenarios import connections_of, settled
from tests.support.servers import PlainReflector, PlainVail
from tests.support.tcp_relay import PausingTcpRelay

pytestmark = pytest.mark.in_depth

FAR = ("--gateways=vail,bitoip,mopp,kob", "--kob-port=0")
# Nothing that waits for a keepalive can pass these tests.
NO_KEEPALIVES = {f"VAILHUB_{name}_KEEPALIVE_S": "600" for name in ("VAIL", "BITOIP", "MOPP", "KOB")}


async def key_on(operator, lengths, every_s=0.4):
    """Every tone has a length of its own."""
    for length in lengths:
        await operator.send(Timestamp=now_ms() + 1000, Duration=[length])
        await asyncio.sleep(every_s)


def lengths_at(listener):
    return sorted(round((up - down) / MS) for down, up in listener.tones())


async def with_own_connection(world, url, env=NO_KEEPALIVES):
    near = await world.hub("--name=NEAR", f"--link=General=separate+{url}", env=env)
    ann = await world.browser(near.ws(), Callsign="ANN")

    async def is_up():
        return await connections_of(near) == [("ANN", "up")]

    await until(is_up)
    return near, ann


@pytest.mark.parametrize("scheme", ["vail", "bitoip", "mopp", "kob"])
async def test_a_server_that_hangs_is_given_up_though_nobody_keys(world, scheme):
    far = await world.hub(*FAR)
    url = far.ws() if scheme == "vail" else far.url(scheme, "/7" * (scheme != "mopp"))
    near = await world.hub(f"--link=General={url}", env=NO_KEEPALIVES)
    await near.peers_are("up")
    far.child.send_signal(signal.SIGSTOP)
    await near.logged("the server has stopped answering")
    far.child.send_signal(signal.SIGCONT)
    await near.logged("link up", 2)


async def test_when_only_an_operators_connection_stalls_the_links_takes_over(world):
    server = world.keep(await PlainVail.start(current=True))
    relay = world.keep(await PausingTcpRelay.to(server.port))
    near, ann = await with_own_connection(
        world, server.url.replace(str(server.port), str(relay.port))
    )
    await key_on(ann, range(40, 43))
    await until(lambda: len(server.relayed) == 3)
    relay.pause(1)
    await key_on(ann, range(43, 60))
    await until(lambda: len(server.relayed) >= 20)
    assert lengths_at(server) == lengths_at(ann) == list(range(40, 60))
    assert "stopped answering" in near.log and "link down" not in near.log and not server.changes


async def test_a_stall_of_the_whole_path_repeats_nothing_and_a_mute_is_no_stall(world):
    far = await world.hub(env=ADMIN)
    there, relay = await world.browser(far.ws()), await PausingTcpRelay.to(far.ports["vail"])
    near, ann = await with_own_connection(world, f"ws://127.0.0.1:{world.keep(relay).port}")
    relay.pause(0), relay.pause(1)
    await key_on(ann, range(40, 48))
    relay.resume()
    await until(lambda: len(there.tones()) == 8)
    await far.admin("POST mutes", member=(await far.member(callsign="ANN"))["id"])
    await key_on(ann, range(48, 58))
    assert lengths_at(there) == list(range(40, 48)) and " down" not in near.log


async def test_over_bitoip_an_operator_whose_packets_are_lost_is_carried_by_the_link(world):
    reflector = world.keep(await PlainReflector.start())
    near, ann = await with_own_connection(world, reflector.url)
    _, anns = reflector.clients
    receive = reflector.datagram_received
    reflector.datagram_received = lambda data, addr: addr == anns or receive(data, addr)
    await key_on(ann, range(40, 55))
    await until(lambda: 54 in lengths_at(reflector))
    assert "operator's connection is down" in near.log and "link down" not in near.log
    assert lengths_at(ann) == list(range(40, 55))


async def test_over_kob_an_operator_whose_packets_are_lost_is_carried_by_the_link(world):
    server = world.keep(await KobServer.start())
    near, ann = await with_own_connection(world, f"{server.url}/7")
    there, receive = await world.kob(server.port, 7), server.datagram_received
    (anns,) = (addr for addr, each in server.stations.items() if each["name"] == "ANN")
    server.datagram_received = lambda data, addr: addr == anns or receive(data, addr)
    await key_on(ann, range(40, 55))
    await until(lambda: 54 in lengths_at(there))
    assert server.renames == []
    assert "operator's connection is down" in near.log and "link down" not in near.log


async def test_a_reflector_that_has_restarted_is_listened_to_again_at_the_first_tone(world):
    reflector = world.keep(await PlainReflector.start())
    _, ann = await with_own_connection(world, reflector.url)
    reflector.clients.clear()
    await key_on(ann, [40])
    await until(lambda: len(reflector.clients) == 2)


@pytest.mark.parametrize("kind", ["", "separate+"])
async def test_over_bitoip_a_far_hub_that_restarts_quickly_is_soon_heard_again(world, kind):
    flags = (f"--bitoip-port={spare_port()}",)
    far = await world.hub(*flags)
    if kind:
        near, ann = await with_own_connection(world, far.url("bitoip"))
    else:
        near = await world.hub(
            "--name=NEAR", f"--link=General={far.url('bitoip')}", env=NO_KEEPALIVES
        )
        ann = await world.browser(near.ws(), Callsign="ANN")
        await near.peers_are("up")
    near.child.send_signal(signal.SIGSTOP)  # So that it sees nothing of the restart.
    await far.kill()
    far = await world.hub(*flags)
    near.child.send_signal(signal.SIGCONT)
    await key_on(ann, [40])
    await far.lists("General", "NEAR", *["ANN"] * bool(kind))
    await key_on(await world.browser(far.ws()), [41])
    await until(lambda: lengths_at(ann) == [40, 41])
    assert "link down" not in near.log


@pytest.mark.parametrize("server_type", [PlainVail, PlainReflector])
async def test_two_peers_that_link_one_room_hear_nothing_twice_after_a_stall(world, server_type):
    server, secret = world.keep(await server_type.start()), {"VAILHUB_IS2_SECRET": "s3"}
    link = f"--link=General={server.url}"
    first = await world.hub(link, env=secret)
    relay = world.keep(await PausingTcpRelay.to(first.ports["is2"]))
    second = await world.hub(link, f"--peer=is2://127.0.0.1:{relay.port}", env=secret)
    await settled(first, second, up=1, resting=1)
    one, two = await world.browser(first.ws()), await world.browser(second.ws())
    relay.pause(0)
    await settled(first, second, up=2, resting=0)
    await asyncio.gather(key_on(one, range(40, 47)), key_on(two, range(50, 57)))
    keyed = [*range(40, 47), *range(50, 57)]
    await until(lambda: lengths_at(one) == lengths_at(two) == keyed)
    relay.resume()
    await settled(first, second, up=1, resting=1)
    await asyncio.gather(key_on(one, [60]), key_on(two, [61]))
    await until(lambda: all({60, 61} <= {*lengths_at(each)} for each in (one, two, server)))
    assert lengths_at(one) == lengths_at(two) == lengths_at(server) == [*keyed, 60, 61]
