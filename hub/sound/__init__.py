"""Sound: keying as samples, for a WAV file or a sound card."""

from hub.sound.tone_scheduler import ToneScheduler
from hub.sound.wav import WavWriter

__all__ = ["ToneScheduler", "WavWriter"]
