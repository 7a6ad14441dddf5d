"""The hub's own page, in real Chromium."""

import re
from urllib.parse import quote

import pytest
from playwright.async_api import expect

from tests.support.clock import MS
from tests.support.pages import hold, is_silent, set_in_more
from tests.support.peers import heard, now_ms
from tests.support.process import fetch, spare_port, until
from tests.support.rhythm import assert_same_rhythm, lengths_of, tones_of
from tests.support.scenarios import LONG_LEAD

PAINTED = """canvas => {
  const y = Math.floor(canvas.height * 0.3);
  const row = canvas.getContext("2d").getImageData(0, y, canvas.width - 4, 1);
  return [...row.data].filter((value, at) => at % 4 === 3 && value === 255).length;
}"""


async def test_keyboard_mouse_and_touch_reach_a_station(world, visit):
    hub = await world.hub(env=LONG_LEAD)
    station, page = await world.station(hub), await visit(hub.http(), has_touch=True)
    # A closure right on the heels of another would be its bounce.
    for count, key in enumerate(("Space", "ControlLeft", "ControlRight"), 1):
        await page.keyboard.press(key, delay=80)
        await heard(station, count)
    await page.locator(".pad:visible").click(delay=80)
    await heard(station, 4)
    await page.locator(".pad:visible").tap()
    lengths = lengths_of(await heard(station, 5))[::2]
    assert len(lengths) == 5 and min(lengths[:4]) >= 70 * MS
    voices = await page.evaluate("voices")
    assert len(voices) == 5 and all(voice["start"] < voice["now"] + 1e-6 for voice in voices)

    await page.select_option("#mode", "a")
    await page.locator("#wpm").fill("20")
    await page.keyboard.down("ControlRight")
    await heard(station, 8)
    await page.keyboard.up("ControlRight")
    assert_same_rhythm(station.tones()[5:8], tones_of("o", 20))


async def test_a_stations_keying_is_scheduled_drawn_and_decoded(world, visit):
    hub = await world.hub()
    page, station = await visit(hub.http("/#room=1")), await world.station(hub, 1, "N0UDP")
    await expect(page.locator("#members li", has_text="N0UDP")).to_contain_text("bitoip")
    keyed = await station.key_text("cq de n0call")
    lane = page.locator(".lane", has_text="N0UDP")
    await expect(lane.locator(".copy")).to_have_text("CQ DE N0CALL")
    assert await lane.locator("canvas").evaluate(PAINTED) > 50
    voices = await page.evaluate("voices")
    scheduled = [(voice["start"] * 1e9, (voice["stop"] - 0.005) * 1e9) for voice in voices]
    assert_same_rhythm(scheduled, keyed)
    assert all(voice["start"] > voice["now"] for voice in voices)
    await expect(lane.locator(".detail")).to_have_text(f"{voices[0]['hz']:.0f} Hz · 30 WPM")
    await set_in_more(page, decode=False)
    await expect(lane.locator(".copy")).to_be_hidden()


@pytest.mark.in_depth
async def test_a_late_tone_is_played_whole_and_the_delay_adapts_unless_set_by_hand(world, visit):
    hub = await world.hub()
    page, browser = await visit(hub.http()), await world.browser(hub.ws(), TxTone=69)
    await browser.send(Timestamp=now_ms() - 9000, Duration=[100])
    (voice,) = await until(lambda: page.evaluate("voices.length && voices"))
    assert (voice["hz"], round(voice["stop"] - voice["start"], 3)) == (440, 0.105)
    await expect(page.locator(".lane:not(.own) .delay")).to_have_text(
        re.compile(r"whole tones · 9\d\d\d ms")
    )
    await expect(page.locator("#delay-value")).to_have_text("automatic")
    await set_in_more(page, delay=1500)
    await page.reload()
    await expect(page.locator("#delay-value")).to_have_text("1500 ms")
    await expect(page.locator("#automatic")).not_to_be_checked()


@pytest.mark.in_depth
async def test_no_tone_is_left_on_and_the_page_comes_back_after_a_restart(world, visit):
    port = spare_port()
    hub = await world.hub("--vail-port", port)
    page, station = await visit(hub.http()), await world.station(hub)
    for count, change in enumerate(
        ["dispatchEvent(new Event('blur'))", "location.hash = 'room=1'"], 1
    ):
        await hold(page, "Space")
        await page.evaluate(change)
        await until(lambda: is_silent(page))
        await heard(station, count)
        await page.keyboard.up("Space")
    await hold(page, "Space")
    await hub.kill()
    await expect(page.locator("#notice")).to_contain_text("Disconnected")
    await until(lambda: is_silent(page))
    await page.keyboard.up("Space")

    station = await world.station(await world.hub("--vail-port", port), 1)
    await expect(page.locator("#members")).to_contain_text("N0UDP")
    await page.keyboard.press("Space", delay=50)
    await heard(station, 1)


@pytest.mark.in_depth
async def test_settings_are_remembered_and_a_private_room_is_shared_only_by_its_link(world, visit):
    hub = await world.hub()
    page, outsider = await visit(hub.http()), await visit(hub.http())
    await page.fill("#new-room", "Back room & more")
    await page.check("#new-private")
    await page.press("#new-room", "Enter")
    await expect(page.locator("#room-private")).to_be_visible()
    await page.fill("#callsign", "N0HIDE")
    await page.press("#callsign", "Enter")
    await set_in_more(page, pitch=81)
    await page.select_option("#mode", "bug")
    await page.locator("#wpm").fill("33")
    await page.reload()
    await expect(page.locator("#station")).to_contain_text("33 WPM")
    await expect(page.locator("#pitch-value")).to_have_text("880 Hz")

    await expect((await visit(page.url)).locator("#members")).to_contain_text("N0HIDE")
    await outsider.reload()
    await expect(outsider.locator("#rooms")).to_have_text("General(1)")
    assert "N0HIDE" not in await outsider.content() and "Back room" not in await outsider.content()


async def test_links_to_vails_rooms_work_here(world, visit):
    page = await visit((hub := await world.hub()).http("/#Slow%20speed%20&%20more"))
    await expect(page.locator("#room-name")).to_have_text("Slow speed & more")
    for link, room in (("/#100%", "100%"), ("/?repeater=Club", "Club")):
        await page.goto(hub.http(link))
        await expect(page.locator("#room-name")).to_have_text(room)


async def test_markup_stays_text_and_fits_a_phone(world, visit):
    markup = "<img src=x onerror=alert(1)>\x1b\u202e" + "W" * 30
    shown = markup.replace("\x1b\u202e", "\\u001b\\u202e")
    hub = await world.hub("--name", "<b>A</b>")
    await world.hub("--name", "<i>B</i>", "--peer", hub.url("is2"))
    browser = await world.browser(hub.ws(markup), Callsign=markup)
    page = await visit(hub.http("/#room=" + quote(markup)), viewport={"width": 360, "height": 700})
    await browser.send(Text=markup, Duration=[60])
    for part in ("#room-name", "#members", "#rooms", "#chat", "#lanes"):
        await expect(page.locator(part)).to_contain_text(shown)
    await expect(page.locator("#peers")).to_contain_text("<i>B</i>is2receive-only")
    assert await page.locator("main img, main i, dialog i, header b").count() == 0
    assert await page.evaluate("document.documentElement.scrollWidth") == 360
    policy = (await fetch(hub.http()))[1]["Content-Security-Policy"]
    assert policy == (
        "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; "
        "connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'; "
        "require-trusted-types-for 'script'"
    )


@pytest.mark.in_depth
async def test_cyrillic_is_a_setting_for_reading_typing_and_the_chart(world, visit):
    hub = await world.hub()
    page = await visit(hub.http(), {"typing": True, "wpm": 20})
    await page.fill("#queue", "cu\u0308")
    # A page that a busy machine holds up between two signs makes a word gap there.
    await expect(page.locator(".own .copy")).to_have_text(re.compile("^C ?Ü$"))
    await page.click("#show-more")
    await page.select_option("#alphabet", "cyrillic")
    await page.click("#close-more")
    await page.fill("#queue", "щи")
    await expect(page.locator(".own .copy")).to_have_text(re.compile("Ц ?Ю ?Щ ?И"))
    await expect(page.locator("#chart")).to_contain_text("Ж")
