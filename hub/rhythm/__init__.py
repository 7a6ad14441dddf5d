"""Time: clocks, keying, and moving keying between clocks without changing its rhythm."""

from hub.rhythm.assembler import Assembler
from hub.rhythm.clock import MS, SECOND, Clock, SteadyClock
from hub.rhythm.clock_offset import STEP_NS, OffsetPerOver, OneWayOffset, RoundTripOffset
from hub.rhythm.keying import OVER_GAP_NS, Keying
from hub.rhythm.lateness import LONGEST_DAH_NS, MOST_LATE_NS, REMEMBERED_OVERS, Lateness
from hub.rhythm.retimer import Retimer
from hub.rhythm.transits import Transits

__all__ = [
    "LONGEST_DAH_NS",
    "MOST_LATE_NS",
    "MS",
    "OVER_GAP_NS",
    "REMEMBERED_OVERS",
    "SECOND",
    "STEP_NS",
    "Assembler",
    "Clock",
    "Keying",
    "Lateness",
    "OffsetPerOver",
    "OneWayOffset",
    "Retimer",
    "RoundTripOffset",
    "SteadyClock",
    "Transits",
]
