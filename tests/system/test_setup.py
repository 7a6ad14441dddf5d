"""`vailhub setup`, on a copy of /etc in a mount namespace. A script stands in for systemctl."""

import os
import re
import shlex
import shutil
import subprocess
import tomllib

import pytest

from tests.support.hosted import Host
from tests.support.manual import commands_under
from tests.support.pebble import DOMAIN, Pebble, needs_pebble
from tests.support.process import COMMAND, ROOT

CAN_UNSHARE = shutil.which("unshare") and not subprocess.run(["unshare", "-m", "true"]).returncode
pytestmark = [
    pytest.mark.in_depth,
    pytest.mark.skipif(not CAN_UNSHARE, reason="needs root, and a mount namespace"),
]


class Machine:
    def __init__(self, world, name="first"):
        (folder := world.folder / name).mkdir()
        self.world, self.etc, self._bin, self.env = world, folder / "etc", folder / "bin", {}
        subprocess.run(["cp", "-a", "/etc", self.etc], check=True)
        self._bin.mkdir()
        self.var = folder / "var"
        self.var.mkdir()
        self.systemctl_fails_for("nothing")
        (self._bin / "journalctl").write_text("#!/bin/sh\necho 'vailhub: the port is taken'\n")
        (self._bin / "journalctl").chmod(0o755)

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
        return await self.run("setup", *flags)

    async def run(self, *words):
        mounts = f"mount --bind {self.etc} /etc && mount --bind {self.var} /var/lib"
        script = f'umask 077; {mounts} && exec "$@"'
        command = ["unshare", "-m", "sh", "-c", script, "-", *COMMAND, *words]
        process = await self.world.start(
            *command, env={"PATH": f"{self._bin}:{os.defpath}"} | self.env
        )
        return await process.finish(), process.out + process.log

    async def start_service(self, *more, env=None):
        """As systemd would, but as the tests' user and on loopback."""
        _, secrets, unit, _ = self.files()
        line = re.search(r"^ExecStart=(.*)", unit, re.MULTILINE)[1]
        line = line.replace("/etc", str(self.etc)).replace("/var/lib", str(self.var))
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
    assert status == 2 and 'domain = "other.example"' in out and machine.files() == made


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
    assert status == 1 and "has not started: the port is taken" in out and "is running" not in out
    assert machine.calls()[-1] == "stop vailhub"


async def test_a_domain_is_added_to_the_hub_of_an_older_setup(machine, release_without_state):
    machine.env = release_without_state
    assert (await machine.setup("--name", "N0HUB"))[0] == 0
    machine.env, before = {}, machine.files()
    machine.systemctl_fails_for("is-active")
    assert (await machine.setup("--domain", DOMAIN))[0] == 1 and machine.files() == before

    machine.systemctl_fails_for("nothing")
    status, out = await machine.setup("--domain", DOMAIN, "--email", "me@hub.example")
    assert status == 0 and f"https://{DOMAIN}/admin" in out and "8080" not in out
    assert machine.calls()[-3:] == ["stop vailhub", "enable --now vailhub", "is-active vailhub"]
    added = {"domain": DOMAIN, "acme": {"email": "me@hub.example"}}
    assert tomllib.loads(machine.files()[0]) == tomllib.loads(before[0]) | added
    assert machine.files()[1:] == before[1:]
    assert (
        "Type=notify" in (machine.etc / "systemd/system/vailhub.service.d/ready.conf").read_text()
    )


@pytest.mark.parametrize(
    ("text", "flags", "advice"),
    [
        ('host = "127.0.0.1"', ("--domain", DOMAIN), "any line with host"),
        ('host = "::"\nvail.port = 8080', ("--domain", DOMAIN), "any line with port"),
        ('name = "N0HUB"', ("--name", "N0NEW"), 'name = "N0NEW"'),
    ],
)
async def test_what_the_owner_has_set_is_never_changed(machine, text, flags, advice):
    (machine.etc / "vailhub").mkdir()
    (machine.etc / "vailhub/hub.toml").write_text(text)
    before = machine.files()
    status, out = await machine.setup(*flags)
    assert status == 2 and advice in out and machine.files() == before


async def test_the_manuals_backup_is_restored_on_a_machine_that_has_no_hub(world, machine):
    await machine.setup("--name", "N0HUB")
    (machine.etc / "vailhub/key.pem").write_text("ours")
    (machine.etc / "vailhub/key.pem").chmod(0o640)
    host = await Host.make(await machine.start_service())

    def words(heading):
        line = commands_under("owners/data.md", heading)
        return line.replace("/var/backups", str(world.folder)).split()[2:]

    assert (await machine.run(*words("Backups")))[0] == 0
    new = Machine(world, "new")
    status, out = await new.run(*words("Restoring"))
    assert status == 0 and out.endswith("The hub is running.\n"), out
    assert new.files()[:3] == machine.files()[:3] and "enable --now vailhub" in new.calls()
    user, group = map(int, re.search(r"\nvailhub:x:(\d+):(\d+)", new.files()[3]).groups())

    def access(path):
        return path.stat().st_uid, path.stat().st_gid, path.stat().st_mode & 0o777

    names = (".", "hub.toml", "secrets", "key.pem")
    wanted = [(0, 0, 0o755), (0, group, 0o644), (0, 0, 0o600), (0, group, 0o640)]
    assert [access(new.etc / "vailhub" / name) for name in names] == wanted
    assert {access(path) for path in new.var.rglob("*")} == {
        (user, group, m) for m in (0o600, 0o700)
    }
    assert (await host.at(await new.start_service())())["title"] == "Tuesday class"
