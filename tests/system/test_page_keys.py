"""Keyboards, mice and thumbs in real Chromium: what goes on the air, and what must not."""

import pytest
from playwright.async_api import expect

from tests.support.clock import MS, SECOND
from tests.support.pages import hold, is_silent, keyer_rests, sent_so_far
from tests.support.peers import heard
from tests.support.process import until

pytestmark = pytest.mark.in_depth

# A dit is 240 ms, so a busy machine still lets go of a paddle in time.
PADDLES = {"mode": "a", "wpm": 5}
PLAY = """steps => {
  const zero = performance.now() - steps.at(-1)[0];
  for (const [ms, type, options] of steps) {
    const event = new KeyboardEvent(type, { key: options.code, bubbles: true, ...options });
    Object.defineProperty(event, "timeStamp", { value: zero + ms });
    document.activeElement.dispatchEvent(event);
  }
}"""


@pytest.fixture
async def room(world, visit):
    async def room(prefs=None, **options):
        """A page, and a client that hears it."""
        hub = await world.hub()
        return await visit(hub.http(), prefs, **options), await world.browser(hub.ws())

    return room


async def play(page, *steps):
    """Key events that have all happened by now, at exact times."""
    await page.evaluate(PLAY, [list(step) for step in steps])


def closures(code, *edges):
    return [(ms, ("keydown", "keyup")[at % 2], {"code": code}) for at, ms in enumerate(edges)]


async def test_a_mono_plug_stops_keying_and_says_why_and_the_other_contact_works(room):
    page, listener = await room({"mode": "b", "wpm": 20})
    await page.keyboard.down("ControlRight")
    await expect(page.locator("#notice")).to_contain_text("Right Ctrl has keyed without a rest")
    await until(lambda: is_silent(page))
    dahs = await sent_so_far(page, listener)
    assert set(dahs) == {180} and listener.tones()[-1][1] - listener.tones()[0][0] < 20 * SECOND
    await page.keyboard.down("ControlRight")  # It repeats.
    await page.keyboard.press("ControlLeft", delay=20)
    assert set((await sent_so_far(page, listener))[len(dahs) :]) == {60}
    await page.keyboard.up("ControlRight")
    await expect(page.locator("#notice")).to_be_empty()


async def test_a_key_that_is_pressed_with_cmd_or_loses_its_key_up_to_it_keys_nothing(room):
    page, listener = await room(PADDLES)
    await page.keyboard.down("Meta")
    await page.keyboard.down("[")  # A Mac sends no key-up for it.
    await page.keyboard.up("Meta")
    for chord in ("Alt+x", "Alt+c", "Shift+ControlLeft"):
        await page.keyboard.press(chord, delay=20)
    assert await sent_so_far(page, listener) == []
    await page.keyboard.down("]")
    await page.keyboard.press("Meta")
    await expect(page.locator(".pad.down:visible")).to_have_count(0)
    await until(lambda: is_silent(page))


@pytest.mark.parametrize("prefs", [{}, PADDLES], ids=["straight", "paddles"])
async def test_chat_can_be_copied_and_pasted_without_a_tone(room, prefs):
    page, listener = await room(prefs)
    await listener.send(Text="N0CALL")
    await page.get_by_text("N0CALL").dblclick()
    await page.keyboard.press("Control+c", delay=150)
    assert await page.evaluate("voices") == []
    await page.click("#new-room")
    await page.keyboard.press("Control+v", delay=150)
    await expect(page.locator("#new-room")).to_have_value("N0CALL")
    assert await sent_so_far(page, listener) == []

    await page.get_by_text("N0CALL").dblclick()
    await page.keyboard.press("Control", delay=50)  # With nothing after it, it was the key.
    await heard(listener, 1)
    assert await page.evaluate("getSelection().isCollapsed")


async def test_a_shortcut_takes_its_tone_back_and_later_ones_announce_nothing(world, visit):
    hub = await world.hub()
    page, listener = await visit(hub.http()), await world.browser(hub.ws() + "&live=1")
    await page.keyboard.down("Control")
    await until(lambda: any("Down" in message for message in listener.messages))
    await page.keyboard.press("b")
    await page.keyboard.up("Control")
    assert await sent_so_far(page, listener) == []
    assert [0] in [message["Duration"] for message in listener.messages]
    listener.messages.clear()
    await page.reload()
    await expect(page.locator("#state")).to_have_text("On the air")
    await hold(page, "Control")
    await page.evaluate("dispatchEvent(new Event('blur'))")  # All that a page sees of Ctrl+T.
    await page.keyboard.up("Control")
    await page.keyboard.press("Control", delay=60)
    assert len(await sent_so_far(page, listener)) == 1
    assert not any("Down" in message for message in listener.messages)
    await page.keyboard.down("Control")  # It has shown itself to be a key.
    await until(lambda: any("Down" in message for message in listener.messages))


async def test_both_mouse_buttons_make_a_squeeze_and_neither_sticks(room):
    page, listener = await room({"mode": "a", "wpm": 20})
    await page.hover(".pad[data-side=left]")
    for first, second in (("left", "right"), ("right", "left")):
        await page.mouse.down(button="left")
        await page.mouse.down(button="right")
        await expect(page.locator(".pad.down:visible")).to_have_count(2)
        await heard(listener, len(listener.tones()) + 6)
        assert {(up - down) // MS for down, up in listener.tones()[-2:]} == {60, 180}
        await page.mouse.up(button=first)
        await expect(page.locator(".pad.down:visible")).to_have_count(1)
        await page.mouse.up(button=second)
        await until(lambda: is_silent(page))


async def test_two_thumbs_make_a_squeeze(room):
    phone = {"viewport": {"width": 390, "height": 664}, "has_touch": True, "is_mobile": True}
    page, listener = await room({"mode": "a", "wpm": 20}, **phone)
    boxes = [await pad.bounding_box() for pad in await page.locator(".pad:visible").all()]
    thumbs = [{"x": box["x"] + 40, "y": box["y"] + 40, "id": n} for n, box in enumerate(boxes)]
    screen = await page.context.new_cdp_session(page)
    for down in (thumbs[:1], thumbs):
        await screen.send("Input.dispatchTouchEvent", {"type": "touchStart", "touchPoints": down})
    await heard(listener, len(listener.tones()) + 6)
    assert {(up - down) // MS for down, up in listener.tones()[-2:]} == {60, 180}
    await screen.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})
    await until(lambda: is_silent(page))


async def test_the_key_works_wherever_the_focus_was_left(room):
    page, listener = await room()

    async def say():
        await page.fill("#chat-text", "hello")
        await page.keyboard.press("Enter")

    steps = [
        (say, "ControlLeft"),
        (say, "Space"),
        (lambda: page.click("#volume"), "Space"),
        (lambda: page.click("#show-chart"), "Space"),
        (lambda: page.get_by_text("Private", exact=True).last.click(), "Enter"),
        (lambda: page.click("#callsign"), "ControlRight"),
    ]
    for count, (leave_focus, key) in enumerate(steps, 1):
        await leave_focus()
        await page.keyboard.press(key, delay=50)
        await heard(listener, count)
    await expect(page.locator("#chart")).to_be_visible()
    await expect(page.locator("#new-private")).to_be_checked()


async def test_the_keyboard_is_not_taken_from_someone_typing_or_tabbing(room):
    page, listener = await room()
    await page.click("#chat-text")
    await expect(page.locator(".pad:visible")).to_contain_text("Escape", use_inner_text=True)
    await page.keyboard.type("[cq] x, z./", delay=10)
    await page.keyboard.press("Control", delay=30)
    await expect(page.locator("#chat-text")).to_have_value("[cq] x, z./")
    await page.click("#new-room")
    await page.keyboard.press("Tab")
    await page.keyboard.press("Space", delay=30)
    await expect(page.locator("#new-private")).to_be_checked()
    await page.focus("#mode")
    await page.keyboard.press("c", delay=30)
    await expect(page.locator("#mode")).to_have_value("cootie")
    assert await sent_so_far(page, listener) == []


async def test_a_dah_that_bounces_is_one_tone_and_a_knock_is_none(room):
    page, listener = await room()
    await play(page, *closures("ControlLeft", 0, 2, 4, 180, 182, 184, 400, 402))
    assert await sent_so_far(page, listener) == [184]


async def test_a_change_of_room_is_not_undone_by_a_room_list_that_was_waiting(world, visit):
    script = """const { send } = WebSocket.prototype;
      WebSocket.prototype.send = function (data) {
        window.socket = this;
        this.addEventListener("message", (e) => /"private"/.test(e.data) && (window.list = e.data));
        send.call(this, data);
      };"""
    page = await visit((await world.hub()).http(), script=script)
    await until(lambda: page.evaluate("window.list"))
    news = "list.replace('\"private\":false', '\"private\":true')"  # It would set the address.
    await page.evaluate(f"location.hash = 'room=Club'; socket.onmessage({{ data: {news} }})")
    await expect(page.locator("#rooms [aria-current]")).to_have_text("Club(1)")
    assert page.url.endswith("#room=Club")


async def test_an_iphone_is_asked_to_ignore_its_silent_switch_and_an_old_one_gets_a_hint(
    world, visit
):
    hub, iphone = await world.hub(), "navigator.standalone = false;"
    new = await visit(hub.http(), script=iphone + "navigator.audioSession = {};", has_touch=True)
    assert await new.evaluate("navigator.audioSession.type") == "playback"
    await expect(new.locator("#silent-switch")).to_be_hidden()
    gone = "delete Navigator.prototype.audioSession;"
    old = await visit(hub.http(), script=iphone + gone, has_touch=True)
    await expect(old.locator("#silent-switch")).to_be_visible()


async def test_vails_keys_work_and_so_does_any_key_that_is_learned(room):
    page, listener = await room({"mode": "a", "wpm": 20})
    await page.click("#show-more")
    await page.click("[data-learn=right]")
    await page.keyboard.press("ShiftRight")
    await page.click("[data-learn=left]")
    await page.keyboard.press("Escape")
    await expect(page.locator("#learned-keys")).to_have_text("Right Shiftis the right paddleForget")
    await page.reload()
    await expect(page.locator("#state")).to_have_text("On the air")
    sent = {"KeyC": 50, "Comma": 50, "Enter": 50, "KeyX": 60, "Period": 60, "BracketLeft": 60}
    sent |= {"KeyZ": 180, "Slash": 180, "BracketRight": 180, "ShiftRight": 180}
    for count, code in enumerate(sent, 1):
        await play(page, *closures(code, 0, 50))
        await keyer_rests(listener, count, gap_ms=60)
    assert await sent_so_far(page, listener) == list(sent.values())
    await page.click("#show-more")
    await page.get_by_label("Forget Right Shift").click()
    await play(page, *closures("ShiftRight", 0, 50))
    assert len(await sent_so_far(page, listener)) == len(sent)
