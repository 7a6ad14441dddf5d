"""Tells a file's kind from its first bytes, whatever its name."""

import re
from pathlib import Path
from typing import BinaryIO

from hub.errors import ConfigError, describe

# An MP3 starts with its first frame. FF FE would be one, but is text in UTF-16.
MP3 = re.compile(rb"\xff[\xe2-\xe7\xf2-\xf7\xfa-\xfd]")
_SOUND = re.compile(rb"RIF[FX]|RF64|riff|fLaC|OggS|FORM|caff|\.snd|" + MP3.pattern)
_OTHER_KINDS = {
    "AAC": rb"\xff[\xf0\xf1\xf8\xf9]|ADIF",
    "MP4 or M4A": rb"....ftyp",
    "WebM or Matroska": rb"\x1a\x45\xdf\xa3",
    "WMA": rb"\x30\x26\xb2\x75",
    "AMR": rb"#!AMR",
    "AC-3": rb"\x0b\x77",
    "AVI": rb"RIFF....AVI ",
    "MPEG video": rb"\0\0\x01\xba|G[@-_].{186}G.{187}G",
    "WavPack": rb"wvpk",
    "MIDI": rb"MThd",
    "Speex": rb"OggS.{24}Speex",
    "FLAC inside Ogg": rb"OggS.{24}\x7fFLAC",
}
_START_BYTES, _TAG_HEADER_BYTES = 512, 10


def is_sound(path: Path) -> bool:
    """A pipe can be read only once, and is taken for a recording."""
    try:
        if not path.is_file():
            return False
        with path.open("rb") as file:
            has_tags, start = skip_tags(file) > 0, file.read(_START_BYTES)
    except OSError as error:
        raise ConfigError(f"cannot read {path}: {describe(error)}") from None
    for kind, pattern in _OTHER_KINDS.items():
        if re.match(pattern, start, re.DOTALL):
            raise ConfigError(
                f"cannot read {path}, which is {kind}: convert it to WAV, FLAC, Ogg or MP3 first"
            )
    return has_tags or bool(_SOUND.match(start))


def skip_tags(file: BinaryIO) -> int:
    """Goes to where the sound starts, and returns that. Any kind may have ID3 tags before it."""
    start = file.seek(0)
    while re.fullmatch(rb"ID3[\2-\4].{6}", header := file.read(_TAG_HEADER_BYTES), re.DOTALL):
        size = sum(byte << 7 * place for place, byte in enumerate(reversed(header[6:])))
        has_footer = bool(header[5] & 0x10)
        start = file.seek(size + _TAG_HEADER_BYTES * has_footer, 1)
    if start:  # Some programs leave padding that the tag's size does not count.
        file.seek(start)
        padding = file.read(2**16)
        start += len(padding) - len(padding.lstrip(b"\0"))
    return file.seek(start)
