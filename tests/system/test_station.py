"""`station`, and `listen --play`, as the real command. benchmarks/station.py times them."""

import os
import re
import signal
import sys
import time

import pytest

from tests.support import sound_card
from tests.support.clock import MS, SECOND
from tests.support.peers import heard, now_ms
from tests.support.process import ROOT, spare_port, until
from tests.support.rhythm import assert_same_rhythm, tones_of
from tests.support.sound_card import SoundCard
from tests.support.station import WiredStation, hertz_of, with_bounce

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="needs Linux")
needs_a_card = pytest.mark.skipif(not sound_card.IS_AT_HAND, reason="needs PulseAudio")
KINDS = {
    "serial": (["--key", "loop://:cts", "--output", "loop://:dtr"], "rts"),
    "gpio": (["--key", "gpio:21", "--output", "gpio:26"], 21),
}


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.in_depth
@pytest.mark.event_loop
async def test_a_key_is_heard_live_and_the_output_follows_the_room(world, kind):
    (flags, contact), hub = KINDS[kind], await world.hub()
    listener, plain = await world.browser(hub.ws() + "&live=1"), await world.browser(hub.ws())
    station = await WiredStation.start(world, hub.http(), "--callsign", "N0KEY", *flags)
    down_ns = time.time_ns()
    moves = with_bounce([(down_ns, down_ns + SECOND)])
    station.move(contact, moves[:3])
    await until(lambda: any(each.get("Down", 0) > 200 for each in listener.messages))
    assert listener.tones() == []
    station.now(contact, False)
    down, _ = (await heard(plain, 1))[-1]
    await heard(listener, len(plain.tones()))
    downs = [
        each for each in listener.messages if "Down" in each and each["Timestamp"] * MS == down
    ]
    assert downs[0]["Down"] == 0 and downs[0]["Callsign"] == "N0KEY"
    assert not any("Down" in each for each in plain.messages) and station.tones() == []

    await plain.send(Callsign="WEB", Text="hello")
    await plain.key("k", 5)
    await until(lambda: len(station.tones()) == 3 and "WEB: K" in station.process.out)
    assert "WEB (chat): hello" in station.process.out and "N0KEY: " in station.process.out


async def test_paddles_send_exact_elements(world):
    hub = await world.hub()
    station = await WiredStation.start(
        world, hub.ws(), "--key", "gpio", "--keyer", "iambic-a", "--wpm", "10"
    )
    browser = await world.browser(hub.ws())
    station.now(20), station.now(21)
    tones = await heard(browser, 5)
    first = next(at for at, (down, up) in enumerate(tones) if up - down > 200 * MS)
    assert_same_rhythm(tones[first : first + 4], tones_of("c", 10))


@pytest.mark.parametrize("protocol", ["vail", "bitoip", "mopp", "kob"])
@pytest.mark.in_depth
async def test_typed_text_is_keyed_on_every_protocol(world, protocol):
    hub = await world.hub(
        "--gateways", "vail,bitoip,mopp,kob", "--kob-port", "0", "--wire", "1=General"
    )
    browser = await world.browser(hub.ws())
    url = hub.ws() if protocol == "vail" else hub.url(protocol, "/1" * (protocol == "kob"))
    station = await WiredStation.start(world, url, "--wpm", "30", stdin=b"c#q\n")
    assert_same_rhythm(await heard(browser, 8), tones_of("cq", 30))
    await until(lambda: "GUEST: CQ  [30 WPM]" in station.process.out)
    assert "Serial ports, for --key:" in station.process.out and "Sound, for" in station.process.out
    assert await station.process.stop() == 0 and "no Morse for '#'" in station.process.log


@pytest.mark.in_depth
async def test_it_waits_for_its_server_and_comes_back_after_a_restart_with_the_line_off(world):
    port = str(spare_port())
    station = await WiredStation.start(
        world, f"ws://127.0.0.1:{port}", *KINDS["gpio"][0], waits=False
    )
    await station.process.logged("connection refused; trying again")
    for count in (1, 2):
        hub = await world.hub("--vail-port", port)
        await station.process.logged("On the air", count)
        await (await world.browser(hub.ws())).send(Duration=[60_000])
        await station.is_keyed()
        await hub.kill()
        await until(lambda count=count: len(station.tones()) == count)
    assert "let go after" not in station.process.log


@pytest.mark.parametrize("way", ["SIGINT", "SIGTERM", "SIGHUP", "SIGQUIT", "longest", "pipe"])
@pytest.mark.in_depth
@pytest.mark.event_loop
async def test_the_output_is_released_on_every_way_out(world, way):
    hub, longest = await world.hub(), "0.5" if way == "longest" else "60"
    station = await WiredStation.start(
        world, hub.ws(), *KINDS["gpio"][0], "--longest-down", longest
    )
    await (browser := await world.browser(hub.ws())).send(Duration=[50_000])
    await until(station.changes)
    station.process.child.send_signal(signal.SIGTSTP)  # It must not stop with the line on.
    if way == "longest":
        await station.process.logged("let go after 0.5 s")
    elif way == "pipe":
        station.process.child._transport.get_pipe_transport(1).close()
        await browser.send(Text="to nobody")
    else:
        station.process.child.send_signal(getattr(signal, way))
    assert way == "longest" or await station.process.finish() == 0
    assert len(station.changes()) == 2 and "Traceback" not in station.process.log


async def test_unplugging_the_key_in_mid_tone_ends_its_tone_and_releases_the_output(world):
    hub = await world.hub()
    flags = ["--key", "loop://:cts", "--output", "gpio:26", "--longest-down", "60"]
    station = await WiredStation.start(world, hub.ws(), *flags)
    listener = await world.browser(hub.ws() + "&live=1")
    await listener.send(Duration=[50_000])
    await station.is_keyed()
    station.now("rts")
    await until(lambda: any("Down" in each for each in listener.messages))
    station.now("unplug")
    assert await station.process.finish() == 1
    assert station.process.log.endswith(
        "lost loop://: input/output error; plug it in, and start again\n"
    )
    assert len(await heard(listener, 2)) == 2 and len(station.changes()) == 2


async def test_the_manuals_unit_runs_with_no_terminal(world):
    hub, manual = await world.hub(), (ROOT / "docs/operators/station.md").read_text()
    flags = re.search(r"^ExecStart=\S+ station \S+ (.*)", manual, re.MULTILINE)[1].split()
    station = await WiredStation.start(world, hub.http(), *flags, start_new_session=True)
    await (await world.browser(hub.ws())).send(Duration=[2000])
    await until(station.tones)


async def test_only_a_line_that_is_named_is_driven(world):
    hub = await world.hub()
    unfed = await WiredStation.start(world, hub.ws(), "--key", "loop://:cts")
    fed = await WiredStation.start(world, hub.ws(), "--key", "loop://:cts", "--key-power", "dtr")
    assert await unfed.process.stop() == await fed.process.stop() == 0
    assert unfed.changes() == [] and "add --key-power dtr" in unfed.process.log
    assert [is_on for _, is_on in fed.changes()] == [True, False]


NO_CARD = pytest.param(
    "station URL --key loop://",
    {"PULSE_SERVER": "unix:/nowhere"},
    "no sound card",
    marks=pytest.mark.skipif(os.path.exists("/dev/snd"), reason="this machine has a sound card"),
)


@pytest.mark.parametrize(
    ("line", "env", "message"),
    [
        ("station URL --key COM3", {"SIMULATE_MISSING": "serial"}, "pip install '.[station]'"),
        ("station URL --key gpio", {"SIMULATE_MISSING": "gpiozero"}, "pip install '.[station]'"),
        ("listen URL --play", {"SIMULATE_MISSING": "sounddevice"}, "pip install '.[station]'"),
        ("station", {"SIMULATE_MISSING": "serial"}, "pip install '.[station]'"),
        ("station URL --key /dev/ttyNONE", {}, "no such file or directory; plug it in"),
        ("station URL --key /dev/null", {}, "it is not a serial port"),
        ("station URL --key gpio", {"GPIOZERO_PIN_FACTORY": "lgpio"}, "GPIO 21"),
        ("station URL --key gpio:99", {"GPIOZERO_PIN_FACTORY": "mock"}, "no such pin"),
        NO_CARD,
        ("listen URL --play --sound nothing-like-it", {}, "--sound"),
        ("station URL --output loop://", {}, "must name the one line"),
    ],
)
@pytest.mark.in_depth
async def test_what_is_missing_gives_one_line_that_says_what_to_do(world, line, env, message):
    status, _, log = await world.run(*line.replace("URL", "ws://127.0.0.1:1").split(), env=env)
    assert status in (1, 2) and message in log and log.count("\n") == 1


async def test_a_hub_and_the_other_commands_need_none_of_the_extra(world):
    env = {"SIMULATE_MISSING": "serial,gpiozero,sounddevice"}
    hub = await world.hub(env=env)
    assert (await world.run("listen", hub.ws(), "--seconds", "0", env=env))[0] == 0
    station = await world.vailhub("station", hub.ws(), "--sound", "none", env=env, stdin=b"e")
    await until(lambda: "GUEST: E" in station.out)


@needs_a_card
@pytest.mark.in_depth
@pytest.mark.parametrize("command", ["listen", "station"])
async def test_sound_reaches_a_sound_card_and_its_loss_is_told(world, command):
    hub, card = await world.hub(), await SoundCard.start(world)
    assert "pulse" in (await world.run("station", env=card.env))[1]
    if command == "listen":
        process = await world.vailhub(
            "listen", hub.ws(), "--play", "--sound", "pulse", "--buffer", "40", env=card.env
        )
        await process.logged("Listening to")
        browser = await world.browser(hub.ws(), TxTone=81)
    else:
        flags = ["--key", "gpio", "--sound", "pulse", "--pitch", "880"]
        station = await WiredStation.start(world, hub.ws(), *flags, env=card.env)
        process = station.process
    # A busy machine starves the card, and only part of a tone may reach it. So there are several.
    start_ms = now_ms()
    for down_ms in range(start_ms, start_ms + 10_000, 2000):
        if command == "listen":
            await browser.send(Timestamp=down_ms, Duration=[1500])
        else:
            station.move(21, [(down_ms * MS, True), ((down_ms + 1500) * MS, False)])
    await until(lambda: card.sounded_ms() > 1000)
    assert hertz_of(card.samples(), sound_card.RATE) == pytest.approx(880, rel=0.03)
    await card.process.kill()
    assert await process.finish() == 1 and "the sound card has gone" in process.log
