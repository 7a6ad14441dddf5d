"""The installed hub and its terminal, on Windows, a 32-bit Pi and the newest Python."""

import os
import subprocess
from functools import partial
from subprocess import DEVNULL

import pytest

from tests.support import scenarios
from tests.support.peers import heard
from tests.support.process import fetch, until
from tests.support.rhythm import assert_same_rhythm, tones_of

MAIN = ["-c", "import sys; from hub.cli import main; sys.exit(main())"]
WHO = "import sys, sysconfig; print(sysconfig.get_platform(), sys.version)"
SLOW_START_S = 120


@pytest.fixture
def wine(tmp_path):
    """Its services start first. Or they would take, and hold, the first command's pipes."""
    env = {"WINEPREFIX": str(tmp_path / "wine"), "WINEDEBUG": "-all"}
    (tmp_path / "wine").mkdir()
    run = partial(subprocess.run, env=os.environ | env, stdout=DEVNULL, stderr=DEVNULL, timeout=300)
    run(["wineserver", "--persistent"], check=True)
    run(["wine", "wineboot"], check=True)
    yield env
    run(["wineserver", "--kill"])


@pytest.fixture(params=["windows", "pi", "newest"])
async def system(request, world, platforms):
    """The command that is its Python, and how to start it."""
    folder = platforms / request.param
    python, wanted = {
        "windows": (["wine", folder / "python.exe"], "win-amd64"),
        "pi": (["qemu-arm", "-L", folder, folder / "usr/bin/python3"], "linux-armv7l"),
        "newest": ([folder / "bin/python"], " 3.15."),
    }[request.param]
    env = request.getfixturevalue("wine") if request.param == "windows" else {}
    python = [*python, "-I"]  # So that nothing of this checkout, or of the tests, is imported.
    process = await world.start(*python, "-c", WHO, env=env)
    await until(lambda: "\n" in process.out, SLOW_START_S)
    assert wanted in process.out
    return python, env


async def test_a_rhythm_crosses_between_vail_and_bitoip(world, system):
    python, env = system
    flags = ["--gateways=vail,bitoip,mopp,kob", "--kob-port=0", "--practice", "--hosted=anyone"]
    hub = await world.hub(
        *flags,
        "--data=data",
        command=[*python, *MAIN],
        env=env | scenarios.LONG_LEAD,
        cwd=world.folder,
        start_s=SLOW_START_S,
    )
    assert (await fetch(hub.http("/main.js")))[0] == 200 and (world.folder / "data/hub.db").exists()
    await scenarios.rhythm_crosses_both_ways(world, hub)

    browser = await world.browser(hub.ws("9"))
    sender = await world.start(*python, *MAIN, "send", hub.url("bitoip", "/9"), "cq", env=env)
    await until(browser.tones, SLOW_START_S)
    assert_same_rhythm(await heard(browser, 8), tones_of("cq", 20))
    await until(lambda: sender.child.returncode is not None)
    assert sender.child.returncode == 0, sender.log

    for words in ("backup hub.zip --data=data", *["restore hub.zip --data=restored"] * 2):
        process = await world.start(*python, *MAIN, *words.split(), env=env, cwd=world.folder)
        assert await process.finish(SLOW_START_S) == 0, process.log
    assert "What it replaced" in process.out and (world.folder / "restored/hub.db").exists()
