"""Reads sound of any length a stretch at a time, each with some of its neighbours for context."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from hub.rhythm import MS
from hub.sound.reading.pitch import Floats, at_zero_hertz, find_track
from hub.sound.reading.tones import find_tones

_STRETCH_S, _CONTEXT_S, _EDGE_S = 16, 6, 0.5
_HIGHEST_RATE = 16_000


class Tone(NamedTuple):
    start_ns: int
    end_ns: int
    hertz: float


def read_tones(blocks: Iterable[Floats], rate: int) -> Iterator[Tone]:
    """Each block has a row for each moment, and a column for each channel. Tones come in order."""
    group, former_hz, end_ns = max(1, int(rate / _HIGHEST_RATE)), None, -1
    for offset_s, samples, from_s, to_s in _stretches(_thinned(blocks, group), rate / group):
        for tone in _tones_in(samples, rate / group, former_hz):
            start_ns = max(0, tone.start_ns + round(offset_s * 1e9))
            # A tone on the border may be found on both sides of it, or just beyond it by each.
            if from_s * 1e9 - 100 * MS <= tone.start_ns < to_s * 1e9 and start_ns > end_ns:
                end_ns, former_hz = (
                    max(start_ns + 1, tone.end_ns + round(offset_s * 1e9)),
                    tone.hertz,
                )
                yield Tone(start_ns, end_ns, tone.hertz)


def _tones_in(samples: Floats, rate: float, former_hz: float | None) -> list[Tone]:
    """From the best channel. A mix of them could cancel, or add another receiver's noise."""
    channels = [np.ascontiguousarray(each) for each in samples.T]
    tracks = [(track, each) for each in channels if (track := find_track(each, rate, former_hz))]
    if not tracks:
        return []
    track, channel = max(tracks, key=lambda each: each[0].evidence)
    return [
        Tone(
            round(run.start * MS),
            round(run.end * MS),
            float(track.hertz[min(int(run.start / 1000 / track.block_s), len(track.hertz) - 1)]),
        )
        for run in find_tones(at_zero_hertz(channel, rate, track))
    ]


def _thinned(blocks: Iterable[Floats], group: int) -> Iterator[Floats]:
    """Morse needs no high rate. Samples that are not numbers, in a damaged file, become silence."""
    left = None
    for block in blocks:
        both = block if left is None else np.concatenate((left, block))
        used = len(both) - len(both) % group
        left, sound = both[used:], np.nan_to_num(both[:used], posinf=0, neginf=0).clip(-1e6, 1e6)
        yield sum((sound[at::group] for at in range(1, group)), sound[::group]) / np.float32(group)


def _stretches(
    blocks: Iterable[Floats], rate: float
) -> Iterator[tuple[float, Floats, float, float]]:
    """Where each begins, its samples, and from and to when in it the tones are its own."""
    stretch, context = round(_STRETCH_S * rate), round(_CONTEXT_S * rate)
    held: list[Floats] = []
    count = dropped = before = 0
    for block in blocks:
        if not held:  # So that a tone at the very start has a start.
            held, count = (
                [np.zeros((lead := round(rate * _EDGE_S), block.shape[1]), np.float32)],
                lead,
            )
            dropped = -lead
        held.append(block)
        count += len(block)
        while count >= before + stretch + 2 * context:
            samples = np.concatenate(held)
            own = before + stretch
            yield dropped / rate, samples[: own + context], before / rate, own / rate
            held, count = [samples[own - context :]], count - own + context
            dropped, before = dropped + own - context, context
    if held:
        tail = np.zeros((round(rate * _EDGE_S), held[0].shape[1]), np.float32)
        yield dropped / rate, np.concatenate([*held, tail]), before / rate, np.inf
