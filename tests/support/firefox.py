"""A stock Firefox, over WebDriver BiDi. Playwright drives only its own build."""

import itertools
import json
import re
import shutil
from pathlib import Path

from websockets.asyncio.client import connect

from tests.support import sound_card
from tests.support.process import until
from tests.support.sound_card import SoundCard

FIREFOX = shutil.which("firefox-esr") or shutil.which("firefox")
IS_AT_HAND = bool(FIREFOX and sound_card.IS_AT_HAND)
_PREFS = {
    "network.dns.disabled": True,  # So that it reaches nothing but the hub.
    "media.autoplay.default": 0,
    "browser.shell.checkDefaultBrowser": False,
}


class Firefox:
    @classmethod
    async def start(cls, world):
        """With record_voices.js in every page."""
        self, profile = cls(), world.folder / "firefox"
        self.card = await SoundCard.start(world)  # Without one, it never starts an audio clock.
        profile.mkdir()
        lines = (f"user_pref({json.dumps(k)}, {json.dumps(v)});\n" for k, v in _PREFS.items())
        (profile / "user.js").write_text("".join(lines))
        flags = ["--headless", "--no-remote", "--profile", profile, "--remote-debugging-port", "0"]
        self.process = await world.start(FIREFOX, *flags, env=self.card.env)
        found = await until(lambda: re.search(r"ws://\S+", self.process.log), 60)
        self.socket = await connect(f"{found[0]}/session", proxy=None)
        self.errors, self._ids = [], itertools.count()
        await self._ask("session.new", capabilities={})
        await self._ask("session.subscribe", events=["log.entryAdded"])
        watch = Path(__file__).with_name("record_voices.js").read_text()
        await self._ask("script.addPreloadScript", functionDeclaration=f"() => {{ {watch} }}")
        self.context = (await self._ask("browsingContext.create", type="tab"))["context"]
        return world.keep(self)

    async def goto(self, url):
        await self._ask("browsingContext.navigate", context=self.context, url=url, wait="complete")

    async def evaluate(self, expression):
        answer = await self._ask(
            "script.evaluate",
            expression=f"JSON.stringify(({expression}) ?? null)",
            target={"context": self.context},
            awaitPromise=False,
        )
        assert answer["type"] == "success", answer
        return json.loads(answer["result"]["value"])

    async def text(self, selector):
        return await self.evaluate(f"document.querySelector({selector!r})?.textContent ?? ''")

    async def press(self, key, ms):
        """Then rest, or the next press could come so soon that it is this one's bounce."""
        down, up = ({"type": kind, "value": key} for kind in ("keyDown", "keyUp"))
        hold, rest = ({"type": "pause", "duration": each} for each in (ms, 100))
        await self._perform("key", down, hold, up, rest)

    async def click(self, selector):
        box = await self.evaluate(f"document.querySelector({selector!r}).getBoundingClientRect()")
        to = {"type": "pointerMove", "x": int(box["x"]) + 8, "y": int(box["y"]) + 8}
        down, up = ({"type": kind, "button": 0} for kind in ("pointerDown", "pointerUp"))
        await self._perform("pointer", to, down, up)

    async def close(self):
        await self._ask("browser.close")
        await self.socket.close()
        await self.process.finish()

    async def _perform(self, kind, *actions):
        source = {"type": kind, "id": kind, "actions": actions}
        await self._ask("input.performActions", context=self.context, actions=[source])

    async def _ask(self, method, **params):
        asked = {"id": next(self._ids), "method": method, "params": params}
        await self.socket.send(json.dumps(asked))
        while (answer := json.loads(await self.socket.recv())).get("id") != asked["id"]:
            if answer["params"].get("level") == "error":
                self.errors.append(answer["params"]["text"])
        assert answer["type"] == "success", answer
        return answer["result"]
