"""American Morse, through real sockets, the real command and the page."""

import json
import re

import pytest
from playwright.async_api import expect

from tests.support import fists
from tests.support.clock import MS
from tests.support.packets import mopp_word
from tests.support.pages import DESK, PHONE, look_at
from tests.support.peers import heard
from tests.support.process import until
from tests.support.rhythm import lengths_of

TEXT = "YOUR CAR CAME OVER"


@pytest.mark.in_depth
async def test_a_wire_is_read_by_listen_and_by_a_morserino_and_others_get_its_rhythm(world):
    hub = await world.hub("--gateways=vail,mopp,kob", config='[mopp]\nroom = "7"')
    listener = await world.vailhub("listen", hub.ws("7"))
    await listener.logged("Listening to")
    morserino, browser = await world.morserino(hub.ports["mopp"]), await world.browser(hub.ws("7"))
    flags = ["--alphabet", "American", "--wpm", 40, "--callsign", "BB"]
    assert await world.run("send", hub.url("kob", "/7"), TEXT.lower(), *flags) == (0, "", "")
    await until(lambda: "\n" in listener.out)
    assert listener.out == f"BB: {TEXT}  [40 WPM, American Morse]\n"
    await until(lambda: sum(bool(data) for _, data in morserino.received) == 4)
    words = [data[1:] for _, data in morserino.received if data]
    assert words == [mopp_word(word, 40)[1:] for word in TEXT.split()]
    dots = {".": 1, "_": 1, "-": 3, " ": 3, "|": 4, "/": 8}
    wanted = [dots[mark] * 30 * MS for mark in fists.american_marks(TEXT)]
    assert lengths_of(await heard(browser, (len(wanted) + 1) // 2)) == wanted


async def test_read_recognises_a_recording_unless_it_is_told(world):
    durations = fists.american_durations("THE MORSE SCARED HER")
    line = {"event": "keying", "callsign": "BO", "start_ns": 10**18, "durations_ms": durations}
    path = world.file(json.dumps(line), ".jsonl")
    read = "BO: THE MORSE SCARED HER  [24 WPM, American Morse]\n"
    assert await world.run("read", path) == (0, read, "")
    assert await world.run("read", path, "--alphabet", "american") == (0, read, "")
    assert "MEEEISE" in (await world.run("read", path, "--alphabet", "latin"))[1].replace(" ", "")


@pytest.mark.in_depth
async def test_the_page_types_it_and_another_page_recognises_it(world, visit):
    hub = await world.hub()
    # So that a busy machine stretches no gap.
    steady = {"callsign": "READER", "live": False, "automatic": False, "delay": 2500}
    reader = await visit(hub.http(), steady, **PHONE)
    page = await visit(hub.http(), {"typing": True, "wpm": 35, "callsign": "BB"}, **DESK)
    await page.click("#show-more")
    await page.select_option("#alphabet", "american")
    await page.click("#close-more")
    await page.click("#show-chart")
    await expect(page.get_by_label("dit, dit, space, dit", exact=True)).to_be_visible()
    await page.fill("#queue", f"ok {TEXT}")
    lane = reader.locator(".lane:not(.own)")
    for each in (page.locator(".lane.own"), lane):
        await expect(each.locator(".copy")).to_have_text(f"OK {TEXT}", timeout=20_000)
        await expect(each).to_contain_text("American")
    await look_at(page, "american-desk")
    await look_at(reader, "american-phone")
    await reader.click("#show-more")
    await reader.uncheck("#recognise")
    await expect(lane.locator(".copy")).to_have_text(re.compile("^E ?E ?K"))
    await expect(lane).not_to_contain_text("American")


@pytest.mark.in_depth
async def test_the_page_asks_copy_for_it(world, visit):
    hub = await world.hub("--practice")
    page = await visit(hub.http() + "#room=Copy", **DESK)
    await expect(page.locator("#chat")).to_contain_text("KOCH 1 GROUPS")
    await page.select_option("#copy-code", "AMERICAN")
    await expect(page.locator("#chat")).to_contain_text("in American Morse")
    await page.select_option("#copy-code", "INTERNATIONAL")
    await expect(page.locator("#chat")).to_contain_text(re.compile(r"AMERICAN\..*WPM 20/10\."))
    await expect(page.locator("#copy-code")).to_have_value("INTERNATIONAL")
