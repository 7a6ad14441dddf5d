"""The hub's page, in real Firefox."""

import pytest

from tests.support.clock import MS
from tests.support.firefox import IS_AT_HAND, Firefox
from tests.support.peers import heard
from tests.support.process import spare_port, until
from tests.support.rhythm import assert_same_rhythm, lengths_of, tones_of
from tests.support.scenarios import LONG_LEAD

LEFT_CTRL = "\ue009"  # As WebDriver spells it.


@pytest.mark.in_depth
@pytest.mark.skipif(not IS_AT_HAND, reason="needs Firefox and PulseAudio")
async def test_firefox_hears_keys_and_reconnects(world):
    async def shows(selector, text):
        async def is_shown():
            return text in await page.text(selector)

        await until(is_shown)

    port = spare_port()
    hub, page = await world.hub("--vail-port", port, env=LONG_LEAD), await Firefox.start(world)
    await page.goto(hub.http())
    await shows("#state", "On the air")
    await page.click("#show-chart")
    await until(lambda: page.evaluate("document.getElementById('sound').hidden"))

    station = await world.station(hub)
    keyed = await station.key_text("cq de n0call")
    await shows(".lane:not(.own) .copy", "CQ DE N0CALL")
    voices = await page.evaluate("voices")
    assert_same_rhythm([(v["start"] * 1e9, (v["stop"] - 0.005) * 1e9) for v in voices], keyed)
    await until(lambda: page.card.sounded_ms() > 0.8 * sum(lengths_of(keyed)[::2]) / MS)

    for key in (" ", LEFT_CTRL):
        await page.press(key, 100)
    assert min(lengths_of(await heard(station, 2))[::2]) > 90 * MS
    assert await page.evaluate("!document.getElementById('chart').hidden")

    await hub.kill()
    await shows("#notice", "Disconnected")
    station = await world.station(await world.hub("--vail-port", port, env=LONG_LEAD))
    await shows("#members", "N0UDP")
    await page.evaluate("""Object.assign(document.getElementById("mode"), { value: "a" })
      .dispatchEvent(new Event("change"))""")
    await page.press("]", 900)
    assert_same_rhythm((await heard(station, 3))[:3], tones_of("o", 18))
    assert [error for error in page.errors if "establish a connection" not in error] == []
