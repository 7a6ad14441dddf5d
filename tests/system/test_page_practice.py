"""The page leads a newcomer to the robots."""

import os
import re

import pytest
from playwright.async_api import expect

from tests.support.pages import violations
from tests.support.process import until

SCREENS = {
    "desktop": {"viewport": {"width": 1280, "height": 720}},
    "phone": {"viewport": {"width": 360, "height": 640}, "has_touch": True, "is_mobile": True},
}


async def look(page, name):
    assert await violations(page) == []
    await expect(page.locator(".pad:visible")).to_be_in_viewport(ratio=1)
    pad, air = [await page.locator(each).first.bounding_box() for each in ("#pads", "#operating")]
    assert pad["y"] + pad["height"] <= air["y"] + air["height"]
    if folder := os.environ.get("SCREENSHOTS"):
        await page.screenshot(path=f"{folder}/{name}.png")


@pytest.mark.in_depth
@pytest.mark.parametrize("screen", SCREENS)
async def test_the_rooms_are_offered_to_someone_alone_on_a_hub_that_has_them(world, visit, screen):
    plain = await visit((await world.hub()).http())
    hub = await world.hub("--practice")
    page = await visit(hub.http(), **SCREENS[screen])
    await expect(page.locator("#robots a")).to_contain_text(["Echo", "Copy", "Contact"])
    await expect(page.locator("#robots")).to_be_in_viewport(ratio=1)
    await look(page, f"offer-{screen}")
    other = await world.browser(hub.ws(), Callsign="N0X")
    await expect(page.locator("#operating #robots")).to_have_count(0)
    await page.get_by_role("link", name="Contact").click()  # On a phone, that is below the key.
    await other.close()
    await expect(page.locator("#members li").last).to_contain_text("Contact robot")
    await expect(page.locator("#own-robot")).to_be_hidden()
    await look(page, f"contact-{screen}")
    await world.browser(hub.ws("Contact"), Callsign="N0X")
    await page.click("#own-robot")
    await expect(page.locator("#room-name")).to_have_text(re.compile(r"Contact/GUEST\d+"))
    await expect(plain.locator("#own-hub")).to_contain_text("this hub")
    await expect(plain.locator("#robots")).to_be_hidden()


@pytest.mark.in_depth
async def test_copys_text_shows_nowhere_until_it_is_answered(world, visit):
    hub = await world.hub("--practice", config="practice = {wait_s = 600, copy_overall_wpm = 20}")
    page = await visit(hub.http("/#room=Copy"))
    listener = await world.browser(hub.ws("Copy"))
    await page.fill("#chat-text", "?")
    await page.keyboard.press("Enter")
    await until(listener.tones)
    await expect(page).to_have_title(re.compile("Copy robot"))
    await look(page, "copy")
    await expect(page).not_to_have_title(re.compile("Copy robot"))
    lane = page.locator(".lane", has_text="Copy robot")
    await expect(lane.locator(".copy")).to_have_text("Copy it by ear")
    await expect(lane.locator("canvas")).to_be_hidden()
    assert not re.search("[KM]{3}", await page.locator("body").text_content())
    await listener.close()
    await page.fill("#chat-text", "kkkkk")
    await page.keyboard.press("Enter")
    await expect(page.locator("#chat")).to_contain_text(re.compile("That was [KM]{5}"))


@pytest.mark.in_depth
async def test_the_page_says_how_to_begin_a_first_contact(world, visit):
    """From there the robot leads, as tests/hub/robots/test_protocols.py shows."""
    page = await visit((await world.hub("--practice")).http(), {"wpm": 45})
    await page.get_by_role("link", name="Contact").click()
    await page.get_by_role("button", name="Type to send").click()
    await page.fill("#queue", re.search("Key (CQ .*? K),", await page.inner_text("#robot-how"))[1])
    answer = page.locator("#chat p", has_text="I copied")
    await expect(answer).to_contain_text(re.compile(r"GUEST\d+ DE Q0BOT.*: UR 599"), timeout=60_000)
    await look(page, "first-contact")


@pytest.mark.in_depth
@pytest.mark.parametrize("screen", SCREENS)
async def test_the_robots_answer_is_on_the_screen_with_the_key(world, visit, screen):
    hub = await world.hub("--practice")
    page = await visit(hub.http("/#room=Echo"), **SCREENS[screen])
    await expect(page.locator("#chat")).to_contain_text("Key a few words")
    await expect(page.locator("#robot-how")).to_be_in_viewport(ratio=1)
    await (await world.browser(hub.ws("Echo"), Callsign="N0X")).key("cq cq de n0x k", 40)
    report = page.get_by_text("Your fist is good").locator("visible=true")
    await expect(report.first).to_be_in_viewport(ratio=1, timeout=30_000)
    await expect(report).to_have_count(2 if screen == "phone" else 1)
    await look(page, f"report-{screen}")
    await page.locator("#robot").get_by_role("link", name="Contact").click()
    await expect(page.locator("#robot-how")).to_be_in_viewport(ratio=1)
    await expect(report).to_have_count(0)


async def robot_says(page, text):
    await expect(page.locator("#chat p").last).to_contain_text(text, timeout=30_000)


@pytest.mark.in_depth
@pytest.mark.parametrize("screen", SCREENS)
async def test_copy_has_controls_and_the_browser_remembers_the_lesson(world, visit, screen):
    (words := world.folder / "club.txt").write_text("{TNX|thanks <b>} tea eat ate")
    hub = await world.hub("--practice", "--word-list", words, config="practice.wait_s = 600")
    page = await visit(hub.http("/#room=Copy"), **SCREENS[screen])
    await robot_says(page, "Koch lesson 1")
    await page.get_by_role("button", name="Pause").click()
    await expect(page.locator("#copy-pause")).to_have_text("Go on")
    await look(page, f"copy-paused-{screen}")
    if screen == "phone":
        await page.get_by_role("button", name="Lesson").click()
    for label, choice, said in (
        ("Course", "CW Academy", "CW Academy lesson 1"),
        ("Lesson", "3", "lesson 3, which brings A"),
        ("Send", "List CLUB, my letters", "in words from the list CLUB"),
        ("Spaced to", "35 WPM", "at 35 WPM, spaced to 35"),
    ):
        await page.locator("#copy").get_by_label(label, exact=True).select_option(label=choice)
        await expect(page.locator("#chat")).to_contain_text(said)
    await expect(page.locator("#copy-pause")).to_have_text("Pause")
    assert await violations(page) == []
    if folder := os.environ.get("SCREENSHOTS"):
        await page.screenshot(path=f"{folder}/copy-lesson-{screen}.png")

    await page.goto(hub.http("/#room=Copy/N0CALL"))
    await page.reload()
    await robot_says(page, "key CWA 3 MY LIST CLUB WPM 35/35.")
    await expect(page.locator("#copy-number")).to_have_value("3")
    listener = await world.browser(hub.ws("Copy/N0CALL"))
    await page.get_by_role("button", name="Repeat").click()
    await until(lambda: len(listener.tones()) >= 4)
    await page.get_by_role("button", name="Skip").click()
    await robot_says(page, re.compile("That was (TEA|EAT|ATE)"))


@pytest.mark.in_depth
async def test_joining_a_class_leaves_its_lesson_and_ones_own_alone(world, visit):
    hub = await world.hub("--practice", config="practice.wait_s = 600")
    teacher = await world.browser(hub.ws("Copy"), Callsign="TEACH")
    await hub.lists("Copy", "TEACH", "Copy robot")
    await teacher.send(Text="know tean")
    await until(lambda: any("T E A N" in text for _, text in teacher.chat()[-1:]))
    page = await visit(hub.http("/#room=Copy"), {"lesson": "LICW 9 GROUPS WPM 12/8"})
    await expect(page.locator("#copy-letters")).to_have_value("TEAN", timeout=30_000)
    await page.click("#own-robot")
    await robot_says(page, "Long Island CW Club lesson 9")
    assert {who for who, _ in teacher.chat()} == {"TEACH", "Copy robot"}
