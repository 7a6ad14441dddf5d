"""Tells a flooded event that is new from one that has been here before."""

from hub.guard import LruTable
from hub.mesh.envelope import Origin

_RUNS = 4096
# How far one path may fall behind another, in events of one hub, before it counts as repeating.
_WINDOW = 16_384
_MASK = (1 << _WINDOW) - 1


class _Window:
    """The highest sequence number, and a bit for it and each of those before it."""

    __slots__ = ("bits", "highest")

    def __init__(self) -> None:
        self.highest = self.bits = 0


class SeenEvents:
    def __init__(self) -> None:
        self._runs: LruTable[int, _Window] = LruTable(_RUNS, _Window)

    def is_new(self, origin: Origin) -> bool:
        """True once for each event."""
        window = self._runs[origin.run]
        behind = window.highest - origin.sequence
        if behind < 0:
            window.bits = (window.bits << min(-behind, _WINDOW) | 1) & _MASK
            window.highest = origin.sequence
        elif behind >= _WINDOW or window.bits >> behind & 1:
            return False
        else:
            window.bits |= 1 << behind
        return True
