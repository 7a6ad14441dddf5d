"""Reads a sound file as keying, and tells one from a recording of ours or PyKOB's."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from hub.errors import ConfigError, describe
from hub.net import Operator
from hub.rhythm import Keying
from hub.sound import note_of
from hub.terminal.audio.quiet import without_stderr
from hub.terminal.optional_libraries import library
from hub.terminal.recordings import RecordedEvent

# An MP3 may start with its first frame. FF FE would be one, but is text in UTF-16.
_SOUND = re.compile(rb"RIF[FX]|RF64|riff|fLaC|OggS|FORM|caff|\.snd|ID3|\xff[\xe2-\xfd]")
_OTHER_MEDIA = re.compile(rb"....ftyp|\x1a\x45\xdf\xa3|\x30\x26\xb2\x75|#!AMR", re.DOTALL)
_BLOCK_SAMPLES, _LOWEST_RATE = 2**18, 2000
# A recorder that could not go back to write the length leaves one of about these.
_NO_LENGTH = 0x7FFF0000
_SHORT_DATA = re.compile(r"^(?:data|SSND) : (\d+) \(should be (\d+)\)", re.MULTILINE)
_SAME_STATION_HZ = 40
_NOTES = range(60, 85)  # Of the page's own choice of pitch.


def is_sound(path: Path) -> bool:
    """A pipe can be read only once, and is taken for a recording."""
    try:
        if not path.is_file():
            return False
        with path.open("rb") as file:
            start = file.read(16)
    except OSError as error:
        raise ConfigError(f"cannot read {path}: {describe(error)}") from None
    if _OTHER_MEDIA.match(start):
        raise ConfigError(f"cannot read {path}: convert it to WAV, FLAC, Ogg or MP3 first")
    return bool(_SOUND.match(start))


def read_sound(path: Path) -> Iterator[RecordedEvent]:
    """A tone each, in order. Each pitch is an operator. A file's damage is raised at its end."""
    library("numpy", "reading sound")
    from hub.sound.reading import read_tones

    pitches: list[float] = []
    with _opened(path) as file:
        damage: list[str] = []
        for start_ns, end_ns, hertz in read_tones(_blocks(file, damage), file.samplerate):
            near = (at for at, each in enumerate(pitches) if abs(each - hertz) < _SAME_STATION_HZ)
            station = next(near, len(pitches))
            pitches[station : station + 1] = [hertz]
            note = min(max(note_of(hertz), _NOTES[0]), _NOTES[-1])
            operator = Operator(station + 1, f"{round(hertz, -1):.0f} Hz", note)
            yield RecordedEvent(start_ns, operator, Keying((start_ns, end_ns)))
    if damage:
        raise ConfigError(f"{path} is cut short or damaged, {damage[0]}")


def _opened(path: Path) -> Any:
    try:
        soundfile = library("soundfile", "reading sound")
    except OSError:
        raise ConfigError(
            "reading sound needs libsndfile; on Debian: apt-get install libsndfile1"
        ) from None
    try:
        with without_stderr():
            file = soundfile.SoundFile(path.open("rb"))
    except (soundfile.SoundFileError, OSError):
        raise ConfigError(
            f"{path} is cut short, damaged, or not a kind of sound that can be read"
        ) from None
    if file.samplerate < _LOWEST_RATE:
        raise ConfigError(f"{path} has only {file.samplerate} samples a second, too few for a tone")
    return file


def _blocks(file: Any, damage: list[str]) -> Iterator[Any]:
    count, is_broken = 0, False
    while not is_broken:
        try:
            with without_stderr():
                block = file.read(_BLOCK_SAMPLES // file.channels // 8, "float32", always_2d=True)
        except RuntimeError:
            is_broken = True
        else:
            if not len(block):
                break
            count += len(block)
            yield block
    sizes = _SHORT_DATA.search(file.extra_info)
    is_broken |= bool(sizes and int(sizes[2]) < int(sizes[1]) < _NO_LENGTH)
    is_broken |= file.format == "OGG" and "end-of-stream" in file.extra_info.lower().replace(
        " ", "-"
    )
    # An MP3's length may be only an estimate.
    is_broken |= file.frames < 2**62 and count < file.frames * (0.9 if file.format == "MP3" else 1)
    if is_broken:
        damage.append(f"after {count / file.samplerate:.0f} s of sound")
