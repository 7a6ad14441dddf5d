"""The page in WebKit, which is Safari's engine."""

import json
import os
import signal
from pathlib import Path

import pytest

from tests.support import scenarios
from tests.support.peers import heard
from tests.support.process import fetch, spare_port, until
from tests.support.rhythm import assert_same_rhythm, tones_of

ELEMENT = "element-6066-11e4-a52e-4f735466cecf"


class WebDriver:
    def __init__(self, port):
        self.url = f"http://127.0.0.1:{port}/session"

    async def call(self, path, **fields):
        status, _, body = await fetch(self.url + path, "POST", body=json.dumps(fields).encode())
        assert status == 200, body
        return json.loads(body)["value"]

    async def run(self, script):
        return await self.call("/execute/sync", script=script, args=[])

    async def act(self, selector, action, **fields):
        found = await self.call("/element", using="css selector", value=selector)
        await self.call(f"/element/{found[ELEMENT]}/{action}", **fields)

    async def shows(self, selector, text):
        script = f"return document.querySelector({selector!r})?.textContent"

        async def matches():
            return await self.run(script) == text

        await until(matches)


@pytest.fixture
async def webkit(world):
    driver = WebDriver(port := spare_port())
    env = {"HOME": str(world.folder), "WEBKIT_DISABLE_COMPOSITING_MODE": "1"}
    command = ["xvfb-run", "--auto-servernum", "WebKitWebDriver", f"--port={port}"]
    process = await world.start(*command, env=env, start_new_session=True)

    async def is_up():
        try:
            return await fetch(f"http://127.0.0.1:{port}/status")
        except OSError:
            return None

    try:
        await until(is_up)
        browser = {"binary": str(next(Path("/usr/lib").glob("*/webkit2gtk-*/MiniBrowser")))}
        wanted = {"webkitgtk:browserOptions": browser | {"args": ["--automation"]}}
        driver.url += (
            "/" + (await driver.call("", capabilities={"alwaysMatch": wanted}))["sessionId"]
        )
        yield driver
    finally:
        os.killpg(process.child.pid, signal.SIGTERM)


async def test_a_rhythm_crosses_between_the_page_and_bitoip(world, webkit):
    hub = await world.hub(env=scenarios.LONG_LEAD)
    station = await world.station(hub)
    await webkit.call("/url", url=hub.http("/healthz"))
    await webkit.run("""localStorage.vailhub = '{"typing": true, "wpm": 20, "callsign": "WEB"}'""")
    await webkit.call("/url", url=hub.http())
    await webkit.shows("#state", "On the air")
    assert "AppleWebKit/605" in await webkit.run("return navigator.userAgent")

    await webkit.act("#queue", "value", text="q")
    assert_same_rhythm(await heard(station, 4), tones_of("q", 20))
    await station.key_text("cq de n0udp", 25)
    await webkit.shows(".lane:not(.own) .copy", "CQ DE N0UDP")
