"""Learn Morse on the page, from the first tap to the invitation."""

import asyncio
import json
import re
import wave
from itertools import count

import pytest
from playwright.async_api import expect

from hub.learning import Stage
from tests.support.pages import DESK, PHONE, ZOOMED, look_at
from tests.support.people import me, pass_of
from tests.support.process import until
from tests.support.real_learning import follow, write_past_weeks

SCREENS = {"phone": PHONE, "desk": DESK, "zoomed": ZOOMED}
DRAWN = {"+": "AR", "(": "KN"}
ANN = {"callsign": "ANN", "knowsOwnLink": True}
ON_SCREEN = """() => [...document.querySelectorAll("#learn-asking :is(p, button, input), .pad")]
  .filter(each => each.checkVisibility({opacityProperty: true}) && (each.type || each.textContent))
  .filter(each => {
    const box = each.getBoundingClientRect();
    const top = document.elementFromPoint(box.x + box.width / 2, box.y + box.height / 2);
    return box.top < 0 || box.bottom > innerHeight || scrollY > 0 || !each.contains(top);
  }).map(each => each.outerHTML)"""


class Learner:
    """Taps as a person would, and looks at each kind of step the first time that it comes."""

    def __init__(self, page, hub, name):
        self.page, self.hub, self.name, self.wire, self.seen = page, hub, name, follow(page), set()

    async def look(self, step):
        assert await self.page.evaluate(ON_SCREEN) == []
        if step not in self.seen:
            self.seen.add(step)
            await look_at(self.page, f"learn-{self.name}-{step}")

    async def hear(self):
        prompt, signs = await self.wire.listen()
        await expect(self.page.locator("#learn-says")).to_have_text(prompt["says"])
        kind = "pair" if len(prompt["only"]) == 2 else prompt["drill"]
        await self.look(kind + "-wrong" * prompt["is_correction"])
        return prompt, signs

    async def tap(self, sign):
        text = re.compile(f"^{re.escape(DRAWN.get(sign, sign.strip('<>')))}$")
        await self.page.locator("#learn-keys button", has_text=text).click()

    async def go_on(self, is_right=True, rests_s=0):
        page, (prompt, signs) = self.page, await self.hear()
        self.hub.skip(rests_s)
        drill, others = prompt["drill"], [key for key, _ in self.wire.state["keys"]]
        if drill == "pick" or (drill == "meet" and len(signs) == 1):
            wrong = next(each for each in prompt["only"] or others if each != signs[0])
            await self.tap(signs[0] if is_right or drill == "meet" else wrong)
        elif drill == "choose":
            at = [answer for answer, _ in prompt["choices"]].index("".join(signs))
            await page.locator("#learn-choices button").nth(at if is_right else at - 1).click()
        elif drill == "send":
            await page.click("#learn-skip")
        else:
            for sign in signs[: None if is_right else -1] if drill == "copy" else ():
                await self.tap(sign)
            await (page.keyboard.press("Enter") if is_right else page.click("#learn-done"))
        await self.wire.gone_on_from(prompt)
        return prompt

    async def until(self, drill):
        """A few rests use up the time for picking signs out, and leave enough for all the rest."""
        rests = iter([30] * 4 if drill == "copy" else [])
        while (await until(lambda: self.wire.prompt))["drill"] != drill:
            await self.go_on(rests_s=next(rests, 0))

    async def finish(self):
        while self.wire.prompt:
            await self.go_on(rests_s=45)
        await expect(self.page.locator("#learn-summary")).to_contain_text("right.")
        await look_at(self.page, f"learn-{self.name}-end")

    async def look_at_progress(self):
        page = self.page
        await page.click("#show-progress")
        await expect(page.locator("#progress-signs .tile").first).to_be_visible()
        await look_at(page, f"learn-{self.name}-progress")
        await page.locator("#progress-fist").scroll_into_view_if_needed()
        await look_at(page, f"learn-{self.name}-progress-end")


async def as_ann(visit, hub, screen):
    stored = json.dumps(json.dumps({"pass": pass_of("ANN")}))
    script = f"localStorage['vailhub-hosted'] ??= {stored}"
    return await visit(hub.http(), ANN, script, **SCREENS[screen])


async def first_day(world, visit, screen):
    hub = await world.hub("--practice", skips=True)
    page = await visit(hub.http(), **SCREENS[screen])
    ann = Learner(page, hub, f"{screen}-day1")
    await expect(page.get_by_role("link", name="Learn Morse")).to_be_in_viewport(ratio=1)
    await look_at(page, f"learn-{screen}-day1-front")
    await page.get_by_role("link", name="Learn Morse").click()
    await expect(page.locator("#learn-start")).to_be_in_viewport(ratio=1)
    await look_at(page, f"learn-{screen}-day1-start")
    await page.click("#learn-start")
    await until(lambda: page.evaluate("voices.length >= 3"))
    voices = await page.evaluate("voices.slice(0, 3).map(each => each.stop - each.start)")
    assert [each > 0.12 for each in voices] == [True, False, True]
    return page, ann


async def test_a_newcomer_on_a_phone_hears_k_after_two_taps_and_never_scrolls(world, visit):
    page, ann = await first_day(world, visit, "phone")
    ann.seen = {"meet", "pick"}
    assert [(await ann.go_on())["drill"] for _ in range(3)] == ["meet", "meet", "pick"]
    await expect(page.locator("#learn-card")).to_have_text("✓ Right")


@pytest.mark.in_depth
@pytest.mark.parametrize("screen", SCREENS)
async def test_the_whole_first_day_and_coming_back(world, visit, screen):
    page, ann = await first_day(world, visit, screen)
    await ann.until("pick")
    await ann.go_on(is_right=False)
    await ann.until("copy")
    await ann.go_on(is_right=False)
    await ann.until("send")
    await ann.hear(), await asyncio.sleep(1)  # A busy page dates its keying back.
    await page.keyboard.press("Space", delay=200)
    await expect(page.locator("#learn-says")).to_contain_text("That had 1 tone, and it needs")
    await ann.finish()
    await ann.look_at_progress()
    await page.keyboard.press("Escape")
    await page.click("#leave-learn")
    await expect(page.locator("#room-name")).to_have_text("General")
    await page.reload()
    await expect(page.locator("#state")).to_have_text("On the air")
    await page.get_by_role("link", name="Continue").click()
    await expect(page.locator("#learn-place")).to_contain_text("Koch, lesson")


@pytest.mark.in_depth
@pytest.mark.parametrize("screen", SCREENS)
async def test_the_thirtieth_day(world, visit, tmp_path, screen):
    data = write_past_weeks(tmp_path / "data", 29)
    hub = await world.hub("--practice", "--data", data, skips=True)
    page = await as_ann(visit, hub, screen)
    ann = Learner(page, hub, f"{screen}-day30")
    await expect(page.get_by_role("link", name="Continue")).to_be_in_viewport(ratio=1)
    await look_at(page, f"learn-{screen}-day30-front")
    await page.get_by_role("link", name="Continue").click()
    await expect(page.locator("#learn-next")).to_contain_text("Next: ")
    await look_at(page, f"learn-{screen}-day30-start")
    await ann.look_at_progress()
    kept = await me(hub, pass_of("ANN"))
    for name in ("signs", "confusions", "days", "fist"):
        await expect(page.locator(f"#progress-{name} li")).to_have_count(len(kept[name]))
    assert len(kept["signs"]) > 30 and len(kept["fist"]) > 15
    await page.keyboard.press("Escape")
    await page.click("#learn-start")
    await ann.until("pick")
    await ann.go_on(is_right=False)
    await ann.until("copy")
    await ann.go_on(is_right=False)
    await ann.until("send")
    await ann.finish()


def at_stage(stage):
    def change(pupil):
        pupil.path.go_to("KOCH", 40)
        pupil.path.change(pupil.path.place._replace(stage=stage.value))

    return change


@pytest.mark.in_depth
@pytest.mark.parametrize("screen", ["phone", "desk"])
async def test_abbreviations_are_chosen_by_their_meaning(world, visit, tmp_path, screen):
    data = write_past_weeks(tmp_path / "data", 1, change=at_stage(Stage.ABBREVIATIONS))
    hub = await world.hub("--practice", "--data", data, skips=True)
    page = await as_ann(visit, hub, screen)
    ann = Learner(page, hub, f"{screen}-abbreviations")
    await page.click("#learn-link"), await page.click("#learn-start")
    await ann.until("choose")
    await ann.go_on(is_right=False)
    assert "which means" in (await ann.go_on())["says"]
    prompt, signs = await ann.hear()
    await expect(page.locator("#learn-spoken")).to_contain_text(f"4: {prompt['choices'][3][1]}")
    await page.keyboard.press(str(1 + [a for a, _ in prompt["choices"]].index("".join(signs))))
    await expect(page.locator("#learn-card")).to_have_text("✓ Right")


@pytest.mark.in_depth
async def test_the_last_steps_lead_to_the_robot_and_then_to_people(world, visit, tmp_path):
    for stage, room in ((Stage.CONTACT, "Contact/ANN"), (Stage.ON_THE_AIR, "Shack")):
        data = write_past_weeks(tmp_path / stage.name, 1, change=at_stage(stage))
        hub = await world.hub("--practice", "--data", data)
        await world.browser(hub.ws("Shack"), Callsign="N0X")
        page = await as_ann(visit, hub, "phone")
        await page.click("#learn-link")
        await expect(page.locator("#learn-start")).to_have_text(re.compile("the robot|in Shack"))
        await look_at(page, f"learn-phone-{stage.name.lower()}")
        await page.click("#learn-start")
        await expect(page.locator("#room-name")).to_have_text(room)
    await expect(page.locator("#notice")).to_contain_text("Key CQ CQ DE ANN ANN K")


@pytest.mark.in_depth
async def test_by_keyboard_alone_with_speech_that_never_drowns_the_morse(world, visit):
    hub = await world.hub("--practice", skips=True)
    page = await visit(hub.http(), **DESK)
    wire, spoken, keys = follow(page), page.locator("#learn-spoken"), page.keyboard
    await page.locator("#learn-link").press("Enter")
    await expect(page.locator("#learn-step")).to_be_focused()
    await keys.press("Tab"), await keys.press("Enter")
    picks = 0
    while (prompt := (heard := await wire.listen())[0])["drill"] != "send":
        await expect(page.locator("#learn-says")).to_have_text(prompt["says"])
        await expect(page.locator("#learn-answer")).to_be_focused()
        picks += prompt["drill"] == "pick"
        if prompt["drill"] == "pick" and picks > 1:
            await expect(spoken).to_be_empty()
        elif prompt["drill"] != "copy":
            await expect(spoken).to_have_text(prompt["says"])
        hub.skip(30 if picks in range(1, 5) else 0)
        await keys.type("".join(heard[1]).lower())
        if prompt["drill"] in ("note", "copy"):
            await keys.press("Enter")
        await wire.gone_on_from(prompt)
        assert wire.state["was_right"] == (prompt["drill"] in ("pick", "copy"))
    await expect(spoken).to_contain_text("Now key K: dah dit dah.")
    await expect(page.locator(".pad:visible")).to_be_focused()
    await page.locator("#learn-pause").press("Enter")
    await expect(page.locator("#learn-step")).to_be_focused()


@pytest.mark.in_depth
async def test_a_sitting_outlasts_a_reload_and_a_kill_and_ends_with_forget_me(
    world, visit, tmp_path
):
    flags = ["--practice", "--data", tmp_path / "data"]
    hub = await world.hub(*flags, skips=True)
    page = await as_ann(visit, hub, "phone")
    ann = Learner(page, hub, "untidy")
    ann.seen = {"meet", "pick"}
    await page.click("#learn-link"), await page.click("#learn-start")
    await ann.until("pick")
    before = await ann.go_on()
    await page.reload()
    await page.get_by_role("button", name="Go on").click()
    await expect(page.locator("#learn-says")).to_be_visible()
    assert (await ann.go_on())["number"] == before["number"] + 1

    days = (await me(hub, pass_of("ANN"), "PATCH", callsign="ANN"))["days"]
    assert sum(day["asked"] for day in days) == 2
    await hub.kill()
    ann.hub = await world.hub(*flags, "--vail-port", hub.ports["vail"], skips=True)
    await until(lambda: (ann.wire.prompt or {}).get("number") == 1)
    await expect(page.locator("#notice")).to_be_empty()
    assert (await ann.go_on())["drill"] == "pick"

    page.on("dialog", lambda dialog: dialog.accept())
    await page.click("#show-me")
    await expect(page.locator("#kept")).to_contain_text("Your progress")
    await page.click("#forget-me")
    await expect(page.locator("#me-result")).to_have_text("The hub has forgotten you.")
    await page.keyboard.press("Escape")
    await expect(page.locator("#learn-place")).to_have_text("No Morse is needed to begin")
    await page.click("#leave-learn")
    await expect(page.locator("#learn-link")).to_have_text("Learn Morse")
    await ann.hub.kill()
    await expect(page.locator("#notice")).to_contain_text("Disconnected")
    await look_at(page, "learn-phone-off-the-air")


@pytest.mark.in_depth
async def test_a_test_places_someone_and_the_course_can_be_changed(world, visit):
    hub = await world.hub("--practice", skips=True)
    page = await visit(hub.http("/#room=learn"), **PHONE)
    ann = Learner(page, hub, "phone-test")
    await page.reload()
    await page.click("#learn-test")
    await ann.go_on()
    for asked in count():
        if not ann.wire.prompt:
            break
        await ann.go_on(is_right=asked < 6)
    await expect(page.locator("#learn-summary")).to_contain_text("You know 6 signs")
    await expect(page.locator("#learn-next")).to_have_text("Next: Meet N.")
    await page.click("#learn-rest summary")
    await page.select_option("#learn-course", "M32")
    await expect(page.locator("#learn-place")).to_have_text("Morserino, lesson 6 of 42")
    await page.select_option("#learn-overall", "25")
    await expect(page.locator("#learn-wpm")).to_have_value("25")
    await look_at(page, "learn-phone-options")


@pytest.mark.in_depth
async def test_a_lesson_for_a_walk_has_each_item_twice_and_its_answer_between(world, visit):
    page = await visit((await world.hub("--practice")).http("/#room=Learn/me"))
    files = []
    for button in ("#learn-walk", "#walk-answers"):
        async with page.expect_download() as download:
            await page.click(button)
        files.append(await (await download.value).path())
    items = re.findall(r"\d+\. (\S+)", files[1].read_text())
    with wave.open(str(files[0])) as sound:
        samples = memoryview(sound.readframes(sound.getnframes())).cast("h")
    assert len(items) > 40 and 240 < len(samples) / 8000 < 600

    # Each run of sound, and how long it lasts in tens of milliseconds.
    loud = "".join(" #"[max(samples[at : at + 80]) > 60] for at in range(0, len(samples), 80))
    runs = [len(run) for run in re.split(r" {3,}", loud.strip())]
    marks = "".join("." if n < 10 else "-" if n in (18, 19, 20) else "v" for n in runs)
    assert items[:3] == ["K", "K", "M"] and marks.startswith("-.-v-.--.-v-.---v--")


@pytest.mark.in_depth
async def test_someone_whose_robot_goes_to_another_address_is_told(world, visit):
    hub = await world.hub("--practice", config="practice = {robots = 2}")
    await until((await world.browser(hub.ws("Learn"), Callsign="N0X")).chat)
    page = await visit(hub.http("/#room=Learn/me"), **PHONE)
    await page.click("#learn-start")
    await expect(page.locator("#learn-says")).to_contain_text("This is K")
    await world.browser(hub.ws("Learn"), options={"local_addr": ("127.0.0.5", 0)}, Callsign="N1X")
    await expect(page.locator("#learn-waiting")).to_contain_text("All the robots are busy")
    await expect(page.locator("#learn-asking")).to_be_hidden()


@pytest.mark.in_depth
async def test_someone_who_finds_every_robot_busy_is_told_and_gets_the_next(world, visit):
    hub = await world.hub("--practice", config="practice = {robots = 1}")
    other = await world.browser(hub.ws("Learn"), Callsign="N0X")
    await until(other.chat)
    page = await visit(hub.http("/#room=Learn/me"), **PHONE)
    await expect(page.locator("#learn-waiting")).to_contain_text("All the robots are busy")
    await other.close()
    await expect(page.locator("#learn-start")).to_be_visible()


async def test_a_sign_on_the_chart_plays_for_you_alone_and_a_plain_hub_offers_no_lessons(
    world, visit
):
    hub = await world.hub()
    page, listener = await visit(hub.http(), {"wpm": 20}), await world.browser(hub.ws())
    await page.click("#show-chart")
    await page.get_by_role("button", name="R dit dah dit", exact=True).click()
    lengths = await page.evaluate("voices.map(each => each.stop - each.start)")
    assert [each > 0.12 for each in lengths] == [False, True, False] and not listener.tones()
    await expect(page.locator("#own-hub")).to_contain_text("this hub")
    await expect(page.locator("#learn-link")).to_be_hidden()
