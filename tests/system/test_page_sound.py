"""Typed text, and what the page sounds, in real Chromium."""

import pytest
from playwright.async_api import expect

from tests.support.pages import edges, hold, is_silent, sent_so_far, set_in_more
from tests.support.peers import heard, now_ms
from tests.support.process import until
from tests.support.rhythm import assert_same_rhythm, lengths_of, tones_of

pytestmark = pytest.mark.in_depth

UNHURRIED = {"delay": 1500, "automatic": False}
SLOW_FIRST_OSCILLATOR = """
let stallMs = 600;
window.OscillatorNode = class extends OscillatorNode {
  constructor(...given) {
    super(...given);
    for (const until = performance.now() + stallMs; performance.now() < until; );
    stallMs = 0;
  }
};"""


async def lengths(page, count):
    heard = await edges(page, 2 * count)
    return lengths_of(zip(heard[::2], heard[1::2], strict=True))


async def test_typed_text_is_keyed_and_shown_until_escape_or_the_key_stops_it(world, visit):
    hub = await world.hub()
    page = await visit(hub.http(), {"callsign": "N0A", "wpm": 30, "overall": 15})
    listener = await world.browser(hub.ws())
    await expect(page.locator("#wpm")).to_be_hidden()
    await page.click("#type")
    await expect(page.locator("#speed")).to_contain_text("Typing speed 30 WPM")
    await page.keyboard.insert_text("t#e <ar>")
    assert_same_rhythm((await heard(listener, 7))[:2], tones_of("te", 30, stretch=69 / 19))
    assert await sent_so_far(page, listener) == [120, 40, 40, 120, 40, 120, 40]
    await expect(page.locator("#notice")).to_contain_text("no Morse for “#”")
    await expect(page.locator("#sent")).to_have_text("TE <AR>")

    await page.get_by_role("button", name="DE N0A K", exact=True).click()
    await expect(page.locator(".own .copy")).to_contain_text("DE N0A K")
    for stop in ("Escape", "Space"):
        count = len(await sent_so_far(page, listener))
        await page.fill("#queue", "0" * 50)
        await heard(listener, count + 1)
        await expect(page.locator("#sending")).to_have_text("0")
        assert 30 < len(await page.input_value("#queue")) < 50
        await page.focus(".pad:visible")
        await page.keyboard.press(stop, delay=30)
        await expect(page.locator("#queue")).to_have_value("")
        await until(lambda: is_silent(page))
        assert set((await sent_so_far(page, listener))[count:]) == {120}


async def test_the_sidetone_keeps_its_rhythm_on_a_slow_and_busy_page(world, visit):
    prefs = {"typing": True, "wpm": 5}
    page = await visit((await world.hub()).http(), prefs, SLOW_FIRST_OSCILLATOR, samples=True)
    await page.evaluate("""void setInterval(() => {
      for (const until = performance.now() + 40; performance.now() < until; );
    }, 70)""")
    await page.fill("#queue", "5")
    # The first tone starts at once, so a busy machine can still clip it.
    assert (await lengths(page, 5))[2:] == pytest.approx([240] * 7, abs=3)


async def test_practice_is_plain_to_see_and_sends_nothing(world, visit):
    hub = await world.hub()
    page = await visit(hub.http(), {"typing": True})
    listener = await world.browser(hub.ws() + "&live=1")
    await hold(page, "Space")
    await page.check("#practice")  # The tone that began on the air ends there.
    await page.keyboard.up("Space")
    assert len(await sent_so_far(page, listener)) == 1
    listener.messages.clear()
    await expect(page.locator("#practising")).to_be_visible()
    await expect(page).to_have_title("Not sending · General · vailhub")
    await page.keyboard.press("Space", delay=50)
    await until(lambda: is_silent(page))
    await page.fill("#queue", "e")
    await until(lambda: page.evaluate("voices.length >= 3"))
    assert await sent_so_far(page, listener) == []
    assert not any("Down" in message for message in listener.messages)


async def test_volume_sidetone_and_mute_each_silence_only_their_own(world, visit):
    hub = await world.hub()
    page = await visit(hub.http(), UNHURRIED | {"sidetone": False}, samples=True)
    loud, other = [await world.browser(hub.ws(), Callsign=name) for name in ("N0LOUD", "N0X")]
    await page.keyboard.press("Space", delay=50)
    await heard(other, 1)
    await loud.send(Timestamp=(stamp := now_ms() + 2000), Duration=[300])
    await page.locator("#lanes").get_by_label("Mute N0LOUD").click()  # With a tone scheduled.
    await expect(page.locator("#members [aria-pressed=true]")).to_have_count(1)
    await loud.send(Timestamp=stamp + 400, Duration=[300])
    await other.send(Timestamp=stamp + 800, Duration=[100])
    await expect(page).to_have_title("● N0X · General · vailhub")
    assert await lengths(page, 1) == pytest.approx([100], abs=3)
    await page.locator("#members").get_by_label("Mute N0LOUD").click()
    await loud.send(Duration=[200])
    assert (await lengths(page, 2))[2] == pytest.approx(200, abs=3)

    await page.locator("#volume").fill("30")  # Too soft for the ear.
    await expect(page).to_have_title("General · vailhub")
    count = len(await edges(page, 4))
    await other.send(Duration=[100, 100, 100, 100, 100])
    for title in ("● N0X · General · vailhub", "General · vailhub"):
        await expect(page).to_have_title(title)
    assert len(await edges(page, 4)) == count


async def test_a_sounder_clicks_at_the_start_of_a_tone_and_clacks_at_its_end(world, visit):
    hub = await world.hub()
    page, sender = await visit(hub.http(), UNHURRIED, samples=True), await world.browser(hub.ws())
    await set_in_more(page, sounder=True)
    # Its sample is played at once, and a strike of that may come in two pieces. So wait for the
    # clack, which is 120 ms after the click, and then take only what follows a long silence.
    await until(lambda: page.evaluate("edges.at(-1)?.rendered - edges[0]?.rendered > 100"))
    await sender.send(Duration=[300, 100, 100])

    async def after_the_sample():
        found = await edges(page, 4)
        later = [at for at in found if at > found[0] + 500]
        return len(later) >= 8 and later

    heard = await until(after_the_sample)
    assert [at - heard[0] for at in heard[::2]] == pytest.approx([0, 300, 400, 500], abs=2)
    assert all(end - start < 20 for start, end in zip(heard[::2], heard[1::2], strict=True))
