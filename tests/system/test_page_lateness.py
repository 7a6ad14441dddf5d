"""The page's text over a poor network, and its sound on a device that cannot keep up."""

from functools import partial

import pytest
from playwright.async_api import expect

from tests.support.clock import MS
from tests.support.lateness import arrivals, seeded_lateness, seeded_over
from tests.support.pages import edges, hold, is_silent
from tests.support.peers import now_ms, sleep_until
from tests.support.process import until
from tests.support.rhythm import tones_of

pytestmark = pytest.mark.in_depth

# The page's own receiver and lane, on a given clock and with no sound.
READ = """async (overs) => {
  const paths = ["audio/receiver", "decoder/codes", "decoder/fist", "view/lane", "tables"];
  const modules = await Promise.all(paths.map(path => import(`/${path}.js`)));
  const { Receiver, Codes, Fist, Lane, TABLES } = Object.assign({}, ...modules);
  const prefs = { automatic: true, live: true, alphabet: "latin", recognise: true };
  const sound = { offset: () => null, output: { blockMs: 3 } };
  return overs.map(messages => {
    const fist = new Fist(new Codes(TABLES, prefs)), lane = new Lane("1", null, fist);
    const receiver = new Receiver(prefs, sound, { lane: () => lane }, new Set());
    let now = 0;
    for (const [at, message] of [...messages, [messages.at(-1)[0] + 90_000, null]]) {
      for (; now < at; now += 100) lane.read(now, false);
      const hub = { offset: 0, lag: 0, jitter: 0 };
      if (message) receiver["Down" in message ? "keyDown" : "keying"](message, hub, at);
    }
    return [fist.text, fist.wpm.toFixed(3)];
  });
}"""
SPY = """window.contexts = [];
window.AudioContext = class extends AudioContext {
  constructor(options) {
    super(options);
    contexts.push(Object.assign(this, { hint: options.latencyHint }));
  }
};"""
IN_USE = "contexts.filter(each => each.state !== 'closed').map(each => each.hint)"
# Holds the audio thread up for 30 ms, a few times a second.
OVERLOAD = """async () => {
  const [context] = contexts, code = `registerProcessor("hog", class extends AudioWorkletProcessor {
    process() {
      for (const end = Date.now() + 30 * (currentFrame % 8192 === 0); Date.now() < end; );
      return true;
    }
  });`;
  const file = new Blob([code], { type: "text/javascript" });
  await context.audioWorklet.addModule(URL.createObjectURL(file));
  new AudioWorkletNode(context, "hog").connect(context.destination);
}"""


def messages_for(tones, is_live):
    for down, up in tones:
        message = {"Timestamp": down // MS, "Duration": [], "Carrier": 1}
        if is_live:
            for held_ms in range(0, (up - down) // MS, 150):
                yield down + held_ms * MS, message | {"Down": held_ms}
        yield up, message | {"Duration": [(up - down) // MS]}


async def test_any_lateness_of_up_to_two_seconds_leaves_the_text_as_it_was(world, visit):
    page, on_time, late = await visit((await world.hub()).http()), [], []
    for seed in range(90):
        is_live, in_order = seed % 3 == 0, seed % 3 < 2
        sent = list(messages_for(seeded_over(seed, 1000 * MS), is_live))
        lateness = seeded_lateness(seed, len(sent))
        on_time.append([(at_ns / MS, message) for at_ns, message in sent])
        late.append([(at_ns / MS, each) for at_ns, each in arrivals(sent, lateness, in_order)])
    wanted = await page.evaluate(READ, on_time)
    assert await page.evaluate(READ, late) == wanted
    assert all(len(text) > 8 for text, _ in wanted)


async def test_a_late_key_up_leaves_cq_as_cq(world, visit):
    hub = await world.hub()
    page, sender = await visit(hub.http()), await world.browser(hub.ws() + "&live=1")
    sent = list(messages_for(tones_of("cq", 12, now_ms() * MS), is_live=True))
    third = [message for _, message in sent if message["Duration"]][2]
    for at_ns, message in arrivals(sent, [200 * MS * (each is third) for _, each in sent]):
        await sleep_until(at_ns)
        await sender.send(**message)
    await expect(page.locator(".lane:not(.own, .keying) .copy")).to_have_text("CQ")


async def test_no_oscillator_is_disturbed_while_it_sounds(world, visit):
    """In Chromium, a call of `stop` can leave a hole in the tone."""
    hub = await world.hub()
    sender = await visit(hub.http())
    listener = await visit(hub.http(), {"automatic": False, "delay": 100})
    await hold(sender, "Space")
    await until(lambda: listener.evaluate("voices.length"))
    await sender.keyboard.up("Space")
    for page in (sender, listener):
        await until(partial(is_silent, page))
        voices = await page.evaluate("voices")
        assert voices and all(min(voice["toldAt"]) >= voice["stop"] for voice in voices)


@pytest.mark.parametrize("counts_underruns", [True, False])
async def test_the_buffer_grows_between_overs_when_it_runs_dry_and_is_remembered(
    world, visit, counts_underruns
):
    hub = await world.hub()
    script = SPY + "delete AudioContext.prototype.__proto__.playbackStats;" * (not counts_underruns)
    page = await visit(hub.http(), {"buffer": "automatic"}, script, samples=True)
    sender = await world.browser(hub.ws())
    assert await page.evaluate(IN_USE) == [0]
    await sender.send(Duration=[100])
    await edges(page, 2)
    await page.keyboard.down("Space")
    await page.evaluate(OVERLOAD)
    await until(lambda: page.evaluate("contexts.length > 1 && contexts[1].currentTime > 0.5"))
    assert await page.evaluate(IN_USE) == [0, "interactive"]  # The key is still down.
    await page.keyboard.up("Space")
    await until(lambda: page.evaluate("contexts[0].state === 'closed'"))

    await page.evaluate("edges.length = 0")
    await sender.send(Duration=[100])
    start, end = await edges(page, 2)
    assert end - start == pytest.approx(100, abs=3)
    await page.reload()
    await expect(page.locator("#state")).to_have_text("On the air")
    assert 0 not in await page.evaluate(IN_USE)


async def test_the_operator_can_choose_the_buffer_and_go_back_to_automatic(world, visit):
    grown = {"buffer": "automatic", "bufferGrown": 2, "bufferGrownAt": now_ms()}
    page = await visit((await world.hub()).http(), grown, SPY)
    assert await page.evaluate("contexts[0].hint") == 0.02
    await page.click("#show-more")
    await page.select_option("#buffer", "Largest")
    await until(lambda: page.evaluate(f"String({IN_USE}) === '0.04'"))
    await hold(page, "c"), await page.keyboard.up("c")
    await page.select_option("#buffer", "Automatic")
    await until(lambda: page.evaluate(f"{IN_USE}.includes(0)"))


async def test_a_clock_that_stands_still_is_noticed_and_a_touch_brings_the_sound_back(world, visit):
    hub = await world.hub()
    page, sender = await visit(hub.http(), {}, SPY), await world.browser(hub.ws())
    await expect(page.locator("#sound")).to_be_hidden()
    await page.evaluate("void Object.defineProperty(contexts[0], 'currentTime', {value: 1})")
    await page.get_by_role("button", name="Turn sound on").click()
    await expect(page.locator("#sound")).to_be_hidden()
    await sender.send(Duration=[100])
    await until(lambda: page.evaluate("voices.some(voice => voice.ended)"))
    assert await page.evaluate("contexts.map(each => each.state)") == ["closed", "running"]
