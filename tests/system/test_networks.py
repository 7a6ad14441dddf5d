"""What real networks do. Windows and Docker's port proxy are simulated."""

import asyncio
import json
import re
import socket
import sys
from contextlib import ExitStack

import pytest

from tests.support.nats import Nats
from tests.support.peers import go_deaf, heard
from tests.support.process import fetch, spare_port
from tests.support.scenarios import settled
from tests.support.servers import PlainVail
from tests.support.tcp_relay import HttpProxy, TcpRelay

pytestmark = [
    pytest.mark.event_loop,
    pytest.mark.skipif(sys.platform != "linux", reason="needs all of 127.0.0.0/8"),
]

ALL = "--gateways=vail,bitoip,is2,mopp"


def has_ipv6():
    try:
        socket.create_server(("::1", 0), family=socket.AF_INET6).close()
    except OSError:
        return False
    return True


@pytest.mark.parametrize("host", ["0.0.0.0", "::"])
async def test_a_hub_that_listens_everywhere_answers_from_the_address_that_was_asked(world, host):
    if host == "::" and not has_ipv6():
        pytest.skip("this machine has no IPv6")
    hub = await world.hub("--gateways=bitoip,mopp", "--host", host)
    asked = ["127.0.0.2", "127.0.0.3", "127.0.0.5", *(["::1"] if host == "::" else [])]
    stations = [
        await world.station(hub, host=each) for each in asked
    ]  # Their sockets are connected.
    (await world.morserino(hub.ports["mopp"], host="127.0.0.4")).key("e")
    for station in stations:
        await heard(station, 1)
    printed = re.search(r"bitoip://\S+", hub.out)[0]
    assert (await world.run("listen", printed, "--seconds", "0"))[0] == 0


async def test_a_name_whose_first_address_drops_packets_is_reached_by_its_second(world):
    nats, far = await Nats.start(world), await world.hub(ALL)
    ports = far.ports
    with ExitStack() as closing:
        for kind, numbers in [
            (socket.SOCK_STREAM, (ports["vail"], ports["is2"], nats.port)),
            (socket.SOCK_DGRAM, (ports["bitoip"], ports["mopp"])),
        ]:
            for port in numbers:
                go_deaf(dead := closing.enter_context(socket.socket(type=kind)))
                dead.bind(("127.0.0.9", port))
                if kind == socket.SOCK_STREAM:
                    dead.listen()
        near = await world.hub(
            f"--peer=is2://two.test:{ports['is2']}",
            f"--cluster=nats://two.test:{nats.port}",
            f"--link=A=ws://two.test:{ports['vail']}/chat?repeater=1",
            f"--link=B=bitoip://two.test:{ports['bitoip']}/2",
            f"--link=C=mopp://two.test:{ports['mopp']}",
            env={
                "SIMULATE_NAMES": json.dumps({"two.test": ["127.0.0.9", "127.0.0.1"]}),
                "no_proxy": "*",
            },
        )
        await near.peers_are("receive-only", "up", "up", "up", "up")
    assert "down" not in near.log and "redial" not in near.log


async def test_a_host_name_with_an_address_that_is_not_here_listens_on_its_others(world):
    names = json.dumps({"both.test": ["192.0.2.1", "127.0.0.1"]})
    hub = await world.hub("--host", "both.test", env={"SIMULATE_NAMES": names})
    assert (await fetch(hub.http("/healthz")))[0] == 200


async def test_two_links_through_one_proxy_to_rooms_of_one_name_both_work(world):
    servers = {f"{n}.test": world.keep(await PlainVail.start()) for n in ("one", "two")}
    proxy = world.keep(await HttpProxy.to({name: each.port for name, each in servers.items()}))
    env = {"ws_proxy": f"http://127.0.0.1:{proxy.port}", "no_proxy": ""}
    hub = await world.hub(*(f"--link=General=ws://{name}/chat" for name in servers), env=env)
    await settled(hub, up=2, resting=0)
    await (await world.browser(hub.ws())).key("e")
    for server in servers.values():
        await heard(server, 1)


@pytest.mark.parametrize(
    ("proxy", "message"),
    [("ftp://me:sesame@127.0.0.1:{}", "not a valid URL"), ("socks5://127.0.0.1:{}", "SOCKS")],
)
async def test_a_proxy_that_cannot_be_used_gives_one_line_without_its_password(
    world, proxy, message
):
    env = {"ws_proxy": proxy.format(spare_port()), "no_proxy": ""}
    status, _, log = await world.run("listen", "ws://one.test/chat", env=env)
    assert status == 1 and message in log and "sesame" not in log and log.count("\n") == 1


async def test_a_redirect_is_followed(world):
    hub = await world.hub()

    def redirect(connection, request):
        response = connection.respond(301, "")
        response.headers["Location"] = hub.http(request.path)
        return response

    old = world.keep(await PlainVail.start(process_request=redirect))
    await world.vailhub("listen", old.url)
    await hub.lists("Far", "GUEST")


async def test_on_windows_a_socket_error_ends_no_port_and_is_named_for_its_cause(world):
    windows = {"SIMULATE": "windows"}
    hub = await world.hub(ALL, f"--peer=is2://127.0.0.1:{spare_port()}", env=windows)
    browsers = [await world.browser(hub.ws()) for _ in range(3)]
    await (await world.station(hub)).key_text("s")
    (await world.morserino(hub.ports["mopp"])).key("e")
    await asyncio.gather(*(heard(each, 4) for each in browsers))
    await hub.logged('why="connection refused"')
    _, _, log = await world.run("listen", f"ws://127.0.0.1:{spare_port()}", env=windows)
    assert log.endswith(": connection refused\n")


@pytest.mark.parametrize(("most", "admitted"), [(2, 2), (20_000, 3)])
async def test_behind_a_port_proxy_everyone_shares_one_limit_unless_it_is_raised(
    world, most, admitted
):
    hub = await world.hub(env={"VAILHUB_LIMITS_MEMBERS_PER_ADDRESS": str(most)})
    bridge = world.keep(await TcpRelay.to(hub.ports["vail"], source="127.0.0.17"))
    url = hub.ws().replace(str(hub.ports["vail"]), str(bridge.port))
    browsers = [
        await world.browser(url, options={"local_addr": (f"127.0.0.{n}", 0)}) for n in (2, 3, 4)
    ]
    assert sum(bool(each.messages) for each in browsers) == admitted
