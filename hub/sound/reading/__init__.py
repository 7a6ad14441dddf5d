"""Finds the keying in a recording of sound, which may be weak, fade and drift. It needs numpy.

Each module is one step, in this order: stretches, spectrogram, tracks, marks, points, judgement,
shadows and stations. The reader takes the sound through them.
"""

from hub.sound.reading.reader import Unread, read_tones
from hub.sound.reading.stations import Tone

__all__ = ["Tone", "Unread", "read_tones"]
