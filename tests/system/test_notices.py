"""The webhook, against a server on loopback that stands in for Discord, Slack and ntfy."""

import base64
import json
import re

import pytest
from aiohttp import web

from tests.support.process import FREE_PORTS, spare_port, until

RUDE = "@everyone <!channel> <@1> [a](http://x.example) `*_~"


class Hook:
    status = 204

    async def start(self):
        async def take(request):
            self.posts.append((request.headers, await request.text()))
            return web.Response(status=self.status, headers={"Location": "/elsewhere"})

        self.posts, self.runner = [], web.ServerRunner(web.Server(take))
        await self.runner.setup()
        await web.TCPSite(self.runner, "127.0.0.1", 0).start()
        self.url = f"http://127.0.0.1:{self.runner.addresses[0][1]}/sesame"
        return self

    async def close(self):
        await self.runner.cleanup()


@pytest.mark.parametrize("form", ["discord", "slack", "ntfy"])
async def test_an_arrival_is_posted_as_text_that_mentions_nobody(world, form):
    hook = world.keep(await Hook().start())
    config = f"[notices]\nformat = '{form}'\npage = 'https://hub.example'"
    env = {"VAILHUB_NOTICES_URL": hook.url}
    hub = await world.hub("--name", "N0HUB", config=config, env=env, skips=True)
    await world.browser(hub.ws("Back"), Callsign="HIDDEN", Private=True)
    await world.browser(hub.ws("@here\n#1"), Callsign=RUDE)
    hub.skip(6)
    await hub.logged("notice sent")
    ((headers, body),) = hook.posts
    link = "https://hub.example/#room=%40here%0A%231"
    if form == "ntfy":
        assert headers["Click"] == link and headers["Content-Type"].startswith("text/plain")
        text = body
    else:
        fields = json.loads(body)
        text = fields.pop("content" if form == "discord" else "text").removesuffix(f" {link}")
        assert headers["Content-Type"] == "application/json"
        assert (
            fields
            == {
                "discord": {"allowed_mentions": {"parse": []}, "flags": 4},
                "slack": {"mrkdwn": False, "unfurl_links": False},
            }[form]
        )
    assert "everyone" in text and text.endswith(" on N0HUB.")
    assert not re.search(r"[@<>\[\]`*_~:#\n]|\.example", text)


@pytest.mark.in_depth
@pytest.mark.event_loop
async def test_a_webhook_that_fails_is_logged_without_its_url(world):
    hook = world.keep(await Hook().start())
    hook.status = 307
    causes = {hook.url: "answered 307", f"http://127.0.0.1:{spare_port()}/sesame": "refused"}
    causes[hook.url.replace("http", "https")] = "TLS"
    for url, cause in causes.items():
        hub = await world.hub(config="notices.stay_s = 0", env={"VAILHUB_NOTICES_URL": url})
        await world.station(hub)
        await hub.logged("notice not sent")
        assert cause in hub.log and "sesame" not in hub.log + hub.out
    assert len(await until(lambda: hook.posts)) == 1
    for url, expected in (
        (hook.url, 0),
        ("sesame", 2),
        ("http://[sesame", 2),
        ("http://a:sesame", 2),
    ):
        status, out, log = await world.run("check", env=FREE_PORTS | {"VAILHUB_NOTICES_URL": url})
        assert status == expected and "sesame" not in out + log


@pytest.mark.parametrize("written", ["jörg:пароль€@", "j%C3%B6rg:пароль%E2%82%AC@"])
async def test_a_password_is_sent_in_utf_8(world, written):
    hook = world.keep(await Hook().start())
    url = hook.url.replace("//", f"//{written}")
    hub = await world.hub(env={"VAILHUB_NOTICES_URL": url}, skips=True)
    await world.browser(hub.ws(), Callsign="N0CALL")
    hub.skip(6)
    await hub.logged("notice sent")
    scheme, login = hook.posts[0][0]["Authorization"].split()
    assert (scheme, base64.b64decode(login).decode()) == ("Basic", "jörg:пароль€")
