"""The hub's page in real Chromium."""

import asyncio
import json
import os
import shutil
from contextlib import asynccontextmanager
from pathlib import Path

from axe_playwright_python.async_playwright import Axe
from playwright.async_api import async_playwright, expect

from tests.support.clock import MS
from tests.support.peers import heard
from tests.support.process import ROOT, until

CHROMIUM = next(
    filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), None
)
# The headless shell opens a page for under half the CPU, as it has no windows to make.
LIGHTEST_CHROMIUM = shutil.which("chromium-headless-shell") or CHROMIUM
expect.set_options(timeout=20_000)

DESK = {"viewport": {"width": 1366, "height": 680}}
PHONE = {"viewport": {"width": 360, "height": 640}, "has_touch": True, "is_mobile": True}
ZOOMED = {"viewport": {"width": 683, "height": 340}, "device_scale_factor": 2}
"""The desk at 200%."""


@asynccontextmanager
async def running_chromium(program=CHROMIUM):
    async with async_playwright() as playwright:
        flags = ["--autoplay-policy=no-user-gesture-required", "--disable-gpu"]
        flags += ["--disable-software-rasterizer"] * (program != CHROMIUM)
        flags += ["--disable-background-networking", "--disable-component-update"]
        browser = await playwright.chromium.launch(executable_path=program, args=flags)
        yield browser
        await browser.close()


def code_with_another_page(folder):
    """Variables that make the command run a copy of this code, in which one module differs."""
    for package in ("hub", "gateways"):
        shutil.copytree(ROOT / package, folder / package)
    with (folder / "gateways/vail/page/view/invite.js").open("a") as file:
        file.write("// The next release.\n")
    return {"PYTHONPATH": str(folder)}


async def set_in_more(page, **values):
    """Work the controls behind More, and go back to the key."""
    await page.click("#show-more")
    for name, value in values.items():
        control = page.locator(f"#{name}")
        await (control.set_checked(value) if isinstance(value, bool) else control.fill(str(value)))
    await page.click("#close-more")
    await page.keyboard.press("Escape")


async def look_at(page, name, **options):
    """Nothing is wider than the screen, and axe finds nothing. SCREENSHOTS=DIR saves a picture."""
    if folder := os.environ.get("SCREENSHOTS"):
        await page.screenshot(path=f"{folder}/{name}.png", **options)
    assert (
        await page.evaluate("document.documentElement.scrollWidth") <= page.viewport_size["width"]
    )
    assert await violations(page) == []


async def violations(page):
    """What axe finds. Loading it takes as long as a run, so it is left in the page."""
    if not await page.evaluate("'axe' in window"):
        await page.evaluate(Axe().axe_script)
    return await page.evaluate("""async () => {
      const {violations} = await axe.run({resultTypes: ["violations"]});
      return violations.map(({id, help, nodes}) => [id, help, nodes.map(({html}) => html)]);
    }""")


async def is_silent(page):
    """By record_voices.js."""
    return await page.evaluate("voices.every(voice => voice.ended)")


async def hold(page, key):
    """Press a key, and return once it is a tone. The page takes a shorter closure for a knock."""
    await page.keyboard.down(key)
    await asyncio.sleep(0.02)
    await until(lambda: page.evaluate("voices.some(voice => !voice.ended)"))


class PageOpener:
    """Opens pages, and notes if one throws, breaks its policy or loads from elsewhere."""

    def __init__(self, chromium, **usual_prefs):
        self.chromium, self.usual_prefs, self.troubles = chromium, usual_prefs, []

    async def open(self, url=None, **options):
        page = await (await self.chromium.new_context(**options)).new_page()
        note = self.troubles.append
        page.on("pageerror", lambda error: note(error))
        page.on("console", lambda line: "Policy" in line.text and note(line.text))
        page.on("request", lambda each: "//127.0.0.1:" in each.url or note(each.url))
        if url:
            await page.goto(url)
        return page

    async def __call__(self, url, prefs=None, script="", samples=False, **options):
        """`samples` loads record_samples.js, whose worklet needs the policy set aside."""
        page = await self.open(bypass_csp=samples, **options)
        for name in ("record_samples.js" if samples else "record_voices.js", "devices.js"):
            await page.add_init_script(path=Path(__file__).with_name(name))
        stored = json.dumps(json.dumps(self.usual_prefs | (prefs or {})))
        await page.add_init_script(f"localStorage.vailhub ??= {stored}; {script}")
        await page.goto(url)
        await expect(page.locator("#state")).to_have_text("On the air")
        if samples:
            await until(lambda: page.evaluate("window.isListening?.()"))
        return page


async def edges(page, count):
    """By record_samples.js: on the audio clock, in milliseconds."""
    await until(lambda: page.evaluate(f"edges.length >= {count}"))
    return await page.evaluate("edges.map(edge => edge.rendered)")


async def keyer_rests(listener, count, gap_ms):
    """Wait for the tone of that number to come, and then for as long as it and its gap last.

    Its stamp is no guide, as a busy page takes the hub's clock to be behind.
    """
    down_ns, up_ns = (await heard(listener, count))[count - 1]
    margin_ms = 100  # A scripted press may be dated 50 ms back.
    await asyncio.sleep(((up_ns - down_ns) / MS + gap_ms + margin_ms) / 1000)


async def sent_so_far(page, listener):
    """The lengths of a page's tones. Its chat follows them on the wire, so none is on its way."""
    count = len(listener.chat())
    await page.evaluate("""async () => {
      await new Promise(done => setTimeout(done, 30)); // After the timer that ends a bounce.
      document.getElementById("chat-text").value = "mark";
      document.getElementById("chat-form").requestSubmit();
    }""")
    await until(lambda: len(listener.chat()) > count)
    return [ms for message in listener.messages for ms in message["Duration"] if ms]
