"""What worked with the last release still does. Its plugin is run in test_packaging.py."""

import ast
import json
import re
from importlib import import_module
from pathlib import Path

import pytest

import hub as package
from hub.app.config import options
from hub.app.plugins import Plugins
from tests.support.nats import Nats
from tests.support.packets import DATA
from tests.support.peers import heard
from tests.support.process import fetch, until
from tests.support.rhythm import assert_same_rhythm

PROMISED = DATA / "release-0.1.0"
NAMES = json.loads((PROMISED / "names.json").read_text())
SECRET = {"VAILHUB_IS2_SECRET": "s3"}
METRICS = {
    "vailhub_members": {"protocol", "where"},
    "vailhub_rooms": set(),
    "vailhub_events_total": {"kind"},
    "vailhub_refusals_total": {"protocol", "reason"},
    "vailhub_late_keying_total": {"protocol"},
    "vailhub_peer_up": {"peer", "protocol"},
    "vailhub_peer_round_trip_seconds": {"peer", "protocol"},
    "vailhub_loop_lag_seconds": set(),
    "vailhub_faults_total": set(),
}
COMMAND_FLAGS = {
    "": [*NAMES["flags"], "--config", "--version"],
    "check": [*NAMES["flags"], "--config"],
    "send": ["--callsign", "--wpm", "--farnsworth"],
    "listen": ["--callsign", "--wav", "--json", "--seconds"],
}


def test_its_public_names_settings_and_variables_are_all_there():
    now = list(options(Plugins()))
    assert set(NAMES["public_names"]) <= set(package.__all__) <= set(vars(package))
    assert set(NAMES["settings"]) <= {f"{each.table}.{each.name}".lstrip(".") for each in now}
    assert set(NAMES["variables"]) <= {name for each in now for name in each.variables}


@pytest.mark.parametrize("command", COMMAND_FLAGS)
async def test_its_flags_are_all_there(world, command):
    status, out, _ = await world.run(*command.split(), "--help")
    assert status == 0 and set(COMMAND_FLAGS[command]) <= set(re.findall(r"--[\w-]+", out))


async def test_its_config_example_means_the_same(world):
    status, out, _ = await world.run("check", "--config", PROMISED / "hub.toml")
    assert (status, out.splitlines()) == (
        0,
        [
            'gateways = ["vail", "bitoip", "is2", "mopp"]',
            'host = ["::"]',
            'name = "N0HUB"',
            'links = [{room = "5", url = "wss://vail.example/chat?repeater=Club"}]',
            "rooms = {Committee = {private = true}}",
            'bitoip.channels = {7 = "Slow speed"}',
            'is2.peers = [{url = "is2://hub.example:14582"}]',
            "The settings are OK. Gateways: vail, bitoip, is2, mopp.",
        ],
    )


async def test_its_status_fields_and_metrics_are_all_there(world):
    hub = await world.hub("--metrics", "127.0.0.1:0", env=SECRET)
    await world.hub("--peer", hub.url("is2"), env=SECRET)
    (await world.station(hub)).send(b"junk")
    await hub.logged("refused")

    async def measured():
        status = await hub.status()
        return status["peers"] and status["peers"][0]["round_trip_ms"] is not None and status

    status = await until(measured)
    (room,), (peer,) = status["rooms"], status["peers"]
    assert {"name", "version", "uptime_s", "gateways", "room_count"} <= set(status)
    assert {"name", "member_count", "members"} <= set(room)
    assert {"callsign", "protocol", "hub"} <= set(room["members"][0])
    assert {"name", "protocol", "state", "dialled", "verification", "features", "room"} <= set(peer)
    text = (await hub.metrics())[0]
    found = re.findall(r"^(\w+)(\{.*\})? ", text, re.MULTILINE)
    labels = {name: set(re.findall(r"(\w+)=", inside)) for name, inside in found}
    assert {name: labels.get(name) for name in METRICS} == METRICS
    assert b"vailhub_rooms" in (await fetch(f"http://127.0.0.1:{hub.ports['metrics']}/"))[2]


@pytest.mark.parametrize("way", ["old dials", "new dials", "cluster"])
async def test_it_peers_and_clusters_with_this_one(world, release, way):
    envs = [SECRET | release, SECRET][:: -1 if way == "old dials" else 1]
    flags = ["--cluster", (await Nats.start(world)).url] if way == "cluster" else []
    first = await world.hub(*flags, env=envs[0])
    second = await world.hub(*flags or ["--peer", first.url("is2")], env=envs[1])
    servers = [(await fetch(each.http("/healthz")))[1]["Server"] for each in (first, second)]
    assert set(servers) == {None, "vailhub"}, "one of them should be the old code"
    browser, station = await world.browser(first.ws(), Callsign="WEB"), await world.station(second)
    await browser.sees("WEB", "N0UDP")
    await second.lists("General", "WEB", "N0UDP")
    keyed = await browser.key("k")
    assert_same_rhythm(await heard(station, 3), keyed)
    keyed = await station.key_text("r")
    assert_same_rhythm((await heard(browser, 6))[3:], keyed)
    assert "refused" not in first.log + second.log


def test_each_public_name_is_what_type_checkers_are_told():
    """They are looked up only when they are first used."""
    tree = ast.parse(Path(package.__file__).read_text())
    told = {
        name.name: getattr(import_module(each.module), name.name)
        for each in ast.walk(tree)
        if isinstance(each, ast.ImportFrom) and each.module.startswith("hub.")
        for name in each.names
    }
    assert told == {name: getattr(package, name) for name in package.__all__}
    assert set(told) <= set(dir(package))
