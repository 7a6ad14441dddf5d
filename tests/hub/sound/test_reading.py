import random

import numpy as np
import pytest

from tests.support import fists, signals, sounds
from tests.support.rhythm import assert_same_rhythm, tones_of
from tests.support.sounds import keyed, with_noise

RATE, SECOND = 8000, 10**9
TEXT = "CQ CQ DE W1AW W1AW K THE QUICK BROWN FOX 599"


@pytest.fixture
def rng():
    return np.random.default_rng(0)


def tones_in(samples, rate=RATE):
    return [tone[:2] for tone in signals.tones_in(samples, rate)]


def text_in(samples):
    return " ".join(text for _, text in signals.lines_in(samples))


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
    "trouble",
    [
        *("fades", "a whistle", "clicks", "a room", "hum", "hum with overtones", "rumble"),
        *("a key that never quite opens", "clipping", "a crash before and after"),
    ],
)
def test_it_is_read_through(rng, trouble):
    tones = tones_of(TEXT, 20, SECOND)
    samples = keyed(tones, 700, RATE)
    times = np.arange(len(samples)) / RATE
    match trouble:
        case "fades":
            samples *= 0.58 + 0.42 * np.sin(2 * np.pi * 0.4 * times)
        case "hum":
            samples += 0.6 * np.sin(2 * np.pi * 50 * times)
        case "hum with overtones":
            samples += sum(signals.carrier(60 * k, times, 0.6 / k) for k in range(1, 30))
        case "rumble":
            samples += 5 * signals.filtered(rng.normal(size=len(times)), 60, 200)
        case "a key that never quite opens":
            samples = (0.2 + signals.envelope(tones, times)) * signals.carrier(700, times)
        case "clipping":
            samples = np.clip(30 * samples, -0.2, 0.2)
        case "a crash before and after":
            samples += rng.normal(size=len(times)) * ((times < 0.9) | (times > times[-1] - 0.9))
        case "a whistle":
            samples += 0.6 * np.sin(2 * np.pi * 1100 * times)
        case "clicks":
            samples[rng.integers(len(samples), size=60)] += 3
        case "a room":
            samples = sounds.in_a_room(samples, RATE, rng)
    assert text_in(with_noise(samples, RATE, rng, 18)) == TEXT


@pytest.mark.parametrize("mix", [(1, -1), (0, 1), (0, 0, 0, 1, 0, 0)])
def test_the_keying_may_be_on_any_channel(rng, mix):
    tones = tones_of("paris", 20, SECOND)
    samples = np.outer(keyed(tones, 700, RATE), mix)
    samples += rng.normal(scale=0.3, size=samples.shape) * (np.array(mix) == 0)
    assert_same_rhythm(tones_in(samples), tones)


@pytest.mark.parametrize(
    "kind",
    [
        "silence",
        "noise",
        "narrow noise",
        "rumble",
        "hum",
        "speech",
        "typing",
        "a teleprinter",
        "not numbers",
    ],
)
def test_there_is_no_morse_in(rng, kind):
    if kind == "speech" and not sounds.ESPEAK:
        pytest.skip("needs espeak-ng")
    size = 40 * RATE
    times = np.arange(size) / RATE
    samples = {
        "silence": lambda: np.zeros(size),
        "noise": lambda: rng.normal(size=size),
        "narrow noise": lambda: signals.filtered(rng.normal(size=size), 700, 150),
        "rumble": lambda: signals.filtered(rng.normal(size=size), 300, 50),
        "a teleprinter": lambda: signals.carrier(
            2125 + 170 * rng.integers(2, size=2000)[(45.45 * times).astype(int)], times
        ),
        "hum": lambda: np.sin(np.arange(size) * 0.5) + rng.normal(scale=0.01, size=size),
        "speech": lambda: sounds.speech(40, RATE, rng),
        "typing": lambda: sounds.typing_and_coughs(40, RATE, rng),
        "not numbers": lambda: np.resize([np.nan, np.inf, 1e30], size),
    }[kind]()
    unread = []
    assert signals.tones_in(samples, report=unread.append) == []
    assert not unread or kind == "a teleprinter"


@pytest.mark.parametrize("kind", signals.KINDS)
def test_seeded_signals_are_read(sample, kind):
    made = map(signals.KINDS[kind], sample(range(6), 3))
    pairs = [pair for signal in made for pair in signals.pairs_of(signal)]
    assert fists.share_wrong(pairs, spaces=False) <= 0.03


@pytest.mark.parametrize("hz_a_second, wobble_hz", [(15, 0), (50, 0), (-50, 0), (0, 4), (0, 20)])
def test_a_tone_that_drifts_or_wobbles_keeps_its_rhythm_and_its_station(
    rng, hz_a_second, wobble_hz
):
    times = signals.times_of(tones := tones_of(TEXT, 20, SECOND))
    hertz = 2000 + hz_a_second * times + wobble_hz * np.sin(2 * np.pi * times / 3)
    found = signals.tones_in(with_noise(signals.station(tones, hertz, times), RATE, rng, 30))
    assert_same_rhythm([tone[:2] for tone in found], tones, within_ns=2 * 10**6)
    assert {tone.station for tone in found} == {1}


@pytest.mark.parametrize("seconds", [4, 8])
def test_a_receivers_noise_before_and_after_costs_nothing(rng, seconds):
    tones = tones_of("fghij klmno pqrst uvwxyz", 17, seconds * SECOND)
    samples = with_noise(keyed(tones, 700, RATE, tones[-1][1] / SECOND + seconds), RATE, rng, 10)
    assert text_in(signals.filtered(samples, 700, 250)) == "FGHIJ KLMNO PQRST UVWXYZ"


@pytest.mark.parametrize("snr_db, wpm, text", [(-12, 20, TEXT), (20, 1.5, "OOM")])
def test_what_is_too_faint_or_too_slow_is_reported(rng, snr_db, wpm, text):
    tones, unread = tones_of(text, wpm, 9 * SECOND), []
    signals.tones_in(with_noise(keyed(tones, 650, RATE), RATE, rng, snr_db), report=unread.append)
    assert unread
    for start_ns, end_ns, hertz in unread:
        assert 8 * SECOND < start_ns < end_ns < tones[-1][1] + SECOND and abs(hertz - 650) < 5


@pytest.mark.parametrize("width_hz", [30, 80])
def test_a_tone_that_is_too_rough_to_read_is_reported(rng, width_hz):
    times, unread = signals.times_of(tones := tones_of(TEXT, 15, SECOND)), []
    rasp = signals.filtered(rng.normal(size=len(times)), 700, width_hz)
    samples = with_noise(3 * signals.envelope(tones, times) * rasp, RATE, rng, 25)
    signals.tones_in(samples, report=unread.append)
    assert unread and all(abs(each.hertz - 700) < width_hz for each in unread)
