"""What a class does on the page: exercises, a recording, and meeting again."""

import re
import wave
from pathlib import Path

import pytest
from playwright.async_api import expect

from tests.support.clock import MS, SECOND
from tests.support.hosted import Host
from tests.support.pages import DESK, PHONE, ZOOMED, look_at
from tests.support.peers import heard, now_ms
from tests.support.process import until
from tests.support.rhythm import assert_same_rhythm, lengths_of, tones_of

pytestmark = pytest.mark.in_depth

SIZES = {"desk": DESK, "phone": PHONE, "zoomed": ZOOMED}


async def download(page, button):
    async with page.expect_download() as started:
        await page.click(button)
    return Path(await (await started.value).path())


async def host_and_learner(world, visit, size):
    room = await Host.make(hub := await world.hub("--hosted", "anyone"))
    host = await visit(room.link, {"callsign": "W1TCH"}, **SIZES[size])
    prefs = {"callsign": "ANN", "sayOvers": True, "wpm": 25}
    return room, host, await visit(hub.http(f"/#room={room.code}"), prefs, **SIZES[size])


@pytest.mark.parametrize("size", SIZES)
async def test_an_exercise_to_copy(world, visit, size):
    room, host, ann = await host_and_learner(world, visit, size)
    bob = await world.browser(room.hub.ws(room.code), Callsign="<b>BOB</b>")
    await host.click("#show-exercise"), await host.click("#start-exercise")
    await expect(host.locator("#exercise-error")).to_contain_text("nothing that can be keyed")
    await host.locator("#exercise-text").press_sequentially("quiz 73")
    await host.select_option("#exercise-wpm", "40")
    await look_at(host, f"class-{size}-new")
    await host.click("#start-exercise")
    tones = tones_of("quiz 73", 40)
    assert_same_rhythm(await heard(bob, len(tones)), tones)
    await expect(ann.locator(".lane.secret")).to_be_visible()
    await expect(ann.locator(".lane.secret.keying")).to_have_count(0)
    assert "QUIZ" not in (await ann.content()).upper()
    await ann.click("#show-chart")
    await ann.fill("#answer-text", "quis 73"), await ann.keyboard.press("Enter")
    await expect(ann.locator("#exercise")).to_contain_text("The host has your copy: QUIS 73")
    for part in ("#answer-text", ".pad:visible", "#exercise", "#chart"):
        await expect(ann.locator(part)).to_be_in_viewport(ratio=0.99)
    await look_at(ann, f"class-{size}-copying")
    await bob.key("quig 7")
    await expect(host.locator("#exercise")).to_contain_text("2 of 2 answered. Missed most: Z (2)")
    await host.click("#show-marks")
    await expect(host.locator("#marks-rows th")).to_have_text(["ANN", "<b>BOB</b>"])
    await look_at(host, f"class-{size}-marks")
    await host.keyboard.press("Escape"), await host.click("#repeat-exercise")
    await heard(bob, len(tones) + 1)
    await look_at(host, f"class-{size}-host")
    await host.click("#close-exercise")
    await expect(ann.locator("#exercise")).to_contain_text("The text was: quiz 73 — You had 5 of 6")


@pytest.mark.parametrize("size", SIZES)
async def test_an_exercise_to_send_after_one_to_copy(world, visit, size):
    room, host, ann = await host_and_learner(world, visit, size)
    earlier = await room("POST /exercises", 201, text="e")
    await room(f"PATCH /exercises/{earlier['id']}", closed=True)
    await ann.click("#show-chart")
    await expect(host.locator("#members")).to_contain_text("ANN")
    await host.click("#show-exercise")
    await host.fill("#exercise-text", "paris paris")
    await host.select_option("#exercise-sender", label="ANN"), await host.click("#start-exercise")
    await expect(ann.locator("#exercise")).to_contain_text("Key this: paris paris")
    await ann.click("#type"), await ann.fill("#queue", "paris paris")
    for page in (host, ann):
        await expect(page.locator("#exercise")).to_contain_text(re.compile(r"10 of 10\. 25\.0 WPM"))
    await look_at(ann, f"class-{size}-measured")
    await host.click("#close-exercise")
    await expect(ann.locator("#standing")).to_contain_text("Anyone may key")


async def test_a_text_from_a_lesson_and_from_a_word_list_as_people_save_them(world, visit):
    room = await Host.make(await world.hub("--hosted", "anyone"))
    host = await visit(room.link)

    async def text_after(choose):
        await host.click("#show-exercise"), await choose(), await host.click("#start-exercise")
        await expect(host.locator("#new-exercise")).to_be_hidden()
        return await host.text_content("#marks-text")

    assert set(await text_after(lambda: host.select_option("#source", "lesson"))) <= set("KM ")
    many = [f"W{number}X" for number in range(5000)]
    for data, words in (
        ("# Week 1\r\nrig\r\nant\r\n".encode("utf-16"), ["RIG", "ANT"]),
        ("café;tea".encode("cp1252"), ["CAFÉ", "TEA"]),
        (", ".join(many).encode("utf-8-sig"), many),
    ):

        async def choose(data=data):
            await host.select_option("#source", "list")
            file = {"name": "words.txt", "mimeType": "text/plain", "buffer": data}
            await host.set_input_files("#word-list", file)

        drawn = set((await text_after(choose)).split())
        assert drawn <= set(words) and len(drawn) == min(5, len(words))


def tones_in(path):
    """In nanoseconds, between the half-loudness points of its ramps."""
    with wave.open(str(path)) as file:
        rate, samples = file.getframerate(), memoryview(file.readframes(-1 % 2**31)).cast("h")
    tones, loud = [], [at for at, each in enumerate(samples) if abs(each) > 0.175 * 32767]
    for at in loud:
        if tones and at - tones[-1][1] < rate / 100:
            tones[-1][1] = at
        else:
            tones.append([at, at])
    return [(down * 10**9 // rate, up * 10**9 // rate) for down, up in tones]


async def played(page, count):
    await until(lambda: page.evaluate(f"voices.length >= {count}"))
    voices = await page.evaluate("voices.splice(0)")
    return [(round(each["start"] * 1e9), round((each["stop"] - 0.005) * 1e9)) for each in voices]


class Recorded:
    """A room in which two have keyed and one has chatted, while it was being recorded."""

    @classmethod
    async def make(cls, world):
        self = cls()
        self.hub = await world.hub("--hosted", "anyone", "--data", world.folder / "data")
        self.room = await Host.make(self.hub)
        url = self.hub.ws(self.room.code)
        ann, bob = [await world.browser(url, Callsign=name) for name in ("ANN", "=BOB")]
        await self.room("PATCH", recording=True)
        # All at once: the hub takes stamps from some seconds ahead.
        self.first = tones_of("cq de ann", 30, now_ms() * MS)
        self.second = tones_of("r tnx", 30, self.first[-1][1] + 500 * MS)
        await ann.key_tones(self.first, ahead_ns=10 * SECOND)
        await bob.send(Text="<i>hello</i>")
        await bob.key_tones(self.second, ahead_ns=10 * SECOND)
        await heard(ann, len(self.first + self.second))
        await self.room("PATCH", recording=False)
        return self

    async def shared_link(self):
        (recording,) = (await self.room("GET /recordings"))["recordings"]
        token = (await self.room(f"PATCH /recordings/{recording['id']}", shared=True))["share"]
        return self.hub.http(f"/#recording={token}")


async def test_everyone_sees_a_recording_begin_and_end(world, visit):
    hub = await world.hub("--hosted", "anyone", "--data", world.folder / "data")
    room = await Host.make(hub)
    host, guest = await visit(room.link), await visit(hub.http(f"/#room={room.code}"))
    await host.click("#record")
    await expect(guest.locator("#being-recorded")).to_be_visible()
    await expect(guest.locator("#members")).to_contain_text("Recorder")
    await (await world.browser(hub.ws(room.code), Callsign="BOB")).key("r tnx")
    await expect(host.locator("#lanes")).to_contain_text("R TNX")
    await host.click("#record")
    await expect(guest.locator("#being-recorded")).to_be_hidden()
    await host.click("#show-room")
    await expect(host.locator("#recordings li")).to_have_count(1)


@pytest.mark.parametrize("size", ["desk", "phone"])
async def test_a_host_shares_plays_and_deletes_a_recording(world, visit, size):
    host = await visit((await Recorded.make(world)).room.link, **SIZES[size])
    await host.click("#show-room")
    await expect(host.locator("#recordings li")).to_have_count(1)
    await look_at(host, f"class-{size}-room")
    assert '"\'=BOB"' in (await download(host, "#get-attendance")).read_text("utf-8-sig")
    await host.get_by_role("button", name="Share:").click()
    await expect(host.locator("#room-result")).to_contain_text("#recording=")
    link = (await host.text_content("#room-result")).rpartition(" ")[2]
    page = await visit.open(link, **SIZES[size])
    await expect(page.locator("#play")).to_be_visible()
    await host.get_by_role("button", name="Play:").click()
    await expect(host.locator("#only option")).to_have_count(3)
    await host.keyboard.press("Escape")
    host.on("dialog", lambda dialog: dialog.accept())
    await host.get_by_role("button", name="Delete:").click()
    await expect(host.locator("#recordings li")).to_have_count(0)
    await page.reload()
    await expect(page.locator("#player-state")).to_contain_text("no such recording")
    await page.keyboard.press("Escape")
    await expect(page.locator("#room-name")).to_have_text("General")


@pytest.mark.parametrize("size", ["desk", "phone"])
async def test_a_shared_recording_is_played_and_downloaded(world, visit, size):
    recorded = await Recorded.make(world)
    hub, first, second = recorded.hub, recorded.first, recorded.second
    page = await visit.open(**SIZES[size])
    await page.add_init_script(path=Path(__file__).parent.parent / "support/record_voices.js")
    await page.goto(await recorded.shared_link())
    await page.click("#play")
    assert_same_rhythm(await played(page, len(first + second)), first + second)
    await expect(page.locator("#player-lanes .copy")).to_have_text(["CQ DE ANN", "R TNX"])
    await expect(page.locator("#player-chat")).to_have_text("=BOB: <i>hello</i>")
    await look_at(page, f"class-{size}-player")
    assert await hub.callsigns("General") == []
    await expect(page.locator("#play")).to_have_text("Play")
    transcript = (await download(page, "#get-transcript")).read_text().splitlines()
    said = ["ANN: CQ DE ANN", "=BOB (chat): <i>hello</i>", "=BOB: R TNX"]
    assert sorted(line[9:] for line in transcript) == sorted(said)
    assert (await download(page, "#get-keying")).read_text().count('"keying"') == len(
        first + second
    )

    await page.select_option("#only", label="Only =BOB"), await page.select_option("#rate", "0.5")
    assert_same_rhythm(tones_in(await download(page, "#get-sound")), second, within_ns=2 * 10**6)
    await page.fill("#seek", "1"), await page.click("#skip-silence"), await page.click("#play")
    slow = await played(page, len(second))
    assert lengths_of(slow) == pytest.approx([2 * each for each in lengths_of(second)], abs=10**6)
    await page.click("#play")
    await until(lambda: page.evaluate("document.getElementById('play').textContent === 'Play'"))


async def test_a_visitor_sees_a_listed_time_in_their_own_zone_and_knocks(world, visit):
    room = await Host.make(hub := await world.hub("--hosted", "anyone"), "<b>Slow</b> net")
    host = await visit(room.link, timezone_id="Asia/Calcutta")
    await host.click("#record")
    await expect(host.locator("#notice")).to_contain_text("cannot record")
    await host.click("#show-room")
    await host.select_option("#meeting-day", "tuesday"), await host.fill("#meeting-time", "21:00")
    await host.get_by_role("button", name="Set the time").click()
    await expect(host.locator("#room-result")).to_contain_text("is set")
    await host.check("#listed")
    page = await visit(hub.http(), timezone_id="Asia/Tokyo", locale="en-GB", **DESK)
    await expect(page.locator("#meetings")).to_contain_text(
        re.compile(r"<b>Slow</b> net(Wednesday 0?0:30, your time|Meeting now)")
    )
    await look_at(page, "class-front-page")
    assert "Asia/Calcutta" in (await download(page, "text=Add to calendar")).read_text()
    await page.get_by_role("link", name="Knock").click()
    await expect(page.locator("#room-name")).to_have_text("<b>Slow</b> net")
    await room.member(waiting=True)
    assert room.code not in await page.content()
