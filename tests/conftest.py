import gc
import io
import itertools
import os
import subprocess
import sys
import zipfile
from contextlib import closing
from itertools import accumulate, groupby
from pathlib import Path

import pytest
import trustme
from hypothesis import HealthCheck, settings

# A helper's assertion shows its values, as a test's does, only if this comes before its import.
pytest.register_assert_rewrite("tests.support")
# ruff: noqa: E402

from tests.support.bench import Bench
from tests.support.broker import Broker
from tests.support.head_start import HeadStart
from tests.support.kob import KobStation
from tests.support.network import Network
from tests.support.pages import LIGHTEST_CHROMIUM, PageOpener, running_chromium
from tests.support.peers import Browser, Morserino, Station, Udp
from tests.support.process import (
    COMMAND,
    FREE_PORTS,
    ROOT,
    TIMEOUT_S,
    HubProcess,
    Process,
    environment,
)

FIRST_RELEASE, LAST_RELEASE = "727c567", "0054387"
RELEASE_WITHOUT_STATE = "89f5e5d"
START_S = 3 * TIMEOUT_S  # Under root, other tests' browsers raise their own priority.
SYSTEM = Path(__file__).with_name("system")
MARKED_BY_FIXTURE = {"world": "real_command", "chromium": "browser", "sample": "sampled"}
# Reading the system's list of them would also be a sixth of what it costs to start a hub.
NO_PUBLIC_AUTHORITY = {"SSL_CERT_FILE": os.devnull, "SSL_CERT_DIR": os.devnull}

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")
gc.set_threshold(10_000, 20, 100)  # As the hub has it.


def pytest_addoption(parser):
    parser.addoption("--every-case", action="store_true", help="leave nothing out of a `sample`")
    parser.addoption("--cold-starts", action="store_true", help="give the command no head start")


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        for fixture, marker in MARKED_BY_FIXTURE.items():
            if fixture in item.fixturenames:
                item.add_marker(marker)
    items[:] = _interleaved(items)


def _interleaved(items):
    """Files that mostly wait are spread among those that compute, so that the two overlap."""
    files, places = [list(tests) for _, tests in groupby(items, lambda item: item.path)], {}
    for waits in (False, True):
        kind = [tests for tests in files if tests[0].path.is_relative_to(SYSTEM) == waits]
        starts = list(accumulate(map(len, kind), initial=0))
        places |= {
            tests[0].path: start / starts[-1] for tests, start in zip(kind, starts, strict=False)
        }
    return sorted(items, key=lambda item: places[item.path])


def pytest_collection_finish():
    gc.freeze()  # Or a full collection would hold up a test in mid-over.


class World:
    """Starts hubs and operators, and sees that none outlives its test."""

    def __init__(self, folder, head_start=None):
        self.folder, self._head_start = folder, head_start
        self._names = itertools.count()
        self._processes, self._peers = [], []

    def file(self, text, suffix=".toml"):
        path = self.folder / f"file{next(self._names)}{suffix}"
        path.write_text(text)
        return path

    async def hub(
        self, *flags, config=None, env=None, skew_s=None, skips=False, command=COMMAND, **more
    ):
        skew_file = None if skew_s is None else self.file(str(skew_s), ".skew")
        if skew_file:
            command = [sys.executable, "-P", ROOT / "tests/support/skewed.py", skew_file]
        start_s = more.pop("start_s", START_S)
        config_file = config and self.file(config)
        flags = [*flags, *(["--config", config_file] if config else [])]
        skip_file = self.file("0", ".skip") if skips else ""
        env = FREE_PORTS | NO_PUBLIC_AUTHORITY | {"SIMULATE_SKIPPED": str(skip_file)} | (env or {})
        hub = await HubProcess.start(*command, *flags, env=env, head_start=self._head_start, **more)
        hub.skip_file = skip_file
        hub.config_file, hub.skew_file = config_file, skew_file
        self._processes.append(hub)
        return await hub.ready(start_s)

    async def start(self, *command, **more):
        process = await Process.start(*command, head_start=self._head_start, **more)
        self._processes.append(process)
        return process

    async def vailhub(self, *arguments, env=None, **more):
        return await self.start(*COMMAND, *arguments, env=NO_PUBLIC_AUTHORITY | (env or {}), **more)

    async def run(self, *arguments, **more):
        """Run the command to its end: the exit status, its output and its errors."""
        process = await self.vailhub(*arguments, **more)
        return await process.finish(), process.out, process.log

    def keep(self, peer):
        self._peers.append(peer)
        return peer

    async def browser(self, url, *arguments, **hello):
        return self.keep(await Browser.open(url, *arguments, **hello))

    async def udp(self, port, **more):
        return self.keep(await Udp.open(port, **more))

    async def station(self, hub, channel=0, callsign="N0UDP", **more):
        station = self.keep(await Station.open(hub.ports["bitoip"], **more))
        return await station.join(channel, callsign)

    async def morserino(self, port, **more):
        return await self.keep(await Morserino.open(port, **more)).join()

    async def kob(self, port, wire, name="N0KOB", **more):
        return await self.keep(await KobStation.open(port, **more)).join(wire, name)

    async def end(self):
        try:
            for peer in self._peers:
                await peer.close()
        finally:
            for process in self._processes:
                await process.kill()
        for hub in self._processes:
            if isinstance(hub, HubProcess) and not hub.expects_faults:
                assert "Traceback" not in hub.log and "internal error" not in hub.log, hub.log


@pytest.fixture(scope="session")
def head_start(request):
    if sys.platform != "linux" or request.config.getoption("--cold-starts"):
        yield None
    else:
        with closing(HeadStart(*COMMAND, environment(**NO_PUBLIC_AUTHORITY))) as head_start:
            yield head_start


@pytest.fixture
async def world(tmp_path, head_start):
    world = World(tmp_path, head_start)
    yield world
    await world.end()


@pytest.fixture(scope="session")
def release(tmp_path_factory):
    return code_of(FIRST_RELEASE, tmp_path_factory.mktemp("release"))


@pytest.fixture(scope="session")
def last_release(tmp_path_factory):
    return code_of(LAST_RELEASE, tmp_path_factory.mktemp("release"))


@pytest.fixture(scope="session")
def release_without_state(tmp_path_factory):
    return code_of(RELEASE_WITHOUT_STATE, tmp_path_factory.mktemp("release"))


def code_of(commit, folder):
    """Variables that make the command run a release's code, taken from the history."""
    try:
        command = ["git", "archive", "--format=zip", commit, "hub", "gateways"]
        archive = subprocess.run(command, cwd=ROOT, capture_output=True, check=True).stdout
    except (OSError, subprocess.CalledProcessError):
        pytest.skip("needs git, and the project's history")
    zipfile.ZipFile(io.BytesIO(archive)).extractall(folder)
    return {"PYTHONPATH": str(folder)}


@pytest.fixture(scope="session")
async def chromium():
    if not LIGHTEST_CHROMIUM:
        pytest.skip("no Chromium on PATH, so the page is not tested")
    async with running_chromium(LIGHTEST_CHROMIUM) as browser:
        yield browser


@pytest.fixture
async def visit(chromium):
    # A buffer that grew under the load of other tests would change the audio clock in mid-test.
    yield (opener := PageOpener(chromium, buffer="smallest"))
    for context in chromium.contexts:
        await context.close()
    assert opener.troubles == []


@pytest.fixture
def sample(request):
    """Gives one in so many of a test's cases, or all of them under `make test-every-case`."""
    is_whole = request.config.getoption("--every-case")
    return lambda cases, one_in, first=0: cases if is_whole else cases[first % one_in :: one_in]


@pytest.fixture
def bench():
    bench = Bench()
    yield bench
    assert bench.bus.journal.faults == 0


@pytest.fixture
def authority(tmp_path):
    """A certificate authority. `pem` is its file, and `issue` writes a certificate with its key."""
    ca, names = trustme.CA(), itertools.count()
    ca.pem = tmp_path / "ca.pem"
    ca.cert_pem.write_to_path(ca.pem)

    def issue(common_name="hub", by=ca, **more):
        path = tmp_path / f"cert{next(names)}.pem"
        cert = by.issue_cert("127.0.0.1", "localhost", common_name=common_name, **more)
        cert.private_key_and_cert_chain_pem.write_to_path(path)
        return path

    ca.issue = issue
    return ca


@pytest.fixture
def network():
    network = Network()
    yield network
    assert not any(node.bus.journal.faults for node in network.nodes)


@pytest.fixture
def broker(network):
    return Broker(network)
