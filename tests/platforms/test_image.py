"""The built image, run as the compose files say. Namespaces and chroot stand in for an engine."""

import json
import os
import re
import shlex
import subprocess

import pytest
import yaml

from tests.support.lab import SERVICES, TRIANGLE
from tests.support.peers import heard
from tests.support.process import ROOT
from tests.support.rhythm import assert_same_rhythm

BRIDGE, NETWORK = f"vh{os.getpid()}", "198.18.73"  # A range that is kept for tests.


def ip(words):
    subprocess.run(["ip", *words.split()], check=True)


class Engine:
    """Each container has its own network namespace, on a bridge that leads nowhere else."""

    def __init__(self, world, platforms):
        self.world, self.root, self.addresses = world, (platforms / "image").resolve(), {}
        self.image = json.loads((platforms / "image.json").read_text())["Docker"]["config"]
        ip(f"link add {BRIDGE} up type bridge")
        ip(f"address add {NETWORK}.1/24 dev {BRIDGE}")

    def add(self, name):
        space, address = f"{BRIDGE}-{len(self.addresses)}", f"{NETWORK}.{len(self.addresses) + 2}"
        ip(f"netns add {space}")
        self.addresses[name] = space, address
        ip(f"link add {space} up master {BRIDGE} type veth peer name eth0 netns {space}")
        for words in (f"address add {address}/24 dev eth0", "link set eth0 up", "link set lo up"):
            ip(f"-n {space} {words}")

    def close(self):
        for space, _ in self.addresses.values():
            ip(f"netns delete {space}")
        ip(f"link delete {BRIDGE}")

    def command(self, name, service, words, variables):
        folder, root = self.world.folder, self.root
        (hosts := folder / "hosts").write_text(
            "".join(f"{address} {each}\n" for each, (_, address) in self.addresses.items())
        )
        steps = [f"mount --bind {root} {root}"]
        for source, target, *mode in (each.split(":") for each in service["volumes"]):
            if not source.startswith(".") and not (folder / source).exists():
                steps.append(f"cp -a {root}{target} {folder / source}")  # As for a new volume.
            source = ROOT / source if source.startswith(".") else folder / source
            options = ",".join(["bind", *mode])
            steps += [f"mkdir -p {root}{target}", f"mount -o {options} {source} {root}{target}"]
        steps += [f"touch {root}/etc/hosts", f"mount --bind {hosts} {root}/etc/hosts"]
        steps += [f"mount --bind /{each} {root}/{each}" for each in ("dev", "proc")]
        steps += [f"mount -o remount,bind,ro {root}"] if service["read_only"] else []

        def filled(found):
            return variables.get(found[1], found[3] if found[2] == "-" else None)

        env = [f"{k}={v}" for k, v in service["environment"].items()]
        env = [re.sub(r"\$\{(\w+):([-?])(.*)\}", filled, each) for each in env]
        user = service.get("user", self.image["User"])
        inside = ["chroot", f"--userspec={user}:0", str(root), "env", "-i"]
        steps.append("exec " + shlex.join([*inside, *self.image["Env"], *env, *words]))
        space = self.addresses[name][0]
        return ["ip", "netns", "exec", space, "unshare", "-m", "sh", "-ec", "\n".join(steps)]

    async def up(self, name, service, **variables):
        entry = [each.replace("$$", "$") for each in service.get("entrypoint", ())]
        words = [*(entry or self.image["Entrypoint"]), *service.get("command", ())]
        hub = await self.world.hub(command=self.command(name, service, words, variables))
        hub.host = self.addresses[name][1]
        if service.get("network_mode") != "host":
            published = {re.search(r"(\d+)(/udp)?$", each)[1] for each in service["ports"]}
            assert set(map(str, hub.ports.values())) <= published
        return hub

    async def is_healthy(self, name, service, **variables):
        check = self.image["Healthcheck"]["Test"][1:]
        process = await self.world.start(*self.command(name, service, check, variables))
        return await process.finish() == 0


@pytest.fixture
def engine(world, platforms):
    yield (engine := Engine(world, platforms))
    engine.close()


async def test_the_labs_three_hubs_carry_a_rhythm_between_them(world, engine):
    for name in TRIANGLE:
        engine.add(name)
    a, b, c = [await engine.up(name, SERVICES[name]) for name in TRIANGLE]
    for name, hub in zip(TRIANGLE, (a, b, c), strict=True):
        await hub.peers_are("up", "up")
        assert await engine.is_healthy(name, SERVICES[name])
        assert (world.folder / name / "hub.db").stat().st_uid == 10001
    browser, station = (
        await world.browser(a.ws(), Callsign="WEB"),
        await world.station(c, host=c.host),
    )
    morserino = await world.morserino(b.ports["mopp"], host=b.host)
    await world.kob(b.ports["kob"], 7, host=b.host)
    await browser.sees("WEB", "N0UDP", "MOPP-1")
    await a.lists("7", "N0KOB")
    assert_same_rhythm(await heard(station, len(keyed := await browser.key("cq"))), keyed)
    await heard(browser, len(keyed))
    browser.messages.clear()
    assert_same_rhythm(await heard(browser, len(keyed := await station.key_text("de"))), keyed)
    assert await morserino.hears(2) == ["CQ", "DE"]
    assert [await hub.stop() for hub in (a, b, c)] == [0, 0, 0]


async def test_the_public_hub_starts_and_serves_udp_with_no_authority_in_reach(world, engine):
    (service,) = yaml.safe_load((ROOT / "docker-compose.public.yml").read_text())[
        "services"
    ].values()
    settings = re.findall(r"(?m)^(\w+)=(.*)", (ROOT / "public.env.example").read_text())
    service["environment"] = dict(settings) | service["environment"]
    service["volumes"] = [each.replace(".:", "./lab:") for each in service["volumes"]]
    service["environment"]["VAILHUB_ACME_DIRECTORY"] = "https://127.0.0.1:9/dir"
    engine.add("hub")
    hub = await engine.up("hub", service, VAILHUB_DOMAIN="hub.example")
    await hub.logged("no new certificate")
    assert hub.ports["vail"] == 443 and "cannot be reached" in hub.log
    assert (world.folder / "hub/hub.db").stat().st_uid == 10001
    assert await engine.is_healthy("hub", service, VAILHUB_DOMAIN="hub.example")
    one, two = [await world.station(hub, host=hub.host) for _ in range(2)]
    assert_same_rhythm(await heard(two, len(keyed := await one.key_text("k"))), keyed)
