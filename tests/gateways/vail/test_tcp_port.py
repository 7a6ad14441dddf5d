import asyncio
import json
import ssl

import pytest
from websockets.asyncio.client import connect
from websockets.exceptions import InvalidStatus

from tests.support import packets
from tests.support.peers import heard, now_ms
from tests.support.process import fetch, until

pytestmark = pytest.mark.event_loop

SUBPROTOCOLS = [
    "json.vailmorse.com",
    "json.vail.woozle.org",
    "binary.vailmorse.com",
    "binary.vail.woozle.org",
]


async def exchange(hub, *chunks):
    """Send raw bytes, and read until the hub hangs up."""
    reader, writer = await asyncio.open_connection("127.0.0.1", hub.ports["vail"])
    for chunk in chunks:
        writer.write(chunk)
        await asyncio.sleep(0.002)
    async with asyncio.timeout(10):
        reply = await reader.read()
    writer.close()
    return reply


async def test_every_subprotocol_shares_the_default_room(world):
    hub = await world.hub()
    bare = hub.ws().partition("?")[0]
    urls = [hub.ws(), bare, bare + "?repeater=", hub.ws() + "&layout=short"]
    browsers = [
        await world.browser(url, name) for url, name in zip(urls, SUBPROTOCOLS, strict=True)
    ]
    assert [browser.socket.subprotocol for browser in browsers] == SUBPROTOCOLS
    stamp = now_ms().to_bytes(8)
    await browsers[3].socket.send(stamp + b"\0\x3c")
    await until(lambda: stamp + b"\0\x04\0\x3c" in browsers[2].messages)
    await until(lambda: stamp + b"\0\x3c" in browsers[3].messages)
    assert await heard(browsers[0], 1) == await heard(browsers[1], 1)


async def test_a_handshake_is_refused_for_its_subprotocol_or_its_origin(world):
    hub = await world.hub(config='[vail]\norigins = ["https://club.example"]')
    with pytest.raises(InvalidStatus) as caught:
        await connect(hub.ws(), subprotocols=["chat"], proxy=None)
    assert all(name.encode() in caught.value.response.body for name in SUBPROTOCOLS)
    with pytest.raises(InvalidStatus, match="403"):
        await world.browser(hub.ws(), options={"origin": "https://other.example"})
    for origin in ("https://club.example", None):
        assert (await world.browser(hub.ws(), options={"origin": origin})).messages


async def test_frames_may_be_split_joined_fragmented_and_sent_with_the_handshake(world):
    hub = await world.hub()

    def tone(length):
        return json.dumps({"Timestamp": now_ms(), "Duration": [length]}).encode()

    frame = packets.client_frame
    reply = await exchange(
        hub,
        packets.handshake() + frame(tone(1)),
        frame(tone(2)) + frame(tone(3) + b" " * 200),
        *(bytes([byte]) for byte in frame(tone(4))),
        frame(tone(5)[:9], 0x01),
        frame(b"ping", 0x89),
        frame(tone(5)[9:], 0x80),
        frame(b"\x03\xe8", 0x88),
    )
    frames = list(packets.server_frames(reply.partition(b"\r\n\r\n")[2]))
    tones = [json.loads(payload)["Duration"] for first, payload in frames if first == 0x81]
    assert [each for each in tones if each] == [[1], [2], [3], [4], [5]]
    assert (0x8A, b"ping") in frames and frames[-1] == (0x88, b"\x03\xe8")


async def test_bad_messages_close_with_a_reason_and_cost_others_nothing(world):
    hub = await world.hub()
    bystander = await world.browser(hub.ws(), Callsign="OK")
    for data, code, reason in [
        ("{", 1007, "invalid message: not JSON"),
        (b"\0", 1007, "invalid message"),
        ('{"Timestamp":1,"Duration":[60]}', 1008, "clock skew"),
        (" " * 32769, 1009, "invalid message: larger than 32768 bytes"),
        ([" " * 20000] * 2, 1009, "invalid message: larger than 32768 bytes"),
    ]:
        offender = await world.browser(hub.ws())
        await offender.socket.send(data)
        closed = await offender.closed()
        assert closed[0] == code and reason in closed[1]
    assert b"incorrect masking" in await exchange(hub, packets.handshake(), b"\x81\x02{}")
    assert b" 400 " in await exchange(hub, b"nonsense\r\n\r\n")
    assert b" 431 " in await exchange(hub, b"GET / HTTP/1.1\r\nX: " + b"x" * 17000)
    await bystander.send(Duration=[60])
    assert len(await heard(bystander, 1)) == 1


async def test_forwarded_addresses_count_only_from_a_trusted_proxy(world):
    hub = await world.hub(
        config='[vail]\ntrusted_proxies = ["127.0.0.1"]\n[limits]\nmembers_per_address = 1'
    )

    async def admitted(source, forwarded):
        options = {"additional_headers": {"X-Forwarded-For": forwarded}, "local_addr": (source, 0)}
        return bool((await world.browser(hub.ws(), options=options)).messages)

    assert await admitted("127.0.0.1", "192.0.2.1")
    assert await admitted("127.0.0.1", "192.0.2.2:4000")
    assert not await admitted("127.0.0.1", "192.0.2.77, 192.0.2.1")
    assert await admitted("127.0.0.2", "192.0.2.3")
    assert not await admitted("127.0.0.2", "192.0.2.4")


async def test_static_serves_its_folder_and_nothing_else(world, tmp_path):
    folder = tmp_path / "www"
    (folder / "scripts").mkdir(parents=True)
    (folder / "index.html").write_text("<p>home")
    (folder / "scripts/a b.mjs").write_bytes(big := bytes(range(256)) * 4000)
    (folder / ".hidden").write_text("secret")
    (tmp_path / "www-outside").write_text("secret")
    (folder / "link").symlink_to(tmp_path / "www-outside")
    hub = await world.hub("--static", folder)

    status, headers, body = await fetch(hub.http("/"))
    assert (status, body, headers["Content-Security-Policy"]) == (200, b"<p>home", None)
    _, headers, body = await fetch(hub.http("/scripts/a%20b.mjs?v=1"))
    assert (headers.get_content_type(), body) == ("text/javascript", big)
    assert (await fetch(hub.http("/"), "HEAD"))[::2] == (200, b"")
    assert (await fetch(hub.http("/"), "DELETE"))[0] == 405
    outside = ["/../www-outside", "/%2e%2e/www-outside", "/scripts/..%2f..%2fwww-outside", "/link"]
    for path in [
        *outside,
        f"/{tmp_path}/www-outside",
        "/.hidden",
        "/scripts",
        "/%00",
        "/" + "x" * 5000,
    ]:
        assert b" 404 " in await exchange(hub, f"GET {path} HTTP/1.1\r\n\r\n".encode()), path


async def test_tls_comes_from_the_config(world, authority):
    hub = await world.hub(config=f"[vail]\ntls_cert = '{authority.issue()}'")
    context = ssl.create_default_context(cafile=authority.pem)
    assert (await fetch(hub.http("/healthz").replace("http", "https"), context=context))[0] == 200
    browser = await world.browser(hub.ws().replace("ws", "wss", 1), options={"ssl": context})
    await browser.send(Duration=[60])
    await heard(browser, 1)
    await browser.socket.send("{")
    assert (await browser.closed())[0] == 1007
