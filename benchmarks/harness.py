"""Starts servers on one core, and loads them from another. Linux only, and loopback only."""

import asyncio
import json
import os
import select
import shlex
import socket
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from tests.support import packets
from tests.support.nats import NATS_SERVER
from tests.support.process import COMMAND, FREE_PORTS, ROOT, fetch, spare_port

ALL_CORES = os.sched_getaffinity(0)
SERVER_CORE, LOAD_CORE = min(ALL_CORES), max(ALL_CORES)
HUB = shlex.join(COMMAND) + " --vail-port {port} --bitoip-port {port}"
FLOOR = shlex.quote(str(ROOT / "build/send_floor")) + " {port}"
NATS = shlex.quote(NATS_SERVER or "nats-server") + " -a 127.0.0.1 -p {port}"
ORIGINAL, CURRENT, BINARY = "json.vail.woozle.org", "json.vailmorse.com", "binary.vail.woozle.org"
TONE_MS = 5


@dataclass
class Server:
    port: int
    pid: int

    def cpu_s(self) -> float:
        return time.clock_gettime(~self.pid << 3 | 2)  # What clock_getcpuclockid would give.

    def await_peer(self, timeout_s: float = 10) -> None:
        deadline = time.monotonic() + timeout_s
        url = f"http://127.0.0.1:{self.port}/api/status"
        while not json.loads(asyncio.run(fetch(url))[2])["peers"]:
            if time.monotonic() > deadline:
                sys.exit("the hub has no peer")
            time.sleep(0.1)


@contextmanager
def serving(command: str, core: int = SERVER_CORE) -> Iterator[Server]:
    """The port is put in for {port}, and is in the variable PORT too."""
    port = spare_port()
    process = subprocess.Popen(
        shlex.split(command.replace("{port}", str(port))),
        env=os.environ | FREE_PORTS | {"PORT": str(port), "VAILHUB_IS2_SECRET": "bench"},
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
        preexec_fn=lambda: os.sched_setaffinity(0, {core}),
    )
    try:
        for _ in range(200):
            time.sleep(0.05)
            if _is_listening(port):
                time.sleep(0.2)
                break
        else:
            sys.exit(f"nothing is listening after: {command}")
        yield Server(port, process.pid)
    finally:
        process.kill()
        process.wait()


def _is_listening(port: int) -> bool:
    with socket.socket() as tcp, socket.socket(type=socket.SOCK_DGRAM) as udp:
        if tcp.connect_ex(("127.0.0.1", port)) == 0:
            tcp.send(b"GET /healthz HTTP/1.0\r\n\r\n")
            return True
        udp.settimeout(0.05)
        udp.sendto(packets.time_sync(1), ("127.0.0.1", port))
        try:
            return bool(udp.recv(64))
        except OSError:
            return False


def start_load(
    server: Server, *shape: int, subprotocol: str = ORIGINAL, stations: int = 0
) -> subprocess.Popen[bytes]:
    """`shape` is rooms, members in each, tones a second in each, and seconds."""
    command = [ROOT / "build/vail_load", server.port, server.pid, *shape, subprotocol, stations]
    return subprocess.Popen(list(map(str, command)), stdout=subprocess.PIPE)


def finish_load(process: subprocess.Popen[bytes]) -> dict[str, float]:
    result: dict[str, float] = json.loads(process.communicate(timeout=180)[0])
    return result | {"lost": result["expected"] - result["delivered"]}


def load(
    command: str, *shape: int, subprotocol: str = ORIGINAL, stations: int = 0
) -> dict[str, float]:
    with serving(command) as server:
        return finish_load(start_load(server, *shape, subprotocol=subprotocol, stations=stations))


def stolen_s() -> float:
    """How long a virtual machine has been kept waiting by its host."""
    return int(Path("/proc/stat").read_text().split()[8]) / os.sysconf("SC_CLK_TCK")


def vail_frame(**fields: object) -> bytes:
    message = {"Timestamp": time.time_ns() // 10**6, "Duration": [], **fields}
    return packets.client_frame(json.dumps(message).encode(), mask=bytes(4))


class Browser:
    def __init__(self, port: int, room: str) -> None:
        self.socket = socket.create_connection(("127.0.0.1", port))
        self.socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self.socket.send(packets.handshake(room))
        self.socket.recv(4096)

    def key(self) -> None:
        self.socket.send(vail_frame(Duration=[TONE_MS]))

    def count_tones(self) -> int:
        return self.socket.recv(65536).count(b"[%d]" % TONE_MS)


class Station:
    def __init__(self, port: int, channel: int) -> None:
        self.socket = socket.socket(type=socket.SOCK_DGRAM)
        self.socket.connect(("127.0.0.1", port))
        self.socket.send(packets.listen(channel))
        self._carrier = (channel, packets.key_in(self.socket.recv(64)))

    def key(self) -> None:
        start_ns = time.time_ns() + 10**9
        events = [(start_ns, 1), (start_ns + TONE_MS * 10**6, 0)]
        self.socket.send(packets.fixed(*self._carrier, events))

    def count_tones(self) -> int:
        return len(self.socket.recv(512)) == 196


Room = tuple[Callable[[], None], list[Browser] | list[Station]]


def drive(
    rooms: list[Room], tones_per_s: int, seconds: int, servers: list[Server]
) -> dict[str, float]:
    """Each room has a way to key and some listeners, whose nth tone is the nth keyed."""
    sent: list[list[float]] = [[] for _ in rooms]
    listeners = {
        each.socket.fileno(): (each, sent[n]) for n, room in enumerate(rooms) for each in room[1]
    }
    counts, delays = dict.fromkeys(listeners, 0), []
    with select.epoll() as poller:
        for number in listeners:
            poller.register(number, select.EPOLLIN)

        def listen_until(deadline: float) -> None:
            while (left_s := deadline - time.perf_counter()) > 0:
                for number, _ in poller.poll(left_s):
                    listener, keyed = listeners[number]
                    for _ in range(listener.count_tones()):
                        delays.append(time.perf_counter() - keyed[counts[number]])
                        counts[number] += 1

        listen_until(time.perf_counter() + 1)
        before, began = [server.cpu_s() for server in servers], time.perf_counter()
        total = len(rooms) * tones_per_s * seconds
        for turn in range(total):
            listen_until(began + turn * seconds / total)
            sent[turn % len(rooms)].append(time.perf_counter())
            rooms[turn % len(rooms)][0]()
        listen_until(time.perf_counter() + 0.3)
    used = [server.cpu_s() - cpu_s for server, cpu_s in zip(servers, before, strict=True)]
    for listener, _ in listeners.values():
        listener.socket.close()
    delays.sort()
    return {
        "lost": len(listeners) * tones_per_s * seconds - len(delays),
        "p50_ms": delays[len(delays) // 2] * 1e3,
        "p99_ms": delays[len(delays) * 99 // 100] * 1e3,
        **{f"cpu_us_{n}": cpu_s * 1e6 / len(delays) for n, cpu_s in enumerate(used)},
    }
