"""From a wire to the bus."""

import random

import pytest

from gateways.vail.codec import Dialect
from hub import Keyed, Refusal
from tests.support import kob
from tests.support.clock import MS, SECOND, START_NS
from tests.support.kob import CLOSE, OPEN
from tests.support.lateness import arrivals, as_keyed
from tests.support.rhythm import assert_same_rhythm, lengths_of, tones_of


def lengths_ms(tones):
    return [length // MS for length in lengths_of(tones)]


def test_the_capture_reaches_a_browser_with_its_rhythm_and_its_pause(office):
    browser, station = office.browser("21"), office.stranger()
    office.play(*((START_NS + at_ns, station.transmit, data) for at_ns, data in kob.captured()))
    heard, keyed = browser.tones(), tones_of("cq de n0call", 20)
    assert_same_rhythm(heard[: len(keyed)], keyed, 0)
    assert lengths_ms(heard[len(keyed) :]) == kob.COLOR_MS
    assert 2 * SECOND < heard[len(keyed)][0] - heard[len(keyed) - 1][1] < 3 * SECOND
    assert office.callsigns() == ["N0BUS", ""]


@pytest.mark.parametrize("wpm", [5, 8, 12, 15, 20, 25, 30])
@pytest.mark.parametrize("text", ["cq de n0call", "e 0", "t 00", "0 e"])
def test_a_hand_keys_late_packets_keep_their_gaps_and_are_never_overdue(office, wpm, text):
    browser, station, rng = office.browser("21"), office.kob(), random.Random(wpm)
    keyed, early_ns = tones_of(text, wpm, START_NS), []

    def send(code):
        station.code(code, copies=2)
        early_ns.append(office.recorder.of(Keyed)[-1].keying.start_ns - office.clock.now_ns())

    silence_ns = 120 * MS - (wpm == 30)  # There, a letter gap is just as long.
    sent = kob.by_hand(keyed, silence_ns)
    office.play(*((at_ns + rng.randrange(50 * MS), send, code) for at_ns, code in sent))
    heard = browser.tones()
    assert_same_rhythm(heard, keyed, 0)
    assert min(early_ns) >= 0 and heard[0][0] - keyed[0][0] < max(32 * 1200 / wpm, 1600) * MS


def test_whole_words_from_a_quick_hand_stretch_a_word_gap_once(office):
    station, keyed = office.kob(), tones_of("de n0call de n0call de n0call", 40, START_NS)
    office.play(*((at_ns, station.code, code) for at_ns, code in kob.by_hand(keyed)))
    pairs = zip(lengths_ms(keyed), lengths_ms(office.recorder.tones()), strict=True)
    assert [(was, now > was) for was, now in pairs if was != now] == [(210, True)]


@pytest.mark.parametrize(
    ("sent", "expected"),
    [
        ([(0, [-60, 60, -20, -40, 0, 60, 120])], [60, 60, 180]),
        ([(0, [60, -100]), (0.1, [-80, 60])], [60, 180, 60]),
        ([(0, [-60, 60] * 25 + [3])], [60, 60] * 24 + [63]),
        ([(0, [-60, 2**31 - 1])], [10_000]),
        ([(0, [-60, 60]), (0.5, [-360, 1]), (0.9, [-1199, 2])], [60, 360, 1199]),
        ([(0, OPEN), (1, CLOSE), (2, OPEN), (3, CLOSE)], []),
        ([(0, [-1, 1]), (1, [-1, 2])], []),
        ([(0, CLOSE), (1, [-1000, 2])], []),
        ([(0, [-500, 1]), (5, [-5000, 2])], []),
        ([(0, [-500, 1]), (60, [-1000, 2])], []),
        ([(0, [-32767, 2, -1000, 2])], []),
        ([(0, [-500, 1]), (1, [-420, 180, -60, 60])], [180, 60, 60]),
    ],
)
def test_only_a_mark_or_a_held_key_is_a_tone(office, sent, expected):
    station = office.kob()
    office.play(*((START_NS + int(at_s * SECOND), station.code, code) for at_s, code in sent))
    office.run(20)
    assert lengths_ms(office.recorder.tones()) == expected


def test_a_late_copy_is_dropped_and_a_restart_is_not(office):
    station = office.kob()
    for number in (5, 6, 5, 6):
        station.transmit(kob.long("N0KOB", number, [-180, 60]))
    assert len(office.recorder.tones()) == 2
    station.transmit(kob.long("N0KOB", 2, text="PyKOB"))
    station.transmit(kob.long("N0KOB", 5, [-180, 60]))
    assert len(office.recorder.tones()) == 3


def test_hours_of_leading_gap_are_not_waited_for_and_nor_is_a_clock_that_stepped_back(office):
    station = office.kob()
    for gap_ms, step_s in [(36_000_000, 0), (2**31, 0), (180, -3600)]:
        office.run(6)
        office.clock.system_step_ns = step_s * SECOND
        office.clock.catch_up()
        station.code([-gap_ms, 60])
        assert 0 < office.recorder.tones()[-1][0] - office.clock.now_ns() < 2 * SECOND


def test_no_more_than_a_minute_is_queued(office):
    station = office.kob()
    with pytest.raises(Refusal, match="faster than it can be played"):
        for _ in range(20):
            station.code([-3000, 3000])
    assert len(office.recorder.tones()) == 11


@pytest.mark.parametrize(("late_ms", "text"), [(20, "AETS"), (250, "AETS"), (None, "ATS")])
def test_a_packet_that_was_overtaken_takes_its_place(office, late_ms, text):
    station, listener = office.kob(), office.kob("B")
    a, e, t, s = (
        kob.long("N0KOB", number, code)
        for number, (_, code) in enumerate(kob.by_hand(tones_of("aets", 20, START_NS), 100 * MS), 3)
    )
    sends = [(0, a), (600, t), (1200, s), *([(600 + late_ms, e)] if late_ms else [])]
    office.play(*((START_NS + at_ms * MS, station.transmit, data) for at_ms, data in sends))
    office.run(1)
    assert_same_rhythm(office.recorder.tones(), tones_of(text, 20), 0)
    assert kob.read_as_text(listener.sounder.codes[:4], 20) == text


def test_a_gap_that_had_to_stretch_is_read_as_it_was_keyed(office):
    page, station = office.browser("21", Dialect.STATE), office.kob()
    keyed = tones_of("cq de n0call", 20, START_NS)
    sent = kob.by_hand(keyed, 120 * MS)
    late = arrivals(sent, [2 * SECOND * (place == 5) for place in range(len(sent))])
    office.play(*((at_ns, station.code, code) for at_ns, code in late))
    keyings = [event.keying for event in office.recorder.of(Keyed)]
    assert keyings[-1].stretched_ns > 500 * MS
    assert_same_rhythm([tone for each in keyings for tone in each.as_keyed().tones()], keyed, 0)
    assert_same_rhythm(as_keyed(page.take()), keyed)
