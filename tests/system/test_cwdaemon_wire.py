"""Loggers, through real sockets and the real command."""

import pytest

from tests.support.clock import MS
from tests.support.peers import heard
from tests.support.process import until
from tests.support.rhythm import assert_same_rhythm, tones_of

CWDAEMON = ["--gateways=vail,cwdaemon", "--cwdaemon-port=0"]
AHEAD = {"VAILHUB_CWDAEMON_LEAD_MS": "1500"}
# What TLF 1.4.1 sends as it starts, with CWSPEED=30 and WEIGHT=0.
TLF_START = [b"\x1b0", b"\x1b3800", b"\x1bg70", b"\x1b230", b"\x1b70", b"\x1bd2"]


async def test_a_logger_keys_a_room_is_answered_and_cannot_stop_the_hub(world):
    hub = await world.hub(*CWDAEMON, "--metrics", "127.0.0.1:0", env=AHEAD)
    browser = await world.browser(hub.ws(), Callsign="WEB")
    logger = await world.udp(hub.ports["cwdaemon"])
    for request in (*TLF_START, b"\x1b5", b"\x1b8ttyS0", b"\x1b2999", b"\1", b"\x1bh7", b"TU K\n"):
        logger.send(request)
    assert_same_rhythm(await heard(browser, 7), tones_of("tu k", 30))
    ((at_ns, reply),) = await until(lambda: logger.received)
    assert reply == b"h7\r\n" and at_ns >= browser.tones()[-1][1] - 5 * MS
    await hub.lists("General", "WEB", "LOGGER")
    values = (await hub.metrics())[1]
    assert values["vailhub_refusals_total", "cwdaemon", "invalid"] == 1


@pytest.mark.in_depth
async def test_an_abort_stops_text_and_tuning(world):
    hub = await world.hub(*CWDAEMON, skips=True)
    browser, logger = await world.browser(hub.ws()), await world.udp(hub.ports["cwdaemon"])
    for request in (
        b"\x1b24",
        b"00000^",
        b"\x1b4",
        b"\x1bh",
        b"\x1bc10",
        b"\x1b4",
        b"\x1b260",
        b"e^",
    ):
        logger.send(request)
    await until(lambda: len(logger.received) == 2)
    hub.skip(8)
    await until(lambda: len(logger.received) == 3)
    assert [data for _, data in logger.received] == [b"break\r\n", b"break\r\n", b"e\r\n"]
    lengths = [(up - down) // MS for down, up in await heard(browser, 6)]
    assert lengths == [900] * 5 + [20]


async def test_it_listens_on_loopback_unless_its_own_table_says_otherwise(world):
    hub = await world.hub(*CWDAEMON, "--host", "127.0.0.2")
    assert "cwdaemon://127.0.0.1:" in hub.out and "http://127.0.0.2:" in hub.out
    hub = await world.hub(*CWDAEMON, config='[cwdaemon]\nhost = "127.0.0.3"\ncallsign = "N0LOG"')
    (await world.udp(hub.ports["cwdaemon"], host="127.0.0.3")).send(b"\x1b0")
    await hub.lists("General", "N0LOG")


async def test_a_reset_stops_a_message_and_a_late_request_for_a_reply_is_met(world):
    hub = await world.hub(*CWDAEMON, env=AHEAD)
    browser, logger = await world.browser(hub.ws()), await world.udp(hub.ports["cwdaemon"])
    for request in (b"00000^", b"\x1b0", b"E\1E", b"\x1bhX"):
        logger.send(request)
    assert [reply for _, reply in await until(lambda: logger.received)] == [b"hX\r\n"]
    assert_same_rhythm(await heard(browser, 7), tones_of("0ee", 24))
