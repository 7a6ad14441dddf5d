"""Seeded signals as people record them off the air, and what is read in them."""

import io
import random
import re
from typing import NamedTuple

import numpy as np

from hub.sound.reading import read_tones
from hub.terminal.commands.read import print_tones
from hub.terminal.transcript import Transcript
from tests.support import fists
from tests.support.clock import SECOND
from tests.support.rhythm import tones_of
from tests.support.sounds import with_noise

RATE = 8000
_CALLS = ("N0CALL", "W1AW", "G4XYZ", "DL1QRP", "JA3QZ", "VK2JW", "F5ABC", "OK1DX", "EA8TL", "K3ZO")


class Signal(NamedTuple):
    samples: np.ndarray
    texts: list[str]
    """One for each station that sends at the same time, from the lowest pitch up."""


def times_of(tones, after_s=1.0):
    return np.arange(round(RATE * (tones[-1][1] / SECOND + after_s))) / RATE


def envelope(tones, times, ramp_ms=5):
    is_down = np.searchsorted(np.ravel(tones), times * SECOND, "right") % 2
    ramp = np.hanning(round(ramp_ms * RATE / 1000) | 1)
    return np.convolve(is_down, ramp / ramp.sum(), "same")


def carrier(hertz, times, level=0.2):
    """Its pitch is a number, or one for each of the times."""
    return level * np.sin(2 * np.pi * np.cumsum(hertz + 0 * times) / RATE)


def station(tones, hertz, times, level=0.2):
    return envelope(tones, times) * carrier(hertz, times, level)


def filtered(samples, hertz, width_hz):
    """Through a receiver's filter."""
    off = (np.fft.rfftfreq(len(samples), 1 / RATE) - hertz) / (width_hz / 2)
    return np.fft.irfft(np.fft.rfft(samples) * np.exp(-0.35 * off**4), len(samples))


def with_gain_control(samples, decay_s=0.4):
    """The gain falls at once, and rises in every pause, until the noise is as loud as a tone."""
    step, held, peaks = RATE // 200, 0.0, []
    for at in range(0, len(samples), step):
        held = max(np.abs(samples[at : at + step]).max(), held * np.exp(-step / RATE / decay_s))
        peaks.append(held)
    return 0.3 * samples / np.interp(np.arange(len(samples)) / step - 0.5, range(len(peaks)), peaks)


def wandering(times, rng, every_s):
    """Smooth and random, with a standard deviation of about one."""
    knots = rng.normal(size=int(times[-1] / every_s) + 8)
    return np.fft.irfft(np.fft.rfft(knots), 8 * len(knots))[(times / every_s * 8).astype(int)] * 8


def _over(seed, slowest=12, fastest=30, words=8, jitter=0.0):
    rng, chooser = np.random.default_rng(seed), random.Random(seed)
    text, wobble = fists.text(chooser, words), fists.wobble(chooser, jitter)
    tones = tones_of(text, rng.uniform(slowest, fastest), SECOND, wobble=wobble)
    return rng, text, tones, times_of(tones)


def _drift(rng, times):
    """Up to 50 Hz a second, and back before it leaves the receiver's band."""
    travel_hz = rng.uniform(5, 50) * times + rng.choice([0, 1500])
    return 500 + 1500 / np.pi * np.arccos(np.cos(np.pi * travel_hz / 1500))


def drifting(seed, snr_db=(5, 25)):
    rng, text, tones, times = _over(seed)
    samples = station(tones, _drift(rng, times), times)
    return Signal(with_noise(samples, RATE, rng, rng.uniform(*snr_db)), [text])


def tumbling(seed):
    """A satellite that drifts, and fades by up to 20 dB as it turns."""
    rng, text, tones, times = _over(seed)
    depth = rng.uniform(0.2, 0.45)
    fading = 1 - depth + depth * np.sin(2 * np.pi * times / rng.uniform(1.5, 8))
    samples = fading * station(tones, _drift(rng, times), times)
    return Signal(with_noise(samples, RATE, rng, rng.uniform(15, 25)), [text])


def retuned(seed):
    """A satellite whose drift the receiver corrects in steps."""
    rng, text, tones, times = _over(seed)
    hertz = rng.uniform(600, 1500) - rng.uniform(10, 50) * times % rng.choice([10, 20, 30, 50])
    return Signal(with_noise(station(tones, hertz, times), RATE, rng, rng.uniform(8, 25)), [text])


def wobbling(seed):
    rng, text, tones, times = _over(seed, jitter=0.08)
    swing_hz = rng.uniform(3, 25)
    hertz = 700 + swing_hz * np.sin(rng.uniform(20, 50) / swing_hz * times)
    return Signal(with_noise(station(tones, hertz, times), RATE, rng, rng.uniform(8, 25)), [text])


def chirping(seed):
    """An old transmitter, whose pitch slides at the start of every tone, and which hums."""
    rng, text, tones, times = _over(seed, fastest=22, jitter=0.1)
    starts = np.array([0, *(down / SECOND for down, _ in tones)])
    since = times - starts[np.searchsorted(starts, times, "right") - 1]
    hertz = 800 + rng.uniform(-50, 50) * np.exp(-since / rng.uniform(0.01, 0.08))
    samples = station(tones, hertz + 3 * wandering(times, rng, 1), times)
    samples *= 1 + rng.uniform(0, 0.3) * np.sin(2 * np.pi * 100 * times)
    return Signal(with_noise(samples, RATE, rng, rng.uniform(10, 25)), [text])


def fluttering(seed):
    """Over a path that changes quickly, so that no tone is even."""
    rng, text, tones, times = _over(seed, jitter=0.05)
    every_s = rng.uniform(0.1, 0.5)
    phase = 0.6 * wandering(times, rng, every_s)
    level = 0.2 * np.exp(0.25 * wandering(times, rng, every_s))
    samples = envelope(tones, times) * level * np.sin(2 * np.pi * 650 * times + phase)
    return Signal(with_noise(samples, RATE, rng, rng.uniform(10, 25)), [text])


def beacon(seed):
    """A short name between long carriers. Every other one shifts its pitch in place of stopping."""
    rng = np.random.default_rng(seed)
    text = f"{rng.choice(_CALLS)} JO{rng.integers(10, 99)}"
    tones = tones_of(text, rng.uniform(8, 18), 7 * SECOND)
    times, hertz = times_of(tones, 7), rng.uniform(800, 1200)
    if seed % 2:
        hertz -= rng.choice([250, 400]) * (1 - envelope(tones, times, 1))
        return Signal(with_noise(carrier(hertz, times), RATE, rng, rng.uniform(5, 25)), [text])
    tones = [(0, 6 * SECOND), *tones, (tones[-1][1] + SECOND, tones[-1][1] + 6 * SECOND)]
    return Signal(with_noise(station(tones, hertz, times), RATE, rng, rng.uniform(5, 25)), [text])


def behind_a_filter(seed):
    """With some seconds of noise before and after, which the gain control makes loud."""
    rng, text, tones, _ = _over(seed, words=4, jitter=0.08)
    shift_ns = round(rng.uniform(0, 8) * SECOND)
    tones = [(down + shift_ns, up + shift_ns) for down, up in tones]
    times = times_of(tones, rng.uniform(1, 10))
    samples = with_noise(station(tones, 700, times), RATE, rng, rng.uniform(3, 20))
    return Signal(with_gain_control(filtered(samples, 700, rng.uniform(150, 500))), [text])


def contest(seed):
    """One station is answered by others, each at its own pitch, speed and strength."""
    rng, overs, at_ns = np.random.default_rng(seed), [], SECOND
    own = (600, rng.uniform(26, 38), 0.4)
    for call in rng.choice(_CALLS[1:], 3, replace=False):
        off_hz = rng.choice([-1, 1]) * rng.uniform(15, 200)
        other = (600 + off_hz, rng.uniform(22, 38), rng.uniform(0.06, 0.4))
        texts = ("CQ N0CALL TEST", call, f"{call} 5NN {rng.integers(99)}", "R 5NN 34", "TU")
        for text, (hertz, wpm, level) in zip(texts, (own, other, own, other, own), strict=True):
            overs.append((text, tones := tones_of(text, wpm, at_ns), hertz, level))
            at_ns = tones[-1][1] + round(rng.uniform(0.3, 0.9) * SECOND)
    times = times_of(overs[-1][1])
    samples = sum(station(tones, hertz, times, level) for _, tones, hertz, level in overs)
    samples = filtered(with_noise(samples, RATE, rng, 15), 600, 500)
    return Signal(samples, [" ".join(text for text, *_ in overs)])


def two_at_once(seed):
    """From 100 to 300 Hz apart, and up to 10 dB."""
    rng, low, low_tones, _ = _over(seed, jitter=0.05)
    _, high, high_tones, _ = _over(seed + 10**6, jitter=0.05)
    times, levels = times_of(max(low_tones, high_tones, key=lambda t: t[-1])), [0.2, 0.2]
    levels[seed % 2] *= 10 ** rng.uniform(-0.5, 0)
    samples = station(low_tones, 600, times, levels[0])
    samples += station(high_tones, 700 + seed % 3 * 100, times, levels[1])
    return Signal(with_noise(samples, RATE, rng, 20), [low, high])


KINDS = {
    "A drift of up to 50 Hz a second": drifting,
    "The same, at 0 dB": lambda seed: drifting(seed, (0, 0)),
    "A satellite that drifts and fades": tumbling,
    "A receiver that is retuned in steps": retuned,
    "A wobble": wobbling,
    "A chirp": chirping,
    "Flutter": fluttering,
    "A beacon": beacon,
    "A narrow filter and gain control": behind_a_filter,
    "A contest": contest,
    "Two at once": two_at_once,
}


def tones_in(samples, rate=RATE, report=lambda _: None):
    samples = np.asarray(samples, np.float32).reshape(len(samples), -1)
    blocks = (samples[at : at + 9999] for at in range(0, len(samples), 9999))
    return list(read_tones(blocks, rate, report))


def lines_in(samples, rate=RATE, report=lambda _: None):
    """The pitch and text of each line that `vailhub read` would print."""
    transcript = Transcript(out := io.StringIO(), is_live=False)
    print_tones(tones_in(samples, rate, report), transcript)
    transcript.finish()
    return [(int(hertz), text) for hertz, text in re.findall(r"(\d+) Hz: (.*)  \[", out.getvalue())]


def pairs_of(signal):
    """Texts as they were read and as they were meant. All that was read is in one of them."""
    lines = lines_in(signal.samples)
    if len(signal.texts) == 1:
        return [(" ".join(text for _, text in lines), *signal.texts)]
    low, high = ([text for hertz, text in lines if (hertz < 650) == is_low] for is_low in (1, 0))
    return list(zip((" ".join(low), " ".join(high)), signal.texts, strict=True))
