"""How an operator on each protocol joins one room, keys an over, and hears it."""

from tests.support import kob
from tests.support.peers import heard
from tests.support.process import until
from tests.support.rhythm import assert_same_rhythm, tones_of

TEXT, WPM = "cq 5nn", 30
KEYED = tones_of(TEXT, WPM)
CONFIG = """
gateways = ["vail", "bitoip", "is2", "mopp", "kob", "cwdaemon"]
mopp.room = "5"
kob.port = 0
cwdaemon = {port = 0, room = "5", lead_ms = 2000}
"""
SECRET = {"VAILHUB_IS2_SECRET": "s3"}


async def key_browser(browser):
    await browser.key(TEXT, WPM)


async def key_station(station):
    await station.key_text(TEXT, WPM)


async def key_morserino(morserino):
    morserino.key(TEXT, WPM)


async def key_kob(station):
    for _, code in kob.by_hand(KEYED):
        station.code(code)


async def key_logger(logger):
    logger.send(b"\x1b2%d" % WPM)
    logger.send(TEXT.encode())


async def hear_tones(listener):
    assert_same_rhythm(await heard(listener, len(KEYED)), KEYED)


async def hear_words(morserino):
    """MOPP has no timing but a speed."""
    assert await morserino.hears(2) == TEXT.upper().split()
    assert {data[1] >> 2 for _, data in morserino.received if data} == {WPM}


async def join_peer(world, hub):
    peer = await world.hub("--peer", hub.url("is2"), env=SECRET)
    browser = await world.browser(peer.ws("5"), Callsign="FAR")
    await until(lambda: len(browser.messages[-1]["Users"]) > 1)
    await until(lambda: hub.log.count("join protocol=vail room=5") > 1)
    return browser


# How to join room 5, to key, and to hear.
PROTOCOLS = {
    "vail": (lambda w, hub: w.browser(hub.ws("5"), Callsign="WEB"), key_browser, hear_tones),
    "bitoip": (lambda w, hub: w.station(hub, 5), key_station, hear_tones),
    "mopp": (lambda w, hub: w.morserino(hub.ports["mopp"]), key_morserino, hear_words),
    "kob": (lambda w, hub: w.kob(hub.ports["kob"], 5), key_kob, hear_tones),
    "cwdaemon": (lambda w, hub: w.udp(hub.ports["cwdaemon"]), key_logger, None),
    "is2": (join_peer, key_browser, hear_tones),
}
