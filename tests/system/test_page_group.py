"""The page for a group: from one member to thirty, on a desk, a phone and at 200%."""

import asyncio
import itertools

import pytest
from playwright.async_api import expect

from tests.support.clock import MS
from tests.support.hosted import Host
from tests.support.pages import DESK, PHONE, ZOOMED, look_at, sent_so_far, set_in_more
from tests.support.peers import heard, now_ms, sleep_until
from tests.support.process import ADMIN, until
from tests.support.rhythm import lengths_of, tones_of
from tests.support.scenarios import WOOZLE

pytestmark = pytest.mark.in_depth

SIZES = {"desk": DESK, "phone": PHONE, "zoomed": ZOOMED}
ME = {"callsign": "N0ME", "pitch": 72}
in_each_size = pytest.mark.parametrize("size", SIZES)


async def in_view(*locators):
    for each in locators:
        await expect(each).to_be_in_viewport(ratio=0.99)


def lane_of(page, name):
    return page.locator("#lanes .lane", has=page.get_by_text(name, exact=True))


async def keeps_keying(browser):
    """A word to a message, ahead of its time, so that a busy machine spoils no rhythm."""
    lengths = [length // MS for length in lengths_of(tones_of("cq", 20))]
    for start_ms in itertools.count(now_ms() + 2000, sum(lengths) + 420):
        await sleep_until((start_ms - 2000) * MS)
        await browser.send(Timestamp=start_ms, Duration=lengths)


@in_each_size
@pytest.mark.parametrize("count", [1, 7, 30])
async def test_whoever_keys_is_in_view_with_their_text_and_is_lit(world, visit, size, count):
    hub = await world.hub("--practice")
    page = await visit(hub.http(), ME, **SIZES[size])
    names = [f"W{number % 10}A{chr(65 + number // 10)}X" for number in range(count - 1)]
    others = [await world.browser(hub.ws(), WOOZLE) for _ in names]
    for other, name in zip(others, names, strict=True):
        await other.send(Callsign=name)
    await expect(page.locator("#members li")).to_have_count(count)
    crowd = asyncio.gather(*map(keeps_keying, others))
    try:
        for name in names:
            await expect(lane_of(page, name)).to_contain_text("CQ")
            await in_view(
                lane_of(page, name).locator(".name"), lane_of(page, name).locator(".copy")
            )
        await look_at(page, f"group-{size}-{count}-all")
    finally:
        crowd.cancel()
    if others:
        last = asyncio.ensure_future(keeps_keying(others[-1]))
        try:
            await expect(page.locator("#members .keying")).to_have_text(
                [f"{names[-1]}vail · {(await hub.status())['name']}"]
            )
            await expect(page.locator("#lanes")).not_to_have_attribute("data-size", "small")
            await in_view(lane_of(page, names[-1]))
            if size == "desk":
                await in_view(page.locator("#members .keying"))
            await look_at(page, f"group-{size}-{count}-one")
        finally:
            last.cancel()
    await in_view(page.locator(".pad:visible"), page.locator(".lane.own"))


@in_each_size
async def test_a_host_of_thirty_sees_who_keys_who_waits_and_the_key(world, visit, size):
    hub = await world.hub("--hosted", "anyone", "--practice")
    room = await Host.make(hub)
    page = await visit(room.link, ME, **SIZES[size])
    others = [await world.browser(hub.ws(room.code), Callsign=f"K{n}ABC") for n in range(29)]
    await world.station(hub, room.number)
    await room.give_turn("K20ABC")
    await others[3].key("e"), await others[20].key("cq", ahead_ns=0)
    await in_view(lane_of(page, "K20ABC"), page.locator(".pad:visible"))
    await in_view(*await page.locator("#standing button").all())
    await expect(page.locator("#standing button")).to_have_text(["Next: K3ABC", "Let in N0UDP"])
    await look_at(page, f"group-{size}-host")


async def test_you_goes_by_the_connection_and_a_mute_outlasts_a_new_name(world, visit):
    hub = await world.hub()
    twin = await world.browser(hub.ws(), Callsign="N0ME", TxTone=72)
    page = await visit(hub.http(), ME)
    await expect(page.locator("#members .name")).to_have_text(["N0ME", "N0ME (2)"])
    await expect(page.locator("#members li", has_text="you")).to_have_count(1)
    await page.get_by_label("Mute N0ME (2)").click()
    await twin.send(Callsign="OTHER")
    await twin.key("s")
    await expect(lane_of(page, "OTHER")).to_contain_text("S")
    await expect(lane_of(page, "OTHER").get_by_label("Mute OTHER")).to_have_attribute(
        "aria-pressed", "true"
    )
    assert await page.evaluate("voices.length") == 0


async def test_the_admin_mutes_one_of_two_twins(world, visit):
    hub = await world.hub(env=ADMIN)
    first, second = [await visit(hub.http(), ME) for _ in "12"]
    listener = await world.browser(hub.ws(), Callsign="EAR")
    await listener.sees("N0ME", "N0ME", "EAR")
    await hub.admin("POST mutes", member=(await hub.member(callsign="N0ME"))["id"])
    await first.keyboard.press("Space", delay=50)
    await expect(first.locator("#chat")).to_contain_text("An admin has muted you")
    await second.keyboard.press("Space", delay=50)
    assert len(await sent_so_far(second, listener)) == 1


async def test_the_robots_are_at_hand_in_company_and_the_switch_is_not_called_practise(
    world, visit
):
    hub = await world.hub("--practice")
    await world.browser(hub.ws(), Callsign="N0X")
    page = await visit(hub.http(), ME, **DESK)
    await expect(page.locator("#members li")).to_have_count(2)
    await in_view(page.locator("#robots"))
    await page.locator("#robots").get_by_role("link", name="Echo").click()
    await expect(page.get_by_role("switch", name="Practise")).to_have_count(0)
    await page.get_by_role("switch", name="Don't send").click()
    await expect(page.locator("#practising")).to_contain_text(
        "not even the robot", use_inner_text=True
    )


@pytest.mark.parametrize("size", ["phone", "zoomed"])
async def test_key_chart_text_and_answer_box_fit_together_for_a_newcomer(world, visit, size):
    hub = await world.hub("--practice")
    page = await visit(
        hub.http("/#room=Copy"), {"lesson": "KOCH 1 GROUPS WPM 40/40"}, **SIZES[size]
    )
    await expect(page.locator(".lane.secret.keying")).to_have_count(1)
    await expect(page.locator(".lane.secret.keying")).to_have_count(0)
    await page.click("#show-chart")
    await page.fill("#answer-text", "kmkmk"), await page.keyboard.press("Enter")
    await expect(page.locator("#robot-said")).to_contain_text("right")
    await look_at(page, f"group-{size}-copy")
    parts = [
        ".pad:visible",
        "#chart",
        "#robot-said",
        "#answer-text",
        "#first-callsign",
        "#timeline",
    ]
    await in_view(*map(page.locator, parts))
    await page.fill("#first-callsign", "VP2E/WA1ABC")
    assert await page.locator("#first-callsign").evaluate(
        "box => box.scrollWidth <= box.clientWidth"
    )


async def test_details_are_behind_a_switch_and_there_is_help(world, visit):
    hub = await world.hub("--name", "N0HUB")
    page, station = await visit(hub.http(), ME, **DESK), await world.station(hub)
    await station.key_text("e")
    await expect(lane_of(page, "N0UDP")).to_be_visible()
    for is_on in (False, True):
        await set_in_more(page, details=is_on)
        text = await page.inner_text("body")
        assert [each in text for each in ("N0HUB", "bitoip", "whole tones", "LAG")] == [is_on] * 4
    await page.click("#show-help")
    await expect(page.locator("#help")).to_contain_text("To key")
    await look_at(page, "group-help")


async def test_arrivals_and_overs_are_read_out_by_choice(world, visit):
    hub = await world.hub()
    await world.browser(hub.ws(), Callsign="EARLY")
    quiet, page = await visit(hub.http()), await visit(hub.http(), ME)
    await set_in_more(page, sayArrivals=True, sayOvers=True)
    other = await world.browser(hub.ws(), Callsign="N0X")
    await other.key("cq de n0x")
    await expect(page.locator("#spoken p")).to_have_count(2)
    await other.close()
    said = ["N0X joined.", "N0X sent: CQ DE N0X", "N0X left."]
    await expect(page.get_by_role("log", name="Read out").locator("p")).to_have_text(said)
    await expect(quiet.locator("#spoken")).to_be_empty()


async def test_a_newcomer_has_time_to_give_a_name_however_soon_after_another_they_come(
    world, visit
):
    hub, page = await world.hub(), await visit.open()
    await page.clock.install(time=0)
    await page.goto(hub.http())
    await set_in_more(page, sayArrivals=True)
    rows, said = page.locator("#members > *"), page.locator("#spoken p")
    await expect(rows).to_have_count(1)
    await page.clock.pause_at(await page.evaluate("Date.now()") / 1000 + 2)

    async def step(count, then_ms):
        await expect(rows).to_have_count(count)
        await page.clock.run_for(then_ms)

    await world.browser(hub.ws(), Callsign="FIRST")
    await expect(page.locator("#members")).to_contain_text("FIRST")
    await step(2, 990)
    slow, _ = await world.browser(hub.ws()), await world.browser(hub.ws())
    await step(4, 20)
    await slow.send(Callsign="SLOW")
    await expect(page.locator("#members")).to_contain_text("SLOW")
    await step(4, 1000)
    await expect(said).to_have_text(["FIRST joined.", "SLOW, anonymous joined."])


async def test_ctrl_can_be_turned_off_as_a_key(world, visit):
    hub = await world.hub()
    page, listener = (
        await visit(hub.http(), {"learned": {"Right Ctrl": "right"}}),
        await world.browser(hub.ws()),
    )
    await set_in_more(page, ctrlKeys=False)
    for key in ("ControlLeft", "ControlRight", "Space"):
        await page.keyboard.press(key, delay=60)
    await heard(listener, 1)
    assert len(await sent_so_far(page, listener)) == 1
    await until(lambda: page.evaluate("voices.length === 1"))
    await expect(page.locator(".pad:visible")).not_to_contain_text("Ctrl", use_inner_text=True)
