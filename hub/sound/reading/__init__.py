"""Finds the keying in a recording of sound, which may be weak, fade and drift. It needs numpy."""

from hub.sound.reading.reader import Tone, read_tones

__all__ = ["Tone", "read_tones"]
