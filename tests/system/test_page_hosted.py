"""A hosted room, in real browsers. SCREENSHOTS=DIR saves what they show."""

import re

import pytest
import segno
from playwright.async_api import expect

from tests.support.hosted import EVERY_GATEWAY, Host
from tests.support.pages import DESK, PHONE, look_at
from tests.support.peers import heard
from tests.support.process import ADMIN, TOKEN, until

MARKUP = "<img src=x onerror=alert(1)>"
SIZES = {"desk": DESK, "phone": PHONE}
WAIT_TONES = 8
CLIPBOARD = {"permissions": ["clipboard-read", "clipboard-write"]}


async def copied(page, button):
    await page.click(button)
    await expect(page.locator(button)).to_have_text("Copied")
    return await page.evaluate("navigator.clipboard.readText()")


def named(page, name):
    return page.get_by_role("button", name=name, exact=True)


async def qr_rows(page):
    return await page.evaluate("""() => {
      const canvas = document.getElementById("qr"), size = canvas.width / 8 - 8;
      const dark = (x, y) => canvas.getContext("2d").getImageData(x * 8 + 36, y * 8 + 36, 1, 1).data[0] < 99;
      return Array.from({length: size}, (_, y) => Array.from({length: size}, (_, x) => +dark(x, y)));
    }""")  # noqa: E501


class Evening:
    """Opens pages at one size, and sees that none has taken a name for markup."""

    def __init__(self, world, visit, hub, size):
        self.world, self.visit, self.hub, self.size, self.pages = world, visit, hub, size, []

    async def begin(self):
        """A room, and its host's page."""
        self.room = await Host.make(self.hub, f"Tuesday {MARKUP}")
        self.link = self.hub.http(f"/#room={self.room.code}")
        return await self.page(self.room.link, "W1TCH")

    async def page(self, url, callsign):
        page = await self.visit(url, {"callsign": callsign}, **SIZES[self.size], **CLIPBOARD)
        self.pages.append(page)
        return page

    async def look_at(self, page, name, **options):
        await look_at(page, f"hosted-{self.size}-{name}", **options)


@pytest.fixture(params=["desk", pytest.param("phone", marks=pytest.mark.in_depth)])
async def evening(request, world, visit):
    hub = await world.hub(*EVERY_GATEWAY, "--practice")
    yield (evening := Evening(world, visit, hub, request.param))
    for page in evening.pages:
        assert await page.locator("main img, dialog img").count() == 0


async def test_making_a_room(evening):
    host = await evening.page(evening.hub.http(), "W1TCH")
    await host.click("#host-a-room")
    await host.fill("#new-title", f"Tuesday {MARKUP}")
    await evening.look_at(host, "new")
    await host.dblclick("#make-room")
    await expect(host.locator("#room-name")).to_have_text(f"Tuesday {MARKUP}")
    await expect(host.locator("#standing")).to_contain_text("ends when the hub stops")
    await expect(host.locator("#my-rooms li")).to_have_count(1)
    await host.evaluate("scrollTo(0, 0)")
    await evening.look_at(host, "empty")


@pytest.mark.in_depth
async def test_the_invitation_brings_every_device_to_the_door_and_the_host_lets_them_in(evening):
    world, hub, host = evening.world, evening.hub, await evening.begin()
    await host.click("#show-invite")
    await expect(host.locator("#qr")).to_be_visible()
    await evening.look_at(host, "invite")
    link, text = await copied(host, "#share"), await copied(host, "#copy-invitation")
    assert link == evening.link
    wanted = segno.make_qr(link, error="m", mask=2).matrix
    assert await qr_rows(host) == [list(row) for row in wanted]
    found = {
        name: int(re.search(pattern, text, re.DOTALL)[1])
        for name, pattern in {
            "bitoip": r"cwc-station.*?Port: (\d+)",
            "channel": r"Channel: (\d+)",
            "kob": r"MorseKOB.*?Port: (\d+)",
            "wire": r"Wire: (\d+)",
            "mopp": r"Morserino.*?Port: (\d+)",
        }.items()
    }
    await host.emulate_media(media="print")
    await expect(host.locator("#operating")).to_be_hidden()
    await evening.look_at(host, "printed")
    await host.emulate_media(media="screen")
    await host.keyboard.press("Escape")

    bob = await evening.page(hub.http(f"/#room={found['channel']}"), MARKUP)
    await expect(bob.locator("#standing")).to_contain_text("you are waiting")
    await evening.look_at(bob, "waiting")
    assert found["bitoip"] == hub.ports["bitoip"]
    await world.station(hub, found["channel"])
    await world.kob(found["kob"], found["wire"])
    morserino = await world.morserino(found["mopp"])
    morserino.key(re.search(r"Then key: (\S+)", text)[1])
    devices = ["browser", "cwc-station", "MorseKOB", "Morserino"]
    await expect(host.locator("#waiting li")).to_contain_text(devices)
    await expect(host).to_have_title(re.compile("^4 waiting"))
    await evening.look_at(host, "knocking", full_page=True)

    await host.locator("#standing button").click()
    await expect(bob.locator("#standing")).to_contain_text("Hosted by")
    await expect(host.locator("#waiting li")).to_have_count(3)
    await host.locator("#waiting button").first.focus()
    await host.keyboard.press("Tab"), await host.keyboard.press("Shift+Tab")
    await host.keyboard.press("Space")
    await expect(host.locator("#waiting li")).to_have_count(2)
    await host.click("#let-all-in")
    await expect(host.locator("#members li")).to_have_count(5)
    await host.select_option("#door", "knock")
    await bob.reload()
    await expect(bob.locator("#standing")).to_contain_text("Hosted by")


async def test_a_namesake_is_sent_back_and_a_host_for_the_evening_lets_them_in(evening):
    host = await evening.begin()
    ann = await evening.page(evening.link, "ANN")
    await expect(ann.locator("#standing")).to_contain_text("Hosted by W1TCH")
    impostor = await evening.world.browser(evening.hub.ws(evening.room.code), Callsign="W1TCH")
    await expect(ann.locator("#members li", has_text="W1TCH")).to_have_count(2)
    await expect(ann.locator("#members li", has_text="host")).to_have_count(1)
    await host.select_option("#door", "knock")
    await named(host, "Send back W1TCH (2)").click()
    await expect(host.locator("#waiting li")).to_contain_text("sent back")
    await until(lambda: "ANN" not in impostor.messages[-1]["Users"])
    await named(host, "Host for the evening: ANN").click()
    await named(ann, "Let in W1TCH (2)").click()
    await until(lambda: "ANN" in impostor.messages[-1]["Users"])
    await expect(ann.locator("#new-code")).to_be_hidden()


@pytest.mark.in_depth
async def test_mutes_turns_and_raised_hands(evening):
    host = await evening.begin()
    ann, bob = [await evening.page(evening.link, name) for name in ("ANN", MARKUP)]
    station = await evening.world.station(evening.hub, evening.room.number)
    await heard(station, WAIT_TONES)
    await evening.room.change("N0UDP", waiting=False)
    await host.click("#mute-all")
    await expect(ann.locator("#standing")).to_contain_text("has muted you")
    await named(host, "Turn for ANN").click()
    await expect(ann.locator("#standing")).to_contain_text("It is your turn")
    await host.get_by_role("button", name="Mute N0UDP for everyone").click()
    await expect(host.locator("#members li", has_text="N0UDP")).not_to_contain_text("muted")
    await station.key_text("e")
    await expect(host.locator("#hands li")).to_have_count(1)
    await bob.keyboard.press("Space", delay=80)
    await expect(host.locator("#hands li")).to_have_text(["1. N0UDP", f"2. {MARKUP}"])
    await expect(bob.locator("#standing")).to_contain_text("second in line")
    station.received.clear()
    await ann.keyboard.press("Space", delay=200)
    await heard(station, 1)
    await expect(bob.locator("#members li", has_text="ANN")).to_contain_text("has the turn")
    await evening.look_at(host, "hands", full_page=True)
    await evening.look_at(bob, "guest", full_page=True)
    await host.locator("#hands button").first.click()
    await expect(ann.locator("#standing")).to_contain_text("N0UDP has the turn")
    await host.click("#end-turns")
    await host.click("#mute-all")
    await expect(host.locator("#mute-all")).to_have_text("Unmute all")
    await host.click("#mute-all")
    await expect(ann.locator("#standing")).to_contain_text("Anyone may key")


@pytest.mark.in_depth
async def test_a_new_code_a_second_host_and_closing_the_room(evening):
    host = await evening.begin()
    bob = await evening.page(evening.link, MARKUP)
    await host.click("#new-code")
    await expect(host.locator("#host-result")).to_contain_text("no longer work")
    late = await evening.visit.open(evening.link, **SIZES[evening.size])
    await expect(late.locator("#notice")).to_contain_text("This invitation has ended")
    await host.click("#show-room")
    await evening.look_at(host, "room")
    second = await evening.page(await copied(host, "#copy-host-link"), "SECOND")
    await expect(second.locator("#new-code")).to_be_visible()
    assert "host=" not in second.url
    await host.goto(evening.hub.http())
    await host.locator("#my-rooms a").click()
    await expect(host.locator("#host-panel")).to_be_visible()
    host.on("dialog", lambda dialog: dialog.accept())
    await host.click("#show-room"), await host.click("#close-room")
    await expect(bob.locator("#notice")).to_have_text("The host has closed this room.")
    await expect(host.locator("#my-rooms li")).to_have_count(0)


@pytest.mark.in_depth
async def test_a_page_says_so_when_a_hub_with_no_data_has_forgotten_its_room(world, visit):
    hub = await world.hub("--hosted", "anyone")
    room = await Host.make(hub)
    host, guest = await visit(room.link), await visit(hub.http(f"/#room={room.code}"))
    await expect(guest.locator("#standing")).to_contain_text("Hosted by")
    await hub.kill()
    hub = await world.hub("--hosted", "anyone", "--vail-port", hub.ports["vail"])
    for page in (host, guest):
        await expect(page.locator("#notice")).to_contain_text("this hosted room has ended")
    assert room.code not in str(await hub.status()) + hub.log
    await named(host, "Forget this room").click()
    await expect(host.locator("#room-name")).to_have_text("General")


@pytest.mark.in_depth
async def test_where_only_the_admin_may_host_and_the_admin_closes_a_room(world, visit):
    hub = await world.hub("--hosted", "admin", env=ADMIN)
    page = await visit(hub.http())
    await page.click("#host-a-room")
    await page.fill("#new-title", MARKUP), await page.click("#make-room")
    await expect(page.locator("#new-hosted-error")).to_contain_text("Only the hub's admin")
    await page.fill("#admin-token", TOKEN), await page.click("#make-room")
    await expect(page.locator("#host-panel")).to_be_visible()
    admin = await visit.open(hub.http("/admin"))
    await admin.fill("#token", TOKEN), await admin.keyboard.press("Enter")
    await expect(admin.locator("#rows")).to_contain_text(f"{MARKUP} (hosted)")
    await admin.click("#hosted-tab")
    await expect(admin.locator("#title")).to_have_text("1 hosted room")
    await look_at(admin, "hosted-admin")
    admin.on("dialog", lambda dialog: dialog.accept())
    await admin.get_by_role("button", name="Close").click()
    await expect(page.locator("#notice")).to_contain_text("closed this room")


@pytest.mark.in_depth
async def test_an_ordinary_room_has_an_invitation_and_a_plain_hub_offers_no_hosting(world, visit):
    hub = await world.hub()
    page = await visit(hub.http("/#room=5"), **CLIPBOARD)
    await page.click("#show-invite")
    await expect(page.locator("#by-device h3")).to_have_text(
        ["cwc-station", "Another Vail program"]
    )
    await page.evaluate("Object.defineProperty(navigator, 'clipboard', {value: undefined})")
    await page.click("#share")  # As on a club's own network, without HTTPS.
    await expect(page.locator("#share")).to_have_text("Copied")
    await expect(page.locator("#host-a-room")).to_be_hidden()
