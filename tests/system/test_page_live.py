"""Live keying in real Chromium, judged by the samples that the page renders."""

import pytest
from playwright.async_api import expect

from tests.support.nats import Nats
from tests.support.pages import edges, set_in_more
from tests.support.peers import now_ms

pytestmark = pytest.mark.in_depth


@pytest.fixture
def listen(visit):
    async def listen(hub, delay_ms=None):
        """A long delay is so that a busy machine can make no edge late."""
        prefs = {"delay": delay_ms, "automatic": False} if delay_ms else {}
        return await visit(hub.http(), prefs, samples=True)

    return listen


def lane(page):
    return page.locator(".lane:not(.own)")


@pytest.mark.parametrize("way", ["one hub", "NATS"])
async def test_a_tone_sounds_on_another_page_while_the_key_is_still_down(world, listen, way):
    flags = ["--cluster", (await Nats.start(world)).url] if way == "NATS" else []
    near = await world.hub(*flags)
    listener = await listen(await world.hub(*flags) if flags else near, delay_ms=1500)
    sender = await listen(near)
    await expect(listener.locator("#members li")).to_have_count(2)
    await sender.keyboard.down("Space")
    await edges(listener, 1)
    await expect(lane(listener).locator(".delay")).to_have_text("live · 1500 ms")
    await sender.keyboard.up("Space")
    (start, end), (down, up) = await edges(listener, 2), await sender.evaluate("presses")
    assert end - start == pytest.approx(up - down, abs=5)
    await expect(lane(sender)).to_have_count(0)


async def test_a_sender_that_vanishes_or_never_lets_go_leaves_no_tone_on(world, listen):
    hub = await world.hub()
    page, stamp = await listen(hub, delay_ms=1500), now_ms()
    vanishing, endless = [await world.browser(hub.ws() + "&live=1") for _ in range(2)]
    for held_ms in (0, 150, 300):
        await vanishing.send(Timestamp=stamp, Down=held_ms)
    await vanishing.close()
    start, end = await edges(page, 2)
    assert 300 < end - start <= 300 + 500

    stamp = now_ms()
    for later_ms in range(0, 5000, 100):
        await endless.send(Timestamp=stamp + later_ms, Down=0)
    *_, start, end = await edges(page, 4)
    assert end - start <= 500
    assert await lane(page).locator(".copy").all_inner_texts() == ["", ""]


async def test_a_listener_who_chooses_whole_tones_hears_nothing_of_a_key_down(world, listen):
    hub = await world.hub()
    page, sender = await listen(hub, 1500), await world.browser(hub.ws() + "&live=1")
    await set_in_more(page, live=False)
    await sender.send(Timestamp=(stamp := now_ms()), Down=0)
    await sender.send(Timestamp=stamp, Duration=[100])
    start, end = await edges(page, 2)
    assert end - start == pytest.approx(100, abs=3)
    await expect(lane(page).locator(".delay")).to_contain_text("whole tones")
    await page.reload()
    await expect(page.locator("#live")).not_to_be_checked()


async def test_a_stall_of_the_sound_card_runs_no_tones_together(world, listen):
    hub = await world.hub()
    page, sender = await listen(hub, delay_ms=2000), await world.browser(hub.ws())
    await sender.send(Timestamp=(stamp := now_ms()), Duration=[300, 100, 300])
    await expect(lane(page)).to_have_count(1)
    await page.evaluate("audio.suspend()")
    await page.wait_for_timeout(400)
    await page.evaluate("audio.resume()")
    await sender.send(Timestamp=stamp + 800, Duration=[300])
    heard = await edges(page, 6)
    lengths = [end - start for start, end in zip(heard[::2], heard[1::2], strict=True)]
    assert lengths == pytest.approx([300] * 3, abs=3)
