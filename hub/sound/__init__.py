"""Sound: keying as samples, for a WAV file or a sound card."""

from hub.sound.tone_scheduler import Sound
from hub.sound.wav import Recording

__all__ = ["Recording", "Sound"]
