"""Several stations in one sound, and one station that shows at several pitches."""

import numpy as np
import pytest

from hub.sound.reading.marks import Mark
from hub.sound.reading.stations import Stations
from tests.support.clock import SECOND
from tests.support.rhythm import tones_of
from tests.support.signals import RATE, carrier, envelope, lines_in, station, times_of, tones_in
from tests.support.sounds import keyed, with_noise

CQ, REPLY = "CQ CQ DE N0CALL K", "TEST DE W1AW 599"


def noisy(samples):
    return with_noise(samples, RATE, np.random.default_rng(0), 25)


def in_turn(*overs, pause_s=0.6):
    """Each is a text, a pitch and a speed."""
    parts = [
        station(
            tones := tones_of(text, wpm, round(pause_s * SECOND) - 10**7), hz, times_of(tones, 0.01)
        )
        for text, hz, wpm in overs
    ]
    return noisy(np.concatenate(parts))


@pytest.mark.parametrize("other_hz", [720, 730, 760, 800, 900, 500])
def test_stations_that_take_turns_each_have_their_lines(other_hz):
    texts = ["CQ TEST N0CALL", "W1AW", "W1AW 5NN 12", "R", "TU N0CALL"]
    lines = [((700, other_hz)[at % 2], text) for at, text in enumerate(texts)]
    samples = in_turn(*((text, hertz, 30) for hertz, text in lines))
    assert lines_in(samples) == lines


def test_a_station_that_comes_back_is_the_same_though_another_is_only_15_hz_away():
    samples = in_turn(*[("CQ DE N0CALL", 700, 18), ("N0CALL DE W1AW", 715, 25)] * 3)
    found = tones_in(samples)
    assert found[-1].end_ns > 40 * SECOND
    assert {(tone.station, round(tone.hertz / 5) * 5) for tone in found} == {(1, 700), (2, 715)}


def test_a_quick_station_is_read_between_the_overs_of_a_slow_one():
    samples = in_turn(("CQ DE K", 650, 8), ("5NN TU", 670, 36), ("R TU", 650, 8))
    assert lines_in(samples) == [(650, "CQ DE K"), (670, "5NN TU"), (650, "R TU")]


@pytest.mark.parametrize("other_hz, wpm, level", [(700, 20, 0.2), (700, 33, 0.07), (1200, 20, 0.1)])
def test_two_at_once_are_both_read_even_in_step_or_an_octave_apart(other_hz, wpm, level):
    times = times_of(tones := tones_of(CQ, 20, SECOND))
    other = station(tones_of(REPLY, wpm, SECOND), other_hz, times, level)
    samples = noisy(station(tones, 600, times) + other)
    assert sorted(lines_in(samples)) == [(600, CQ), (other_hz, REPLY)]


def test_each_channel_may_have_its_own_station_at_the_same_pitch():
    times = times_of(tones := tones_of(CQ, 20, SECOND))
    channels = [noisy(station(each, 600, times)) for each in (tones, tones_of(REPLY, 25, SECOND))]
    assert sorted(lines_in(np.stack(channels, axis=1))) == [(600, CQ), (600, REPLY)]


@pytest.mark.parametrize("shadow", ["overtones", "a square wave", "a second pitch", "a channel"])
def test_one_key_is_one_station_with(shadow):
    times = times_of(tones := tones_of(CQ, 20, SECOND))
    plain, is_down = station(tones, 730, times), envelope(tones, times, 1)
    samples = {
        "overtones": lambda: noisy(keyed(tones, 730, RATE, buzzer=0.2)),
        "a square wave": lambda: 0.3 * is_down * np.sign(carrier(733, times)),
        "a second pitch": lambda: noisy(carrier(480 + 250 * is_down, times)),
        "a channel": lambda: np.stack((noisy(plain), noisy(3 * plain[::-1])[::-1]), axis=1),
    }[shadow]()
    assert lines_in(samples) == [(730, CQ)]


@pytest.mark.parametrize("first_ms, second_ms", [(999, 1001), (1001, 999)])
def test_two_stretches_may_disagree_on_which_side_of_their_border_a_word_starts(
    first_ms, second_ms
):
    def word(start_ms):
        return [Mark(start_ms + at, start_ms + at + 60, 700, 1, 20, 20, 0.9, 0) for at in (0, 120)]

    stations = Stations()
    tones = stations.tones_of([word(first_ms)], 0, 1000)
    tones += stations.tones_of([word(second_ms)], 1000, 2000)
    assert [(round(tone.start_ns, -7), tone.station) for tone in tones] == [
        (1000 * 10**6, 1),
        (1120 * 10**6, 1),
    ]
