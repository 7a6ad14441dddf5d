"""MIDI keys and gamepads in real Chromium, through the stand-ins in devices.js."""

import asyncio

import pytest
from playwright.async_api import expect

from tests.support.clock import MS
from tests.support.pages import is_silent, keyer_rests, sent_so_far, set_in_more
from tests.support.peers import heard
from tests.support.process import until
from tests.support.rhythm import assert_same_rhythm, tones_of

pytestmark = pytest.mark.in_depth

PREFS = {"mode": "b", "wpm": 20, "pitch": 69}


@pytest.mark.parametrize("is_new", ["false", "true"], ids=["old firmware", "new firmware"])
async def test_a_vail_adapter_keys_once_is_told_only_changes_and_is_left_a_keyboard(
    world, visit, is_new
):
    hub = await world.hub()
    page, listener = await visit(hub.http(), PREFS), await world.browser(hub.ws())
    await page.evaluate(
        f"window.adapter = new Adapter('XIAO', {is_new}); window.synth = new Device('Synth')"
    )
    await set_in_more(page, midi=True)
    await expect(page.locator("#midi-state")).to_contain_text("a Vail Adapter (XIAO), Synth")
    await page.evaluate("adapter.key('-.-.')")
    assert_same_rhythm(await heard(listener, 4), tones_of("c", 20))
    # The note that stops need not be the one that started.
    await page.evaluate("adapter.play([[0, 0x90, 1, 0x7f], [25, 0x80, 2, 0]])")
    assert (await sent_so_far(page, listener))[4:] == [25]

    await page.select_option("#mode", "cootie")
    await page.select_option("#mode", "straight")
    await page.select_option("#mode", "keyahead")
    await page.locator("#wpm").fill("5")
    await page.evaluate("dispatchEvent(new Event('pagehide'))")
    assert await page.evaluate("adapter.received") == [
        *("B0 00 00", "B0 01 1E", "B0 02 45", "C0 08"),
        *("C0 01", "C0 09", "B0 01 78", "B0 00 7F"),
    ]
    assert await page.evaluate("synth.received") == ["B0 00 00"]


async def test_other_midi_keys_are_contacts_and_unplugging_one_ends_its_tone(world, visit):
    hub = await world.hub()
    page = await visit(hub.http(), PREFS | {"midi": True})
    listener = await world.browser(hub.ws())
    await page.evaluate("window.key = new Loopback('Through')")
    await expect(page.locator("#midi-state")).to_have_text("Listening to Through.")
    await page.click("#show-more")
    await page.click("[data-learn=straight]")
    await page.evaluate("key.play([[0, 0x90, 60, 99], [50, 0x80, 60, 0]])")
    sent = {0: 40, 1: 60, 20: 60, 2: 180, 21: 180, 60: 40}
    for count, note in enumerate([*sent, 61], 1):
        await page.evaluate(f"key.play([[0, 0x93, {note}, 0x7f], [40, 0x93, {note}, 0]])")
        await keyer_rests(listener, min(count, len(sent)), gap_ms=60)
    assert await sent_so_far(page, listener) == list(sent.values())
    await page.evaluate("key.send([0x90, 0, 0x7f]); dispatchEvent(new Event('blur'))")
    assert not await is_silent(page)  # MIDI needs no focus.
    await page.evaluate("key.unplug()")
    await until(lambda: is_silent(page))
    await expect(page.locator("#midi-state")).to_have_text("No MIDI device is plugged in.")


async def test_an_adapter_whose_own_keyer_runs_on_is_stopped_until_it_rests(world, visit):
    hub = await world.hub()
    page = await visit(hub.http(), {"mode": "b", "wpm": 5, "midi": True})
    await page.evaluate("window.adapter = new Adapter('XIAO', true)")
    await expect(page.locator("#midi-state")).to_contain_text("a Vail Adapter")
    await page.check("#practice")  # The hub would refuse stamps from half a minute ago.
    await page.evaluate("adapter.key('.-'.repeat(20))")
    await expect(page.locator("#notice")).to_contain_text("The Vail Adapter has keyed without")
    await expect(page.locator("#notice")).to_be_empty()


async def test_a_browser_without_midi_or_its_permission_says_so(world, visit):
    page = await visit((await world.hub()).http())
    await page.evaluate("void (navigator.requestMIDIAccess = () => Promise.reject(new Error()))")
    await set_in_more(page, midi=True)
    await expect(page.locator("#midi-state")).to_contain_text("did not allow MIDI")
    await page.evaluate("navigator.requestMIDIAccess = undefined")
    await set_in_more(page, midi=False)
    await set_in_more(page, midi=True)
    await expect(page.locator("#midi-state")).to_have_text("This browser has no MIDI.")


async def test_a_gamepad_keys_but_not_with_the_press_that_woke_it(world, visit):
    hub = await world.hub()
    page, listener = await visit(hub.http(), PREFS), await world.browser(hub.ws())
    await page.evaluate("plugGamepad(9)")
    assert await sent_so_far(page, listener) == []
    for button, length_ms in ((2, 60), (5, 180), (6, 60)):
        count = len(await sent_so_far(page, listener))
        await page.evaluate(f"pressButton({button}, true)")
        down, up = (await heard(listener, count + 1))[count]
        assert up - down == length_ms * MS
        await page.evaluate(f"pressButton({button}, false)")
        await until(lambda: is_silent(page))
        await keyer_rests(listener, len(await sent_so_far(page, listener)), gap_ms=60)
    count = len(await sent_so_far(page, listener))
    await page.evaluate("pressButton(1, true)")
    await until(lambda: page.evaluate("!voices.at(-1).ended"))
    await asyncio.sleep(0.3)
    await page.evaluate("gamepads[1] = null")
    down, up = (await heard(listener, count + 1))[count]
    assert up - down >= 290 * MS
