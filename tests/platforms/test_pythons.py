"""The installed hub and its terminal, on Windows, a 32-bit Pi and the newest Python."""

import pytest

from tests.support import scenarios
from tests.support.peers import heard
from tests.support.process import fetch, until
from tests.support.rhythm import assert_same_rhythm, tones_of

MAIN = ["-c", "import sys; from hub.cli import main; sys.exit(main())"]
WHO = "import platform, sys; print(sys.platform, platform.machine(), sys.version)"
SLOW_START_S = 120


@pytest.fixture(params=["windows", "pi", "newest"])
async def system(request, world, platforms):
    """The command that is its Python, and how to start it."""
    folder = platforms / request.param
    python, wanted = {
        "windows": (["wine", folder / "python.exe"], "win32 AMD64"),
        "pi": (["qemu-arm", "-L", folder, folder / "usr/bin/python3"], "linux armv7l"),
        "newest": ([folder / "bin/python"], " 3.15."),
    }[request.param]
    env = {"WINEPREFIX": str(platforms / "wine"), "WINEDEBUG": "-all"}
    python = [*python, "-I"]  # So that nothing of this checkout, or of the tests, is imported.
    if request.param == "windows":  # Or it would end between commands, and hold their pipes.
        (platforms / "wine").mkdir(exist_ok=True)
        await world.start("wineserver", "--foreground", "--persistent", env=env)
    process = await world.start(*python, "-c", WHO, env=env)
    await until(lambda: "\n" in process.out, SLOW_START_S)
    assert wanted in process.out
    yield python, env
    if request.param == "windows":
        await (await world.start("wineserver", "--kill", env=env)).finish()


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
