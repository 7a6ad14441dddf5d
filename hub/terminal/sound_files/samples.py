"""Reads a sound file's samples to their true end, and notes if some are missing."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any, BinaryIO

from hub.errors import ConfigError
from hub.terminal.audio.quiet import without_stderr
from hub.terminal.optional_libraries import library
from hub.terminal.sound_files.views import View, views_of

_BLOCK_SAMPLES, _LOWEST_RATE = 2**15, 2000
# A recorder that could not go back to write the length may leave one of about these.
_NO_LENGTH_BYTES, _NO_LENGTH_FRAMES = 0x7FFF0000, 2**62
_SHORT_DATA = re.compile(r"^(?:data|SSND) : (\d+) \(should be (\d+)\)", re.MULTILINE)
_CHUNKED = {"WAV": "LITTLE", "WAVEX": "LITTLE", "RF64": "LITTLE", "AIFF": "BIG", "AU": "BIG"}
"""The kinds whose samples may go on past their stated length, with the usual order of bytes."""
_PLAIN = re.compile(r"PCM_.*|FLOAT|DOUBLE|[UA]LAW")
_CHUNK = re.compile(rb"\0?[A-Za-z0-9_ ]{4}(....)", re.DOTALL)


class Samples:
    def __init__(self, path: Path, file: BinaryIO) -> None:
        try:
            self._soundfile = library("soundfile", "reading sound")
        except OSError:
            raise ConfigError(
                "reading sound needs libsndfile; on Debian: apt-get install libsndfile1"
            ) from None
        self._file, self._count = file, 0
        if not (view := next(views_of(file), None)) or not (sound := self._opened(view)):
            raise ConfigError(
                f"{path} is cut short, damaged, or not a kind of sound that can be read"
            )
        with sound:
            self._channels: int = sound.channels
            self.rate: int = sound.samplerate
        if self.rate < _LOWEST_RATE:
            raise ConfigError(f"{path} has only {self.rate} samples a second, too few for a tone")
        self.damaged_at_s: float | None = None
        """Known once the blocks have all been read."""

    def blocks(self) -> Iterator[Any]:
        """Each has a row for each moment, and a column for each channel."""
        try:
            for view in views_of(self._file):
                yield from self._blocks_of(view)
        except EOFError:
            self.damaged_at_s = self._count / self.rate

    def _blocks_of(self, view: View, **layout: Any) -> Iterator[Any]:
        if not (sound := self._opened(view, **layout)):
            raise EOFError
        with sound:
            if (sound.samplerate, sound.channels) != (self.rate, self._channels):
                raise EOFError
            before, has_failed = self._count, False
            while not has_failed:
                block, has_failed = _next_block(sound, self._count - before)
                if not len(block):
                    break
                self._count += len(block)
                yield block
            # After all that was stated, a failure is only some tag that the decoder does not know.
            stated = self._stated_frames(view, sound)
            if self._count - before < stated or (has_failed and not stated) or _is_short(sound):
                raise EOFError
            if sound.format in _CHUNKED and not _is_tags(rest := view.rest()):
                if not _PLAIN.fullmatch(sound.subtype):
                    raise EOFError
                endian = _CHUNKED[sound.format] if sound.endian == "FILE" else sound.endian
                layout = {"samplerate": self.rate, "channels": self._channels, "endian": endian}
                yield from self._blocks_of(rest, format="RAW", subtype=sound.subtype, **layout)

    def _stated_frames(self, view: View, sound: Any) -> int:
        if view.hidden and (whole := self._opened(view.whole())):
            with whole:
                frames = int(whole.frames)
        else:  # With no length in it, an MP3's is only a guess.
            frames = 0 if sound.format == "MP3" else sound.frames
        return frames if frames < _NO_LENGTH_FRAMES else 0

    def _opened(self, view: View, **layout: Any) -> Any:
        try:
            with without_stderr():
                sound = self._soundfile.SoundFile(view, **layout)
        except self._soundfile.SoundFileError:
            return None
        # Otherwise it seeks after every read, which fails in a file of unknown length.
        sound.seekable = lambda: False
        return sound


def _next_block(sound: Any, done: int) -> tuple[Any, bool]:
    """As much as could be read, and whether the decoder then failed."""
    import numpy as np

    # Asked for more than is stated, libsndfile would take it from the file and throw it away.
    count = min(_BLOCK_SAMPLES // sound.channels, sound.frames - done)
    block = np.full((count, sound.channels), np.nan, np.float32)
    try:
        with without_stderr():
            return sound.read(out=block), False
    except RuntimeError:
        return block[~np.isnan(block[:, 0])], True


def _is_short(sound: Any) -> bool:
    """libsndfile tells of this only in its log."""
    if sizes := _SHORT_DATA.search(sound.extra_info):
        return int(sizes[2]) < int(sizes[1]) < _NO_LENGTH_BYTES
    return sound.format == "OGG" and "end-of-stream" in sound.extra_info.lower().replace(" ", "-")


def _is_tags(rest: View) -> bool:
    """Whether what follows the stated samples is nothing, or only a title and the like."""
    start = rest.whole().read(16)
    if len(start) < 16 or re.match(rb"\0?(ID3|TAG)", start):
        return True
    chunk = _CHUNK.match(start)
    return bool(
        chunk and min(int.from_bytes(chunk[1], "little"), int.from_bytes(chunk[1])) < rest.size
    )
