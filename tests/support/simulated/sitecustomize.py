"""Makes the real command believe itself to be on another system. Python imports this as it starts.

SIMULATE=asyncio     There is no uvloop.
SIMULATE=windows     Nor has the loop `add_reader`, and it reports errors as Windows' does.
SIMULATE_NAMES       JSON: the addresses of some host names, in order.
SIMULATE_SKIPPED     A file of seconds, which the hub's timeouts take to have passed.
SIMULATE_WIRES       A folder, through which a test works a key and watches a line: see wires.py.
SIMULATE_MISSING     Modules that are not installed, with commas.
"""

import gc
import json
import os
import select
import sys
import time
import warnings


def be_windows():
    from asyncio.selector_events import BaseSelectorEventLoop as Loop

    def windows_error(kind, number):
        error = kind(22, "Eine Meldung in der Sprache des Benutzers")
        error.winerror = number
        return error

    def add_reader(*_):
        raise NotImplementedError

    def failing_every_other_time(name, error):
        real, calls = getattr(Loop, name), {}

        async def call(loop, sock, *more):
            calls[sock] = calls.get(sock, 0) + 1
            if calls[sock] % 2 == 0:
                raise error()
            return await real(loop, sock, *more)

        setattr(Loop, name, call)

    async def sock_connect(*arguments, real=Loop.sock_connect):
        try:
            await real(*arguments)
        except ConnectionRefusedError:
            raise windows_error(ConnectionRefusedError, 1225) from None

    Loop.add_reader, Loop.sock_connect = add_reader, sock_connect
    # An ICMP error fails the next read, and a reset fails the accept that it overtook.
    failing_every_other_time("sock_recvfrom", lambda: windows_error(OSError, 1234))
    failing_every_other_time("sock_accept", lambda: windows_error(OSError, 64))


def resolve(names):
    import asyncio
    import socket
    from importlib.util import find_spec

    def getaddrinfo(host, *more, real=socket.getaddrinfo, **named):
        return [each for at in names.get(host, [host]) for each in real(at, *more, **named)]

    socket.getaddrinfo = getaddrinfo
    if find_spec("uvloop"):
        import uvloop

        uvloop.Loop.getaddrinfo = asyncio.BaseEventLoop.getaddrinfo
        uvloop.Loop._debug = False


def skip_time(path):
    from hub.rhythm.clock import SteadyClock

    def monotonic_ns():
        with open(path) as file:
            return time.perf_counter_ns() + int(float(file.read()) * 1e9)

    SteadyClock.monotonic_ns = staticmethod(monotonic_ns)


if "FAKETIME" in os.environ:  # libfaketime 0.9.10 fails a sleep on the true monotonic clock.
    time.sleep = lambda seconds: select.select([], [], [], seconds)

if os.path.basename(sys.orig_argv[1] if len(sys.orig_argv) > 1 else "") in ("vailhub", "-P"):
    gc.set_threshold(10_000)  # Imports make little garbage, and looking for it slows each start.
    warnings.filterwarnings("error", category=DeprecationWarning, module=r"(hub|gateways)\b")
    if system := os.environ.get("SIMULATE"):
        sys.modules["uvloop"] = None
    if system == "windows":
        be_windows()
    if names := os.environ.get("SIMULATE_NAMES"):
        resolve(json.loads(names))
    if path := os.environ.get("SIMULATE_SKIPPED"):
        skip_time(path)
    if folder := os.environ.get("SIMULATE_WIRES"):
        import wires

        wires.connect(folder)
    for name in filter(None, os.environ.get("SIMULATE_MISSING", "").split(",")):
        sys.modules[name] = None
