"""Reads sound of any length a stretch at a time, and tells of the keying that it could not read."""

from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

from hub.rhythm import MS, SECOND
from hub.sound.reading.judgement import Over, find_overs
from hub.sound.reading.marks import Mark, find_marks, quantile
from hub.sound.reading.shadows import without_shadows
from hub.sound.reading.spectrogram import spectrogram_of
from hub.sound.reading.stations import Stations, Tone
from hub.sound.reading.stretches import Floats, Stretch, stretches_of
from hub.sound.reading.tracks import find_tracks

# What went unread is told as one, if it is so near in time and pitch.
_NEAR_NS, _NEAR_HZ = 10 * SECOND, 50
_FEWEST_UNREAD_MARKS = 3


class Unread(NamedTuple):
    """It sounded like Morse, but was too faint, uneven or slow."""

    start_ns: int
    end_ns: int
    hertz: float


def read_tones(
    blocks: Iterable[Floats], rate: int, report: Callable[[Unread], None] = lambda _: None
) -> Iterator[Tone]:
    """Each block has a row for each moment, and a column for each channel.

    Each station's tones come in order, and all of them do to within a tenth of a second.
    """
    stations, unread = Stations(), list[Unread]()
    for stretch in stretches_of(blocks, rate):
        overs = _overs_in(stretch)
        from_ms, to_ms = 1000 * stretch.own_from_s, 1000 * stretch.own_to_s
        yield from stations.tones_of([o.marks for o in overs if o.is_readable], from_ms, to_ms)
        for marks in (over.marks for over in overs if not over.is_readable):
            own = [mark for mark in marks if from_ms <= mark.start < to_ms]
            if len(own) >= _FEWEST_UNREAD_MARKS:
                unread = _joined(unread, own)
        for each in sorted(unread):
            if each.end_ns + _NEAR_NS < to_ms * MS:
                unread.remove(each)
                report(each)


def _overs_in(stretch: Stretch) -> list[Over]:
    overs = []
    for channel, sound in enumerate(stretch.channels):
        spectrogram = spectrogram_of(sound)
        for track in find_tracks(spectrogram):
            for marks, is_readable in find_overs(find_marks(sound, track), spectrogram):
                placed = [
                    m.shifted(1000 * stretch.start_s)._replace(channel=channel) for m in marks
                ]
                overs.append(Over(placed, is_readable))
    return without_shadows(overs)


def _joined(unread: list[Unread], marks: list[Mark]) -> list[Unread]:
    hertz = quantile([mark.hertz for mark in marks], 0.5)
    new, others = Unread(max(0, round(marks[0].start * MS)), round(marks[-1].end * MS), hertz), []
    for each in unread:
        start_ns, end_ns = min(new.start_ns, each.start_ns), max(new.end_ns, each.end_ns)
        apart_ns = max(new.start_ns, each.start_ns) - min(new.end_ns, each.end_ns)
        if apart_ns < _NEAR_NS and abs(new.hertz - each.hertz) < _NEAR_HZ:
            new = Unread(start_ns, end_ns, each.hertz)
        else:
            others.append(each)
    return [*others, new]
