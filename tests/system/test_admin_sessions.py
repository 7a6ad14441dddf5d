"""The admin stays signed in through a reload, and the token is never stored."""

import json

import pytest
from playwright.async_api import expect

from hub.web.admin_sessions import Sessions
from tests.support.process import ADMIN, TOKEN, fetch, until

STORED = "JSON.stringify([{...sessionStorage}, {...localStorage}, document.cookie])"


def test_a_pass_lasts_an_hour_and_cannot_be_lengthened(bench):
    passes = Sessions(clock := bench.clock, TOKEN, bench.hub.moderation)
    end, _, signature = (given := passes.new()).partition(".")
    clock.advance(3599)
    assert passes.is_genuine(given) and not passes.has_ended(given)
    clock.advance(1)
    assert passes.has_ended(given)
    for forged in (f"{int(end) + 9}.{signature}", "", ".", "é.é", TOKEN):
        assert not passes.is_genuine(forged)
    assert not Sessions(clock, TOKEN + "2", bench.hub.moderation).is_genuine(given)


async def test_a_pass_opens_the_api_but_buys_no_other_and_not_with_static(world):
    async def status_with(hub, secret, route):
        method, path = route.split()
        headers = {"Authorization": f"Bearer {secret}"}
        return (await fetch(hub.http(f"/api/admin/{path}"), method, headers=headers))[0]

    hub, static = await world.hub(env=ADMIN), await world.hub("--static", world.folder, env=ADMIN)
    given = (await hub.admin("POST passes"))["pass"]
    assert await status_with(hub, given, "GET members") == 200
    assert await status_with(hub, given, "POST passes") == 403
    assert await status_with(static, given, "GET members") == 401
    assert await status_with(static, TOKEN, "POST passes") == 403


@pytest.mark.in_depth
@pytest.mark.parametrize("is_static", [False, True])
async def test_a_reload(world, visit, is_static):
    hub = await world.hub(*(["--static", world.folder] if is_static else []), env=ADMIN)
    page = await visit.open(hub.http("/admin"))
    async with page.expect_response("**/passes"):
        await page.fill("#token", TOKEN)
        await page.keyboard.press("Enter")
    if not is_static:
        await until(lambda: page.evaluate("sessionStorage.length"))
    stored = await page.evaluate(STORED)
    assert TOKEN not in stored and bool(json.loads(stored)[0]) != is_static
    await page.reload()
    if not is_static:
        session = await page.evaluate("sessionStorage['vailhub-admin-pass']")
        async with page.expect_response("**/passes"):
            await page.click("#leave")
        headers = {"Authorization": f"Bearer {session}"}
        assert (await fetch(hub.http("/api/admin/members"), headers=headers))[0] == 401
        await page.reload()
    await expect(page.locator("#sign-in")).to_be_visible()
    assert await page.evaluate(STORED) == '[{},{},""]'
