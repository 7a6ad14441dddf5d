"""What a service manager and a container's engine do to a hub."""

import json
import os
import re
import shutil
import signal
import socket
import subprocess
import sys
from pathlib import Path

import pytest
from playwright.async_api import expect

from tests.support.hosted import Host
from tests.support.pages import PHONE, look_at
from tests.support.process import (
    ADMIN,
    COMMAND,
    FREE_PORTS,
    TOKEN,
    HubProcess,
    fetch,
    until,
)
from tests.support.tcp_relay import PublishedPort

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="needs Linux")

GATEWAY = "172.31.74.1"


@pytest.mark.event_loop
async def test_systemd_is_told_when_the_hub_listens_and_never_if_it_cannot(world):
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as manager:
        manager.bind(f"\0{(name := f'vailhub-test-{os.getpid()}')}")
        manager.settimeout(20)
        hub = await world.hub(env=(env := {"NOTIFY_SOCKET": f"@{name}"}))
        assert manager.recv(100) == b"READY=1" and (await fetch(hub.http("/healthz")))[0] == 200
        assert (await world.run(f"--vail-port={hub.ports['vail']}", env=FREE_PORTS | env))[0] == 1
        assert await hub.stop() == 0 and manager.recv(100) == b"STOPPING=1"


@pytest.mark.event_loop
async def test_a_reload_while_the_hub_starts_waits_until_it_runs(world):
    os.mkfifo(config := world.folder / "hub.toml")  # It cannot start until this is written.
    hub = await HubProcess.start(*COMMAND, "--config", config, env=FREE_PORTS)
    try:
        status = Path(f"/proc/{hub.child.pid}/status")
        await until(lambda: re.search(r"SigBlk:\s+0+1\n", status.read_text()))
        hub.child.send_signal(signal.SIGHUP)
        with config.open("w"):
            world.file('bans.callsigns = ["N0BAD"]').replace(config)
        await hub.ready()
        await hub.logged("bans reloaded addresses=0 callsigns=1")
    finally:
        await hub.kill()


async def test_the_command_imports_nothing_before_it_holds_that_signal(world):
    script = "import sys, hub.cli; print([name for name in sys.modules if 'hub' in name])"
    process = await world.start(sys.executable, "-c", script)
    assert await process.finish() == 0 and process.out == "['hub', 'hub.cli']\n"


@pytest.fixture
async def behind_docker(world):
    """A hub in a network namespace, to which these tests come from its gateway's address."""
    if not shutil.which("ip") or subprocess.run(["unshare", "-n", "true"]).returncode:
        pytest.skip("needs root, and network namespaces")
    script = f"""
        ip link set lo up; ip link add eth0 up type veth peer name outside; ip link set outside up
        ip address add {GATEWAY}/24 dev eth0; ip route add default via {GATEWAY}; exec "$@"
    """
    command = ["unshare", "-n", "sh", "-ec", script, "-", *COMMAND]
    hub = await world.hub("--hosted=anyone", command=command, env=ADMIN | {"container": "podman"})
    published = world.keep(await PublishedPort.to(hub.ports["vail"], GATEWAY))
    published.pid, hub.ports["vail"] = hub.child.pid, published.port
    return hub


@pytest.mark.in_depth
async def test_dockers_address_is_no_evidence_and_a_ban_on_it_must_be_confirmed(
    world, behind_docker, visit
):
    hub = behind_docker
    host, *_ = [await Host.make(hub) for _ in range(11)]
    ann = await world.browser(hub.ws(str(host.number)), Callsign="ANN")
    await host.change("ANN", waiting=False)
    await hub.logged("visitors share an address")
    await ann.close()
    await hub.logged("leave")
    await world.browser(hub.ws(str(host.number)), Callsign="ANN")
    assert (await host.member(callsign="ANN"))["waiting"]

    member = (await hub.member(callsign="ANN"))["id"]
    for kind, whom in (
        ("ban", {"address": "172.31.0.0/16"}),
        ("mute", {"member": member, "by": "address"}),
    ):
        assert "everyone" in json.dumps(await hub.admin(f"POST {kind}s", 409, **whom))
    page = await visit.open(hub.http("/admin"), **PHONE)
    await page.fill("#token", TOKEN)
    await page.keyboard.press("Enter")
    await expect(page.locator("#trouble")).to_contain_text(f"Docker's address, {GATEWAY},")
    await look_at(page, "admin-docker")
    await page.locator("#rows button").first.click()
    await page.select_option("#what", "Ban their address")
    await page.dblclick("#confirm", delay=100)
    await expect(page.locator("#confirm")).to_have_text("Ban everyone")
    await look_at(page, "admin-ban-everyone")
    assert (await hub.admin("GET bans"))["bans"] == []
    await page.click("#confirm")
    await expect(page.locator("#result")).to_contain_text("is banned")
