"""Sound: keying as samples, and in `key` and `reading`, which need numpy, samples as keying."""

from hub.sound.avoidance import note_of, note_to_announce
from hub.sound.tone_scheduler import ToneScheduler
from hub.sound.wav import WavWriter

__all__ = ["ToneScheduler", "WavWriter", "note_of", "note_to_announce"]
