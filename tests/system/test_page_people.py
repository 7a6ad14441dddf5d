"""The page knows people. SCREENSHOTS=DIR saves what it shows."""

import re

import pytest
from playwright.async_api import expect

from tests.support.hosted import EVERY_GATEWAY, Host
from tests.support.pages import DESK, PHONE, look_at
from tests.support.people import me, real_page
from tests.support.process import ADMIN, TOKEN, until
from tests.system.test_page_upgrade import restarted

FLAGS = ["--hosted", "anyone", "--practice"]
PATIENT = "practice.wait_s = 600"
MARKUP = "<img src=x>"


def answer_questions(page, is_yes=True):
    """Gives the list that they go into."""
    asked = []

    async def answer(dialog):
        asked.append(dialog.message)
        await (dialog.accept() if is_yes else dialog.dismiss())

    page.on("dialog", answer)
    return asked


async def stored(page, store="vailhub-hosted"):
    return await page.evaluate(f"JSON.parse(localStorage['{store}'])")


async def own_link(page):
    await page.click("#show-me"), await page.click("#show-my-link")
    await expect(page.locator("#my-qr")).to_be_visible()
    return await page.text_content("#my-link")


def lane_of(page, callsign):
    return page.locator(".lane", has=page.locator(".name", has_text=callsign))


async def test_lanes_and_mutes_stay_with_their_people_through_a_reload_and_a_restart(world, visit):
    page = await visit((hub := await world.hub()).http(), {"callsign": "ME"})
    ann, bob = [await real_page(world, hub, name) for name in ("ANN", "BOB")]
    await ann.key("m"), await bob.key("s")
    await expect(lane_of(page, "BOB").locator(".copy")).to_contain_text("S")
    await lane_of(page, "ANN").get_by_role("button").click()
    await ann.close()
    await (await real_page(world, hub, "ANN")).key("m")
    await expect(lane_of(page, "ANN").locator(".copy")).to_have_text(re.compile("M ?M"))

    hub = await restarted(world, hub)
    bob, ann = [await real_page(world, hub, name) for name in ("BOB", "ANN")]
    await expect(page.locator("#members .name")).to_have_text(["ME", "BOB", "ANN"])
    await ann.key("m"), await bob.key("s")
    await expect(lane_of(page, "BOB").locator(".copy")).to_have_text(re.compile(r"^S ?S\s*$"))
    await expect(lane_of(page, "ANN").locator(".copy")).to_have_text(re.compile(r"^M ?M ?M\s*$"))
    assert await page.locator(".lane").count() == 3
    assert await page.evaluate("voices.length") == 2 + 3 + 3  # ANN's first M, and BOB's two S.
    await page.reload()
    await expect(page.locator("#members .mute[aria-pressed=true]")).to_have_accessible_name(
        "Mute ANN"
    )


async def test_an_admins_mute_holds_through_a_new_name_and_is_on_the_first_screen(world, visit):
    hub = await world.hub(env=ADMIN)
    page = await visit(hub.http(), {"callsign": "RUDE"}, **PHONE)
    mute = await hub.admin("POST mutes", member=(await hub.member(callsign="RUDE"))["id"])
    await page.fill("#callsign", "SWEET"), await page.press("#callsign", "Enter")
    await page.evaluate("scrollTo(0, 0)"), await page.reload()
    await expect(page.get_by_text("admin has muted you")).to_be_in_viewport()
    await hub.member(callsign="SWEET", muted=True)
    await look_at(page, "people-muted")
    await hub.admin(f"DELETE mutes/{mute['id']}")
    await expect(page.locator("#notice")).to_have_text(re.compile("^The admin's mute has ended"))


@pytest.mark.parametrize(
    "screen", [pytest.param(DESK, marks=pytest.mark.in_depth), PHONE], ids=["desk", "phone"]
)
async def test_a_link_makes_another_device_you_until_there_is_a_new_one(world, visit, screen):
    hub = await world.hub(*FLAGS, config=PATIENT)
    room, size = await Host.make(hub, f"Tuesday {MARKUP}"), screen["viewport"]["width"]
    first = await visit(room.link, {"callsign": "W1TCH"}, **screen)
    await expect(first.locator("#link-offer")).to_be_in_viewport()
    await look_at(first, f"people-{size}-offer")
    link = await own_link(first)
    await expect(first.locator("#kept")).to_contain_text(f"a host of “Tuesday {MARKUP}”")
    await expect(first.locator("#kept-for")).to_contain_text("until the hub stops")
    await look_at(first, f"people-{size}-panel")

    second = await visit(link, **screen)
    await expect(second.locator("#show-me")).to_have_text("W1TCH")
    assert "me=" not in second.url
    await second.click("#my-rooms a")
    await expect(second.locator("#host-panel")).to_be_visible()
    await expect(second.locator("#members .name")).to_have_text(["W1TCH"])

    answer_questions(first), await first.click("#new-link")
    await expect(first.locator("#me-result")).to_contain_text("your new link")
    await expect(second.locator("#notice")).to_contain_text("no longer knows you here")
    await expect(second.locator("#host-panel")).to_be_hidden()
    asked = answer_questions(second)
    await second.goto(await first.text_content("#my-link"))
    await expect(second.locator("#host-panel")).to_be_visible()
    assert len(asked) == 1 and "me=" not in second.url


@pytest.mark.in_depth
async def test_a_link_asks_before_it_replaces_someone_and_a_cut_one_changes_nothing(world, visit):
    hub = await world.hub()
    link = await own_link(await visit(hub.http(), {"callsign": "ANN"}))
    bob = await visit(hub.http("/#room=Club"), {"callsign": "BOB"})
    before, asked = await stored(bob), answer_questions(bob, is_yes=False)
    await bob.goto(link[:-5])
    await expect(bob.locator("#notice")).to_contain_text("cut off")
    await bob.fill("#new-room", link), await bob.press("#new-room", "Enter")
    assert "BOB now. Make it ANN" in (await until(lambda: asked))[0]
    assert await stored(bob) == before and bob.url.endswith("#room=Club")
    assert await hub.callsigns("Club") == ["BOB"] and "me=" not in hub.log


@pytest.mark.in_depth
async def test_a_device_is_paired_and_the_last_host_is_warned_and_forgotten(world, visit):
    hub = await world.hub(*EVERY_GATEWAY, "--practice", config=PATIENT)
    page = await visit((await Host.make(hub)).link, {"callsign": "ANN"}, **PHONE)
    await page.click("#take-link"), await page.dblclick("#pair")
    await expect(page.locator("#pairing-word")).to_have_text(re.compile("^[A-Z]{6}$"))
    await look_at(page, "people-pairing")
    morserino = await world.morserino(hub.ports["mopp"])
    morserino.key(":qsyecho")
    await hub.lists("Echo", "MOPP-1", "Echo robot")  # The robot comes a tick later.
    morserino.key((await page.text_content("#pairing-word")).lower())
    await expect(page.locator("#me-result")).to_have_text("The device is paired.")
    await expect(page.locator("#devices")).to_contain_text("Morserino · for today")

    asked = answer_questions(page)
    await page.click("#forget-me")
    await expect(page.locator("#me-result")).to_have_text("The hub has forgotten you.")
    await expect(page.locator("#kept")).to_contain_text("Nothing yet")
    await look_at(page, "people-forgotten")
    assert "last host of “Tuesday class”" in asked[0] and not (await stored(page))["rooms"]
    await page.reload()
    await expect(page.locator("#room-name")).to_have_text("General")
    assert not (await me(hub, (await stored(page))["pass"]))["hosts"]


@pytest.mark.in_depth
async def test_a_passer_bys_lesson_does_not_replace_the_one_that_is_remembered(world, visit):
    hub, mine = await world.hub(*FLAGS, config=PATIENT), "KOCH 12 GROUPS WPM 20/10"
    page = await visit(hub.http("/#room=Copy"), {"callsign": "ANN", "lesson": mine})
    await expect(page.locator("#copy-number")).to_have_value("12")
    await (bob := await real_page(world, hub, "BOB", "Copy")).send(Text="CWA 3")
    await expect(page.locator("#copy-course")).to_have_value("CWA")
    await bob.close()
    await expect(page.locator("#count")).to_have_text("2")
    await page.fill("#chat-text", "QRS"), await page.press("#chat-text", "Enter")
    await expect(page.locator("#copy-overall")).to_have_value("8")
    assert (await stored(page, "vailhub"))["lesson"] == mine
    phone = await visit(await own_link(page))
    await expect(phone.locator("#show-me")).to_have_text("ANN")
    await phone.goto(hub.http("/#room=Copy/ANN"))
    await expect(phone.locator("#copy-number")).to_have_value("12")


async def test_a_cut_off_hosts_link_leaves_the_good_key_and_a_new_one_replaces_it(world, visit):
    room = await Host.make(hub := await world.hub(*FLAGS))
    page = await visit(room.link, {"callsign": "W1TCH"})
    await expect(page.locator("#host-panel")).to_be_visible()
    await page.goto(room.link[:-6])
    await expect(page.locator("#notice")).to_contain_text("cut off")
    await page.click("#show-room"), await page.click("#show-host-link")
    await expect(page.locator("#host-link")).to_have_text(room.link)

    answer_questions(page), await page.click("#new-host-link")
    await expect(page.locator("#room-result")).to_contain_text("no longer works")
    await room("GET", 404), await page.click("#show-host-link")
    room.key = (await page.text_content("#host-link")).rpartition("=")[2]
    assert [each["key"] for each in (await stored(page))["rooms"]] == [room.key]
    await page.click("#room-settings .close")
    await world.station(hub, room.number), await room.change("N0UDP", waiting=False)
    await world.station(hub, room.number)
    await expect(page.locator("#waiting .facts")).to_have_text("cwc-station · was in a moment ago")
    await expect(page.locator("#members .name")).to_have_text(["W1TCH"])
    await look_at(page, "people-restarted-station")
    await page.click("#waiting button")
    await expect(page.locator("#members .name")).to_have_text(["W1TCH", "N0UDP"])


@pytest.mark.in_depth
async def test_the_admin_makes_a_hosts_link(world, visit):
    room = await Host.make(hub := await world.hub(*FLAGS, env=ADMIN))
    admin = await visit.open(hub.http("/admin"), **PHONE)
    answer_questions(admin)
    await admin.get_by_label("The admin token").fill(TOKEN), await admin.keyboard.press("Enter")
    await admin.click("#hosted-tab")
    await admin.get_by_role("button", name="New host's link").click()
    await expect(admin.locator("#host-link")).to_be_visible()
    await look_at(admin, "people-admin")
    host = await visit(await admin.input_value("#host-link"))
    await expect(host.locator("#host-panel")).to_be_visible()
    await room("GET", 404)


@pytest.mark.in_depth
async def test_a_browser_keeps_its_settings_and_rooms_from_the_last_release(
    world, visit, tmp_path, release_without_state
):
    flags = [*FLAGS, "--data", tmp_path / "data"]
    room = await Host.make(old := await world.hub(*flags, env=release_without_state))
    page = await visit(room.link, {"callsign": "W1TCH", "wpm": 27, "lesson": "KOCH 9"})
    await expect(page.locator("#host-panel")).to_be_visible()
    await page.goto(room.link[:-6])  # That release saved this key too, and preferred it.
    await expect(page.locator("#standing")).to_contain_text("waiting")
    settings, hosted = await stored(page, "vailhub"), await stored(page)

    hub = await restarted(world, old, *flags)
    await page.reload()
    await expect(page.locator("#host-panel")).to_be_visible()
    assert settings.items() <= (await stored(page, "vailhub")).items()
    assert await stored(page) == {"pass": hosted["pass"], "rooms": hosted["rooms"][:1]}
    assert (await me(hub, hosted["pass"]))["hosts"][0]["number"] == room.number
