"""Reads a sound file as keying, and tells one from a recording of ours or PyKOB's."""

from hub.terminal.sound_files.keying import event_of, read_sound
from hub.terminal.sound_files.kinds import is_sound

__all__ = ["event_of", "is_sound", "read_sound"]
