"""The page on other keyboards and in other browsers, as Chromium can imitate them."""

import pytest
from playwright.async_api import expect

from tests.support.pages import keyer_rests, sent_so_far, set_in_more
from tests.support.peers import heard
from tests.support.process import ADMIN, TOKEN, until
from tests.support.rhythm import tones_of

pytestmark = pytest.mark.in_depth


async def press(page, *keys):
    """Each is a code, and what it types. All go down together, and come up a moment later."""
    await page.evaluate(
        """async (keys) => {
      const send = (type) => keys.map(([code, key]) => document.activeElement.dispatchEvent(
        new KeyboardEvent(type, { code, key, bubbles: true, cancelable: true })));
      const wasFree = send("keydown");
      keys.forEach(([, key], at) =>
        wasFree[at] && key.length === 1 && document.execCommand("insertText", false, key));
      await new Promise((done) => setTimeout(done, 80));
      send("keyup");
    }""",
        keys,
    )


@pytest.mark.parametrize("has_adapter", [True, False])
async def test_bracket_keys_on_a_german_layout_key_after_chat_only_for_an_adapter(
    world, visit, has_adapter
):
    hub = await world.hub()
    page, listener = await visit(hub.http()), await world.browser(hub.ws())
    if has_adapter:
        await press(page, ("BracketLeft", "ü"))
    await page.fill("#chat-text", "hallo")
    await page.keyboard.press("Enter")
    await press(page, ("BracketLeft", "ü"))
    assert await page.input_value("#chat-text") == ("" if has_adapter else "ü")
    assert len(await sent_so_far(page, listener)) == 2 * has_adapter


async def test_altgr_in_the_chat_box_keys_nothing_and_ctrl_still_does(world, visit):
    hub = await world.hub()
    page, listener = await visit(hub.http(), {"mode": "a", "wpm": 5}), await world.browser(hub.ws())
    await press(page, ("ControlLeft", "Control"))
    await keyer_rests(listener, 1, gap_ms=240)
    await page.focus("#chat-text")
    await press(page, ("ControlLeft", "Control"), ("AltRight", "AltGraph"))
    assert await sent_so_far(page, listener) == [240]
    await press(page, ("ControlLeft", "Control"))
    await heard(listener, 2)


async def test_a_slashed_zero_in_a_memory_is_keyed_as_a_zero(world, visit):
    hub = await world.hub()
    prefs = {"callsign": "NØA", "typing": True, "wpm": 30, "memory1": "{call}"}
    page, listener = await visit(hub.http(), prefs), await world.browser(hub.ws())
    await page.click("#memories button")
    tones = await heard(listener, 9)
    assert [up - down for down, up in tones] == pytest.approx(
        [up - down for down, up in tones_of("n0a", 30)], abs=1_000_000
    )


async def test_safari_15_is_offered_the_robots_and_can_sign_in(world, visit):
    hub = await world.hub("--practice", env=ADMIN)
    page = await visit(hub.http(), script="delete AbortSignal.timeout")
    await expect(page.locator("#robots")).to_be_visible()
    await page.goto(hub.http("/admin"))
    await page.fill("#token", TOKEN)
    await page.keyboard.press("Enter")
    await expect(page.locator("#signed-in")).to_be_visible()


async def test_the_screen_is_kept_on_and_again_after_the_page_was_away(world, visit):
    script = """window.locks = [];
      navigator.wakeLock.request = async () => locks[locks.push(new EventTarget()) - 1];"""
    page = await visit((await world.hub()).http(), script=script)
    await until(lambda: page.evaluate("locks.length === 1"))
    await page.evaluate("""locks[0].dispatchEvent(new Event("release"));
      document.dispatchEvent(new Event("visibilitychange"))""")
    await until(lambda: page.evaluate("locks.length === 2"))


async def test_silence_has_a_faint_hiss_only_by_choice(world, visit):
    script = """const connect = AudioNode.prototype.connect;
      AudioNode.prototype.connect = function (to) {
        if (to instanceof AudioDestinationNode) {
          connect.call(this, (window.meter ??= new AnalyserNode(this.context)));
        }
        return connect.call(this, to);
      };
      window.loudest = () => {
        const samples = new Float32Array(2048);
        meter.getFloatTimeDomainData(samples);
        return Math.max(...samples);
      };"""
    page = await visit((await world.hub()).http(), script=script)
    assert await page.evaluate("loudest()") == 0
    await set_in_more(page, hiss=True)
    assert await until(lambda: page.evaluate("loudest()")) < 0.002
    await set_in_more(page, hiss=False)
    await until(lambda: page.evaluate("loudest() === 0"))
