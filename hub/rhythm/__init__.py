"""Time: clocks, keying, and moving keying between clocks without changing its rhythm."""

from hub.rhythm.assembler import Assembler
from hub.rhythm.clock import MS, SECOND, Clock, SteadyClock
from hub.rhythm.clock_offset import HeldOffset, RoundTrips, Sightings
from hub.rhythm.keying import OVER_GAP_NS, Keying
from hub.rhythm.retimer import Retimer

__all__ = [
    "MS",
    "OVER_GAP_NS",
    "SECOND",
    "Assembler",
    "Clock",
    "HeldOffset",
    "Keying",
    "Retimer",
    "RoundTrips",
    "Sightings",
    "SteadyClock",
]
