"""A key heard through a sound card. A thread finds its edges, so nothing else delays one."""

import queue
import threading
from collections import deque
from collections.abc import Callable

import numpy as np

from hub.errors import HubError
from hub.rhythm import MS, OVER_GAP_NS, SECOND, Clock
from hub.sound.key import KeyDetector
from hub.terminal.key.keyer import KeyedTone

_LONGEST_TONE_NS = 10 * SECOND
# Listeners end a live tone if they hear nothing of it for half a second.
_STILL_DOWN_NS = 150 * MS
_LAGS_KEPT, _LOST_NS = 400, 100 * MS
_NEW_PITCH_HZ = 15
_WAIT_S, _MOST_WAITS = 0.1, 100  # A card may stop giving samples, and never say so.


class SoundKey:
    def __init__(
        self,
        clock: Clock,
        send: Callable[[KeyedTone], object],
        found: Callable[[float], object],
        warn: Callable[[str], object],
    ) -> None:
        """A tone with no end is sent again while it lasts. `found` is told the key's pitch."""
        self._clock, self._send, self._found, self._warn = clock, send, found, warn
        self._blocks: queue.SimpleQueue[tuple[bytes, int, int]] = queue.SimpleQueue()
        self._played: deque[tuple[float, int, int]] = deque(maxlen=1000)
        self._detector: KeyDetector | None = None
        self._count = 0
        self._firsts_ns: deque[int] = deque(maxlen=_LAGS_KEPT)
        self._first_ns = 0  # When the first sample was. It holds through an over.
        self._edge_ns = -(2**62)
        self._open: tuple[int, int] | None = None  # A tone's start, and when that was last sent.
        self._hertz = 0.0

    def hear(self, samples: bytes, rate: int) -> None:
        """16 bits each. It is for the sound card to call."""
        self._blocks.put((samples, rate, self._clock.now_ns()))

    def note_played(self, hertz: float, start_ns: int, end_ns: int) -> None:
        self._played.append((hertz, start_ns, end_ns))

    def run(self, stop: threading.Event) -> None:
        waits = 0
        try:
            while not stop.is_set():
                try:
                    block, waits = self._blocks.get(timeout=_WAIT_S), 0
                except queue.Empty:
                    if (waits := waits + 1) == _MOST_WAITS:
                        raise HubError(
                            "the microphone has gone; plug it in, and start again"
                        ) from None
                else:
                    self.take(*block)
        finally:
            self._move(False, self._clock.now_ns())

    def take(self, data: bytes, rate: int, came_ns: int) -> None:
        samples = np.frombuffer(data, np.int16) / 2**15
        detector = self._detector = self._detector or KeyDetector(rate)
        self._count += len(samples)
        self._follow_clock(came_ns - self._count * SECOND // rate, came_ns)
        while self._played:
            hertz, start_ns, end_ns = self._played.popleft()
            detector.note_played(
                hertz, (start_ns - self._first_ns) / MS, (end_ns - self._first_ns) / MS
            )
        edges = detector.feed(samples)
        if detector.hertz and abs(detector.hertz - self._hertz) >= _NEW_PITCH_HZ:
            self._hertz = detector.hertz
            self._found(self._hertz)
        for ms, is_down in edges:
            self._edge_ns = self._first_ns + round(ms * MS)
            self._move(is_down, self._edge_ns)
        if self._open and came_ns - self._open[0] >= _LONGEST_TONE_NS:
            self._warn("the tone has gone on for 10 s, so it is ignored until it stops")
            self._move(False, came_ns)
        elif self._open and came_ns - self._open[1] >= _STILL_DOWN_NS:
            self._move(True, self._open[0])

    def _follow_clock(self, first_ns: int, now_ns: int) -> None:
        """A block can be late, but never early. The card's clock drifts, and it loses samples."""
        self._firsts_ns.append(first_ns)
        if not self._open:
            least_ns = min(self._firsts_ns)
            if now_ns - self._edge_ns > OVER_GAP_NS or abs(least_ns - self._first_ns) > _LOST_NS:
                self._first_ns = least_ns

    def _move(self, is_down: bool, at_ns: int) -> None:
        if is_down:
            self._open = at_ns, self._clock.now_ns()
            self._send(KeyedTone(at_ns, None))
        elif self._open:
            (start_ns, _), self._open = self._open, None
            self._send(KeyedTone(start_ns, max(at_ns, start_ns + MS)))
