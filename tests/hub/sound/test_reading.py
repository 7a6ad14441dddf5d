import random

import numpy as np
import pytest

from hub.sound.reading import read_tones
from tests.support import fists, sounds
from tests.support.rhythm import assert_same_rhythm, tones_of
from tests.support.sounds import keyed, with_noise

RATE, SECOND = 8000, 10**9
TEXT = "CQ CQ DE W1AW W1AW K THE QUICK BROWN FOX 599"


@pytest.fixture
def rng():
    return np.random.default_rng(0)


def tones_in(samples, rate=RATE):
    samples = np.asarray(samples, np.float32).reshape(len(samples), -1)
    blocks = (samples[at : at + 9999] for at in range(0, len(samples), 9999))
    return [tone[:2] for tone in read_tones(blocks, rate)]


def text_in(samples):
    return " ".join(fists.read_live(tones_in(samples)).split())


@pytest.mark.parametrize("rate", [4000, 11_025, 44_100, 96_000])
@pytest.mark.parametrize("wpm, text", [(5, "cq de"), (20, "e"), (45, TEXT)])
def test_a_clean_fist_is_exact_from_its_first_sample_to_its_last(rng, rate, wpm, text):
    tones = tones_of(text, wpm, unit_ns=1, dah=3.4, wobble=lambda: rng.uniform(0.9, 1.1))
    samples = keyed(tones, 650, rate, tones[-1][1] / SECOND, ramp_ms=0)
    assert_same_rhythm(tones_in(samples, rate), tones, within_ns=(1 + wpm // 45) * 10**6)


def test_no_tone_is_lost_or_doubled_where_one_stretch_meets_the_next(rng):
    tones = tones_of(fists.text(random.Random(0), 90), 30, unit_ns=1)
    assert tones[-1][1] > 100 * SECOND
    assert_same_rhythm(tones_in(with_noise(keyed(tones, 800, RATE), RATE, rng, 30)), tones)


@pytest.mark.parametrize("snr_db, most", [(-3, 0.02), (-6, 0.05)])
def test_a_weak_signal_is_read(rng, snr_db, most):
    text = fists.text(random.Random(1), 80)
    samples = with_noise(keyed(tones_of(text, 20, SECOND), 713, RATE), RATE, rng, snr_db)
    assert fists.share_wrong([(text_in(samples), text)], spaces=False) <= most


@pytest.mark.parametrize(
    "trouble", ["fades", "drift", "a whistle", "a neighbour", "clicks", "a room"]
)
def test_it_is_read_through(rng, trouble):
    tones = tones_of(TEXT, 20, SECOND)
    samples = keyed(tones, 700, RATE)
    times = np.arange(len(samples)) / RATE
    match trouble:
        case "fades":
            samples *= 0.58 + 0.42 * np.sin(2 * np.pi * 0.4 * times)
        case "drift":
            is_on = np.abs(keyed(tones, 1e-9, RATE)) > 1e-3
            samples = 0.2 * is_on * np.sin(2 * np.pi * (650 + 2 * times) * times)
        case "a whistle":
            samples += 0.6 * np.sin(2 * np.pi * 1100 * times)
        case "a neighbour":
            samples += keyed(tones_of("test " * 9, 27), 900, RATE, len(times) / RATE, level=0.08)
        case "clicks":
            samples[rng.integers(len(samples), size=60)] += 3
        case "a room":
            samples = sounds.in_a_room(samples, RATE, rng)
    assert text_in(with_noise(samples, RATE, rng, 18)) == TEXT


def test_two_stations_that_take_turns_at_two_pitches_are_both_read(rng):
    first = tones_of("G4XYZ DE W1AW UR 599 K", 22, SECOND)
    second = tones_of("R TNX UR 579 NAME BOB K", 18, first[-1][1] + 3 * SECOND)
    seconds = second[-1][1] / SECOND + 1
    samples = keyed(first, 600, RATE, seconds) + keyed(second, 850, RATE, seconds, level=0.06)
    assert (
        text_in(with_noise(samples, RATE, rng, 25))
        == "G4XYZ DE W1AW UR 599 K R TNX UR 579 NAME BOB K"
    )


@pytest.mark.parametrize("mix", [(1, -1), (0, 1), (0, 0, 0, 1, 0, 0)])
def test_the_keying_may_be_on_any_channel(rng, mix):
    tones = tones_of("paris", 20, SECOND)
    samples = np.outer(keyed(tones, 700, RATE), mix)
    samples += rng.normal(scale=0.3, size=samples.shape) * (np.array(mix) == 0)
    assert_same_rhythm(tones_in(samples), tones)


@pytest.mark.parametrize("kind", ["silence", "noise", "hum", "speech", "typing", "not numbers"])
def test_there_is_no_morse_in(rng, kind):
    if kind == "speech" and not sounds.ESPEAK:
        pytest.skip("needs espeak-ng")
    size = 40 * RATE
    samples = {
        "silence": lambda: np.zeros(size),
        "noise": lambda: rng.normal(size=size),
        "hum": lambda: np.sin(np.arange(size) * 0.5) + rng.normal(scale=0.01, size=size),
        "speech": lambda: sounds.speech(40, RATE, rng),
        "typing": lambda: sounds.typing_and_coughs(40, RATE, rng),
        "not numbers": lambda: np.resize([np.nan, np.inf, 1e30], size),
    }[kind]()
    assert tones_in(samples) == []
