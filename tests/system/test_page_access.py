"""The page for a newcomer, for someone with no mouse or no sight, and as an app."""

import pytest
from playwright.async_api import expect

from tests.support.pages import CHROMIUM, violations
from tests.support.peers import heard
from tests.support.process import fetch

DESKTOP = {"viewport": {"width": 1280, "height": 720}}
PHONE = {"viewport": {"width": 360, "height": 640}, "has_touch": True, "is_mobile": True}
RELEASED = {"callsign": "N0OLD", "pitch": 81, "wpm": 33, "mode": "b", "swapped": True}
RELEASED |= {"delay": 1500, "automatic": False, "decode": False}

pytestmark = pytest.mark.in_depth


async def test_a_newcomer_sees_how_to_key_is_asked_for_a_callsign_and_finds_the_rooms(world, visit):
    hub = await world.hub()
    other = await world.browser(hub.ws("Club"), Callsign="N0X")
    page = await visit(hub.http(), **DESKTOP)
    for part in (
        "#guide h3",
        "#ask-callsign",
        ".pad:visible",
        "#rooms a:has-text('Club')",
        "#chat-form",
    ):
        await expect(page.locator(part)).to_be_in_viewport(ratio=1)
    await expect(page.locator("#guide h3")).to_have_text("Hold Space to key.", use_inner_text=True)
    assert await page.evaluate("document.documentElement.scrollHeight") == 720
    await page.get_by_label("What is your callsign").fill("n0new")
    await page.keyboard.press("Enter")
    await page.get_by_role("link", name="Club").click()
    await other.sees("N0X", "N0NEW")
    await page.reload()
    await expect(page.locator("#callsign")).to_have_value("N0NEW")
    await expect(page.locator("#ask-callsign")).to_be_hidden()


async def test_the_releases_settings_carry_over_and_damaged_ones_do_no_harm(world, visit):
    hub = await world.hub()
    page = await visit(hub.http(), RELEASED)
    for name, value in RELEASED.items():
        if isinstance(value, bool):
            await expect(page.locator(f"#{name}")).to_be_checked(checked=value)
        else:
            await expect(page.locator(f"#{name}")).to_have_value(str(value))
    await page.locator("#volume").fill("10")
    assert RELEASED.items() <= (await page.evaluate("JSON.parse(localStorage.vailhub)")).items()

    listener = await world.browser(hub.ws())
    page = await visit(hub.http(), {"mode": "what", "wpm": -3, "learned": None, "callsign": " "})
    await page.keyboard.press("Space", delay=50)
    await heard(listener, 1)


async def test_every_control_is_reached_by_tab_and_worked_by_the_keyboard(world, visit):
    hub = await world.hub()
    await world.browser(hub.ws(), Callsign="N0X")
    page = await visit(hub.http(), {"mode": "b"})
    await expect(page.get_by_label("Mute N0X")).to_be_visible()
    unreached = """scope => [...document.querySelectorAll(`${scope} :is(a, button, input, select)`)]
      .filter(each => each.checkVisibility() && !each.disabled && !each.wasReached)
      .map(each => each.outerHTML)"""
    await page.evaluate("addEventListener('focusin', ({ target }) => (target.wasReached = true))")
    for scope, opener in (("body", "#type"), ("dialog", "#show-more")):
        await page.press(opener, "Enter")
        for _ in range(40):
            await page.keyboard.press("Tab")
        assert await page.evaluate(unreached, scope) == []
    await page.keyboard.press("Escape")
    await expect(page.locator("#show-more")).to_be_focused()
    await page.press("#show-chart", "Space")
    await expect(
        page.locator("#chart li", has_text="Q").get_by_role("img")
    ).to_have_accessible_name("dah dah dit dah")
    await page.get_by_label("Mute N0X").press("Space")
    await world.browser(hub.ws(), Callsign="N0Y")
    await expect(page.locator("#members li")).to_have_count(3)
    await expect(page.locator("#members [aria-pressed=true]")).to_be_focused()


@pytest.mark.parametrize("scheme", ["light", "dark"])
@pytest.mark.parametrize("screen", [DESKTOP, PHONE], ids=["desktop", "phone"])
async def test_axe_finds_no_violation(world, visit, screen, scheme):
    async def check():
        assert await violations(page) == []

    hub = await world.hub()
    page = await visit(hub.http(), {"learned": {"Q": "left"}}, color_scheme=scheme, **screen)
    await check()
    for count in range(7):
        other = await world.browser(hub.ws(), Callsign=f"N{count}X")
        await other.send(Text="hello", Duration=[60])
    await page.locator("#members").get_by_label("Mute N0X").click()
    for control in ("#type", "#show-chart", "#practice"):
        await page.click(control)
    await page.fill("#queue", "#00000")
    await check()
    await page.click("#show-more")
    await check()
    await page.goto(hub.http("/install.html"))
    await check()


@pytest.mark.skipif(not CHROMIUM, reason="the headless shell installs no apps")
async def test_chromium_finds_the_app_installable(world, chromium):
    url = (await world.hub()).http("/install.html")
    # A private window can install nothing.
    flags = ["--disable-background-networking", "--disable-component-update"]
    context = await chromium.browser_type.launch_persistent_context(
        world.folder / "profile", executable_path=CHROMIUM, args=flags
    )
    page = await world.keep(context).new_page()
    await page.goto(url)
    tools = await context.new_cdp_session(page)
    assert await tools.send("Page.getInstallabilityErrors") == {"installabilityErrors": []}
    manifest = (await tools.send("Page.getAppManifest"))["manifest"]
    assert manifest["startUrl"] == url.removesuffix("install.html")
    assert "script-src" not in (await fetch(url))[1]["Content-Security-Policy"]
