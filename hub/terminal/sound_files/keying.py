"""The keying in a sound file."""

from collections.abc import Callable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING

from hub.errors import ConfigError
from hub.net import Operator
from hub.rhythm import Keying
from hub.sound import note_of
from hub.terminal.optional_libraries import library
from hub.terminal.progress import clock_time
from hub.terminal.recordings import RecordedEvent
from hub.terminal.sound_files.samples import Samples

if TYPE_CHECKING:
    from hub.sound.reading import Tone, Unread

_NOTES = range(60, 85)  # Of the page's own choice of pitch.


def read_sound(path: Path, warn: Callable[[str], None]) -> Iterator["Tone"]:
    """A file's damage is raised at its end. `warn` is told of keying that could not be read."""
    library("numpy", "reading sound")
    from hub.sound.reading import read_tones

    def report(unread: "Unread") -> None:
        when = f"from {clock_time(unread.start_ns)} to {clock_time(unread.end_ns)}"
        warn(f"could not read what sounds like Morse at {_name(unread.hertz)}, {when}")

    with path.open("rb") as file:
        samples = Samples(path, file)
        yield from read_tones(samples.blocks(), samples.rate, report)
    if (seconds := samples.damaged_at_s) is not None:
        raise ConfigError(f"{path} is cut short or damaged, after {seconds:.0f} s of sound")


def event_of(tone: "Tone") -> RecordedEvent:
    """Each station is an operator, and is named by its pitch."""
    note = min(max(note_of(tone.hertz), _NOTES[0]), _NOTES[-1])
    operator = Operator(tone.station, _name(tone.hertz), note)
    return RecordedEvent(tone.start_ns, operator, Keying((tone.start_ns, tone.end_ns)))


def _name(hertz: float) -> str:
    return f"{round(hertz, -1):.0f} Hz"
