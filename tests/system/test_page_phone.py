"""On a phone of 360 x 640, what matters is on the screen, and stays where it is."""

import pytest
from playwright.async_api import expect

from tests.support.hosted import Host
from tests.support.pages import PHONE, look_at
from tests.support.process import ADMIN, TOKEN, until
from tests.support.tcp_relay import TcpRelay

pytestmark = pytest.mark.in_depth

ANN = {"callsign": "KD0XYZ"}
NOT_TOUCHED = (
    """Object.defineProperty(AudioContext.prototype, "state", {get: () => "suspended"});"""
)
# Each line of the first hint is whole, or else out of sight.
CUT_OFF = """[...guide.children].filter(line => {
  const [own, box] = [line, guide].map(each => each.getBoundingClientRect());
  const isInSight = own.height && own.left < box.right;
  return isInSight && (own.top < box.top - 1 || own.bottom > box.bottom + 1);
}).map(line => line.innerText)"""
IS_UNCOVERED = """node => {
  const {left, right, top, bottom} = node.getBoundingClientRect(), y = (top + bottom) / 2;
  return [left + 3, right - 3].every(x => node.contains(document.elementFromPoint(x, y)));
}"""
IS_WHOLE = "node => node.scrollWidth <= node.clientWidth"


async def is_on_screen(page, selector, text=""):
    await expect(found := page.locator(selector)).to_contain_text(text)
    await expect(found).to_be_in_viewport(ratio=0.99)
    assert await found.evaluate(IS_UNCOVERED)


async def test_arrivals_and_chat_show_on_the_first_screen_and_the_key_stays_put(world, visit):
    hub = await world.hub()
    page = await visit(hub.http(), ANN, **PHONE)
    key = await page.locator(".pad:visible").bounding_box()
    bob = await world.browser(hub.ws(), Callsign="W1AW")
    await is_on_screen(page, "#members-news", "W1AW joined.")
    await bob.send(Text="<b>Good evening</b>, and who is up for a long chat tonight?")
    await is_on_screen(page, "#chat-news", "W1AW: <b>Good evening</b>")
    await look_at(page, "phone-news")
    assert await page.locator(".pad:visible").bounding_box() == key
    await page.tap("#chat-news")
    await is_on_screen(page, "#chat p", "tonight?")
    await expect(page.locator("#chat-news")).to_be_hidden()


async def test_a_mute_shows_on_the_first_screen_also_during_an_exercise(world, visit):
    room = await Host.make(hub := await world.hub("--hosted", "anyone"))
    page = await visit(hub.http(f"/#room={room.code}"), ANN, **PHONE)
    await room("PATCH /members", muted=True)
    await is_on_screen(page, "#standing-text", "The host has muted you")
    await room("POST /exercises", 201, text="cat")
    await is_on_screen(page, "#standing-text", "You are muted")
    await is_on_screen(page, "#answer-text")
    await look_at(page, "phone-muted")


async def test_back_lands_on_the_key(world, visit):
    page = await visit((await world.hub()).http(), ANN, **PHONE)
    await page.tap("#new-room"), await page.keyboard.type("Other\n")
    await expect(page.locator("#room-name")).to_have_text("Other")
    await page.go_back()
    await expect(page.locator("#rooms a[aria-current]")).to_contain_text("General")
    await is_on_screen(page, "#room-name", "General")
    await is_on_screen(page, ".pad:visible")


async def test_the_first_hint_is_never_cut_off(world, visit):
    page = await visit((await world.hub("--practice")).http(), **PHONE)
    await is_on_screen(page, "#robots-title")
    await is_on_screen(page, "#guide p:has-text('The whole room')", "has the code.")
    await look_at(page, "phone-first")
    for height in range(520, 800, 7):
        await page.set_viewport_size({"width": 360, "height": height})
        assert await page.evaluate(CUT_OFF) == [], height


async def test_message_buttons_and_the_callsign_can_be_read(world, visit):
    relay = world.keep(await TcpRelay.to((await world.hub()).ports["vail"]))
    page = await visit(f"http://127.0.0.1:{relay.port}/", ANN | {"typing": True}, **PHONE)
    first, *others = await page.locator("#memories button").all()
    assert [await each.evaluate(IS_WHOLE) for each in others] == [True] * 3
    assert (await first.bounding_box())["width"] > 150
    await relay.close()
    await is_on_screen(page, "#state-text", "Off the air")
    assert await page.locator("#show-me").evaluate(IS_WHOLE)
    await look_at(page, "phone-off-the-air")


async def test_turn_sound_on_covers_no_warning(world, visit, tmp_path):
    room = await Host.make(hub := await world.hub("--hosted", "anyone", "--data", tmp_path / "d"))
    await room("PATCH", recording=True)
    page = await visit(hub.http(f"/#room={room.code}"), ANN, NOT_TOUCHED, **PHONE)
    await is_on_screen(page, "#sound", "Turn sound on")
    await is_on_screen(page, "#being-recorded", "being recorded")
    await look_at(page, "phone-recorded")


async def test_start_stays_under_the_finger(world, visit):
    room = await Host.make(await world.hub("--hosted", "anyone"))
    page = await visit(room.link, ANN, **PHONE)
    await page.tap("#show-exercise")
    await is_on_screen(page, "#start-exercise")
    place = await (start := page.locator("#start-exercise")).bounding_box()
    await start.tap()
    await is_on_screen(page, "#exercise-error", "nothing that can be keyed")
    await look_at(page, "phone-start")
    assert await start.bounding_box() == place
    await page.tap("#exercise-text"), await page.keyboard.type("cat")
    await page.locator("#exercise-text").blur()
    assert await start.bounding_box() == place
    await start.tap()
    await expect(page.locator("#exercise")).to_contain_text("The class is copying")


async def test_the_admins_tabs_are_whole_words(world, visit):
    hub = await world.hub("--hosted", "anyone", env=ADMIN)
    page = await visit.open(
        hub.http("/admin"), **PHONE | {"viewport": {"width": 320, "height": 640}}
    )
    await page.fill("#token", TOKEN), await page.keyboard.press("Enter")
    await until(page.locator("#hosted-tab").is_visible)
    lines = """tab => {
      const range = new Range();
      range.selectNodeContents(tab);
      return range.getClientRects().length;
    }"""
    for tab in await page.locator("nav button").all():
        assert await tab.evaluate(lines) == 1 and await tab.evaluate(IS_WHOLE)
    await look_at(page, "phone-admin")
