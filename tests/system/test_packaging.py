"""Installs away from the checkout, with no network: the dependencies are this Python's."""

import asyncio
import re
import shutil
import sys
import sysconfig

import pytest

from hub import __all__ as public_names
from tests.support import scenarios
from tests.support.clock import MS
from tests.support.peers import heard
from tests.support.process import ROOT, fetch, until

pytestmark = pytest.mark.in_depth

PIP = [sys.executable, "-m", "pip", "--disable-pip-version-check", "--quiet"]
OFFLINE = ["--no-deps", "--no-index", "--no-build-isolation"]


async def succeed(world, *command, **more):
    process = await world.start(*command, **more)
    assert await process.finish(120) == 0, process.log
    return process.out


def copy_of_source(folder):
    folder.mkdir()
    for name in ("hub", "gateways"):
        shutil.copytree(ROOT / name, folder / name, ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("pyproject.toml", "README.md", "LICENSE", ".gitignore"):
        shutil.copy(ROOT / name, folder)
    return folder


async def from_wheel(world, source):
    await succeed(world, *PIP, "wheel", *OFFLINE, "--wheel-dir", world.folder, source)
    return next(world.folder.glob("vailhub-*.whl"))


async def from_git(world, source):
    git = [
        "git",
        "-c",
        "user.name=test",
        "-c",
        "user.email=test@localhost",
        "-c",
        "commit.gpgsign=false",
    ]
    for step in (["init"], ["add", "."], ["commit", "-m", "Test"]):
        await succeed(world, *git, *step, cwd=source)
    return f"git+{source.as_uri()}"


@pytest.mark.parametrize(
    "way",
    [
        from_wheel,
        pytest.param(from_git, marks=pytest.mark.skipif(not shutil.which("git"), reason="no git")),
    ],
)
async def test_an_installed_hub_keeps_the_rhythm_and_has_its_page(world, tmp_path, way):
    target = tmp_path / "installed"
    await succeed(
        world,
        *PIP,
        "install",
        *OFFLINE,
        "--target",
        target,
        await way(world, copy_of_source(tmp_path / "source")),
    )
    # -S leaves out the .pth file that leads to the checkout.
    python, more = [sys.executable, "-S"], {"cwd": tmp_path}
    more["env"] = scenarios.LONG_LEAD | {"PYTHONPATH": f"{target}:{sysconfig.get_path('purelib')}"}
    where = await succeed(
        world, *python, "-c", "import hub, gateways; print(hub, gateways)", **more
    )
    assert where.count(str(target)) == 2
    hub = await world.hub(
        "--gateways", "vail,bitoip", command=[*python, target / "bin/vailhub"], **more
    )
    assert (await fetch(hub.http("/main.js")))[0] == 200
    await scenarios.rhythm_crosses_both_ways(world, hub)


@pytest.mark.parametrize("manual", ["docs/developers", "tests/data/release-0.1.0"])
async def test_the_guides_example_installs_and_runs_by_name(world, tmp_path, manual):
    source, target = tmp_path / "vailhub-beeps", tmp_path / "installed"
    source.mkdir()
    guide = (ROOT / manual / "writing-a-gateway.md").read_text()
    for name, text in re.findall(
        r"^`([\w.]+)`:\n\n```\w+\n(.*?)^```", guide, re.DOTALL | re.MULTILINE
    ):
        (source / name).write_text(text)
    await succeed(world, *PIP, "install", *OFFLINE, "--target", target, source)
    env = {"PYTHONPATH": str(target)}
    hub = await world.hub(
        "--gateways", "vail,beeps", "--beeps-port", "0", config='[beeps]\nroom = "Club"', env=env
    )
    browser, beeper = await asyncio.gather(
        world.browser(hub.ws("Club"), Callsign="WEB"), world.udp(hub.ports["beeps"])
    )
    beeper.send(b"75\n")
    ((down, up),) = await heard(browser, 1)
    assert up - down == 75 * MS
    await browser.send(Duration=[60])
    assert (await until(lambda: beeper.received))[0][1].endswith(b" 60\n")

    (target / "vailhub_beeps.py").write_text("raise RuntimeError('broken')")
    await world.hub(env=env)
    status, _, log = await world.run("--gateways", "beeps", env=env)
    assert status == 2 and "beeps cannot be loaded: RuntimeError: broken" in log


def test_every_public_name_is_in_the_guide():
    guide = (ROOT / "docs/developers/writing-a-gateway.md").read_text()
    assert [name for name in public_names if f"`{name}" not in guide] == []
