"""`vailhub read`: print the text of a sound file or a recording."""

import sys
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING

from hub.command import Parser
from hub.morse import ALPHABETS
from hub.terminal import connecting, sound_files
from hub.terminal.recordings import RecordedEvent, stream_recording
from hub.terminal.transcript import Transcript

if TYPE_CHECKING:
    from hub.sound.reading import Tone


def main(arguments: list[str]) -> None:
    parser = Parser(
        "vailhub read", "Print the text of a sound file or a recording, a line an over."
    )
    parser.add_argument(
        "file", type=Path, metavar="FILE", help="WAV, FLAC, Ogg or MP3; listen --json; or a .pkrec"
    )
    connecting.add_alphabet(parser)
    given = parser.read(arguments)
    path, warnings = given.file, list[str]()
    transcript = Transcript(sys.stdout, ALPHABETS.get(given.alphabet), is_live=False)
    try:
        if sound_files.is_sound(path):
            has_morse = print_tones(sound_files.read_sound(path, warnings.append), transcript)
        else:
            has_morse = _print_events(stream_recording(path), transcript)
    finally:
        transcript.finish()
        for warning in warnings:  # Any sooner, one could land in the middle of a line.
            connecting.warn(warning)
    if not has_morse and not warnings:
        connecting.warn(f"found no Morse in {path}")


def print_tones(tones: Iterable["Tone"], transcript: Transcript) -> bool:
    """Returns whether there were any."""

    def events() -> Iterator[RecordedEvent]:
        for tone in tones:
            event = sound_files.event_of(tone)
            if tone.is_turn:
                transcript.end_line(event.operator)
            yield event

    return _print_events(events(), transcript)


def _print_events(events: Iterable[RecordedEvent], transcript: Transcript) -> bool:
    """Returns whether any was keying."""
    has_keying = False
    for at_ns, operator, what in events:
        transcript.advance(at_ns)
        if isinstance(what, str):
            transcript.chat(operator, what)
        else:
            transcript.hear(operator, what, at_ns)
            has_keying = True
    return has_keying
