import asyncio
import signal
import sys

import pytest

from tests.support import faults, scenarios
from tests.support.nats import Nats
from tests.support.peers import heard
from tests.support.process import spare_port, until
from tests.support.rhythm import assert_same_rhythm
from tests.support.servers import PlainVail

pytestmark = pytest.mark.in_depth

SECRET = {"VAILHUB_IS2_SECRET": "s3"}


async def cluster(world, nats, *flags, **more):
    starts = (world.hub("--name", name, "--cluster", nats.url, *flags, **more) for name in "AB")
    return await asyncio.gather(*starts)


async def subscribed(nats, **counts):
    async def matches():
        return await nats.keying_subscriptions() == counts

    await until(matches)


@pytest.mark.event_loop
async def test_nodes_hear_each_other_and_outlive_nats_and_each_other(world):
    nats = await Nats.start(world)
    a, b = await cluster(world, nats)
    browser, station = await world.browser(a.ws(), Callsign="WEB"), await world.station(b)
    await browser.sees("WEB", "N0UDP")
    keyed = await browser.key("cq")
    assert_same_rhythm(await heard(station, 8), keyed)
    keyed = await station.key_text("de")
    assert_same_rhythm((await heard(browser, 12))[8:], keyed)

    await nats.process.kill()
    await browser.sees("WEB")
    local = await world.station(a, callsign="LOCAL")
    await browser.key("s")
    await heard(local, 3)
    await nats.run()
    await browser.sees("WEB", "LOCAL", "N0UDP")
    await subscribed(nats, A=1, B=1)
    keyed = await browser.key("o")
    assert_same_rhythm((await heard(station, 11))[8:], keyed)

    await b.kill()
    await browser.sees("WEB", "LOCAL")


async def test_rooms_flags_and_history_are_shared_and_keying_goes_only_where_it_is_heard(world):
    nats = await Nats.start(world)
    a, b = await cluster(world, nats, env=SECRET)
    name = "a.b c.*.>"
    creator = await world.browser(a.ws(name), Callsign="ONE", Private=True, Decoder=True)
    await creator.send(Text="psst")
    await world.browser(a.ws("Open"), Callsign="OPEN")
    await b.lists("Open", "OPEN")
    await subscribed(nats, A=2, B=0)

    late = await world.hub("--name", "C", "--cluster", nats.url)
    await late.lists("Open", "OPEN")
    joiner = await world.browser(b.ws(name), Callsign="TWO", Private=False)
    await subscribed(nats, A=2, B=1, C=0)
    await creator.send(Duration=[60])
    await heard(joiner, 1)
    assert joiner.chat() == [("ONE", "psst")] and joiner.messages[-1]["Decoder"]
    assert {room["name"] for m in joiner.messages for room in m.get("Rooms", [])} == {"Open"}

    peer = await world.hub("--peer", b.url("is2"), env=SECRET)
    await peer.lists("Open", "OPEN")
    await subscribed(nats, A=2, B=2, C=0)
    for hub in (a, b, late, peer):
        assert [room["name"] for room in (await hub.status())["rooms"]] == ["Open"]
    assert (await world.browser(late.ws(name), Callsign="X")).chat() == [("ONE", "psst")]
    assert (await world.browser(peer.ws(name), Callsign="X")).messages[-1]["Users"] == ["X"]
    await b.stop()
    await creator.sees("ONE", "X")


async def test_a_cluster_whose_nodes_all_have_the_same_peer_and_link_doubles_nothing(world):
    nats, server = await Nats.start(world), world.keep(await PlainVail.start())
    peer = await world.hub(env=SECRET)
    nodes = await cluster(
        world, nats, "--peer", peer.url("is2"), f"--link=General={server.url}", env=SECRET
    )
    await peer.peers_are("up", "up")
    await scenarios.settled(*nodes, up=1, resting=1)
    await scenarios.assert_each_is_heard_once(
        *await scenarios.browsers(world, *(h.ws() for h in (*nodes, peer)), server.url)
    )


@pytest.mark.skipif(
    sys.platform != "linux", reason="only Linux spreads connections over a shared port"
)
async def test_nodes_share_the_vail_port(world):
    a, b = await cluster(world, await Nats.start(world), "--vail-port", spare_port())
    for number in range(30):
        last = await world.browser(a.ws(), Callsign=str(number))
    await last.sees(*map(str, range(30)))
    assert all(
        any("join" in line and "hub=" not in line for line in hub.log.split("\n")) for hub in (a, b)
    )


async def test_credentials_and_tls_come_from_the_config(world, authority):
    cert = authority.issue()
    nats = await Nats.start(
        world, "--user", "club", "--pass", "sesame", "--tls", "--tlscert", cert, "--tlskey", cert
    )
    config = f"cluster = '{nats.url}'\n[nats]\nuser = 'club'\ntls_ca = '{authority.pem}'\n"
    good, bad = [
        await world.hub(config=f"{config}password = '{word}'") for word in ("sesame", "wrong")
    ]
    await good.logged("cluster up")
    await bad.logged("Authorization Violation")
    await bad.peers_are("down")
    status, _, log = await world.run("--cluster", "nats://club:sesame@127.0.0.1")
    assert status == 2 and "must not hold a user name or password" in log
    assert "sesame" not in log + good.log + good.out


async def test_without_the_extra_only_the_cluster_flag_fails(world):
    code = "import sys; sys.modules['nats'] = None; from hub.cli import main; sys.exit(main())"
    await world.hub(command=[sys.executable, "-c", code])
    process = await world.start(sys.executable, "-c", code, "--cluster", "nats://127.0.0.1:1")
    assert await process.finish() == 2 and "needs the cluster extra" in process.log


@pytest.mark.event_loop
async def test_a_node_says_that_a_stalled_nats_is_down_and_rejoins_its_replacement(world):
    nats = await Nats.start(world)
    a, b = await cluster(world, nats, env={"VAILHUB_NATS_PING_S": "0.5"})
    await a.peers_are("up", "up")
    nats.process.child.send_signal(signal.SIGSTOP)
    for _ in range(8):  # About 10 MB, which is more than the sockets will hold.
        await asyncio.to_thread(faults.make_noise, a, "Noise")
    await a.peers_are("down")
    await a.logged("the server has stopped answering")
    await nats.process.kill()
    await nats.run()
    await world.station(b)
    await a.lists("General", "N0UDP")
    assert await a.stop() == 0


async def test_a_small_max_payload_costs_at_most_the_message_that_is_too_large(world):
    nats = await Nats.start(world, "-c", world.file("max_payload: 64KB", ".conf"))
    a = await world.hub("--cluster", nats.url)
    talker = await world.browser(a.ws(), Callsign="JA")
    for number in range(25):
        await talker.send(Text=f"{number}" + "\u3042" * 990)
    await until(lambda: len(talker.chat()) == 25)
    b = await world.hub("--cluster", nats.url)

    async def has_it_all():
        opener = await world.browser(b.ws())
        await opener.close()
        return opener.chat() == talker.chat()

    await until(has_it_all)
    await talker.send(Duration=[1] * 4000)
    await a.logged("NATS's max_payload is 65536")
    assert "cluster down" not in a.log + b.log


async def test_a_node_whose_user_may_not_publish_does_not_say_that_it_is_up(world):
    rules = "authorization { users = [{ user: a, password: b, permissions: { publish: other } }] }"
    nats = await Nats.start(world, "-c", world.file(rules, ".conf"))
    hub = await world.hub("--cluster", nats.url, config="[nats]\nuser = 'a'\npassword = 'b'")
    await hub.logged("permissions violation")
    await hub.peers_are("down")


async def test_permissions_for_the_last_releases_subjects_let_key_downs_through(world):
    allowed = '["vailhub.1.all", "vailhub.1.node.*", "vailhub.1.keying.*"]'
    user = f"user: a, password: b, permissions: {{ publish: {allowed}, subscribe: {allowed} }}"
    nats = await Nats.start(
        world, "-c", world.file(f"authorization {{ users = [{{ {user} }}] }}", ".conf")
    )
    login = "[nats]\nuser = 'a'\npassword = 'b'"
    hubs = [await world.hub("--cluster", nats.url, "--name", name, config=login) for name in "AB"]
    sender, listener = [await world.browser(hub.ws() + "&live=1", Callsign="N0X") for hub in hubs]
    await subscribed(nats, A=1, B=1)
    await hubs[1].lists("General", "N0X", "N0X")
    await sender.send(Down=0)
    await until(lambda: any("Down" in each for each in listener.messages))
