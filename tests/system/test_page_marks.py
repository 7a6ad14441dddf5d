"""A learner's box, a word to the host, and the host's marks, as untidy people use them."""

import json
import shutil

import pytest
from playwright.async_api import expect

from tests.support.hosted import Host
from tests.support.pages import DESK, PHONE, look_at
from tests.support.people import me
from tests.support.process import until
from tests.support.tcp_relay import TcpRelay

pytestmark = pytest.mark.in_depth

SIZES = {"desk": DESK, "phone": PHONE}


async def marks(room, exercise):
    found = (await room(f"GET /exercises/{exercise['id']}"))["marks"]
    return {each["callsign"]: each["copy"] for each in found}


async def begin(room, learner, text):
    exercise = await room("POST /exercises", 201, text=text, wpm=40)
    await expect(learner.locator("#exercise")).to_contain_text("Listen")
    return exercise


async def has_copy(learner, copy):
    await expect(learner.locator("#exercise-shown")).to_have_text(copy)


async def test_what_stands_in_the_box_is_handed_in_from_the_first_letter(world, visit):
    room = await Host.make(hub := await world.hub("--hosted", "anyone"))
    ann = await visit(hub.http(f"/#room={room.code}"), {"callsign": "ANN"}, **DESK)
    await ann.fill("#chat-text", "ready"), await ann.keyboard.press("Enter")
    first = await begin(room, ann, "cq alpha")
    await ann.keyboard.type("cq alpha")
    await has_copy(ann, "CQ ALPHA")
    second = await room("POST /exercises", 201, text="cx de")
    await expect(ann.locator("#answer-text")).to_have_value("")
    await ann.keyboard.type("cq"), await ann.keyboard.press("Enter")
    await has_copy(ann, "CQ")
    await ann.reload()
    await expect(ann.locator("#answer-text")).to_have_value("CQ ")
    await ann.keyboard.type("de"), await ann.keyboard.press("Home")
    await ann.keyboard.press("ArrowRight"), await ann.keyboard.press("Delete")
    await ann.keyboard.type("x")
    await has_copy(ann, "CX DE")
    await room(f"PATCH /exercises/{second['id']}", closed=True)
    assert [await marks(room, each) for each in (first, second)] == [
        {"ANN": "CQ ALPHA"},
        {"ANN": "CX DE"},
    ]
    await expect(ann.locator("#answer-text")).to_have_value("")


async def test_keying_shows_in_the_box_and_typing_outlasts_a_lost_connection(world, visit):
    room = await Host.make(hub := await world.hub("--hosted", "anyone"))
    relay = world.keep(await TcpRelay.to(hub.ports["vail"]))
    prefs = {"callsign": "ANN", "wpm": 30, "typing": True}
    ann = await visit(f"http://127.0.0.1:{relay.port}/#room={room.code}", prefs, **DESK)
    await begin(room, ann, "cat dog")
    await ann.fill("#queue", "cat")
    await expect(ann.locator("#answer-text")).to_have_value("CAT ")
    await room("POST /code")
    relay.cut()
    await expect(ann.locator("#state")).to_have_text("Off the air")
    await ann.locator("#answer-text").fill("CAT dog")
    await has_copy(ann, "CAT DOG")


@pytest.mark.parametrize("size", SIZES)
async def test_a_word_to_the_host_a_slower_repeat_and_earlier_marks(world, visit, size):
    room = await Host.make(hub := await world.hub("--hosted", "anyone"))
    host = await visit(room.link, {"callsign": "W1TCH"}, **SIZES[size])
    ann = await visit(hub.http(f"/#room={room.code}"), {"callsign": "ANN"}, **SIZES[size])
    bob = await world.browser(hub.ws(room.code), Callsign="BOB")
    await begin(room, ann, "cat")
    await ann.fill("#answer-text", "cot"), await ann.click("#tell-host")
    await ann.keyboard.type("<b>too fast</b>"), await ann.keyboard.press("Enter")
    await expect(ann.locator("#chat")).to_contain_text("Only the hosts")
    await expect(host.locator("#chat")).to_contain_text("ANN, to the hosts: <b>too fast</b>")
    await expect(ann.locator("#answer-text")).to_be_focused()
    await look_at(ann, f"marks-{size}-told")
    for line in ("cot", "cat", "cut"):
        await bob.send(Text=line)
    await host.click("#slower-exercise")
    await expect(host.locator("#exercise")).to_contain_text("at 40 WPM, spaced to 32")
    await look_at(host, f"marks-{size}-host")
    await ann.fill("#chat-text", "for your ears")
    await begin(room, ann, "cat")
    await host.click("#close-exercise")
    await expect(ann.locator("#exercise")).to_contain_text("The text was")
    await ann.press("#chat-text", "Enter")
    await expect(host.locator("#chat")).to_contain_text("to the hosts: for your ears")
    await ann.fill("#chat-text", "for all"), await ann.press("#chat-text", "Enter")
    await until(lambda: ("ANN", "for all") in bob.chat())
    assert "too fast" not in str(bob.messages) and "your ears" not in str(bob.messages)

    await host.click("#hide-exercise"), await host.click("#show-earlier-marks")
    await expect(host.locator("#marks-which option")).to_have_count(2)
    await host.select_option("#marks-which", index=1)
    rows = ["ANN2 of 3COT", "BOB2 of 3CUT They sent: cot | cat | cut"]
    await expect(host.locator("#marks-rows tr")).to_have_text(rows)
    await expect(host.locator("#marks-remarks")).to_have_text("ANN said: <b>too fast</b>")
    await look_at(host, f"marks-{size}-earlier")


async def test_turns_go_on_after_a_learners_exercise_and_mute_all_can_be_lifted(world, visit):
    room = await Host.make(hub := await world.hub("--hosted", "anyone"))
    host = await visit(room.link, {"callsign": "W1TCH"}, **DESK)
    await host.click("#mute-all")
    _, bob = [await world.browser(hub.ws(room.code), Callsign=each) for each in ("ANN", "BOB")]
    await room.member(callsign="BOB", muted=True)
    await room.change("ANN", muted=False)
    await expect(host.locator("#mute-all")).to_have_text("Mute all")
    await host.get_by_role("button", name="Unmute all").click()
    await room.member(callsign="BOB", muted=False)
    await host.click("#show-exercise"), await host.select_option("#source", "lesson")
    await expect(host.locator("#exercise-lesson option")).to_have_count(50)
    await host.select_option("#exercise-sender", label="ANN"), await host.click("#start-exercise")
    await expect(host.locator("#standing")).to_contain_text("ANN has the turn")
    await bob.send(Duration=[60])
    await expect(host.locator("#hands")).to_have_text("1. BOB")
    await host.click("#close-exercise")
    await expect(host.locator("#standing")).to_contain_text("You have the turn")
    await expect(host.locator("#hands")).to_have_text("1. BOB")


async def test_with_copy_typing_is_an_answer_and_escape_gives_back_the_letters_that_key(
    world, visit
):
    hub = await world.hub("--practice")
    ann = await visit(hub.http("/#room=Copy"), {"callsign": "ANN"}, **DESK)
    await expect(ann.locator("#copy-number option")).to_have_count(50)
    await expect(ann.locator(".lane.secret")).to_be_visible()
    await ann.keyboard.type("cq as"), await ann.keyboard.press("Enter")
    await expect(ann.locator("#chat")).to_contain_text("ANN had CQAS: 0 of 5")
    ear = await world.browser(hub.ws("Copy"), Callsign="EAR")
    await ann.keyboard.press("Escape"), await ann.keyboard.press("c", delay=60)
    await until(lambda: any(m["Duration"] and m.get("Callsign") == "ANN" for m in ear.messages))
    await expect(ann.locator("#answer-text")).to_have_value("")


async def test_a_device_that_comes_back_hands_in_no_old_copy_and_nobody_elses(world, visit):
    room = await Host.make(hub := await world.hub("--hosted", "anyone"))
    relay = world.keep(await TcpRelay.to(hub.ports["vail"]))
    phone = await visit(f"http://127.0.0.1:{relay.port}/#room={room.code}", {"callsign": "ANN"})
    stored = await phone.evaluate("localStorage['vailhub-hosted']")
    same_pass = f"localStorage['vailhub-hosted'] = {json.dumps(stored)}"
    desk = await visit(hub.http(f"/#room={room.code}"), {"callsign": "ANN"}, same_pass)
    exercise = await begin(room, phone, "cat dog")
    await phone.fill("#answer-text", "cat"), await has_copy(phone, "CAT")
    await phone.press("#answer-text", "Enter")
    relay.cut()
    await expect(phone.locator("#exercise")).to_be_hidden()
    await desk.fill("#answer-text", "cat dog"), await has_copy(phone, "CAT DOG")
    await expect(phone.locator("#answer-text")).to_have_value("CAT DOG ")

    await phone.fill("#answer-text", "cat dot"), await has_copy(phone, "CAT DOT")
    await expect(desk.locator("#answer-text")).to_have_value("CAT DOT ")
    await me(hub, json.loads(stored)["pass"], "POST /pass")
    await expect(phone.locator("#notice")).to_contain_text("no longer knows you")
    await expect(phone.locator("#answer-text")).to_have_value("")
    await room(f"PATCH /exercises/{exercise['id']}", closed=True)
    (mark,) = (await room(f"GET /exercises/{exercise['id']}"))["marks"]
    assert mark["copy"] == "CAT DOT"


async def test_the_box_is_not_shown_to_a_host_off_the_air_or_once_the_room_has_ended(world, visit):
    room = await Host.make(hub := await world.hub("--hosted", "anyone"))
    relay = world.keep(await TcpRelay.to(hub.ports["vail"]))
    host = await visit(f"http://127.0.0.1:{relay.port}/#room={room.number}&host={room.key}")
    ann = await visit(hub.http(f"/#room={room.code}"))
    await begin(room, ann, "cat")
    await expect(host.locator("#exercise")).to_contain_text("The class is copying")
    await relay.close()
    await expect(host.locator("#exercise")).to_be_hidden()
    await room("DELETE")
    await expect(ann.locator("#notice")).to_contain_text("closed this room")
    for page in (host, ann):
        await expect(page.locator("#answer-text")).to_be_hidden()
        await expect(page.locator("#chat-text")).to_have_attribute("placeholder", "Say something")


async def test_a_copy_that_the_hub_has_lost_in_a_crash_is_handed_in_again(world, visit):
    flags = ["--hosted", "anyone", "--data", data := world.folder / "data"]
    room = await Host.make(hub := await world.hub(*flags))
    ann = await visit(hub.http(f"/#room={room.code}"), {"callsign": "ANN"})
    exercise = await begin(room, ann, "cat dog")
    await ann.fill("#answer-text", "cat"), await has_copy(ann, "CAT")
    await hub.stop()
    shutil.copytree(data, saved := world.folder / "saved")
    hub = await world.hub(*flags, "--vail-port", port := hub.ports["vail"])
    await ann.fill("#answer-text", "cat dog"), await has_copy(ann, "CAT DOG")
    await hub.kill()
    room = room.at(await world.hub(*flags[:-1], saved, "--vail-port", port))

    async def is_whole():
        return await marks(room, exercise) == {"ANN": "CAT DOG"}

    await until(is_whole)
    await expect(ann.locator("#answer-text")).to_have_value("cat dog")
