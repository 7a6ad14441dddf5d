"""Puts tones on a sound card's count of samples. No device, and any thread may call it."""

import random
import threading
from array import array
from collections import deque
from collections.abc import Callable, Hashable
from dataclasses import dataclass

from hub.guard import LruTable
from hub.rhythm import MS, OVER_GAP_NS, SECOND, Clock
from hub.sound.avoidance import hertz_of, note_to_play
from hub.sound.mixer import Mixer, Voice

_MOST_CARRIERS = 257
# For a thread to notice an edge, and pass it on.
_MARGIN_NS = 2 * MS
_MOST_DRIFT_NS = 250 * MS
_HISS_PEAK = 20  # About 50 dB under a tone.


@dataclass(slots=True)
class _Carrier:
    offset: int = 0
    """From the clock to the count of samples. It holds for an over, as the two drift apart."""
    start_ns: int | None = None
    end_ns: int = -(2**62)
    voice: Voice | None = None


class ToneScheduler:
    def __init__(self, clock: Clock, rate: int, volume: float = 1, hiss: bool = False) -> None:
        """`hiss` fills the silence, in which Bluetooth headphones would go to sleep."""
        self._hiss = array("h", random.choices(range(-_HISS_PEAK, _HISS_PEAK + 1), k=rate * hiss))
        self.on_play: Callable[[float, int, int], None] = lambda _hertz, _start_ns, _end_ns: None
        """For a microphone, which must know what it may overhear."""
        self._microphone_hz: float | None = None
        self._clock, self._rate = clock, rate
        self._mixer = Mixer(rate, volume)
        self._lock = threading.Lock()
        self._carriers: LruTable[Hashable, _Carrier] = LruTable(_MOST_CARRIERS, _Carrier)
        # A card asks in bursts. These are the furthest that it was ahead, in each recent second.
        self._ahead = deque([-self._samples(clock.now_ns())], maxlen=2)
        self._second = 0

    def silent_for_ns(self) -> int:
        """Negative while a tone is sounding, or is yet to."""
        with self._lock:
            ends_ns = [each.end_ns for each in self._carriers.values()]
        return self._clock.now_ns() - max(ends_ns, default=0)

    def play(self, who: Hashable, pitch: int, start_ns: int, end_ns: int) -> None:
        """A tone with the same start as that carrier's last moves its end."""
        with self._lock:
            carrier = self._carriers[who]
            if carrier.voice is None or start_ns != carrier.start_ns:
                self._choose_offset(carrier, start_ns)
                note = note_to_play(pitch, self._microphone_hz)
                carrier.voice = Voice(note, self._samples(start_ns) + carrier.offset, 0)
            carrier.voice.last = self._samples(end_ns) + carrier.offset
            carrier.start_ns, carrier.end_ns = start_ns, end_ns
            self._mixer.add(carrier.voice)
            self.on_play(hertz_of(carrier.voice.pitch), start_ns, end_ns)

    def avoid(self, microphone_hz: float) -> None:
        """Keep away from a microphone's pitch. That goes for what is scheduled too."""
        with self._lock:
            self._microphone_hz, now_ns = microphone_hz, self._clock.now_ns()
            for voice in self._mixer.voices:
                voice.pitch = note_to_play(voice.pitch, microphone_hz)
                ends = (each - self._mixer.position for each in (voice.first, voice.last))
                start_ns, end_ns = (now_ns + each * SECOND // self._rate for each in ends)
                self.on_play(hertz_of(voice.pitch), start_ns, end_ns)

    def render(self, count: int) -> bytes:
        """The next samples, as 16 bits each. It is for the sound card to call."""
        with self._lock:
            samples, now_ns = self._mixer.render(count), self._clock.now_ns()
            ahead = self._mixer.position - self._samples(now_ns)
            if now_ns // SECOND != self._second:
                self._second = now_ns // SECOND
                self._ahead.append(ahead)
            self._ahead[-1] = max(self._ahead[-1], ahead)
        if self._hiss and count < len(self._hiss) and not any(samples):
            start = random.randrange(len(self._hiss) - count)
            samples = self._hiss[start : start + count]
        return samples.tobytes()

    def _choose_offset(self, carrier: _Carrier, start_ns: int) -> None:
        offset = max(self._ahead) + self._samples(_MARGIN_NS)
        if start_ns - carrier.end_ns >= OVER_GAP_NS or carrier.offset - offset > self._samples(
            _MOST_DRIFT_NS
        ):
            carrier.offset = offset
        # A tone that is late keeps its length, and the gap before it stretches.
        carrier.offset = max(carrier.offset, self._mixer.position - self._samples(start_ns))

    def _samples(self, time_ns: int) -> int:
        return time_ns * self._rate // SECOND
