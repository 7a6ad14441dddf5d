"""The hub's page in real Chromium."""

import shutil
from contextlib import asynccontextmanager
from pathlib import Path

from playwright.async_api import async_playwright, expect

from tests.support.process import until

CHROMIUM = next(
    filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), None
)
expect.set_options(timeout=20_000)


@asynccontextmanager
async def running_chromium():
    async with async_playwright() as playwright:
        flags = ["--autoplay-policy=no-user-gesture-required", "--disable-gpu"]
        flags += ["--disable-background-networking", "--disable-component-update"]
        browser = await playwright.chromium.launch(executable_path=CHROMIUM, args=flags)
        yield browser
        await browser.close()


async def page_with_an_ear(chromium, url):
    """See ear.js. Its worklet is not the page's own, so the page's policy is set aside."""
    page = await (await chromium.new_context(bypass_csp=True)).new_page()
    await page.add_init_script(path=Path(__file__).with_name("ear.js"))
    await page.goto(url)
    await expect(page.locator("#state")).to_have_text("On the air")
    await until(lambda: page.evaluate("window.isListening?.()"))
    return page
