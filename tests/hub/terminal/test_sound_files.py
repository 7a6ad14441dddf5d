"""Sound files whose headers are wrong, and files of other kinds."""

import io

import numpy as np
import pytest
import soundfile

from hub import ConfigError
from hub.terminal.sound_files import is_sound, read_sound
from tests.support.rhythm import assert_same_rhythm, tones_of
from tests.support.sounds import keyed

RATE, TONES = 22_050, tones_of("paris paris", 25, 10**9)
TAG = b"ID3\4\0\0\0\0\1\0" + bytes(128)


def encoded(kind, subtype=None, channels=1, rate=RATE, **more):
    """It starts with a crash, which takes an MP3 of varying rate far more bits than the rest."""
    samples = keyed(TONES, 700, rate)
    samples[: rate // 2] = np.random.default_rng(0).normal(0, 0.2, rate // 2)
    samples, file = np.outer(samples, [1] * channels), io.BytesIO()
    soundfile.write(file, samples, rate, subtype, format=kind, **more)
    return file.getvalue()


def with_length(data, chunk, length, order="little"):
    at = data.index(chunk) + 4
    return data[:at] + length.to_bytes(4, order) + data[at + 4 :]


def piped_mp3():
    """The first frame holds the length, and an encoder leaves it out if it cannot go back."""
    data = encoded("MP3", bitrate_mode="VARIABLE", compression_level=0.3)
    return data[data.index(data[:2], data.index(b"LAME") + 36) :]


def flac_of_length(frames):
    return (data := encoded("FLAC"))[:22] + frames.to_bytes(4) + data[26:]


def read(tmp_path, data):
    (path := tmp_path / "file").write_bytes(data)
    assert is_sound(path)
    return [tone[:2] for tone in read_sound(path, pytest.fail)]


WRONG_HEADERS = {
    "a WAV that says it is empty": lambda: with_length(encoded("WAV"), b"data", 0),
    "a WAV whose length is stale": lambda: with_length(
        encoded("WAV", "PCM_24", 2), b"data", 270_000
    ),
    "a WAV through a pipe": lambda: with_length(encoded("WAV", "FLOAT"), b"data", 2**32 - 1),
    "a WAV with a title at its end": lambda: (
        encoded("WAV", "FLOAT") + b"LIST\x40\0\0\0" + b"J" * 64
    ),
    "an AIFF whose length is stale": lambda: with_length(encoded("AIFF"), b"SSND", 90_008, "big"),
    "an MP3 of varying rate through a pipe": piped_mp3,
    "the same with a tag": lambda: TAG + piped_mp3(),
    "a FLAC through a pipe": lambda: flac_of_length(0),
    "a FLAC with a tag at its end": lambda: encoded("FLAC") + b"TAG" + b"A title".ljust(125),
    "an MP3 with one": lambda: encoded("MP3") + b"APETAGEX" + bytes(3000) + b"TAG" + bytes(125),
    "a FLAC whose length is too short": lambda: flac_of_length(RATE),
}


@pytest.mark.parametrize("kind", WRONG_HEADERS)
def test_all_is_read_of(tmp_path, kind):
    assert_same_rhythm(read(tmp_path, WRONG_HEADERS[kind]()), TONES, within_ns=2 * 10**6)


@pytest.mark.parametrize("kind", ["MP3", "OGG"])
def test_two_files_that_were_joined_are_both_read(tmp_path, kind):
    assert len(read(tmp_path, encoded(kind) + encoded(kind))) == 2 * len(TONES)


@pytest.mark.parametrize(
    "make",
    [
        lambda: flac_of_length(0)[:-9000],
        lambda: with_length(encoded("WAV", "IMA_ADPCM"), b"data", 512 * 30),
        lambda: encoded("OGG") + encoded("OGG", rate=8000),
    ],
    ids=["a cut FLAC of no length", "a stale length of packed sound", "a change of rate"],
)
def test_what_cannot_be_read_to_its_end_is_said_to_be_damaged(tmp_path, make):
    with pytest.raises(ConfigError, match=r"cut short or damaged, after \d s"):
        read(tmp_path, make())


@pytest.mark.parametrize(
    "data, kind",
    [
        (b"\xff\xf1\x50\x40\x21\x3f\xfc", "AAC"),
        (TAG + b"\xff\xf9\x50\x40\x21\x3f\xfc", "AAC"),
        (b"RIFF\0\1\0\0AVI LIST", "AVI"),
        (b"\x1a\x45\xdf\xa3\x9f", "WebM or Matroska"),
    ],
)
def test_another_kind_is_named(tmp_path, data, kind):
    with pytest.raises(ConfigError, match=f"which is {kind}: convert it"):
        read(tmp_path, data)
