"""The pitches that are given to senders who have none, so that each can be told by ear."""

# MIDI notes from 392 to 988 Hz, without 69 and 72, which Vail's pages use by default.
PITCHES = (67, 74, 79, 70, 76, 81, 68, 73, 78, 83, 71, 75, 80, 77, 82)
