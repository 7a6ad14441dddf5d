"""The hub gets its own certificate."""

import asyncio
import json
import socket
import ssl
import time
from datetime import datetime
from email.utils import formatdate

import pytest
from aiohttp import web
from aiohttp.test_utils import TestServer
from playwright.async_api import expect

from hub.https.failure import Retry, failure_of
from tests.support.pages import PHONE, look_at
from tests.support.pebble import DOMAIN, Pebble, needs_pebble
from tests.support.peers import heard
from tests.support.process import ADMIN, TOKEN, fetch, spare_port
from tests.support.rhythm import assert_same_rhythm

UNCHECKED = ssl._create_unverified_context()


@pytest.fixture
def pebble(world, authority):
    return Pebble(world, authority)


async def public_hub(world, pebble, *flags, env=None, **more):
    flags = ["--domain", DOMAIN, "--data", world.folder / "data", "--host=127.0.0.1", *flags]
    return await world.hub(*flags, env=pebble.hub_env | ADMIN | (env or {}), **more)


async def serial_of(hub, pebble):
    _, writer = await asyncio.open_connection("127.0.0.1", hub.ports["vail"], **pebble.trusting())
    serial = writer.get_extra_info("peercert")["serialNumber"]
    writer.transport.abort()
    return serial


async def certificate_of(hub):
    url, headers = f"https://127.0.0.1:{hub.ports['vail']}/api/admin/hub", {}
    headers["Authorization"] = f"Bearer {TOKEN}"
    return json.loads((await fetch(url, context=UNCHECKED, headers=headers))[2])["certificate"]


async def head_of(port, target):
    reader, writer = await asyncio.open_connection("127.0.0.1", port)
    writer.write(f"GET {target} HTTP/1.1\r\nHost: other.example\r\n\r\n".encode())
    head = await reader.readuntil(b"\r\n\r\n")
    writer.close()
    return head.decode()


@needs_pebble
@pytest.mark.in_depth
@pytest.mark.event_loop
async def test_a_first_certificate_and_a_restart_that_asks_for_nothing(world, pebble):
    await pebble.start()
    hub = await public_hub(world, pebble)
    await hub.logged("certificate obtained")
    assert hub.out.startswith(f"vailhub {DOMAIN} is running")
    assert "accepts their terms" in hub.out and "accepting the terms" in hub.log
    serial, here = await serial_of(hub, pebble), f"https://{DOMAIN}:{hub.ports['vail']}"
    assert f"Operators open {here}/" in hub.out
    for target, path in (("/admin?a=%0d", "/admin?a=%0D"), ("//evil.example/", "/")):
        head = await head_of(pebble.http_port, target)
        assert " 308 " in head and f"Location: {here}{path}".lower() in head.lower()
    assert " 404 " in await head_of(pebble.http_port, "/.well-known/acme-challenge/old")
    kept = list((world.folder / "data/https").rglob("*"))
    assert len(kept) == 3 and not any(path.stat().st_mode & 0o077 for path in kept)

    assert await hub.stop() == 0
    asked = pebble.process.out
    hub = await public_hub(world, pebble)
    assert await serial_of(hub, pebble) == serial
    assert (await certificate_of(hub))["trouble"] is None
    assert await hub.stop() == 0 and pebble.process.out == asked


@needs_pebble
@pytest.mark.in_depth
@pytest.mark.event_loop
async def test_a_renewal_in_the_middle_of_an_over_drops_nobody(world, pebble):
    await pebble.start(lasts_s=15)
    hub = await public_hub(world, pebble)
    await hub.logged("certificate obtained")
    url, first = hub.ws().replace("ws:", "wss:"), await serial_of(hub, pebble)
    one, two = [await world.browser(url, options=pebble.trusting()) for _ in range(2)]
    station, over = await world.station(hub), asyncio.create_task(one.key("paris " * 7, 20))
    await hub.logged("certificate obtained", 2)
    assert not over.done() and await serial_of(hub, pebble) != first
    keyed = await over
    assert await heard(two, len(keyed)) == keyed
    assert_same_rhythm(await heard(station, len(keyed)), keyed)


@needs_pebble
@pytest.mark.in_depth
async def test_an_authority_that_is_down_at_first_and_again_at_the_renewal(world, pebble):
    hub = await public_hub(world, pebble, "--metrics=127.0.0.1:0", skips=True)
    await hub.logged("cannot be reached: connection refused")
    one, two = await world.station(hub), await world.station(hub)
    assert_same_rhythm(await heard(two, len(keyed := await one.key_text("k"))), keyed)
    assert (await certificate_of(hub))["expires"] is None

    await pebble.start(lasts_s=45)
    hub.skip(60)
    await hub.logged("certificate obtained")
    serial, failures = await serial_of(hub, pebble), hub.log.count("no new certificate")
    await pebble.process.kill()
    await hub.logged("no new certificate", failures + 1, timeout_s=45)
    assert await serial_of(hub, pebble) == serial
    shown = await certificate_of(hub)
    assert shown["expires"] and "cannot be reached" in shown["trouble"]
    ends = (await hub.metrics())[1]["vailhub_certificate_expiry_timestamp_seconds",]
    assert ends == datetime.fromisoformat(shown["expires"]).timestamp()
    status, out, log = await world.run(
        "status", f"https://{DOMAIN}:{hub.ports['vail']}", env=pebble.trusting_command()
    )
    assert f"ends on {shown['expires'][:10]}, and cannot be renewed" in out, (status, log)

    await pebble.start()
    hub.skip(60)
    await hub.logged("certificate obtained", 2)
    assert await serial_of(hub, pebble) != serial
    assert (await certificate_of(hub))["trouble"] is None


@needs_pebble
@pytest.mark.in_depth
@pytest.mark.parametrize("fault", ["name", "port", "other server", "port in use"])
async def test_one_line_names_the_likely_cause(world, pebble, fault):
    await pebble.start(knows_names=fault != "name")
    env = {} if fault in ("name", "port in use") else {"VAILHUB_ACME_HTTP_PORT": str(spare_port())}
    if fault in ("other server", "port in use"):
        other = await world.hub(f"--vail-port={pebble.http_port}")
    hub = await public_hub(world, pebble, env=env)
    wanted = {
        "name": f"the name {DOMAIN} was not found",
        "port": f"port 80 of {DOMAIN} cannot be reached",
        "other server": f"another server answers on port 80 of {DOMAIN}",
        "port in use": "the port is already in use",
    }
    await hub.logged(wanted[fault])
    assert hub.log.count("no new certificate") == 1
    if fault == "port in use":
        await other.stop()
        await hub.logged("certificate obtained")
    else:
        assert int(hub.log.rpartition("wait_s=")[2].split()[0]) >= 120


def test_the_authoritys_limit_is_named_and_waited_out():
    failure = failure_of("rateLimited", "retry after Monday", DOMAIN)
    assert str(failure) == "the authority's limit has been reached (retry after Monday)"
    assert failure.retry is Retry.MUCH_LATER


@pytest.mark.in_depth
async def test_an_authority_that_asks_for_patience_gets_it_and_the_owner_is_told(
    world, pebble, authority
):
    asked, notices = [], []

    async def refuse(_request):
        asked.append(wait := "5" if len(asked) < 2 else formatdate(time.time() + 7200, usegmt=True))
        problem = {"type": "urn:ietf:params:acme:error:rateLimited", "detail": "busy"}
        headers, kind = {"Retry-After": wait}, "application/problem+json"
        return web.json_response(problem, status=503, headers=headers, content_type=kind)

    async def note(request):
        notices.append(await request.text())
        return web.Response()

    (app := web.Application()).add_routes([web.get("/dir", refuse), web.post("/topic", note)])
    (context := ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)).load_cert_chain(authority.issue())
    server = world.keep(TestServer(app, port=pebble.port))
    await server.start_server(ssl=context)
    env = {"VAILHUB_NOTICES_URL": f"https://127.0.0.1:{pebble.port}/topic"}
    hub = await public_hub(world, pebble, "--metrics=127.0.0.1:0", env=env, skips=True)
    for count in (1, 2):
        await hub.logged("wait_s=5\n", count)
        hub.skip(5)
    await hub.logged("no new certificate", 3)
    assert 7100 < int(hub.log.rpartition("wait_s=")[2]) <= 7200 and notices == []
    hub.skip(3600)
    await hub.logged("notice sent")
    assert notices == [f"The hub at {DOMAIN} cannot get a certificate. The admin's page says why."]
    assert (await hub.metrics())[1]["vailhub_certificate_failures",] == len(asked) == 3


@pytest.mark.in_depth
async def test_the_admins_page_says_why_there_is_no_certificate(world, pebble, visit):
    hub = await public_hub(world, pebble)
    url = f"https://127.0.0.1:{hub.ports['vail']}/admin"
    page = await visit.open(url, ignore_https_errors=True, **PHONE)
    await page.fill("#token", TOKEN)
    await page.keyboard.press("Enter")
    await expect(page.locator("#trouble")).to_contain_text("no certificate yet: the authority")
    await look_at(page, "admin-certificate")


async def test_a_domain_listens_everywhere_on_443_and_slips_are_named(world):
    async def check(*flags, **env):
        status, out, log = await world.run("check", *flags, env=env)
        return out if status == 0 else log

    out = await check("--domain", " HTTPS://Bücher.Example/", "--data", "d")
    everywhere = "::" if socket.has_dualstack_ipv6() else "0.0.0.0"
    for line in (f'host = ["{everywhere}"]', '"xn--bcher-kva.example"', "vail.port = 443"):
        assert line in out
    public = ("--domain", DOMAIN, "--data", "d")
    answers = await asyncio.gather(
        check("--domain", DOMAIN),
        check("--domain", "192.0.2.1", "--data", "d"),
        check(*public, SIMULATE_MISSING="acme"),
        check(*public, "--plain-port=80"),
    )
    wanted = ("--data DIR", "expected a name", "pip install '.[https]'", "needs that port")
    assert [part in answer for part, answer in zip(wanted, answers, strict=True)] == [True] * 4
