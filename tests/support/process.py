"""The real command, as a child process on loopback."""

import asyncio
import inspect
import itertools
import json
import os
import re
import socket
import sys
import time
import urllib.error
import urllib.request
from asyncio.subprocess import PIPE
from pathlib import Path
from urllib.parse import quote

from prometheus_client.parser import text_string_to_metric_families

ROOT = Path(__file__).parent.parent.parent
COMMAND = [str(Path(sys.executable).parent / "vailhub")]
FREE_PORTS = {f"VAILHUB_{name}_PORT": "0" for name in ("VAIL", "BITOIP", "IS2", "MOPP")}
TIMEOUT_S = 20
TOKEN = "a-token-for-the-tests"
ADMIN = {"VAILHUB_ADMIN_TOKEN": TOKEN}

# Below the range that the system hands out, and apart for each pytest worker.
_worker = int(os.environ.get("PYTEST_XDIST_WORKER", "gw0")[2:])
_ports = itertools.cycle(range(21000 + _worker * 500, 21500 + _worker * 500))


def spare_port():
    """For when a port must be known before its server starts, or outlive it."""
    for port in itertools.islice(_ports, 500):
        with socket.socket() as tcp, socket.socket(type=socket.SOCK_DGRAM) as udp:
            try:
                tcp.bind(("127.0.0.1", port))
                udp.bind(("127.0.0.1", port))
            except OSError:
                continue
        return port
    raise AssertionError("no spare port")


def environment(**more):
    paths = [*filter(None, [more.pop("PYTHONPATH", "")]), str(ROOT / "tests/support/simulated")]
    ours = {k: v for k, v in os.environ.items() if not k.startswith("VAILHUB_")}
    if "FAKETIME" in ours:
        # faketime is to move only the date: with a false monotonic clock, no lock times out.
        ours["FAKETIME_DONT_FAKE_MONOTONIC"] = "1"
    return ours | more | {"PYTHONPATH": os.pathsep.join(paths)}


async def until(condition, timeout_s=TIMEOUT_S):
    """Wait for a function, which may be async, to return something true."""
    deadline, pause_s = time.monotonic() + timeout_s, 0.005
    while True:
        result = condition()
        if result := await result if inspect.isawaitable(result) else result:
            return result
        assert time.monotonic() < deadline, f"gave up waiting for {inspect.getsource(condition)}"
        await asyncio.sleep(pause_s := min(2 * pause_s, 0.1))


async def fetch(url, method="GET", context=None, headers=None, body=None):
    """The status, headers and body."""

    def get():
        handlers = [urllib.request.ProxyHandler({}), urllib.request.HTTPSHandler(context=context)]
        try:
            request = urllib.request.Request(url, body, headers or {}, method=method)
            response = urllib.request.build_opener(*handlers).open(request, timeout=TIMEOUT_S)
        except urllib.error.HTTPError as error:
            response = error
        with response:
            return response.status, response.headers, response.read()

    return await asyncio.to_thread(get)


class Process:
    @classmethod
    async def start(cls, *command, env=None, stdin=None, head_start=None, **more):
        self, command, env = cls(), list(map(str, command)), environment(**env or {})
        if head_start and not more and head_start.suits(command, env):
            self.child = await head_start.start(command, env)
        else:
            self.child = await asyncio.create_subprocess_exec(
                *command, stdin=PIPE, stdout=PIPE, stderr=PIPE, env=env, **more
            )
        self.child.stdin.write(stdin or b"")
        self.child.stdin.close()
        self.out = self.log = ""
        self._readers = asyncio.gather(
            self._read(self.child.stdout, "out"), self._read(self.child.stderr, "log")
        )
        return self

    async def _read(self, stream, name):
        while data := await stream.read(65536):
            setattr(self, name, getattr(self, name) + data.decode(errors="replace"))

    async def finish(self, timeout_s=60):
        async with asyncio.timeout(timeout_s):
            await self._readers
            return await self.child.wait()

    async def stop(self):
        if self.child.returncode is None:
            self.child.terminate()
        return await self.finish()

    async def kill(self):
        if self.child.returncode is None:
            self.child.kill()
        await self.finish()

    async def logged(self, text, times=1, timeout_s=TIMEOUT_S):
        try:
            await until(lambda: self.log.count(text) >= times, timeout_s)
        except AssertionError:
            raise AssertionError(f"{text!r} is not in the log:\n{self.log[-3000:]}") from None

    def memory_kib(self):
        status = Path(f"/proc/{self.child.pid}/status").read_text()
        return int(re.search(r"VmRSS:\s+(\d+)", status)[1])


def _write_whole(file, number):
    """The hub may read it at any moment."""
    draft = file.with_suffix(".new")
    draft.write_text(str(number))
    draft.replace(file)


class HubProcess(Process):
    expects_faults = False
    host = "127.0.0.1"

    async def ready(self, timeout_s=TIMEOUT_S):
        await until(lambda: "Ctrl-C" in self.out or self._readers.done(), timeout_s)
        assert "Ctrl-C" in self.out, self.log
        found = re.findall(r"^  (\w+) +\w+://\S+:(\d+)", self.out, re.MULTILINE)
        self.ports = {name: int(port) for name, port in reversed(found)}
        return self

    def skip(self, seconds):
        """Let time pass at once, for a hub that was started with `skips=True`."""
        _write_whole(self.skip_file, float(self.skip_file.read_text()) + seconds)

    def set_clock(self, skew_s):
        """Step the system's clock, for a hub that was started with `skew_s`."""
        _write_whole(self.skew_file, skew_s)

    def http(self, path="/"):
        return f"http://{self.host}:{self.ports['vail']}{path}"

    def ws(self, room="General"):
        return f"ws://{self.host}:{self.ports['vail']}/chat?repeater={quote(room, safe='')}"

    def url(self, scheme, path=""):
        return f"{scheme}://127.0.0.1:{self.ports[scheme]}{path}"

    async def status(self):
        """The hub may answer as it did last time, so wait for a change instead of asserting it."""
        return json.loads((await fetch(self.http("/api/status")))[2])

    async def status_with(self, field):
        """Wait until that field is not empty."""

        async def filled():
            return (status := await self.status())[field] and status

        return await until(filled)

    async def admin(self, route, expect=200, **fields):
        """Call a route such as "GET members", on a hub that was started with `ADMIN`."""
        method, path = route.split()
        status, _, body = await fetch(
            self.http(f"/api/admin/{path}"),
            method,
            headers={"Authorization": f"Bearer {TOKEN}"},
            body=json.dumps(fields).encode() if method == "POST" else None,
        )
        assert status == expect, body
        return json.loads(body)

    async def member(self, **wanted):
        """Wait for the admin's list to have such a member."""

        async def found():
            members = (await self.admin("GET members"))["members"]
            return next((each for each in members if wanted.items() <= each.items()), None)

        return await until(found)

    async def metrics(self):
        """The text, and each value by its name and labels."""
        text = (await fetch(f"http://127.0.0.1:{self.ports['metrics']}/metrics"))[2].decode()
        samples = (
            each for family in text_string_to_metric_families(text) for each in family.samples
        )
        return text, {(each.name, *each.labels.values()): each.value for each in samples}

    async def callsigns(self, room):
        rooms = {each["name"]: each["members"] for each in (await self.status())["rooms"]}
        return sorted(member["callsign"] for member in rooms.get(room, []) if member["callsign"])

    async def lists(self, room, *callsigns, timeout_s=TIMEOUT_S):
        """Wait until exactly these are in the room."""

        async def matches():
            return await self.callsigns(room) == sorted(callsigns)

        await until(matches, timeout_s)

    async def peers_are(self, *states):
        async def matches():
            return sorted(p["state"] for p in (await self.status())["peers"]) == sorted(states)

        await until(matches)
