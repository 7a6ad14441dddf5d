"""Keying by sound, and reading it: python -m benchmarks.sound [--clips FOLDER] [PART ...]

multimon-ng and pycw read the same sound, if they are installed. A folder of clips has an
index.jsonl, with a line such as {"file": "cq.flac", "text": "CQ DE N0CALL"} for each. Where it
also has "pitch_hz", the text is that station's, and what vailhub reads of others is only shown.
"""

import argparse
import asyncio
import importlib.util
import json
import random
import re
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import soundfile
from playwright.async_api import async_playwright

from hub.sound.key import KeyDetector
from tests.conftest import World
from tests.support import fists, signals, sounds
from tests.support.clock import SECOND
from tests.support.pages import CHROMIUM
from tests.support.rhythm import tones_of

RATE = 8000
# Not the seeds that the tests use.
SEEDS = range(1000, 1100)
# Beside the page's detector, a bare threshold notes when the browser hands each tone over.
TIMER = """
  window.delays = [];
  let heardAt = 0;
  const worklet = `registerProcessor("threshold", class extends AudioWorkletProcessor {
    process([[samples = []]]) {
      if (!samples.some((each) => Math.abs(each) > 0.1)) return true;
      if (!(currentTime - this.loudAt < 0.02)) this.port.postMessage(0);
      return Boolean((this.loudAt = currentTime));
    }
  })`;
  const { createMediaStreamSource } = AudioContext.prototype, { send } = WebSocket.prototype;
  AudioContext.prototype.createMediaStreamSource = function (stream) {
    const source = createMediaStreamSource.call(this, stream);
    const url = URL.createObjectURL(new Blob([worklet], { type: "text/javascript" }));
    this.audioWorklet.addModule(url).then(() => {
      const node = new AudioWorkletNode(this, "threshold");
      node.port.onmessage = () => (heardAt = performance.now());
      source.connect(node).connect(this.destination);
    });
    return source;
  };
  let downAt = 0;
  WebSocket.prototype.send = function (text) {
    if (heardAt > downAt && "Down" in JSON.parse(text)) {
      delays.push((downAt = performance.now()) - heardAt);
    }
    send.call(this, text);
  };
"""


def by_vailhub(samples, rate, hertz):
    lines = signals.lines_in(samples, rate)
    others = [line for line in lines if hertz and abs(line[0] - hertz) >= 50]
    for line in others:
        print(f"Beside the station at {hertz} Hz, at {line[0]} Hz: {line[1]}")
    return " ".join(line[1] for line in lines if line not in others)


def by_multimon(samples, rate, _hertz):
    resampled = np.fft.irfft(np.fft.rfft(samples), round(len(samples) * 22_050 / rate))
    raw = (resampled / np.abs(resampled).max() * 30_000).astype("<i2").tobytes()
    command = ["multimon-ng", "-q", "-a", "MORSE_CW", "-t", "raw", "-"]
    text = subprocess.check_output(command, input=raw).decode()
    return re.sub(r"<[._]*>", "*", text)  # It spells out a sign that it does not know.


def by_pycw(samples, rate, _hertz):
    import pycw

    return pycw.decode_samples((samples / np.abs(samples).max()).astype(np.float32), rate).upper()


def readers():
    yield "vailhub", by_vailhub
    if shutil.which("multimon-ng"):
        yield "multimon-ng", by_multimon
    if importlib.util.find_spec("pycw"):
        yield "pycw", by_pycw


def compare(title, pieces):
    """Each piece is samples, their rate, their station's pitch if it is known, and its text."""
    for name, read in readers():
        pairs = [("".join(read(*sound).split()), text) for *sound, text in pieces]
        false = sum(len(found) for found, text in pairs if not text)
        wrong = fists.share_wrong(pairs, spaces=False)
        print(f"{title}, {name}: {wrong:.1%} of signs wrong; {false} where there is no Morse")


def clips(folder):
    index = [json.loads(line) for line in (folder / "index.jsonl").read_text().splitlines()]
    compare(
        "Clips",
        [(*soundfile.read(folder / e["file"]), e.get("pitch_hz"), e["text"]) for e in index],
    )


def noise():
    for snr_db in (-3, -6, -8):
        pieces = []
        for seed in SEEDS[:12]:
            rng, text = np.random.default_rng(seed), fists.text(random.Random(seed), 15)
            samples = sounds.keyed(tones_of(text, 20, SECOND), rng.uniform(400, 1000), RATE)
            pieces.append((sounds.with_noise(samples, RATE, rng, snr_db), RATE, None, text))
        compare(f"20 WPM at {snr_db} dB", pieces)


def kinds():
    for title, make in signals.KINDS.items():
        pairs = [pair for seed in SEEDS[:30] for pair in signals.pairs_of(make(seed))]
        print(f"{title}: {fists.share_wrong(pairs, spaces=False):.1%} of signs wrong")


def keys():
    for echo_db in (-8, -5):
        errors = []
        for seed in SEEDS:
            samples, rate, tones = sounds.a_key_in_a_room(seed, echo_db)
            found = sounds.tones_from_edges(KeyDetector(rate).feed(samples))
            errors.append(sounds.worst_error_ms(found, tones))
        print(
            f"Keys with an echo of {echo_db} dB: {sum(each <= 5 for each in errors)} of "
            f"{len(errors)} within 5 ms; the median's worst edge is {np.median(errors):.1f} ms off"
        )


def speech():
    rng = np.random.default_rng(SEEDS[0])
    talk = sounds.with_noise(sounds.speech(600, RATE, rng), RATE, rng, 40)
    for hertz in (None, 400, 700):
        detector = KeyDetector(RATE)
        if hertz:
            detector.feed(sounds.keyed(tones_of("paris", 20, SECOND), hertz, RATE))
        false = sum(edge.is_down for edge in detector.feed(talk))
        print(f"Ten minutes of speech, after a key of {hertz or 'no'} Hz: {false} false tones")
    unread, began = [], time.process_time()
    false = len(signals.tones_in(talk, report=unread.append))
    print(
        f"Read as a file: {false} false tones and {len(unread)} warnings, "
        f"{600 / (time.process_time() - began):.0f} times as fast as it plays"
    )


def listening():
    rng, rate = np.random.default_rng(SEEDS[0]), 48_000
    keying = sounds.keyed(tones_of("paris " * 10, 20, SECOND), 700, rate)
    for title, sound in (("keying", keying), ("speech", sounds.speech(30, rate, rng))):
        samples, detector = sounds.with_noise(sound, rate, rng, 30), KeyDetector(rate)
        began = time.process_time()
        for at in range(0, len(samples), rate // 100):
            detector.feed(samples[at : at + rate // 100])
        share = (time.process_time() - began) * rate / len(samples)
        print(f"Listening to {title}: {share:.1%} of a core")


def _write_sound(path, minutes):
    rng, rate = np.random.default_rng(SEEDS[0]), 44_100
    minute = sounds.keyed(tones_of("paris " * 19, 20, SECOND), 700, rate, 60)
    minute = sounds.with_noise(minute, rate, rng, 15)
    with soundfile.SoundFile(path, "w", rate, 1, format="WAV") as file:
        for _ in range(minutes):
            file.write(minute)


def _write_recording(path, minutes):
    with open(path, "w") as file:
        for minute in range(minutes):
            for down_ns, up_ns in tones_of("paris " * 19, 20, 60 * minute * SECOND):
                line = {"event": "keying", "carrier": minute % 12, "start_ns": down_ns}
                print(json.dumps({**line, "durations_ms": [(up_ns - down_ns) / 1e6]}), file=file)


def hour():
    # A small parent, as a child's peak of memory starts at its parent's.
    measured = (
        "import resource, subprocess, sys; subprocess.run(sys.argv[1:], check=True); "
        "print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss // 1024)"
    )
    for title, write in (("sound", _write_sound), ("a recording", _write_recording)):
        for minutes in (5, 60):
            with tempfile.NamedTemporaryFile() as file:
                write(file.name, minutes)
                command = [Path(sys.executable).with_name("vailhub"), "read", file.name]
                began = time.monotonic()
                out = subprocess.check_output([sys.executable, "-c", measured, *command])
                times = 60 * minutes / (time.monotonic() - began)
            print(
                f"Reading {minutes} minutes of {title}: {times:.0f} times as fast as it plays, in "
                f"{int(out.split()[-1])} MiB; {out.count(b'PARIS')} of {19 * minutes} words"
            )


async def _delays(world):
    path = world.folder / "key.wav"
    soundfile.write(path, sounds.keyed(tones_of("paris", 20, SECOND // 9), 640, 48_000), 48_000)
    flags = ["--use-fake-ui-for-media-stream", "--use-fake-device-for-media-stream"]
    flags += [f"--use-file-for-fake-audio-capture={path}", "--disable-background-networking"]
    try:
        async with async_playwright() as playwright:
            browser = await playwright.chromium.launch(executable_path=CHROMIUM, args=flags)
            page = await browser.new_page(bypass_csp=True)
            await page.add_init_script(TIMER)
            await page.goto((await world.hub()).http())
            await page.click("#show-chart")
            await page.select_option("#mode", "microphone")
            await asyncio.sleep(30)
            return await page.evaluate("delays")
    finally:
        await world.end()


def delay():
    with tempfile.TemporaryDirectory() as folder:
        delays = asyncio.run(_delays(World(Path(folder))))
    print(
        f"From the browser's input to the key-down leaving, over {len(delays)} tones: "
        f"median {np.median(delays):.0f} ms, 95% within {np.quantile(delays, 0.95):.0f}, "
        f"the slowest {max(delays):.0f}"
    )


if __name__ == "__main__":
    parts = {part.__name__: part for part in (keys, delay, speech, noise, kinds, hour, listening)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=", ".join(parts))
    parser.add_argument("--clips", type=Path, metavar="FOLDER")
    given = parser.parse_args()
    if given.clips:
        clips(given.clips)
    for name in given.parts or parts:
        parts[name]()
