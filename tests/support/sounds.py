"""Made sound: keys in a room, weak signals, and all that must not key. Times are in nanoseconds."""

import io
import shutil
import subprocess

import numpy as np
import soundfile

from tests.support.rhythm import tones_of

_RATES = (8000, 44_100, 48_000)
ESPEAK = shutil.which("espeak-ng")
_WORDS = """
    good evening everyone and welcome to the class tonight we will go over the letters from last
    week oh who is new here please say hello my name is on the screen can you all hear me now yes no
    maybe move on to the noon net two metres moon bounce weak signal report five nine nine thank you
    so much do be do ooh aha mmm one moment I need to find my notes easy peasy really well done try
    it again
""".split()  # noqa: SIM905
_VOICES = ("en", "en+f3", "en-us+m3", "en+f5", "de", "fr+f2", "en+m1", "es+f4")


def keyed(tones, hertz, rate, seconds=None, buzzer=0.0, ramp_ms=4.0, level=0.2):
    """`buzzer` is the share of each cycle for which its pulse is on. Tones start at any phase."""
    samples = np.zeros(round(rate * (seconds or tones[-1][1] / 1e9 + 1)))
    ramp = max(ramp_ms, 1e-3) / 1000
    for down, up in tones:
        first = max(0, round(rate * (down / 1e9 - ramp)))
        times = np.arange(first, min(len(samples), round(rate * (up / 1e9 + ramp)))) / rate
        rise, fall = (times - down / 1e9) / ramp, (up / 1e9 - times) / ramp
        shape = np.sin(np.pi / 2 * np.clip(np.minimum(rise, fall) + 0.5, 0, 1)) ** 2
        phase = 2 * np.pi * hertz * (times - down / 1e9) + down % 7
        harmonics = range(1, min(int(rate / 2 / hertz), 15) + 1) if buzzer else [1]
        weights = [np.sin(np.pi * k * buzzer) / k if buzzer else 1 for k in harmonics]
        wave = sum(w * np.cos(k * phase) for k, w in zip(harmonics, weights, strict=True))
        samples[first : first + len(times)] += level * shape * wave / np.linalg.norm(weights)
    return samples


def in_a_room(samples, rate, rng, echo_db=-8.0, ringing_s=0.35):
    """A few early reflections and a tail. Together they are `echo_db` beside the direct sound."""
    times = np.arange(round(rate * ringing_s)) / rate
    tail = rng.normal(size=len(times)) * 10 ** (-3 * times / ringing_s) * (times > 0.005)
    tail /= np.linalg.norm(tail)
    for delay_s in rng.uniform(0.002, 0.025, 4):
        tail[round(rate * delay_s)] += rng.choice([-1, 1]) * rng.uniform(0.3, 0.6)
    response = tail / np.linalg.norm(tail) * 10 ** (echo_db / 20)
    response[0] = 1
    size = 1 << (len(samples) + len(response)).bit_length()
    return np.fft.irfft(np.fft.rfft(samples, size) * np.fft.rfft(response, size))[: len(samples)]


def with_noise(samples, rate, rng, snr_db, level=0.2):
    """White, and measured in 2,500 Hz against the key-down power of a tone of that level."""
    power = level**2 / 2 / 10 ** (snr_db / 10) * (rate / 2) / 2500
    return samples + rng.normal(scale=np.sqrt(power), size=len(samples))


def speech(seconds, rate, rng, level=0.4):
    """From espeak-ng, in several voices, pitches and speeds."""
    parts = []
    while sum(map(len, parts)) < seconds * rate:
        text = ". ".join(" ".join(rng.choice(_WORDS, rng.integers(1, 9))) for _ in range(8))
        flags = [
            "-v",
            rng.choice(_VOICES),
            "-p",
            rng.integers(20, 90),
            "-s",
            rng.integers(120, 200),
        ]
        wav = subprocess.run([ESPEAK, "--stdout", *map(str, flags), text], capture_output=True)
        spoken, its_rate = soundfile.read(io.BytesIO(wav.stdout))
        size = round(len(spoken) * rate / its_rate)
        parts.append(np.fft.irfft(np.fft.rfft(spoken), size))
        parts[-1] *= level * rng.uniform(0.3, 1) / np.abs(parts[-1]).max()
    return np.concatenate(parts)[: round(seconds * rate)]


def typing_and_coughs(seconds, rate, rng, level=0.5):
    """Knocks that ring at a few pitches, and bursts of noise with a voice's resonances."""
    samples, at = np.zeros(round(rate * (seconds + 1))), 0.0
    while (at := at + rng.exponential(0.15)) < seconds:
        is_cough = rng.random() < 0.05
        times = np.arange(round(rate * (0.4 if is_cough else 0.08))) / rate
        if is_cough:
            hertz = np.fft.rfftfreq(len(times), 1 / rate)
            shape = sum(1 / (1 + ((hertz - f) / 90) ** 2) for f in rng.uniform(300, 2500, 3))
            sound = np.fft.irfft(np.fft.rfft(rng.normal(size=len(times))) * shape, len(times))
            sound *= np.exp(-times / 0.1)
        else:
            modes = zip(rng.uniform(200, 3000, 4), rng.uniform(0.002, 0.012, 4), strict=True)
            sound = sum(np.sin(2 * np.pi * f * times) * np.exp(-times / dies) for f, dies in modes)
            sound += rng.normal(size=len(times)) * np.exp(-times / 0.002)
        first = round(at * rate)
        samples[first : first + len(sound)] += level * rng.random() * sound / np.abs(sound).max()
    return samples[: round(seconds * rate)]


def tones_from_edges(edges):
    times = [round(ms * 1e6) for ms, _ in edges]
    assert [is_down for _, is_down in edges] == [at % 2 == 0 for at in range(len(edges))]
    return list(zip(times[::2], times[1::2], strict=False))


def worst_error_ms(found, tones, learning_ns=2 * 10**9):
    """Of any tone or gap. Infinite if a tone is false, or is missing after the time to learn."""
    skipped = len(tones) - len(found)
    if not found or skipped < 0 or tones[skipped][0] - tones[0][0] > learning_ns:
        return np.inf
    errors = np.diff(np.ravel(found)) - np.diff(np.ravel(tones[skipped:]))
    return np.abs(errors).max() / 1e6


def a_key_in_a_room(seed, echo_db=-8.0):
    """Its samples, their rate, and its tones. Seeds go through the speeds, kinds and rates."""
    rng, wpm, rate = np.random.default_rng(seed), (5, 12, 20, 30, 40)[seed % 5], _RATES[seed % 3]
    text = {5: "cq d", 12: "test de k"}.get(wpm, "paris cq de 5nn")
    tones = tones_of(text, wpm, 5 * 10**8, unit_ns=1, wobble=lambda: rng.uniform(0.93, 1.07))
    kind = {"buzzer": (0, 0.5, 0, 0.2)[seed // 5 % 4], "ramp_ms": rng.choice([0, 2, 5, 8])}
    samples = in_a_room(keyed(tones, rng.uniform(300, 1200), rate, **kind), rate, rng, echo_db)
    return with_noise(samples, rate, rng, 20), rate, tones


def has_an_exact_run(found, word):
    """Whether the word is there within 5 ms. A busy sound server may spoil a repeat."""
    runs = (found[at : at + len(word)] for at in range(len(found) - len(word) + 1))
    return any(worst_error_ms(run, word, 0) <= 5 for run in runs)
