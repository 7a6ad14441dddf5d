import asyncio

from tests.support.packets import PARIS, mopp_text, mopp_word
from tests.support.peers import heard
from tests.support.process import spare_port, until
from tests.support.rhythm import assert_same_rhythm, tones_of

ALL = "--gateways=vail,bitoip,is2,mopp"
SECRET = {"VAILHUB_IS2_SECRET": "s3"}


async def morserino(world, port):
    keyer = await world.udp(port)
    keyer.send(mopp_word("hi"))
    await until(lambda: keyer.received)
    keyer.received.clear()
    return keyer


async def datagrams(keyer, count):
    await until(lambda: sum(bool(data) for _, data in keyer.received) >= count)
    return [data for _, data in keyer.received if data]


class ChatServer(asyncio.DatagramProtocol):
    def connection_made(self, transport):
        self.transport, self.received, self.client = transport, [], None

    def datagram_received(self, data, addr):
        self.received.append((0, data))
        if mopp_text(data) == "HI":
            self.client = addr
            self.transport.sendto(mopp_word(":hi"), addr)

    async def close(self):
        self.transport.close()


async def test_a_morserino_meets_a_browser_and_a_morserino_on_another_hub(world):
    port = spare_port()
    near = await world.hub(ALL, config=f'[mopp.ports]\n{port} = "Club"', env=SECRET)
    far = await world.hub(
        ALL, "--peer", near.url("is2"), config='[mopp]\nroom = "Club"', env=SECRET
    )
    here, there = await morserino(world, port), await morserino(world, far.ports["mopp"])
    browser = await world.browser(near.ws("Club"), Callsign="WEB")
    await browser.sees("WEB", "MOPP-1", "MOPP-1")
    slow_e = b"\x41\x15"
    here.send(PARIS), here.send(slow_e)
    assert_same_rhythm((await heard(browser, 15))[:14], tones_of("paris", 16), within_ns=0)
    assert [each[1:] for each in await datagrams(there, 2)] == [PARIS[1:], slow_e[1:]]
    await browser.key("paris", 16)
    assert [each[1:] for each in await datagrams(here, 1)] == [PARIS[1:]]


async def test_send_and_a_link_work_with_a_plain_chat_server(world):
    loop = asyncio.get_running_loop()
    transport, server = await loop.create_datagram_endpoint(ChatServer, local_addr=("127.0.0.1", 0))
    world.keep(server)
    url = f"mopp://127.0.0.1:{transport.get_extra_info('sockname')[1]}"
    assert await world.run("send", url, "t hi 73", "--wpm", "40") == (0, "", "")
    sent = await datagrams(server, 4)
    assert ([mopp_text(each) for each in sent], sent[1][1] >> 2) == (["HI", "T", "73", ":BYE"], 40)

    server.received.clear()
    hub = await world.hub("--link", f"General={url}")
    await hub.peers_are("up")
    browser = await world.browser(hub.ws())
    transport.sendto(PARIS, server.client)
    assert_same_rhythm(await heard(browser, 14), tones_of("paris", 16))
    await browser.key("ok")
    assert [mopp_text(each) for each in await datagrams(server, 2)] == ["HI", "OK"]
    transport.sendto(mopp_word(":bye"), server.client)
    await hub.logged("the server said goodbye")


async def test_listen_prints_a_mopp_room(world):
    hub = await world.hub(ALL)
    listener = await world.vailhub("listen", hub.url("mopp"))
    await listener.logged("Listening to")
    (await morserino(world, hub.ports["mopp"])).send(PARIS)
    await until(lambda: "PARIS" in listener.out)
    assert (await listener.stop(), listener.out) == (0, "?: PARIS  [16 WPM]\n")
