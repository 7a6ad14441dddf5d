"""What someone typed is never lost, and never sent somewhere else. And the page says what is so."""

import pytest
from playwright.async_api import expect

from tests.support.hosted import Host
from tests.support.pages import DESK, PHONE, hold, look_at, sent_so_far
from tests.support.peers import heard
from tests.support.practice import text_of
from tests.support.process import ADMIN, until
from tests.support.tcp_relay import FailingTcpRelay, StallingTcpRelay

pytestmark = pytest.mark.in_depth

ANN = {"callsign": "ANN", "typing": True, "wpm": 40}
IS_AT_END = "chat.scrollHeight - chat.scrollTop - chat.clientHeight < 2"


async def behind(world, hub, kind=FailingTcpRelay):
    relay = world.keep(await kind.to(hub.ports["vail"]))
    return relay, f"http://127.0.0.1:{relay.port}/"


async def say(page, text):
    await page.fill("#chat-text", text)
    await page.keyboard.press("Enter")


async def go_to(page, room, is_private=False):
    await page.fill("#new-room", room)
    await page.set_checked("#new-private", is_private)
    await page.press("#new-room", "Enter")
    await expect(page.locator("#room-name")).to_have_text(room)
    await expect(page.locator("#members li").first).to_contain_text("you")


async def test_space_keys_after_a_dialog_is_closed_with_the_mouse(world, visit):
    hub = await world.hub()
    page, listener = await visit(hub.http(), ANN, **DESK), await world.browser(hub.ws())
    for count, name in enumerate(["help", "more", "invite", "me"], 1):
        await page.click(f"#show-{name}")
        await page.click(f"#{name} .close")
        await hold(page, "Space"), await page.keyboard.up("Space")
        await heard(listener, count)
        await expect(page.locator("dialog[open]")).to_have_count(0)

    await page.focus("#show-chart"), await page.keyboard.press("Tab")
    for key, count in [("Space", 1), ("Escape", 0), ("Space", 1)]:  # Without a mouse, it presses.
        await page.keyboard.press(key)
        await expect(page.locator("#help[open]")).to_have_count(count)


async def test_chat_into_a_dead_network_is_marked_and_can_be_sent_again(world, visit):
    relay, url = await behind(world, hub := await world.hub())
    page, listener = await visit(url, ANN, **PHONE), await world.browser(hub.ws())
    await say(page, "first")
    await until(listener.chat)
    relay.is_down = True
    await say(page, "are you there?")
    line = page.locator("#chat p", has_text="are you there?")
    await expect(line).to_contain_text("not sent yet")
    await expect(page.locator("#state")).to_have_text("Off the air")
    relay.come_back()
    await expect(page.locator("#state")).to_have_text("On the air")
    await look_at(page, "not-sent")
    await line.get_by_role("button", name="Send again").click()
    await expect(page.locator("#chat p bdi:last-child")).to_have_text(["first", "are you there?"])
    await expect(page.locator("#chat .alarm")).to_have_count(0)
    await until(lambda: listener.chat() == [("ANN", "first"), ("ANN", "are you there?")])


async def test_a_line_that_is_typed_while_muted_is_kept_until_it_can_be_sent(world, visit):
    room = await Host.make(hub := await world.hub("--hosted", "anyone"))
    page = await visit(hub.http(f"/#room={room.code}"), ANN)
    listener = await world.browser(hub.ws(room.code), Callsign="BOB")
    await room.change("ANN", muted=True)
    await expect(page.locator("#standing")).to_contain_text("muted")
    await say(page, "may I speak?")
    await expect(page.locator("#chat .alarm")).to_have_text("not sent")
    await room.change("ANN", muted=False)
    await expect(page.locator("#standing")).not_to_contain_text("muted")
    await page.get_by_role("button", name="Send again").click()
    await until(lambda: ("ANN", "may I speak?") in listener.chat())
    await expect(page.locator("#chat p", has_text="may I speak?")).to_have_count(1)


async def test_the_state_is_true_within_five_seconds(world, visit):
    relay, url = await behind(world, await world.hub())
    await (page := await visit.open()).clock.install(time=0)
    await page.goto(url)
    await expect(page.locator("#lag")).to_contain_text("ms")
    relay.is_down = True
    await page.clock.pause_at(await page.evaluate("Date.now()") / 1000 + 0.4)
    await page.clock.run_for(4600)
    assert await page.inner_text("#state") == "Off the air"


@pytest.mark.parametrize("is_cut", [False, True])
async def test_a_line_that_did_arrive_is_shown_once_and_loses_its_mark(world, visit, is_cut):
    relay, url = await behind(world, hub := await world.hub(), StallingTcpRelay)
    page, listener = await visit(url, ANN), await world.browser(hub.ws())
    relay.flowing.clear()
    await say(page, "hello")
    await expect(page.locator("#notice")).to_contain_text("not answering")
    await expect(page.locator("#chat")).to_contain_text("not sent yet")
    if is_cut:
        relay.cut()
    relay.flowing.set()
    await expect(page.locator("#state")).to_have_text("On the air")
    await expect(page.locator("#chat .alarm, #notice p")).to_have_count(0)
    await expect(page.locator("#chat p")).to_have_count(1)
    assert listener.chat() == [("ANN", "hello")]


async def test_text_to_send_waits_while_off_the_air_and_outlasts_a_dead_network(world, visit):
    relay, url = await behind(world, hub := await world.hub())
    page, listener = await visit(url, ANN), await world.browser(hub.ws())
    relay.is_down = True
    await page.fill("#queue", "cq de")  # It is keyed to nobody, as the page has yet to notice.
    await expect(page.locator("#state")).to_have_text("Off the air")
    relay.cut()
    await expect(page.locator("#queue")).to_have_value("CQ DE")
    await page.focus("#queue"), await page.keyboard.press("End"), await page.keyboard.type(" ann")
    await expect(page.locator("#state")).to_have_text("Connecting")
    relay.come_back()
    assert text_of(await heard(listener, 18)) == "CQ DE ANN"


async def test_text_that_has_waited_a_minute_goes_out_only_when_asked_for(world, visit):
    relay, url = await behind(world, hub := await world.hub())
    page, listener = await visit(url, ANN), await world.browser(hub.ws())
    relay.is_down = True
    await expect(page.locator("#state")).to_have_text("Off the air")
    await page.fill("#queue", "ee")
    await page.evaluate("const { now } = Date; void (Date.now = () => now() + 61_000)")
    relay.come_back()
    await expect(page.locator("#state")).to_have_text("On the air")
    assert await sent_so_far(page, listener) == [] and await page.input_value("#queue") == "ee"
    await page.press("#queue", "Enter")
    await heard(listener, 2)


async def test_escape_closes_a_dialog_and_the_message_goes_on(world, visit):
    hub = await world.hub()
    page, listener = await visit(hub.http(), ANN | {"wpm": 20}), await world.browser(hub.ws())
    await page.fill("#queue", "0 " * 40)
    await page.click("#show-help"), await page.keyboard.press("Escape")
    await expect(page.locator("#help")).to_be_hidden()
    await heard(listener, len(await sent_so_far(page, listener)) + 6)
    await page.check("#practice")  # A change of setting holds the rest, until Enter.
    await page.uncheck("#practice")
    await expect(page.locator("#sending")).to_be_empty()
    await page.keyboard.press("Escape")  # Outside its box, that is only the way to the key.
    count = len(await sent_so_far(page, listener))
    await page.press("#queue", "Enter")
    await heard(listener, count + 1)
    await page.keyboard.press("Escape")
    await expect(page.locator("#queue")).to_have_value("")


async def test_a_draft_an_invitation_and_a_notice_stay_with_their_room(world, visit):
    hub = await world.hub()
    page, general = await visit(hub.http(), ANN, **DESK), await world.browser(hub.ws())
    await page.fill("#chat-text", "for everyone")
    await go_to(page, "Our secret", is_private=True)
    await expect(page.locator("#chat-text")).to_have_value("")
    await page.fill("#chat-text", "for us alone")
    await page.fill("#queue", "# " + "0 " * 40)
    await expect(page.locator("#notice")).to_contain_text("There is no Morse")
    await page.click("#show-invite")
    await expect(page.locator("#invite")).to_be_visible()
    await page.go_back()
    await expect(page.locator("#chat-text")).to_have_value("for everyone")
    assert await page.locator("dialog[open], #notice p").count() == 0
    assert await page.input_value("#queue") == ""

    await page.go_forward()
    for _ in range(2):
        await expect(page.locator("#chat-text")).to_have_value("for us alone")
        assert "0 0 0" in await page.input_value("#queue")
        await expect(page.locator("#state")).to_have_text("On the air")
        await expect(page.locator("#sending")).to_be_empty()
        await page.reload()
    assert general.tones() == general.chat() == []


async def test_a_draft_for_the_hosts_is_still_for_them_after_a_visit_elsewhere(world, visit):
    room = await Host.make(hub := await world.hub("--hosted", "anyone"))
    page = await visit(hub.http(f"/#room={room.code}"), ANN, **DESK)
    exercise = await room("POST /exercises", 201, text="e")
    await expect(page.locator("#answer-text")).to_be_visible()
    await page.fill("#chat-text", "I am lost")
    await page.goto(hub.http("/#room=General"))
    await expect(page.locator("#chat-text")).to_have_value("")
    await room(f"PATCH /exercises/{exercise['id']}", closed=True)
    await page.go_back()
    await expect(page.locator("#exercise")).to_contain_text("The text was")
    await expect(page.get_by_label("To the host only")).to_have_value("I am lost")


async def test_chat_follows_through_changes_of_size_and_keeps_its_lines_at_a_reconnect(
    world, visit
):
    relay, url = await behind(world, hub := await world.hub(env=ADMIN))
    page, talker = await visit(url, ANN, **DESK), await world.browser(hub.ws(), Callsign="BOB")
    lines = page.locator("#chat p")

    async def talk(*texts):
        for text in texts:
            await talker.send(Text=text)
        await expect(lines.last).to_contain_text(texts[-1])

    await talk(*(f"line {number}" for number in range(71)))
    for number in range(8):
        await world.browser(hub.ws(f"Room number {number}"), Callsign="CY")
    await expect(page.locator("#rooms a")).to_have_count(9)
    await talk("after the list grew")
    await until(lambda: page.evaluate(IS_AT_END))

    await page.evaluate(
        "new Promise(done => { chat.onscroll = () => done(); chat.scrollTop = 0; })"
    )
    await talk("while reading back")
    assert not await page.evaluate(IS_AT_END)
    await say(page, "my own")
    await expect(lines.last).to_contain_text("my own")
    await until(lambda: page.evaluate(IS_AT_END))

    before = await lines.all_inner_texts()
    relay.is_down = True
    await talker.send(Text="while away")
    relay.come_back()
    await expect(lines.last).to_contain_text("while away")
    assert (await lines.all_inner_texts())[:-1] == before and len(before) == 74


async def test_chat_follows_after_a_reload_in_copy(world, visit):
    hub = await world.hub("--practice")
    talker = await world.browser(hub.ws("Copy"), Callsign="BOB")
    for number in range(30):
        await talker.send(Text=f"hello there, for the {number}th time")
    page = await visit(hub.http("/#room=Copy"), ANN, **DESK)
    await page.reload()
    await expect(page.locator("#copy")).to_be_visible()
    await expect(page.locator("#robots")).to_be_visible()
    await talker.send(Text="the latest")
    await expect(page.locator("#chat")).to_contain_text("the latest")
    await until(lambda: page.evaluate(IS_AT_END))


async def test_an_edit_is_kept_through_a_reload_with_the_cursor_still_in_it(world, visit):
    page = await visit((await world.hub()).http(), ANN, **DESK)
    await page.click("#show-more"), await page.fill("#memory3", "")
    await page.keyboard.type("QRL? DE {call}")
    await page.reload()
    await expect(page.locator("#memories button").nth(2)).to_have_text("QRL? DE ANN")
    for typed, kept in [("BOB", "BOB"), ("", "BOB")]:
        await page.fill("#callsign", typed), await page.reload()
        await expect(page.locator("#own-callsign")).to_have_text(kept)


async def test_a_room_whose_name_looks_like_a_code_can_be_entered(world, visit):
    hub = await world.hub("--hosted", "anyone")
    fred = await visit(hub.http(), ANN, **DESK)
    await go_to(fred, "Fred2Mary4Key", is_private=True)
    mary = await visit(fred.url, {"callsign": "MARY"}, **PHONE)
    await expect(mary.locator("#notice")).to_contain_text("that hosted room has ended")
    await look_at(mary, "may-be-a-code")
    await mary.get_by_role("button", name="Stay here").click()
    await say(fred, "it works")
    await expect(mary.locator("#chat")).to_contain_text("it works")
    await expect(mary.locator("#notice")).to_be_empty()


async def test_a_misspelt_room_is_offered_the_public_one_and_never_a_private_one(world, visit):
    hub = await world.hub()
    await world.browser(hub.ws("Secret Shack"), Callsign="BOB")
    await world.browser(hub.ws("Hidden Den"), Callsign="CY", Private=True)
    page = await visit(hub.http("/#room=general"), ANN, **PHONE)
    await expect(page.locator("#notice a")).to_have_text("Go to General")
    await go_to(page, "hidden den")
    await expect(page.locator("#rooms")).to_contain_text("Secret Shack")
    assert "Hidden Den" not in await page.content() and not await page.inner_text("#notice")
    await go_to(page, "secret shack")
    await expect(page.locator("#notice")).to_contain_text("Did you mean")
    await look_at(page, "did-you-mean")
    await page.get_by_role("link", name="Go to Secret Shack").click()
    await expect(page.locator("#members")).to_contain_text("BOB")
    await expect(page.locator("#notice")).to_be_empty()
