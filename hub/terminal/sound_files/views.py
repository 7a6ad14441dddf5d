"""Shows libsndfile a file in such a way that it reads all of it.

It stops where a header says that the sound ends, or where it guesses so. But a recorder that was
killed, or that wrote to a pipe, never went back to put the right length there.
"""

import io
import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import BinaryIO

from hub.terminal.sound_files.kinds import MP3, skip_tags

# An MP3's length is guessed from its first frame, and no frame is so many times another.
_MP3_ROOM = 64
_MP3_LENGTH = re.compile(rb"Xing|Info")
_MP3_LENGTH_WITHIN = 44
_FLAC_LENGTH_AT, _FLAC_LENGTH_BYTES = 22, 4
_OGG_HEADER_BYTES, _OGG_FIRST_PAGE = 27, 2


@dataclass(slots=True)
class View:
    """Part of a file, which can hide some of its bytes as zeros and claim to be larger."""

    file: BinaryIO
    start: int
    size: int
    hidden: range = range(0)
    claimed_size: int | None = None
    _at: int = 0

    def tell(self) -> int:
        return self._at

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        if (at := offset + (0, self._at, self.claimed_size or self.size)[whence]) >= 0:
            self._at = at
        return self._at

    def read(self, count: int) -> bytes:
        if self._at >= self.size:
            # The MP3 decoder looks for a tag at the end, and takes any failure there for damage.
            return bytes(count) if self._at + count == self.claimed_size else b""
        self.file.seek(self.start + self._at)
        data = bytearray(self.file.read(min(count, self.size - self._at)))
        for at in self.hidden:
            if 0 <= at - self._at < len(data):
                data[at - self._at] = 0
        self._at += len(data)
        return bytes(data)

    def whole(self) -> "View":
        """From its start, and as it really is."""
        return View(self.file, self.start, self.size)

    def rest(self) -> "View":
        """All that has not been read."""
        return View(self.file, self.start + self._at, max(0, self.size - self._at))


def views_of(file: BinaryIO) -> Iterator[View]:
    """One for each sound in it, with no length where that can be left out."""
    end, start = file.seek(0, io.SEEK_END), skip_tags(file)
    header, size = file.read(_MP3_LENGTH_WITHIN), max(0, end - start)
    if MP3.match(header):
        found = _MP3_LENGTH.search(header)
        yield View(file, start, size, range(*found.span()) if found else range(0), size * _MP3_ROOM)
    elif header.startswith(b"fLaC"):
        yield View(file, start, size, range(_FLAC_LENGTH_AT, _FLAC_LENGTH_AT + _FLAC_LENGTH_BYTES))
    else:
        while start < end and (stop := _end_of_ogg(file, start) or end):
            yield View(file, start, stop - start)
            start = stop


def _end_of_ogg(file: BinaryIO, at: int) -> int | None:
    """Where another sound follows this one, as in a recording of a stream."""
    has_begun = False
    while True:
        file.seek(at)
        header = file.read(_OGG_HEADER_BYTES)
        if len(header) < _OGG_HEADER_BYTES or not header.startswith(b"OggS"):
            return None
        is_first = header[5] & _OGG_FIRST_PAGE
        if is_first and has_begun:
            return at
        has_begun |= not is_first
        at += _OGG_HEADER_BYTES + header[-1] + sum(file.read(header[-1]))
