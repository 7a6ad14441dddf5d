import shutil
import subprocess
import wave
from array import array
from itertools import pairwise

import pytest

from hub import SECOND, Keying
from hub.sound import WavWriter
from tests.support.clock import START_NS
from tests.support.rhythm import edges_of, tones_of


def record(path, *carriers):
    with path.open("wb") as file:
        recording = WavWriter(file)
        for tones, pitch in carriers:
            recording.add(Keying(edges_of(tones)), pitch)
        recording.advance(START_NS + 12 * SECOND)
        recording.close()
    with wave.open(str(path)) as sound:
        return array("h", sound.readframes(sound.getnframes()))


def test_a_recording_has_the_pitch_and_length_of_its_tones_and_no_clicks(tmp_path):
    samples = record(tmp_path / "a.wav", ([(START_NS, START_NS + SECOND)], 69))
    assert sum(a <= 0 < b for a, b in pairwise(samples)) in (441, 442, 443)
    peak = max(samples)
    loud = [at for at, sample in enumerate(samples) if abs(sample) > peak / 2]
    assert abs(loud[-1] - loud[0] - 22050) < 30
    onset = next(at for at, sample in enumerate(samples) if sample)
    assert max(map(abs, samples[onset : onset + 20])) < peak / 8


def test_many_carriers_do_not_clip_and_long_silences_are_cut(tmp_path):
    tones = [(START_NS, START_NS + SECOND), (START_NS + 600 * SECOND, START_NS + 601 * SECOND)]
    samples = record(tmp_path / "a.wav", *[(tones, pitch) for pitch in (67, 71, 74, 79)])
    assert 25_000 < max(samples) < 32_767 and len(samples) < 9 * 22050


@pytest.mark.skipif(not shutil.which("multimon-ng"), reason="multimon-ng is not installed")
def test_multimon_reads_a_recording(tmp_path):
    record(tmp_path / "a.wav", (tones_of("cq cq de n0call k", 20, START_NS), 74))
    command = ["multimon-ng", "-q", "-a", "MORSE_CW", "-t", "wav", tmp_path / "a.wav"]
    assert "CQ DE N0CALL K" in subprocess.run(command, capture_output=True, text=True).stdout
