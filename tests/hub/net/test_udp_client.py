"""A UDP client leaves nothing behind on its server, whenever it is closed."""

import asyncio

from gateways.bitoip.client import BitoipClient
from gateways.kob.client import KobClient
from gateways.mopp.client import MoppClient
from hub import Dial
from hub.rhythm import SteadyClock
from tests.support.chat_servers import M32ChatServer
from tests.support.kob import KobServer
from tests.support.process import spare_port, until
from tests.support.servers import PlainReflector

UNLISTEN, DISCONNECT = 0x96, b"\2\0\0\0"


def client_of(client_type, url, **more):
    return client_type(Dial(url, "ANN", SteadyClock(), **more), lambda _: None)


def make_slow(server):
    """Returns all that the server is sent, and a function that makes it catch up."""
    got, receive = [], server.datagram_received
    server.datagram_received = lambda *datagram: got.append(datagram)

    def catch_up():
        server.datagram_received = lambda *datagram: (got.append(datagram), receive(*datagram))
        for datagram in got:
            receive(*datagram)

    return got, catch_up


async def close_before_the_answer(client, has_asked, answer):
    opening = asyncio.create_task(client.open())
    await until(has_asked)
    opening.cancel()
    await asyncio.wait([opening])
    asyncio.get_running_loop().call_soon(answer)
    await client.close()


async def test_a_bitoip_client_that_is_closed_while_it_joins_unlistens():
    got, catch_up = make_slow(server := await PlainReflector.start())
    await close_before_the_answer(client_of(BitoipClient, server.url), lambda: got, catch_up)
    await until(lambda: got[-1][0][0] == UNLISTEN)
    assert list(server.clients.values()) == [int.from_bytes(got[-1][0][3:])]
    await server.close()


async def test_a_kob_client_that_is_closed_while_it_joins_disconnects():
    got, catch_up = make_slow(server := await KobServer.start())
    await close_before_the_answer(client_of(KobClient, f"{server.url}/7"), lambda: got, catch_up)
    await until(lambda: got[-1][0] == DISCONNECT and not server.stations)
    await server.close()


async def test_a_mopp_client_that_is_closed_while_it_joins_says_goodbye():
    server = await M32ChatServer.start()
    server.door.clear()
    client = client_of(MoppClient, server.url)
    await close_before_the_answer(client, lambda: server.datagrams, server.door.set)
    await until(lambda: server.joins and not server.clients)
    assert server.relayed == []
    await server.close()


async def test_a_link_that_has_to_ask_twice_still_comes_back_from_the_same_port():
    got, _ = make_slow(server := await PlainReflector.start())
    memory = {"port": spare_port()}
    client = client_of(BitoipClient, server.url, link_tag="0" * 16, memory=memory)
    opening = asyncio.create_task(client.open())
    await until(lambda: got)
    client.error_received(ConnectionRefusedError())
    del server.datagram_received
    await opening
    assert list(server.clients) == [got[0][1]] == [("127.0.0.1", memory["port"])]
    await client.close()
    await server.close()
