import signal
import socket
import sys
from importlib.util import find_spec
from pathlib import Path

import pytest

from tests.support import scenarios
from tests.support.peers import heard
from tests.support.process import FREE_PORTS, fetch

pytestmark = pytest.mark.event_loop


async def test_a_station_and_a_browser_hear_each_other_with_the_rhythm_intact(world):
    await scenarios.rhythm_crosses_both_ways(
        world, await world.hub("--gateways", "vail,bitoip", env=scenarios.LONG_LEAD)
    )


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
async def test_a_bare_hub_says_where_it_listens_and_stops_properly(world, number):
    hub = await world.hub()
    assert hub.http() in hub.out and hub.url("bitoip") in hub.out and "--host 0.0.0.0" in hub.out
    assert (await fetch(hub.http("/healthz")))[0] == 200
    browser = await world.browser(hub.ws())
    hub.child.send_signal(number)
    assert await browser.closed() == (1001, "the hub is shutting down")
    assert await hub.finish() == 0


async def test_ipv4_and_ipv6_meet_in_one_room(world):
    try:
        socket.create_server(("::1", 0), family=socket.AF_INET6).close()
    except OSError:
        pytest.skip("this machine has no IPv6")
    hub = await world.hub("--host", "127.0.0.1,::1")
    browser = await world.browser(hub.ws().replace("127.0.0.1", "[::1]"))
    stations = [await world.station(hub, host=host) for host in ("127.0.0.1", "::1")]
    await browser.send(Duration=[60])
    assert [len(await heard(station, 1)) for station in stations] == [1, 1]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--vail-prot", "1"], "unknown flag --vail-prot; did you mean --vail-port?"),
        (["--vail-port"], "expected one argument"),
        (["--gateways", "bitop"], "did you mean bitoip?"),
        (["--config", "missing.toml"], "cannot read missing.toml: no such file"),
        (["--static", "missing"], "cannot serve missing: no such folder"),
        (["--host", "192.0.2.1"], "cannot listen on TCP 192.0.2.1"),
        (["chekc"], "did you mean check?"),
    ],
)
async def test_a_mistake_gives_one_plain_line(world, arguments, message):
    status, out, log = await world.run(*arguments, env=FREE_PORTS)
    assert status != 0 and out == "" and message in log and log.count("\n") == 1


@pytest.mark.parametrize("gateway", ["vail", "bitoip"])
async def test_a_port_in_use_gives_one_plain_line(world, gateway):
    port = (await world.hub()).ports[gateway]
    status, _, log = await world.run(f"--{gateway}-port", port, env=FREE_PORTS)
    assert status == 1 and log.count("\n") == 1
    assert log.startswith(f"vailhub: {gateway}: ") and f":{port}: the port is already in use" in log


async def test_a_flag_for_a_gateway_that_is_off_is_pointed_out(world):
    await (await world.hub("--mopp-port", "0")).logged("mopp is not in --gateways")


async def test_check_shows_the_settings_but_no_secret_and_finds_a_bad_certificate(world):
    good = world.file('[vail]\nport = 9000\n[bitoip.tokens]\n5 = "sesame"')
    status, out, _ = await world.run("check", "--config", good)
    assert status == 0 and "vail.port = 9000" in out and "sesame" not in out
    status, _, log = await world.run(
        "check", "--config", world.file(f"[vail]\ntls_cert = '{good}'")
    )
    assert status == 2 and f"cannot use {good}" in log


@pytest.mark.skipif(sys.platform != "linux" or not find_spec("uvloop"), reason="needs both loops")
async def test_it_runs_on_uvloop_where_there_is_one_and_on_asyncio_where_not(world):
    for simulated in ("", "asyncio"):
        hub = await world.hub(env={"SIMULATE": simulated})
        assert ("/uvloop/" in Path(f"/proc/{hub.child.pid}/maps").read_text()) == (not simulated)
