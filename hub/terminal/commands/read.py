"""`vailhub read`: print the text of a sound file or a recording."""

import sys
from pathlib import Path

from hub.command import Parser
from hub.morse import ALPHABETS
from hub.terminal import connecting, sound_files
from hub.terminal.recordings import read_recording
from hub.terminal.transcript import Transcript


def main(arguments: list[str]) -> None:
    parser = Parser(
        "vailhub read", "Print the text of a sound file or a recording, a line an over."
    )
    parser.add_argument(
        "file", type=Path, metavar="FILE", help="WAV, FLAC, Ogg or MP3; listen --json; or a .pkrec"
    )
    connecting.add_alphabet(parser)
    given = parser.read(arguments)
    path, count = given.file, 0
    transcript = Transcript(sys.stdout, ALPHABETS.get(given.alphabet), is_live=False)
    events = sound_files.read_sound(path) if sound_files.is_sound(path) else read_recording(path)
    try:
        for at_ns, operator, what in events:
            transcript.advance(at_ns)
            if isinstance(what, str):
                transcript.chat(operator, what)
            else:
                transcript.hear(operator, what, at_ns)
                count += 1
    finally:
        transcript.finish()
    if not count:
        connecting.warn(f"found no Morse in {path}")
