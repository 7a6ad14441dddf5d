"""A port's fan-out and reading, through real sockets, with sendmmsg and without."""

import asyncio
import socket
from contextlib import ExitStack

import pytest

from hub.net import SenderGroup, UdpPort, sendmmsg
from tests.support.bench import Bench
from tests.support.process import until


@pytest.fixture(params=["at once", "one by one"])
def closing(request, monkeypatch):
    if request.param == "one by one":
        monkeypatch.setattr(sendmmsg, "IS_AVAILABLE", False)
    with ExitStack() as stack:
        yield stack


async def meet(closing, host, count):
    """Connected sockets, which take only what comes from the address that they asked."""
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    try:
        sock = closing.enter_context(socket.socket(family, socket.SOCK_DGRAM))
        sock.bind((host, 0))
    except OSError:
        pytest.skip("this machine has no IPv6")
    senders = {}
    port = UdpPort(sock, Bench().bus, "test", senders.__setitem__)
    reading = asyncio.create_task(port.run())
    stations = [
        closing.enter_context(socket.socket(family, socket.SOCK_DGRAM)) for _ in range(count)
    ]
    for size, station in enumerate(stations):
        station.connect((host, sock.getsockname()[1]))
        station.settimeout(5)
        station.send(bytes(size))
    await until(lambda: len(senders) == count)
    reading.cancel()
    await asyncio.wait([reading])
    return stations, [senders[bytes(size)] for size in range(count)]


@pytest.mark.parametrize("host", ["127.0.0.1", "::1"])
async def test_a_group_is_sent_each_datagram_once_and_in_order_but_for_its_sender(closing, host):
    stations, senders = await meet(closing, host, 40)
    group = SenderGroup(senders)
    sent = [(b"a" * 196, None), (b"b", 0), (b"c" * 600, 17), (b"", 39), (b"e" * 512, None)]
    for datagram, but in sent:
        group.send(datagram, None if but is None else senders[but])
    for place, station in enumerate(stations):
        expected = [datagram for datagram, but in sent if but != place]
        assert [station.recv(1024) for _ in expected] == expected


@pytest.mark.parametrize("place", range(5))
async def test_an_address_that_cannot_be_sent_to_costs_the_others_nothing(closing, place):
    stations, senders = await meet(closing, "127.0.0.1", 4)
    senders.insert(place, senders[0]._replace(address=("127.0.0.1", 0)))
    group = SenderGroup(senders)
    for datagram in (b"first", b"second"):
        group.send(datagram)
    for station in stations:
        assert [station.recv(64), station.recv(64)] == [b"first", b"second"]
