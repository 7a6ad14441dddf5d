"""Keeps what a loudspeaker plays away from the pitch that a microphone is listening for.

Notes only ever move up, and a sender's own is announced above their microphone's pitch. So even a
neighbour's loudspeaker never plays their keying at the pitch that would key it again.
"""

import math

_CLEAR_HZ = 200
# A small loudspeaker adds harmonics.
_HARMONICS, _HARMONIC_HZ = (2, 3), 60
# So that operators who have been moved still sound different.
_SPREAD = 4


def hertz_of(note: float) -> float:
    return float(440 * 2 ** ((note - 69) / 12))


def note_of(hertz: float) -> int:
    return round(69 + 12 * math.log2(hertz / 440))


def note_to_play(note: int, microphone_hz: float | None) -> int:
    if microphone_hz is None:
        return note
    hertz = hertz_of(note)
    is_near = abs(hertz - microphone_hz) < _CLEAR_HZ
    if is_near or any(abs(k * hertz - microphone_hz) < _HARMONIC_HZ for k in _HARMONICS):
        return _lowest_clear_note(microphone_hz) + note % _SPREAD
    return note


def note_to_announce(note: int, microphone_hz: float | None) -> int:
    return note if microphone_hz is None else max(note, _lowest_clear_note(microphone_hz))


def _lowest_clear_note(microphone_hz: float) -> int:
    return math.ceil(69 + 12 * math.log2((microphone_hz + _CLEAR_HZ) / 440))
