"""Key-downs: who gets them, and what a sender cannot do with them."""

import pytest

from gateways.vail.codec import Dialect
from hub import MS, Keyed
from tests.support import packets
from tests.support.bench import Recorder


def live(bench, **hello):
    browser = bench.browser(dialect=Dialect.LIVE, **hello)
    browser.carrier = browser.take()[0]["Carrier"]
    return browser


def key_downs(browser):
    return [(each["Timestamp"], each["Down"]) for each in browser.take() if "Down" in each]


def test_a_key_down_and_its_repeats_come_before_the_whole_tone(bench):
    sender, listener = live(bench, Callsign="N0KEY", TxTone=70), live(bench)
    now, names = bench.clock.now_ms(), {"Callsign": "N0KEY", "TxTone": 70}
    sender.send(Down=0), sender.send(Down=150), sender.send(Duration=[200])
    *downs, whole = listener.take()
    assert downs == [
        {"Timestamp": now, "Duration": [], "Down": held, "Carrier": sender.carrier, **names}
        for held in (0, 150)
    ]
    assert (whole["Timestamp"], whole["Duration"], whole["Carrier"]) == (now, [200], sender.carrier)
    assert sender.take() == [*downs, whole] and sender.carrier != listener.carrier


def test_nobody_else_sees_one(bench):
    others = [bench.browser(dialect=each) for each in Dialect if not each.is_live]
    others.append(bench.station())
    (plugin := Recorder(bench.bus)).join()
    bench.bus.watchers.append(watcher := Recorder(bench.bus))
    sender = live(bench, Callsign="N0KEY")
    bench.run(1)
    for each in others:
        each.take()
    plugin.events.clear(), watcher.events.clear()
    sender.send(Down=0)
    assert [each.take() for each in others] == [[]] * len(others)
    assert plugin.events == watcher.events == [] and len(key_downs(sender)) == 1
    assert bench.bus.journal.events["keying"] == 0
    sender.send(Duration=[60])
    assert [len(each.take()) for each in others] == [1] * len(others)
    assert [type(event) for event in plugin.events] == [Keyed]


@pytest.mark.parametrize("dialect", [Dialect.ORIGINAL, Dialect.CURRENT, Dialect.DETAILED])
def test_from_a_client_that_did_not_ask_it_is_a_keepalive_as_ever(bench, dialect):
    old, listener = bench.browser(dialect=dialect), live(bench)
    old.take()
    old.send(Down="anything")
    assert len(old.take()) == 1 and key_downs(listener) == []


def test_key_downs_alone_keep_nothing_sounding(bench):
    sender, listener, now = live(bench), live(bench), bench.clock.now_ms()
    for second in range(60):
        sender.send(Timestamp=now, Down=1000 * second)
        sender.send(Timestamp=now + 1000 * second + 1, Down=0)
        bench.clock.advance(1)
    assert key_downs(listener) == [(now, 1000 * second) for second in range(21)]
    sender.send(Duration=[60]), sender.send(Timestamp=now + 60_100, Down=0)
    assert key_downs(listener) == [(now + 60_100, 0)]


def test_they_count_against_the_rate(bench):
    sender, listener = live(bench), live(bench)
    for _ in range(301):
        sender.send(Down=0)
    assert "too many messages" in sender.closed and len(key_downs(listener)) == 300


@pytest.mark.parametrize(
    ("fields", "why"),
    [
        ({"Down": -1}, "Down takes numbers"),
        ({"Down": True}, "Down takes numbers"),
        ({"Down": 0, "Timestamp": 5}, "clock skew"),
    ],
)
def test_a_bad_one_closes_only_its_sender(bench, fields, why):
    sender, listener = live(bench), live(bench)
    sender.send(**fields)
    assert why in sender.closed and key_downs(listener) == [] and not listener.closed


def test_after_a_step_of_the_hubs_clock_it_still_starts_where_its_tone_does(bench):
    sender, listener, stamp = live(bench), live(bench), bench.clock.now_ms()
    bench.clock.system_step_ns = 60_000 * MS
    bench.vail.clock_stepped(bench.clock.catch_up())
    listener.take()
    sender.send(Timestamp=stamp, Down=0), sender.send(Timestamp=stamp, Duration=[60])
    assert [each["Timestamp"] for each in listener.take()] == [stamp + 60_000] * 2


def test_only_a_live_client_is_told_how_late_retimed_keying_may_be(bench):
    station, now = bench.station(listen=packets.draft_listen), bench.clock.now_ns()
    listener, old = live(bench), bench.browser(dialect=Dialect.DETAILED)
    station.transmit(packets.draft(0, station.key, [(now - 60 * MS, 1), (now, 0)]))
    assert listener.take()[-1]["Late"] == 150 and "Late" not in old.take()[-1]
