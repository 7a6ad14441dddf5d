"""The admin's page, in Chromium."""

import os

import pytest
from playwright.async_api import expect

from tests.support.pages import violations
from tests.support.process import ADMIN, TOKEN, until

MARKUP = '<img src=x onerror="alert(1)">&lt;'
PHONE = {"viewport": {"width": 360, "height": 640}, "has_touch": True, "is_mobile": True}

pytestmark = pytest.mark.in_depth


async def sign_in(visit, hub, token=TOKEN, **options):
    page = await visit.open(hub.http("/admin"), **options)
    page.on("dialog", lambda dialog: dialog.accept())
    await page.get_by_label("The admin token").fill(token)
    await page.keyboard.press("Enter")
    return page


async def order(page, row, what, **fields):
    await page.locator("li", has_text=row).get_by_role("button").click()
    await page.locator("#what").select_option(label=what)
    for name, value in fields.items():
        await (page.fill if name == "note" else page.select_option)(f"#{name}", value)
    await page.click("#confirm")
    await expect(page.locator("#dialog")).to_be_hidden()


@pytest.mark.parametrize(("scheme", "screen"), [("light", PHONE), ("dark", {})])
async def test_markup_in_every_name_stays_text_in_every_view(world, visit, scheme, screen):
    name, env = MARKUP.replace(" ", "/"), ADMIN | {"VAILHUB_IS2_SECRET": "s3"}
    hub = await world.hub("--name", f"A{name}", env=env)
    peer = await world.hub("--name", f"B{name}", "--peer", hub.url("is2"), env=env)
    await world.browser(peer.ws(MARKUP), Callsign=f"FAR{MARKUP}")
    talker = await world.browser(hub.ws(MARKUP), Callsign=MARKUP + "\u202e" + "W" * 25)
    await talker.send(Text=MARKUP * 3, Duration=[9000])
    await hub.admin("POST mutes", callsign=f"M{MARKUP}", note=MARKUP)
    await (await world.browser(hub.ws(), Callsign=f"M{MARKUP}")).socket.send("{")
    await hub.member(callsign=f"FAR{MARKUP}")
    page = await sign_in(visit, hub, color_scheme=scheme, **screen)

    async def look(view, text):
        await expect(page.locator("#rows")).to_contain_text(text)
        assert await page.locator("img").count() == 1
        assert await page.evaluate("document.documentElement.scrollWidth <= innerWidth")
        assert await page.evaluate("innerWidth") == page.viewport_size["width"]
        assert await violations(page) == []
        if folder := os.environ.get("SCREENSHOTS"):
            await page.screenshot(path=f"{folder}/admin-{scheme}-{view}.png")

    await look("members", f"{MARKUP}<U+202E>")
    await expect(page.locator("#hub-name")).to_have_text(f"A{name}")
    await page.locator("li").last.get_by_role("button").click()
    await look("dialog", MARKUP)
    await page.click("#cancel")
    for tab, text in (
        ("Bans", MARKUP),
        ("Peers", name),
        ("Refusals", "not JSON"),
        ("Rooms", MARKUP),
    ):
        await page.get_by_role("button", name=tab, exact=True).click()
        await look(tab, text)
    await page.get_by_role("button", name=f"Chat {MARKUP}").click()
    await look("chat", MARKUP * 3)


async def test_a_robot_cannot_be_banned_and_a_lift_says_when_a_wider_ban_holds(world, visit):
    hub = await world.hub("--practice", env=ADMIN)
    await world.browser(hub.ws("Echo"), Callsign="ANN")
    for address in ("192.0.2.*", "192.0.2.9"):
        await hub.admin("POST bans", address=address)
    page = await sign_in(visit, hub)
    await page.locator("li", has_text="Echo robot").get_by_role("button").click()
    await expect(page.locator("#what option")).to_have_text(["Mute", "Remove"])
    await page.locator("#what").select_option(label="Remove")
    await expect(page.locator("#dialog")).to_contain_text("Only this one stops.")
    await page.click("#cancel")

    await page.get_by_role("button", name="Bans").click()
    await page.get_by_role("button", name="Lift 192.0.2.9").click()
    await expect(page.locator("#result")).to_contain_text("still covers them")
    await page.get_by_role("button", name="Lift 192.0.2.0/24").click()
    await expect(page.locator("#result")).not_to_contain_text("still covers them")


async def test_on_a_phone_one_can_mute_remove_ban_lift_and_delete(world, visit):
    hub = await world.hub(env=ADMIN)
    operator = await visit(hub.http())
    page = await sign_in(visit, hub, **PHONE)
    rude = await world.browser(hub.ws(), Callsign="RUDE")
    await world.station(hub, source="127.0.0.9")
    for text in ("rude words", "kind words"):
        await rude.send(Text=text, Duration=[3000])
    await expect(page.locator("li", has_text="RUDE")).to_contain_text("keying")
    await order(page, "RUDE", "Mute", seconds="3600", note="cool off")
    await expect(page.locator("li", has_text="RUDE")).to_contain_text("muted")
    await order(page, "RUDE", "Remove")
    assert "removed" in (await rude.closed())[1]
    await order(page, "N0UDP", "Ban their address", seconds="")
    await expect(page.locator("li")).to_have_count(1)

    await page.get_by_role("button", name="Bans").click()
    await expect(page.locator("li", has_text="127.0.0.9")).to_contain_text("for good")
    await expect(page.locator("#footnote")).to_contain_text("a restart forgets")
    await page.get_by_role("button", name="Lift 127.0.0.9").click()
    await page.click("#add")
    await page.fill("#target", "192.0.2.999")
    await page.click("#confirm")
    await expect(page.locator("#refusal")).to_contain_text("192.0.2.999")
    await page.fill("#target", "dl/n0bad")
    await page.click("#confirm")
    await expect(page.locator("li .name")).to_have_text(["dl/n0bad", "RUDE at 127.0.0.1"])

    await expect(operator.locator("#chat p")).to_have_count(2)
    await page.get_by_role("button", name="Rooms").click()
    await page.get_by_role("button", name="Chat General").click()
    await page.locator("li", has_text="rude words").get_by_role("button").click()
    for lines in (operator.locator("#chat p"), page.locator("li")):
        await expect(lines).to_contain_text(["kind words"])
        await expect(lines).to_have_count(1)
    await hub.kill()
    await expect(page.locator("#trouble")).to_have_text("The hub does not answer.")


async def test_a_wrong_token_shows_nothing_and_the_right_one_is_stored_nowhere(world, visit):
    hub = await world.hub(env=ADMIN)
    page = await sign_in(visit, hub, "wrong ✗")
    await expect(page.locator("#trouble")).to_have_text("That is not the admin token.")
    await expect(page.locator("#signed-in")).to_be_hidden()
    page = await sign_in(visit, hub)
    await expect(page.locator("#footnote")).to_have_text("Nobody is here.")
    assert TOKEN not in await page.evaluate(
        "JSON.stringify([localStorage, sessionStorage, document.cookie, location.href])"
    )


async def test_another_sites_page_cannot_act_even_with_the_token(world, chromium):
    (world.folder / "index.html").write_text("<title>Another site</title>")
    hub, other = await world.hub(env=ADMIN), await world.hub("--static", world.folder)
    await (page := await chromium.new_page()).goto(other.http())
    outcomes = await page.evaluate(
        """([url, token]) => Promise.allSettled(["cors", "no-cors"].map(mode => fetch(url, {
          mode, method: "POST", headers: {Authorization: `Bearer ${token}`},
          body: '{"callsign": "A"}',
        }))).then(all => all.map(each => each.status))""",
        [hub.http("/api/admin/bans"), TOKEN],
    )
    await page.close()
    await until(lambda: hub.log.count("reason=origin") == 2)
    assert outcomes[0] == "rejected" and (await hub.admin("GET bans"))["bans"] == []
