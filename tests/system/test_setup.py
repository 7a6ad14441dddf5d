"""`vailhub setup`, on a copy of /etc in a mount namespace. A script stands in for systemctl."""

import os
import re
import shlex
import shutil
import subprocess

import pytest

from tests.support.pebble import DOMAIN, Pebble, needs_pebble
from tests.support.process import COMMAND, ROOT

CAN_UNSHARE = shutil.which("unshare") and not subprocess.run(["unshare", "-m", "true"]).returncode
pytestmark = [
    pytest.mark.in_depth,
    pytest.mark.skipif(not CAN_UNSHARE, reason="needs root, and a mount namespace"),
]


class Machine:
    def __init__(self, world):
        self.world, self.etc, self._bin = world, world.folder / "etc", world.folder / "bin"
        subprocess.run(["cp", "-a", "/etc", self.etc], check=True)
        self._bin.mkdir()
        self.systemctl_fails_for("nothing")

    def systemctl_fails_for(self, verb):
        script = f'#!/bin/sh\necho "$*" >> {self._bin}/calls\n[ "$1" != {verb} ]\n'
        (self._bin / "systemctl").write_text(script)
        (self._bin / "systemctl").chmod(0o755)

    def calls(self):
        return (self._bin / "calls").read_text().splitlines()

    def files(self):
        names = ("vailhub/hub.toml", "vailhub/secrets", "systemd/system/vailhub.service", "passwd")
        return [(self.etc / name).read_text() for name in names if (self.etc / name).exists()]

    async def setup(self, *flags):
        script = f'umask 077; mount --bind {self.etc} /etc && exec "$@"'
        command = ["unshare", "-m", "sh", "-c", script, "-", *COMMAND, "setup", *flags]
        process = await self.world.start(*command, env={"PATH": f"{self._bin}:{os.defpath}"})
        return await process.finish(), process.out + process.log

    async def start_service(self, *more, env=None):
        """As systemd would, but as the tests' user and on loopback."""
        _, secrets, unit, _ = self.files()
        line = re.search(r"^ExecStart=(.*)", unit, re.MULTILINE)[1]
        line = line.replace("/etc", str(self.etc)).replace("/var/lib", str(self.world.folder))
        program, *flags = shlex.split(line)
        env = dict(each.split("=") for each in secrets.split()) | (env or {})
        return await self.world.hub(
            *flags, "--host=127.0.0.1", "--kob-port=0", *more, command=[program], env=env
        )


@pytest.fixture
def machine(world):
    return Machine(world)


@needs_pebble
async def test_the_manuals_command_makes_a_public_hub_and_may_be_run_again(world, authority):
    manual, machine = (ROOT / "docs/owners/public-hub.md").read_text(), Machine(world)
    flags = re.search(r"vailhub setup (.*)", manual)[1].split()
    status, out = await machine.setup(*flags)
    assert status == 0 and "enable --now vailhub" in machine.calls()
    made = _, secrets, _, users = machine.files()
    assert secrets.strip().partition("=")[2] in out and "\nvailhub:" in users
    for line in (f"https://{DOMAIN}/admin", "TCP 80 ", "TCP 443", "UDP 7373", "UDP 7890", "terms"):
        assert line in out
    modes = [
        (machine.etc / "vailhub" / n).stat().st_mode & 0o777 for n in (".", "hub.toml", "secrets")
    ]
    assert modes == [0o755, 0o644, 0o600]
    if shutil.which("systemd-analyze"):
        unit = machine.etc / "systemd/system/vailhub.service"
        checker = await world.start("systemd-analyze", "verify", unit)
        assert (await checker.finish(), "vailhub" in checker.log) == (0, False)

    pebble = await Pebble(world, authority).start()
    hub = await machine.start_service(env=pebble.hub_env)
    await hub.logged("certificate obtained")
    await world.browser(hub.ws().replace("ws:", "wss:"), options=pebble.trusting(), Callsign="A")

    status, out = await machine.setup(*flags)
    assert (status, out.count("Leaving"), machine.files()) == (0, 3, made)
    status, out = await machine.setup("--domain", "other.example")
    assert "is not for other.example" in out and machine.files() == made


async def test_a_hub_on_a_lan_beside_what_the_owner_has_written(machine):
    (machine.etc / "vailhub").mkdir()
    (machine.etc / "vailhub/secrets").write_text("VAILHUB_IS2_SECRET=ours")
    status, out = await machine.setup("--name", "N0HUB")
    assert status == 0 and re.search(r"Operators open +http://\S+:8080/\n", out)
    assert machine.files()[1].startswith("VAILHUB_IS2_SECRET=ours\nVAILHUB_ADMIN_TOKEN=")
    status = await (await machine.start_service()).status()
    assert (status["name"], status["hosted"]) == ("N0HUB", "anyone")


async def test_a_dry_run_a_slip_and_a_machine_with_no_systemd_change_nothing(machine):
    before = machine.files()
    status, out = await machine.setup("--domain", DOMAIN, "--dry-run")
    assert status == 0 and f'domain = "{DOMAIN}"' in out and "Nothing was changed" in out
    for flags in (("--domain", "my hub"), ("--domain", ""), ("--name", 'a "b'), ("--email", "me")):
        status, out = await machine.setup(*flags)
        assert (status, out.count("\n")) == (2, 1), out
    machine.systemctl_fails_for("daemon-reload")
    assert "systemd is not running" in (await machine.setup())[1]
    assert machine.files() == before and machine.calls() == ["daemon-reload"]


async def test_a_hub_that_does_not_start_is_not_said_to_run(machine):
    machine.systemctl_fails_for("is-active")
    status, out = await machine.setup()
    assert status == 1 and "has not started" in out and "is running" not in out
