"""HTTPS with certificates that the owner supplies."""

import asyncio
import re
import shutil
import ssl

import pytest

from hub.errors import describe
from tests.support.peers import heard
from tests.support.process import ROOT, until

pytestmark = pytest.mark.event_loop

MANUAL = (ROOT / "docs/owners/other-setups.md").read_text()


async def name_shown(port, authority):
    context = ssl.create_default_context(cafile=authority.pem)
    _, writer = await asyncio.open_connection("127.0.0.1", port, ssl=context)
    subject = writer.get_extra_info("peercert")["subject"]
    writer.transport.abort()
    return next(value for ((kind, value),) in subject if kind == "commonName")


async def test_every_port_picks_up_a_renewal_and_keeps_the_old_through_a_bad_one(world, authority):
    cert, key = world.folder / "cert", world.folder / "key"
    old, new = authority.issue("old").read_text(), authority.issue("new").read_text()
    cert.write_text(old), key.write_text(old)
    files = {"CERT": str(cert), "KEY": str(key)}
    hub = await world.hub(
        env={f"VAILHUB_{to}_TLS_{k}": v for to in ("VAIL", "IS2") for k, v in files.items()}
    )
    options = {"ssl": ssl.create_default_context(cafile=authority.pem)}
    browser = await world.browser(hub.ws().replace("ws:", "wss:"), options=options)

    async def names():
        return {await name_shown(hub.ports[each], authority) for each in ("vail", "is2")}

    cert.write_text(new)
    await hub.logged("certificate not renewed", 2)
    assert await names() == {"old"}
    key.write_text(new)
    await hub.logged("certificate renewed", 2)
    assert await names() == {"new"} and hub.log.count("not renewed") == 2
    await browser.send(Duration=[60])
    await heard(browser, 1)


async def test_the_manuals_hook_gives_the_hub_its_own_renewals_only(world, authority):
    hook = re.search(r"```sh\n(#!/bin/sh.*?)```", MANUAL, re.DOTALL)[1]
    hook = hook.replace("/etc/vailhub", str(world.folder)).replace("-g vailhub ", "")

    async def renew(name, site="hub.example"):
        (lineage := world.folder / site).mkdir(exist_ok=True)
        issued = authority.issue(name).read_text()
        for each in ("fullchain.pem", "privkey.pem"):
            (lineage / each).write_text(issued)
        process = await world.start("sh", "-c", hook, env={"RENEWED_LINEAGE": str(lineage)})
        assert await process.finish() == 0, process.log

    await renew("first")
    config = re.search(r"```toml\n(\[vail\]\nport = 443.*?)```", MANUAL, re.DOTALL)[1]
    hub = await world.hub(config=config.replace("/etc/vailhub", str(world.folder)))
    assert await name_shown(hub.ports["vail"], authority) == "first"
    await renew("second")
    await renew("another site's", "shop.example")

    async def is_renewed():
        return await name_shown(hub.ports["vail"], authority) == "second"

    await until(is_renewed)


@pytest.mark.parametrize("system", ["", "asyncio"])
async def test_stalled_handshakes_are_few_and_keep_nobody_out(world, authority, system):
    env = {"VAILHUB_VAIL_TLS_CERT": str(authority.issue()), "SIMULATE": system}
    hub = await world.hub("--plain-port=0", env=env, config="limits.tls_handshakes = 8")
    stalled = [await asyncio.open_connection("127.0.0.1", hub.ports["vail"]) for _ in range(40)]
    await until(lambda: sum(reader.at_eof() for reader, _ in stalled) == 32)
    options = {"ssl": ssl.create_default_context(cafile=authority.pem)}
    browser = await world.browser(hub.ws().replace("ws:", "wss:"), options=options)
    plain_port = re.search(r"http://127.0.0.1:(\d+)", hub.out)[1]
    keyer = await world.browser(f"ws://127.0.0.1:{plain_port}/chat")
    assert await heard(browser, len(keyed := await keyer.key("k"))) == keyed
    assert "too many unfinished TLS handshakes" in hub.log
    for _, writer in stalled:
        writer.close()


@pytest.mark.skipif(not shutil.which("openssl"), reason="no openssl")
@pytest.mark.parametrize("is_by_the_manual", [True, False])
async def test_a_private_authority_passes_as_strict_a_check_as_python_3_13s(
    world, is_by_the_manual
):
    manual = (ROOT / "docs/owners/peers.md").read_text()
    commands = re.search(r"```sh\n(openssl.*?)```", manual, re.DOTALL)[1]
    if not is_by_the_manual:
        commands = commands.replace("-addext keyUsage=critical,keyCertSign", "")
    maker = await world.start("sh", "-ec", commands, cwd=world.folder)
    assert await maker.finish() == 0, maker.log
    files = {"CERT": world.folder / "hub.pem", "KEY": world.folder / "hub.key"}
    hub = await world.hub(env={f"VAILHUB_VAIL_TLS_{k}": str(v) for k, v in files.items()})
    context = ssl.create_default_context(cafile=world.folder / "ca.pem")
    context.verify_flags |= ssl.VERIFY_X509_STRICT
    connecting = asyncio.open_connection(
        "127.0.0.1", hub.ports["vail"], ssl=context, server_hostname="hub.example"
    )
    if is_by_the_manual:
        (await connecting)[1].transport.abort()
    else:
        with pytest.raises(ssl.SSLError) as raised:
            await connecting
        assert "-addext keyUsage=critical,keyCertSign" in describe(raised.value)
