"""What a robot keys and says, in order. Keying leaves a little at a time, so that it can stop."""

from collections import deque
from collections.abc import Iterable
from typing import NamedTuple, Self

from hub import MS, SECOND, Bus, Keying, Member, code_of, key_word

# More than any gateway asks for, so none has to move it, and a busy moment stretches no gap.
_FIRST_NS, _LEAD_NS = 700 * MS, 1 * SECOND
# Listeners are a little behind, and chat must not tell what they have yet to hear.
_HEARD_AFTER_NS = 500 * MS
_SLOWEST, _FASTEST, _SLOWEST_OVERALL = 5, 50, 2


class Speed(NamedTuple):
    wpm: float
    """Of the characters."""
    overall: float
    """Of the text. If it is less, the spacing is Farnsworth's."""

    @classmethod
    def within_range(cls, wpm: float, overall: float) -> Self:
        wpm = min(max(wpm, _SLOWEST), _FASTEST)
        return cls(wpm, min(max(overall, _SLOWEST_OVERALL), wpm))

    @property
    def space_ns(self) -> int:
        """PARIS is 31 dits of characters, and 19 of these between them."""
        return round(1200 * MS * (50 / self.overall - 31 / self.wpm) / 19)


class Transmitter:
    def __init__(self, bus: Bus, member: Member) -> None:
        self._bus = bus
        self._member = member
        self._queue: deque[Keying | str] = deque()
        self._queued_until_ns = self._sent_until_ns = 0
        self._stops_for_key = False

    @property
    def is_busy(self) -> bool:
        return bool(self._queue) or self._bus.clock.now_ns() < self._sent_until_ns

    def key(self, text: str, speed: Speed, stops_for_key: bool = False) -> None:
        """A word in angle brackets is a prosign. `stops_for_key` stops it if someone keys."""
        at_ns, self._stops_for_key = self._next_ns(7 * speed.space_ns), stops_for_key
        for word in text.split():
            if codes := [*filter(None, map(code_of, [word] if word[0] == "<" else word))]:
                self._queue.append(keying := key_word(codes, speed.wpm, at_ns, speed.space_ns))
                self._queued_until_ns, at_ns = keying.end_ns, keying.end_ns + 7 * speed.space_ns

    def replay(self, keyings: Iterable[Keying]) -> None:
        ordered = sorted(keyings, key=lambda keying: keying.start_ns)
        # In whole milliseconds, so that a protocol which rounds to them does as it did before.
        shift_ns = (self._next_ns(SECOND) - ordered[0].start_ns) // MS * MS
        self._queue += (keying.shifted(shift_ns) for keying in ordered)
        self._queued_until_ns = max(keying.end_ns for keying in ordered) + shift_ns
        self._stops_for_key = False

    def say(self, text: str) -> None:
        """In chat, once all that is queued has been heard."""
        self._queue.append(text[: self._bus.limits.chat_chars])

    def stop_for_key(self) -> None:
        if self._stops_for_key:
            self.stop()

    def stop(self) -> None:
        self._queue.clear()
        self._queued_until_ns, self._stops_for_key = self._sent_until_ns, False

    def tick(self) -> None:
        now_ns = self._bus.clock.now_ns()
        while self._queue:
            due = self._queue[0]
            if isinstance(due, str):
                if now_ns < self._sent_until_ns + _HEARD_AFTER_NS:
                    return
                self._queue.popleft()
                self._bus.say(self._member, due)
            elif due.start_ns <= now_ns + _LEAD_NS:
                self._queue.popleft()
                self._sent_until_ns = max(self._sent_until_ns, due.end_ns)
                self._bus.key(self._member, due)
            else:
                return

    def clock_stepped(self, step_ns: int) -> None:
        self._queue = deque(e if isinstance(e, str) else e.shifted(step_ns) for e in self._queue)
        self._queued_until_ns += step_ns
        self._sent_until_ns += step_ns

    def _next_ns(self, gap_ns: int) -> int:
        return max(self._bus.clock.now_ns() + _FIRST_NS, self._queued_until_ns + gap_ns)
