"""Things that go wrong around a hub. The tests run each once, and the soak many times.

Each runs in a thread, on loopback, and is bounded in count and time.
"""

import asyncio
import itertools
import json
import resource
import socket
import struct
import sys
import time
from contextlib import ExitStack, asynccontextmanager, suppress

from gateways.is2 import codec
from gateways.is2 import is2_pb2 as pb
from tests.support import packets
from tests.support.clock import MS
from tests.support.peers import heard, now_ms
from tests.support.rhythm import assert_same_rhythm, tones_of

MEMORY_CAP_BYTES = 300 * 1024 * 1024
ROOM = "General"  # The bystanders'.

_serial = itertools.count()


def capped(files=None):
    def cap():
        if sys.platform == "linux":
            resource.setrlimit(resource.RLIMIT_DATA, (MEMORY_CAP_BYTES, MEMORY_CAP_BYTES))
        if files:
            resource.setrlimit(resource.RLIMIT_NOFILE, (files, files))

    return cap


def allow_many_sockets():
    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    wanted = 10_000 if hard == resource.RLIM_INFINITY else min(hard, 10_000)
    resource.setrlimit(resource.RLIMIT_NOFILE, (max(soft, wanted), hard))


@asynccontextmanager
async def bystanders(world, hub, far_hub=None, room=ROOM, channel=0):
    """A browser keys to a station for as long as the block runs. Every tone and gap must hold."""
    browser = await world.browser(hub.ws(room), Callsign="NEAR")
    station = await world.station(far_hub or hub, channel)
    await browser.sees("NEAR", "N0UDP")
    keyed, stop = [], asyncio.Event()

    async def key():
        at_ns = now_ms() * MS
        while not stop.is_set():
            tones = tones_of("k", 30, at_ns)
            await browser.key_tones(tones)
            keyed.extend(tones)
            at_ns = tones[-1][1] + 120 * MS
            if len(keyed) % 90 == 0:
                station.send(packets.listen(channel, "N0UDP"))

    keying = asyncio.create_task(key())
    await heard(station, 1)
    try:
        yield keyed
    finally:
        stop.set()
        await keying
    assert_same_rhythm(await heard(station, len(keyed)), keyed)
    station.send(struct.pack(">BHH", 0x96, channel, station.key))
    await browser.close()


def dial(hub, gateway="vail", small_window=False):
    sock = socket.socket()
    sock.settimeout(20)
    if small_window:
        sock.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 2048)
    sock.connect(("127.0.0.1", hub.ports[gateway]))
    return sock


def join(hub, room, subprotocol="json.vail.woozle.org", **more):
    sock = dial(hub, **more)
    sock.sendall(packets.handshake(room, subprotocol))
    data = b""
    while b"Timestamp" not in data:
        chunk = sock.recv(4096)
        assert chunk, data
        data += chunk
    return sock


def message(**fields):
    return packets.client_frame(
        json.dumps({"Timestamp": now_ms(), **fields}).encode(), mask=bytes(4)
    )


def until_logged(hub, text, step):
    """Repeat a step until the hub logs the text once more."""
    before, deadline = hub.log.count(text), time.monotonic() + 60
    while hub.log.count(text) == before:
        assert time.monotonic() < deadline, f"{text!r} is not in the log"
        step()


def make_noise(hub, room):
    """About half a megabyte for each member of the room, from one who keeps within the limits."""
    with join(hub, room) as sock:
        for _ in range(20):
            sock.sendall(message(Duration=[60_000] * 4000))
            data = b""
            while b"60000]}" not in data:
                chunk = sock.recv(1 << 20)
                assert chunk
                data = data[-16:] + chunk


def a_client_that_never_reads(hub):
    with join(hub, "Noise", small_window=True):
        until_logged(hub, "the client is not reading", lambda: make_noise(hub, "Noise"))


def a_peer_that_never_reads(hub):
    with dial(hub, "is2", small_window=True) as sock:
        login = pb.LoginRequest(
            username="DEAF", app_name="x", app_version="1", features_req=codec.FEATURES
        )
        sock.sendall(codec.encode(login))
        until_logged(hub, "the peer is not reading", lambda: make_noise(hub, "Noise"))


def handshakes_that_never_finish(hub):
    with ExitStack() as closing:
        sockets = [
            closing.enter_context(dial(hub, ("vail", "vail", "is2")[n % 3])) for n in range(3000)
        ]
        for number, sock in enumerate(sockets):
            with suppress(OSError):
                sock.send(
                    b"\x02\x00\xff\xff" + bytes(8000)
                    if number % 3 == 2
                    else b"GET /chat HTTP/1.1\r\nX: " + b"x" * 8000
                )
        join(hub, "Newcomer").close()
        for sock in sockets:
            with suppress(ConnectionError):
                while sock.recv(4096):
                    pass


def a_flood_from_one_member(hub):
    for _ in range(10):
        with join(hub, ROOM) as sock, suppress(ConnectionError):
            sock.sendall(message(Duration=[]) * 20_000)
            while sock.recv(1 << 20):
                pass
    with socket.socket(type=socket.SOCK_DGRAM) as sock:
        sock.connect(("127.0.0.1", hub.ports["bitoip"]))
        sock.send(packets.listen(9))
        key = packets.key_in(sock.recv(64))
        for number in range(10_000):
            at_ns = time.time_ns()
            sock.send(packets.fixed(9, key, [(at_ns, 1), (at_ns + MS, 0)]))
            if number % 50 == 0:
                time.sleep(0.005)


def listens_and_time_syncs_from_many_addresses(hub):
    for _ in range(4000):
        number = next(_serial) % 60_000
        with socket.socket(type=socket.SOCK_DGRAM) as sock:
            sock.bind((f"127.1.{number // 250}.{number % 250 + 1}", 0))
            for datagram in (packets.listen(number + 1), packets.time_sync(1), b"\x90"):
                sock.sendto(datagram, ("127.0.0.1", hub.ports["bitoip"]))
        if number % 10 == 0:
            time.sleep(0.005)
    join(hub, "Newcomer").close()


def endless_new_rooms(hub):
    for _ in range(1500):
        with join(hub, f"room{next(_serial)}") as sock:
            sock.sendall(message(Text="x" * 1000) + message(Duration=[]))
            sock.recv(4096)


def stations_that_have_gone(hub):
    """Each tone for them brings back an ICMP error."""
    for _ in range(20):
        with socket.socket(type=socket.SOCK_DGRAM) as sock:
            sock.settimeout(20)
            sock.sendto(packets.listen(0, "GONE"), ("127.0.0.1", hub.ports["bitoip"]))
            sock.recv(64)
    time.sleep(1)


def clients_that_reset_while_they_are_sent_to(hub):
    """The next connection gets the descriptor of the last, and must get none of its bytes."""
    with join(hub, "Noise") as talker:
        for _ in range(200):
            with join(hub, "Noise") as victim:
                talker.sendall(message(Duration=[77]))
                victim.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, struct.pack("ii", 1, 0))
            with dial(hub) as other:
                other.sendall(b"GET /healthz HTTP/1.1\r\n\r\n")
                assert other.recv(4096).startswith(b"HTTP/1.1 200")


ALL = [
    a_client_that_never_reads,
    a_peer_that_never_reads,
    handshakes_that_never_finish,
    a_flood_from_one_member,
    listens_and_time_syncs_from_many_addresses,
    endless_new_rooms,
    stations_that_have_gone,
    clients_that_reset_while_they_are_sent_to,
]
