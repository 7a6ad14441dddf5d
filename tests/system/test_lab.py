"""No Docker engine is needed: the compose file's hubs run as processes, on their own ports."""

import json
import os
import re
import shutil
import signal
import sys

import pytest

from tests.support.lab import SERVICES, TRIANGLE, run_services
from tests.support.nats import Nats
from tests.support.peers import heard
from tests.support.process import ROOT, HubProcess, spare_port, until
from tests.support.rhythm import assert_same_rhythm

DOCKERFILE = (ROOT / "Dockerfile").read_text()


async def assert_first_is_heard_on_last(world, hubs):
    browser, station = (
        await world.browser(hubs[0].ws(), Callsign="WEB"),
        await world.station(hubs[-1]),
    )
    await browser.sees("WEB", "N0UDP")
    keyed = await browser.key("cq")
    assert_same_rhythm(await heard(station, len(keyed)), keyed)


async def test_the_compose_files_hubs_form_a_triangle_and_pass_the_health_check(world):
    hubs = await run_services(world, TRIANGLE)
    assert len(hubs) == 3
    for hub in hubs:
        await hub.peers_are("up", "up")
    await assert_first_is_heard_on_last(world, hubs)

    check = json.loads(re.search(r'CMD (\["python".*)', DOCKERFILE)[1])[1:]
    for port, healthy in ((hubs[0].ports["vail"], True), (spare_port(), False)):
        process = await world.start(sys.executable, *check, env={"VAILHUB_VAIL_PORT": str(port)})
        assert (await process.finish() == 0) == healthy


async def test_each_of_the_compose_files_hubs_keeps_its_chat_in_a_volume_of_its_own(world):
    hubs = await run_services(world, TRIANGLE)
    await (speaker := await world.browser(hubs[0].ws())).send(Text="gm")
    await until(speaker.chat)
    for hub in hubs:
        assert await hub.stop() == 0
    again = await run_services(world, TRIANGLE[:1])
    assert (await world.browser(again[0].ws())).chat() == [(None, "gm")]
    assert re.search(r"install -d -o 10001 -m 700 /data\nUSER 10001", DOCKERFILE)


async def test_the_cluster_profiles_nodes_are_one_hub(world):
    nats = await Nats.start(world)
    nodes = [
        name for name in SERVICES if "profiles" in SERVICES[name] and "build" in SERVICES[name]
    ]
    await assert_first_is_heard_on_last(
        world, await run_services(world, nodes, {"nats:4222": nats.port})
    )


def test_ports_are_published_on_loopback_only_and_the_image_is_not_root():
    published = [port for service in SERVICES.values() for port in service.get("ports", [])]
    assert published and all(port.startswith("127.0.0.1:") for port in published)
    assert re.search(r"^USER [1-9]", DOCKERFILE, re.MULTILINE)


@pytest.mark.skipif(not shutil.which("docker-compose"), reason="docker-compose is not installed")
async def test_docker_compose_accepts_the_file(world):
    process = await world.start("docker-compose", "--profile", "cluster", "config", cwd=ROOT)
    assert await process.finish() == 0, process.log
    assert "hub-c" in process.out and "node-2" in process.out


@pytest.mark.in_depth
async def test_make_lab_runs_the_triangle_and_restarts_a_killed_hub(world):
    ports = [spare_port() for _ in range(15)]
    names = ("vail", "bitoip", "mopp", "kob", "is2")
    flags = [f"--{name}={port}" for name, port in zip(names, ports[::3], strict=True)]
    lab = await world.start(sys.executable, ROOT / "lab/run.py", *flags)
    try:
        await until(lambda: "Ctrl-C" in lab.out)
        first = HubProcess()
        first.ports = {"vail": ports[0]}
        assert first.http() in lab.out
        await first.peers_are("up", "up")
        os.kill(int(re.findall(r"process (\d+)", lab.out)[2]), signal.SIGKILL)
        await until(lambda: "hub-c is back" in lab.out)
        await first.peers_are("up", "up")
    finally:
        assert await lab.stop() == 0
