"""Serial lines and GPIO pins: those that a key closes, and the one that keys an output."""
