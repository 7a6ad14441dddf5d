"""Keys a sounder or a transmitter from the room.

It takes whole tones only, and has a thread of its own. So a tone's end is known before its start,
and nothing that the network or the terminal does can leave the line on.
"""

import heapq
import threading
import time
from collections.abc import Callable

from hub.guard import LruTable
from hub.net import Heard, HeardKeying, HeardLateness, HeardLive
from hub.rhythm import MS, SECOND, Clock
from hub.terminal.audio.playout import Playout, Tone

_MOST_CARRIERS, _MOST_TONES = 256, 20_000
# A shorter gap is no rest for a transmitter.
_REST_NS = 15 * MS
_IDLE_NS = 100 * MS
# On Windows, a lock's timeout can be this late. Only `time.sleep` has the fine timer.
_COARSE_NS, _FINE_NS = 16 * MS, 1 * MS


class KeyedOutput:
    def __init__(
        self,
        clock: Clock,
        drive: Callable[[bool], None],
        longest_ns: int,
        warn: Callable[[str], object],
    ) -> None:
        self._clock, self._drive, self._longest_ns, self._warn = clock, drive, longest_ns, warn
        self._playouts: LruTable[str | int, Playout] = LruTable(_MOST_CARRIERS, Playout)
        self._changed = threading.Condition()
        self._tones: list[Tone] = []
        self._run = (0, 0)  # From the first key-down with no rest since, to the last key-up.
        self._is_on = False

    def hear(self, heard: Heard | HeardLive, lag_ns: int) -> None:
        match heard:
            case HeardLateness(operator, late_ns):
                self._playouts[operator.id].late_ns = late_ns
            case HeardKeying(operator, keying):
                tones = self._playouts[operator.id].keying(keying, lag_ns, self._clock.now_ns())
                with self._changed:
                    for tone in tones[: _MOST_TONES - len(self._tones)]:
                        heapq.heappush(self._tones, tone)
                    self._changed.notify()

    def turn_off(self) -> None:
        """Let go now, and forget what was to come."""
        with self._changed:
            self._tones.clear()
            self._run = (self._run[0], min(self._run[1], self._clock.now_ns()))
            self._changed.notify()

    def run(self, stop: threading.Event) -> None:
        try:
            while not stop.is_set():
                with self._changed:
                    wait_ns = self.advance() - self._clock.now_ns()
                    if wait_ns > 2 * _COARSE_NS:
                        self._changed.wait((wait_ns - _COARSE_NS) / SECOND)
                        continue
                time.sleep(min(max(wait_ns, 0), _FINE_NS) / SECOND)
        finally:
            self._drive(False)

    def advance(self) -> int:
        """Set the line for this moment, and return when to be called again."""
        now_ns, (began_ns, ends_ns) = self._clock.now_ns(), self._run
        while self._tones and self._tones[0][0] <= now_ns:
            down_ns, up_ns = heapq.heappop(self._tones)
            began_ns = down_ns if down_ns - ends_ns >= _REST_NS else began_ns
            ends_ns = max(ends_ns, up_ns)
        self._run, off_ns = (began_ns, ends_ns), min(ends_ns, began_ns + self._longest_ns)
        if self._is_on != (now_ns < off_ns):
            self._is_on = not self._is_on
            self._drive(self._is_on)
            if not self._is_on and now_ns < ends_ns:
                self._warn(f"the output was let go after {self._longest_ns / SECOND:g} s")
        next_ns = min(now_ns + _IDLE_NS, self._tones[0][0] if self._tones else 2**63)
        return min(next_ns, off_ns) if self._is_on else next_ns
