"""The microphone as a key, in real Chromium."""

import asyncio
from pathlib import Path

import numpy as np
import pytest
import soundfile
from playwright.async_api import expect

from tests.support import sounds
from tests.support.pages import LIGHTEST_CHROMIUM, PHONE, PageOpener, look_at
from tests.support.process import until
from tests.support.rhythm import tones_of

pytestmark = pytest.mark.in_depth

LOUDSPEAKER = (Path(__file__).parent.parent / "support/loudspeaker.js").read_text()
PARIS = tones_of("paris", 20)


def tones_from(listener, callsign):
    messages = [m for m in listener.messages if m.get("Callsign") == callsign and m["Duration"]]
    return [(m["Timestamp"] * 10**6, (m["Timestamp"] + m["Duration"][0]) * 10**6) for m in messages]


async def test_an_oscillator_keys_live_with_no_sidetone(world, chromium):
    rng, path = np.random.default_rng(0), world.folder / "key.wav"
    samples = sounds.keyed(tones_of("paris", 20, 10**8), 640, 48_000, 3.2, buzzer=0.5)
    soundfile.write(
        path, sounds.with_noise(sounds.in_a_room(samples, 48_000, rng), 48_000, rng, 20), 48_000
    )
    flags = ["--use-fake-ui-for-media-stream", "--use-fake-device-for-media-stream"]
    flags += [f"--use-file-for-fake-audio-capture={path}", "--disable-background-networking"]
    browser = world.keep(
        await chromium.browser_type.launch(executable_path=LIGHTEST_CHROMIUM, args=flags)
    )
    hub, visit = await world.hub(), PageOpener(browser)
    listener = await world.browser(hub.ws() + "&live=1")
    page = await visit(hub.http(), {"callsign": "MIC"}, **PHONE)
    await page.click("#show-chart"), await page.click("#show-chart")  # A touch turns the sound on.
    await page.select_option("#mode", label="Microphone")
    await expect(page.locator("#microphone-state")).to_have_text("Your key is at 640 Hz.")
    await until(lambda: sounds.has_an_exact_run(tones_from(listener, "MIC"), PARIS), 40)
    assert any("Down" in each for each in listener.messages)
    await page.wait_for_selector("#microphone[data-state=up]")
    assert await page.evaluate("voices.length") == 0
    assert await page.locator("#level").evaluate("meter => meter.value") > 0
    await page.evaluate("scrollTo(0, 0)")
    await look_at(page, "microphone")
    await page.select_option("#mode", "straight")
    await expect(page.locator("#microphone")).to_be_hidden()
    await expect(page.locator(".lane.own.keying")).to_have_count(0)
    assert visit.troubles == []


async def test_two_pages_that_hear_their_own_loudspeakers_never_howl(world, visit):
    hub = await world.hub()
    other = await world.browser(hub.ws(), Callsign="OTHER", TxTone=77)  # 698 Hz
    prefs = {"mode": "microphone", "pitch": 77, "sounder": True}
    pages = {
        name: await visit(hub.http(), prefs | {"callsign": name}, LOUDSPEAKER) for name in "AB"
    }

    async def until_all_is_still():
        for page in pages.values():
            await expect(page.locator(".lane.keying")).to_have_count(0)

    async def the_room_keys_nothing():
        other.messages.clear()
        await other.key("cq cq", 20)
        await until_all_is_still()
        assert tones_from(other, "A") == tones_from(other, "B") == []

    for page in pages.values():
        await expect(page.locator("#microphone-state")).to_contain_text("Key a few letters")
        asked = await page.evaluate("asked")
        assert not any(asked[name] for name in ("noiseSuppression", "autoGainControl"))
    await the_room_keys_nothing()
    keyed = [(down / 1e9, up / 1e9) for down, up in tones_of("paris " * 3, 20, 10**8)]
    for name, page in pages.items():
        other.messages.clear()
        await page.evaluate("tones => oscillate(700, tones)", keyed)
        await until_all_is_still()
        assert len(keyed) / 2 < len(tones_from(other, name)) <= len(keyed)
        assert tones_from(other, "B" if name == "A" else "A") == []
    await the_room_keys_nothing()

    other.messages.clear()
    await asyncio.gather(
        other.key("test " * 5, 27, 0), pages["A"].evaluate("t => oscillate(700, t)", keyed)
    )
    await until_all_is_still()
    assert sounds.has_an_exact_run(tones_from(other, "A"), PARIS) and tones_from(other, "B") == []


@pytest.mark.parametrize(
    "script, says",
    [
        ("fail('NotAllowedError')", "not allowed to use the microphone"),
        ("fail('NotFoundError')", "No microphone was found"),
        ("window.isSecureContext = false; delete Navigator.prototype.mediaDevices", "with https"),
    ],
)
async def test_each_way_to_have_no_microphone_gets_a_sentence(world, visit, script, says):
    prepare = """
      Object.defineProperty(window, "isSecureContext", {value: true, writable: true});
      const fail = name => navigator.mediaDevices.getUserMedia = async () => {
        throw new DOMException("", name);
      };
    """
    page = await visit((await world.hub()).http(), script=prepare + script)
    await page.select_option("#mode", "microphone")
    await expect(page.locator("#notice")).to_contain_text(says)
    await expect(page.locator("#mode")).to_have_value("straight")
