"""How the page loads, and what becomes of one that is left open while the hub is upgraded."""

import json
import re

import pytest
from playwright.async_api import expect

from tests.support.hosted import Host
from tests.support.pages import code_with_another_page, look_at
from tests.support.peers import heard
from tests.support.process import until

FLAGS = ["--practice", "--hosted", "anyone"]
PATIENT = "practice.wait_s = 600"
FILES = """performance.getEntriesByType("resource").filter(({name}) => !name.includes("/api/"))
  .map(({name, transferSize}) => [new URL(name).pathname, transferSize])"""
ONLY_ONE_IS_MISSING = """[...document.querySelectorAll("link[rel=modulepreload]")]
  .filter(({href}) => !performance.getEntriesByName(href).length).length === 1"""


async def files_of(page):
    """The bytes that came for each, by its path."""
    return dict(await page.evaluate(FILES))


async def restarted(world, hub, *flags, **more):
    await hub.stop()
    return await world.hub(*flags, "--vail-port", hub.ports["vail"], **more)


async def test_a_part_is_loaded_when_it_is_first_used_and_nothing_is_fetched_twice(world, visit):
    page = await visit((await world.hub(*FLAGS)).http())
    parts = re.compile("learning/|exercises/|recordings/|microphone.js|midi|invite|host_controls")
    first = await files_of(page)
    assert len(first) > 20 and not any(map(parts.search, first))
    await page.reload()
    await expect(page.locator("#state")).to_have_text("On the air")
    assert [path for path, size in (await files_of(page)).items() if size and path in first] == []
    await page.get_by_role("link", name="Copy").click()
    await page.click("#copy-pause")
    await expect(page.locator("#copy-pause")).to_have_text("Go on")
    assert {parts.search(path)[0] for path in await files_of(page) if parts.search(path)} == {
        "learning/"
    }


@pytest.mark.in_depth
@pytest.mark.parametrize("meanwhile", ["chat", "another room", "a restart"])
async def test_it_joins_while_it_loads_and_catches_up_on_what_happened(world, visit, meanwhile):
    hub, page, held = await world.hub(), await visit.open(), []
    await page.add_init_script("""localStorage.vailhub = '{"callsign": "SLOW"}'""")
    await page.route("**/view/lane.js", lambda route: held.append(route))
    await page.goto(hub.http(), wait_until="commit")
    await hub.lists("General", "SLOW")
    room = "Club" if meanwhile == "another room" else "General"
    if meanwhile == "another room":
        await page.evaluate("location.hash = 'room=Club'")
    elif meanwhile == "a restart":
        await until(lambda: page.evaluate(ONLY_ONE_IS_MISSING))
        hub = await restarted(world, hub)
    other = await world.browser(hub.ws(room), Callsign="EARLY")
    await other.send(Text="hello", Duration=[60]), await heard(other, 1)
    await (await until(lambda: held))[0].continue_()
    await expect(page.locator("#members .name")).to_have_text(["SLOW", "EARLY"])
    await expect(page.locator("#chat p")).to_contain_text(["hello"])
    await expect(page.locator("#state")).to_have_text("On the air")
    await expect(page.locator("#room-name")).to_have_text(room)
    assert await page.locator("#chat p").count() == await page.locator(".lane").count() == 1


async def test_the_page_goes_by_no_sentence_of_the_hubs(world, visit):
    def reword(socket):
        def to_page(data):
            message = json.loads(data)
            message |= {"Text": "Blah."} if "Text" in message else {}
            message.get("State", {}).get("refusal", {}).update(text="Fermé.")
            socket.send(json.dumps(message))

        server = socket.connect_to_server()
        server.on_message(to_page)
        server.on_close(lambda code, _reason: socket.close(code=code, reason="blah"))

    (words := world.folder / "club.txt").write_text("tea eat ate")
    hub = await world.hub(*FLAGS, "--word-list", words, config=PATIENT)
    page, room = await visit.open(), await Host.make(hub)
    await page.route_web_socket(re.compile("/chat"), reword)
    await page.goto(hub.http("/#room=Copy"))
    await page.select_option("#copy-material", label="List CLUB")
    await page.select_option("#copy-overall", "30"), await page.click("#copy-pause")
    await expect(page.locator("#copy-pause")).to_have_text("Go on")
    await page.goto(hub.http("/#room=Copy/N0CALL")), await page.reload()
    await expect(page.locator("#copy-wpm")).to_have_value("30")
    await expect(page.locator("#copy-material option:checked")).to_have_text("List CLUB")
    assert set(await page.locator("#chat bdi:not(.name)").all_text_contents()) == {"Blah."}
    await page.goto(room.link)
    await expect(page.locator("#my-rooms li")).to_have_count(1)
    await room("DELETE")
    await expect(page.locator("#notice")).to_have_text("Fermé.")
    await expect(page.locator("#state")).to_have_attribute("data-state", "ended")
    await expect(page.locator("#my-rooms li")).to_have_count(0)


async def test_a_page_from_before_state_still_keys_hosts_and_uses_copy(
    world, visit, release_without_state
):
    (words := world.folder / "club.txt").write_text("tea eat ate")
    flags = [*FLAGS, "--word-list", words, "--data", world.folder / "data"]
    old = await world.hub(*flags, config=PATIENT, env=release_without_state)
    room = await Host.make(old)
    page = await visit(room.link, {"callsign": "W1TCH", "lesson": "CWA 3 GROUPS WPM 30/30"})
    assert "/view/lesson.js" in await files_of(page), "it should be the old page"
    hub = await restarted(world, old, *flags, config=PATIENT)

    ann = await world.browser(hub.ws(str(room.number)), Callsign="ANN")
    await page.locator("#waiting").get_by_role("button", name="Let in ANN").click()
    await ann.sees("W1TCH", "ANN")
    await page.click("#end-turns")
    await expect(page.locator("#standing")).to_contain_text("You have the turn")
    await ann.send(Duration=[60])
    await expect(page.locator("#hands li")).to_have_text(["1. ANN"])
    await page.locator(".pad:visible").click(delay=80)
    await heard(ann, 1)
    await room.at(hub)("DELETE")
    await expect(page.locator("#notice")).to_have_text("The host has closed this room.")

    await page.evaluate("location.hash = 'room=Copy'")
    await expect(page.locator("#copy-number")).to_have_value("3")
    await page.select_option("#copy-material", label="List CLUB")
    await expect(page.locator("#chat")).to_contain_text("The words from the list CLUB")
    for after in ("Go on", "Pause"):
        await page.click("#copy-pause")
        await expect(page.locator("#copy-pause")).to_have_text(after)


@pytest.mark.in_depth
async def test_a_page_that_outlasts_its_release_keys_on_and_asks_for_a_reload(world, visit):
    old = await world.hub()
    page = await visit(old.http())
    before = {path.split("/")[2] for path in await files_of(page)}
    await old.stop()
    await page.click("#show-invite")
    await expect(page.locator("#notice")).to_contain_text("Try again in a moment")
    hub = await restarted(world, old, env=code_with_another_page(world.folder / "next"))
    listener = await world.browser(hub.ws(), Callsign="EAR")
    await expect(page.locator("#members")).to_contain_text("EAR")
    await page.locator(".pad:visible").click(delay=80)
    await heard(listener, 1)
    await page.click("#show-invite")
    await expect(page.locator("#notice")).to_contain_text("The hub has been upgraded")
    await look_at(page, "upgraded")
    async with page.expect_event("load"):
        await page.get_by_role("button", name="Reload").click()
    await expect(page.locator("#state")).to_have_text("On the air")
    await page.click("#show-invite")
    await expect(page.locator("#invite")).to_be_visible()
    after = {path.split("/")[2] for path in await files_of(page)}
    assert len(before) == len(after) == 1 and before != after


@pytest.mark.in_depth
async def test_a_part_that_was_asked_for_while_the_hub_was_down_can_be_had_later(world, visit):
    hub = await world.hub()
    page = await visit(hub.http())
    await hub.stop()
    await page.click("#show-invite")
    await expect(page.locator("#notice")).to_contain_text("Try again in a moment")
    await restarted(world, hub)
    await page.click("#show-invite")
    await expect(page.locator("#qr")).to_be_visible()


@pytest.mark.in_depth
async def test_a_page_says_so_if_the_hub_has_gone_back_a_release(
    world, visit, release_without_state
):
    hub = await world.hub()
    page = await visit(hub.http())
    await restarted(world, hub, env=release_without_state)
    await expect(page.locator("#notice")).to_contain_text("older than this page")
    await page.reload()
    await expect(page.locator("#state")).to_have_text("On the air")
