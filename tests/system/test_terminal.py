import json
import os
import shutil
import signal
import subprocess
import sys

import pytest

from tests.support.clock import MS
from tests.support.peers import heard
from tests.support.process import COMMAND, environment, spare_port, until
from tests.support.rhythm import assert_same_rhythm, tones_of
from tests.support.tcp_relay import PlainHttpProxy

pytestmark = pytest.mark.event_loop


async def listener(world, *arguments, **more):
    process = await world.vailhub("listen", *arguments, **more)
    await process.logged("Listening to")
    return process


@pytest.mark.in_depth
async def test_text_sent_on_one_hub_is_printed_from_the_linked_room_of_another(world, tmp_path):
    far = await world.hub()
    near = await world.hub("--link", f"5={far.ws('Far')}")
    await near.peers_are("up")
    there = await listener(world, far.ws("Far"), "--wav", tmp_path / "heard.wav")
    here, station = await listener(world, near.url("bitoip", "/5")), await world.station(near, 5)
    sent = await world.run(
        "send", near.url("bitoip", "/5"), "cq de n0call k", "--callsign", "N0CALL"
    )
    assert sent == (0, "", "")
    for process in (there, here):
        await until(lambda process=process: "\n" in process.out)
        process.child.send_signal(signal.SIGINT)
        assert (await process.finish(), process.out) == (0, "N0CALL: CQ DE N0CALL K  [20 WPM]\n")
    assert_same_rhythm(station.tones(), tones_of("cq de n0call k", 20))
    if shutil.which("multimon-ng"):
        reader = await world.start(
            "multimon-ng", "-q", "-a", "MORSE_CW", "-t", "wav", tmp_path / "heard.wav"
        )
        assert await reader.finish() == 0 and "CQ DE N0CALL K" in reader.out


async def test_standard_input_is_keyed_and_json_shows_the_timing(world):
    hub = await world.hub(config='[bitoip.tokens]\n0 = "sesame"')
    process = await listener(world, hub.url("bitoip"), "--json", env={"VAILHUB_TOKEN": "sesame"})
    browser = await world.browser(hub.ws())
    stdin = "a\r\ne\r\n".encode("utf-16")
    assert (await world.run("send", hub.ws(), "-", "--wpm", "40", stdin=stdin))[0] == 0
    assert_same_rhythm(await heard(browser, 3), tones_of("a e", 40))
    await until(lambda: process.out.count("\n") == 3)
    lines = list(map(json.loads, process.out.splitlines()))
    assert {(line["event"], line["callsign"]) for line in lines} == {("keying", "GUEST")}
    assert [line["durations_ms"] for line in lines] == [[30], [90], [30]]
    assert [line["start_ns"] - lines[0]["start_ns"] for line in lines] == [0, 60 * MS, 360 * MS]
    await hub.stop()


@pytest.mark.parametrize(
    ("alphabet", "stdin", "read", "warning"),
    [
        ("latin", "scho\u0308n ".encode() + b"#", "SCHÖN", "column 7: there is no Morse for '#'"),
        ("cyrillic", "щи я".encode("cp1251"), "ЩИ Я", "read as cp1251 and has 'щи'"),
    ],
    ids=["latin", "cyrillic"],
)
@pytest.mark.in_depth
async def test_other_letters_are_sent_and_read(world, alphabet, stdin, read, warning):
    hub, flags = await world.hub(), ["--alphabet", alphabet]
    process = await listener(world, hub.ws(), *flags, env={"PYTHONUTF8": "1"})
    flags += ["--wpm", "40", "--skip-unknown"]
    status, _, log = await world.run("send", hub.ws(), "-", *flags, stdin=stdin)
    assert status == 0 and warning in log and log.count("\n") == 1
    await until(lambda: "\n" in process.out)
    assert process.out == f"GUEST: {read}  [40 WPM]\n"


async def test_listen_stops_after_its_seconds_and_says_when_the_server_goes(world):
    hub = await world.hub()
    assert (await world.run("listen", hub.ws(), "--seconds", "0.1"))[:2] == (0, "")
    process = await listener(world, hub.ws())
    await hub.stop()
    assert await process.finish() == 1 and "the hub is shutting down" in process.log


@pytest.mark.skipif(sys.platform == "win32", reason="needs a pseudo-terminal")
async def test_send_shows_its_progress_on_a_terminal(world):
    hub = await world.hub()
    screen, terminal = os.openpty()
    subprocess.run(
        [*COMMAND, "send", hub.ws(), "hi", "--wpm=60"],
        stderr=terminal,
        env=environment(),
        timeout=30,
    )
    assert os.read(screen, 100) == b"\r 50%  H\r100%  HI \r\n"
    os.close(screen), os.close(terminal)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["send", "ws://127.0.0.1:{}/chat", "a#b"], "no Morse for '#' (U+0023); nothing was sent"),
        (["send", "ws://127.0.0.1:{}/chat", "a\nя"], "line 2, column 1: there is no Morse for"),
        (["send", "ws://127.0.0.1:{}/chat", "a"], "cannot reach ws://127.0.0.1"),
        (["listen", "bitoip://127.0.0.1:{}/1"], "cannot reach bitoip://127.0.0.1"),
        (["listen", "bitoip://127.0.0.1:{}/General"], "a channel from 0 to 65535"),
        (["listen", "ftp://127.0.0.1:{}"], "the choices are bitoip://"),
        (["listen", "127.0.0.1:{}"], "is not a URL"),
        (["send", "ws://127.0.0.1:{}", "a", "--wpm", "0"], "a number from 5 to 60"),
        (["status", "127.0.0.1:{}"], "connection refused"),
        (["check", "--link", "ws://127.0.0.1:{}/chat?repeater=A"], "expected ROOM=URL"),
    ],
)
async def test_trouble_is_told_in_one_plain_line(world, arguments, message):
    status, out, log = await world.run(*(each.format(spare_port()) for each in arguments))
    assert status != 0 and out == "" and message in log and log.count("\n") == 1


async def test_send_skips_comment_lines_and_keys_a_slashed_zero_as_a_zero(world):
    hub = await world.hub(env={"VAILHUB_GATEWAYS": "Vail, BitOIP", "VAILHUB_LOG_FORMAT": "JSON"})
    browser = await world.browser(hub.ws())
    words = "# Lesson 1 {new}\r\nNØA\r\n  # the end".encode()
    assert (await world.run("send", hub.ws(), "-", "--wpm", "60", stdin=words))[0] == 0
    assert_same_rhythm(await heard(browser, 9), tones_of("n0a", 60))
    assert hub.ports.keys() == {"vail", "bitoip"} and hub.log.startswith("{")


async def test_a_proxy_that_drops_the_upgrade_is_named_as_the_likely_cause(world):
    proxy = world.keep(await PlainHttpProxy.to((await world.hub()).ports["vail"]))
    status, _, log = await world.run("send", f"ws://127.0.0.1:{proxy.port}/chat", "e")
    assert status == 1 and "proxy" in log and "Upgrade and Connection headers" in log
