"""What the hub keys and says, in order. Keying leaves a tone at a time, so that it can stop."""

from collections import deque
from collections.abc import Callable, Iterable
from typing import NamedTuple, Self

from hub.bus import Bus, Member
from hub.morse import LATIN, Alphabet, key_word
from hub.rhythm import MS, SECOND, Keying
from hub.teaching.understanding import SIGN

# With a dah at 5 WPM, the lead comes to just under the second in which a robot falls silent.
_FIRST_NS, _LEAD_NS = 700 * MS, 250 * MS
_AT_ONCE_NS, _APART_NS = 80 * MS, 200 * MS
# Listeners are a little behind, and chat must not tell what they have yet to hear.
_HEARD_AFTER_NS = 500 * MS
_SLOWEST, _FASTEST, _SLOWEST_OVERALL = 5, 50, 2

Action = Callable[[], None]


class Speed(NamedTuple):
    wpm: float
    """Of the characters."""
    overall: float
    """Of the text. If it is less, the spacing is Farnsworth's."""

    @classmethod
    def within_range(cls, wpm: float, overall: float) -> Self:
        wpm = min(max(wpm, _SLOWEST), _FASTEST)
        return cls(wpm, min(max(overall, _SLOWEST_OVERALL), wpm))

    @classmethod
    def of_spacing(cls, wpm: float, letter_gap_dits: float) -> Self:
        return cls(wpm, wpm * 50 / (31 + 19 * max(letter_gap_dits / 3, 1)))

    @property
    def space_ns(self) -> int:
        """PARIS is 31 dits of characters, and 19 of these between them."""
        return round(1200 * MS * (50 / self.overall - 31 / self.wpm) / 19)


class Voice:
    """One of the hub's own members. `RoomVoices.add` makes it."""

    def __init__(self, bus: Bus, member: Member) -> None:
        self._bus = bus
        self.member = member
        self.longest_line = bus.limits.chat_chars
        self._queue: deque[Keying | str | Action] = deque()
        self._queued_until_ns = self._sent_until_ns = 0

    @property
    def is_busy(self) -> bool:
        return bool(self._queue) or self._bus.clock.now_ns() < self._sent_until_ns

    @property
    def has_more_to_key(self) -> bool:
        return self._queued_until_ns > self._sent_until_ns

    def key(self, text: str, speed: Speed, alphabet: Alphabet = LATIN) -> int:
        """Letters in angle brackets are a prosign. Returns when it will end."""
        start_ns = self._next_ns(alphabet.dits["/"] * speed.space_ns)
        return self._key_from(start_ns, text, speed, alphabet)

    def key_at_once(self, text: str, speed: Speed) -> int:
        """In place of all that is queued. Call `tick` next, or its first tone may leave late."""
        self.stop()
        start_ns = max(self._bus.clock.now_ns() + _AT_ONCE_NS, self._sent_until_ns + _APART_NS)
        return self._key_from(start_ns, text, speed, LATIN)

    def replay(self, keyings: Iterable[Keying]) -> None:
        ordered = sorted(keyings, key=lambda keying: keying.start_ns)
        # In whole milliseconds, so that a protocol which rounds to them does as it did before.
        shift_ns = (self._next_ns(SECOND) - ordered[0].start_ns) // MS * MS
        self._queue += (keying.shifted(shift_ns) for keying in ordered)
        self._queued_until_ns = max(keying.end_ns for keying in ordered) + shift_ns

    def say(self, text: str) -> None:
        """In chat, once all that is queued has been heard."""
        self._queue.append(text[: self.longest_line])

    def say_now(self, text: str) -> None:
        """For its last words."""
        self._bus.say(self.member, text[: self.longest_line])

    def then(self, action: Action) -> None:
        """Once all that is queued has been heard, and only if it has."""
        self._queue.append(action)

    def stop_keying(self) -> None:
        """What it had to say in chat is still said."""
        self._queue = deque(each for each in self._queue if isinstance(each, str))
        self._queued_until_ns = self._sent_until_ns

    def stop(self) -> None:
        self._queue.clear()
        self._queued_until_ns = self._sent_until_ns

    def tick(self) -> None:
        now_ns = self._bus.clock.now_ns()
        while self._queue:
            due = self._queue[0]
            if isinstance(due, Keying):
                if due.start_ns > now_ns + _LEAD_NS:
                    return
                keying = self._take_keying(due)
                self._sent_until_ns = max(self._sent_until_ns, keying.end_ns)
                self._bus.key(self.member, keying)
            elif now_ns < self._sent_until_ns + _HEARD_AFTER_NS:
                return
            else:
                self._queue.popleft()
                self._bus.say(self.member, due) if isinstance(due, str) else due()

    def clock_stepped(self, step_ns: int) -> None:
        self._queue = deque(e.shifted(step_ns) if isinstance(e, Keying) else e for e in self._queue)
        self._queued_until_ns += step_ns
        self._sent_until_ns += step_ns

    def _key_from(self, at_ns: int, text: str, speed: Speed, alphabet: Alphabet) -> int:
        word_gap_ns = alphabet.dits["/"] * speed.space_ns
        for word in text.split():
            if codes := [*filter(None, map(alphabet.code_of, SIGN.findall(word)))]:
                keying = key_word(codes, speed.wpm, at_ns, speed.space_ns, alphabet)
                self._queue.append(keying)
                self._queued_until_ns, at_ns = keying.end_ns, keying.end_ns + word_gap_ns
        return self._queued_until_ns

    def _take_keying(self, due: Keying) -> Keying:
        """A Morserino plays only whole words, so where one listens, a word leaves whole."""
        self._queue.popleft()
        if due.wpm and any(each.protocol == "mopp" for each in self.member.room.members.values()):
            return due
        if rest := due.edges[2:]:
            self._queue.appendleft(Keying(rest))
        return Keying(due.edges[:2])

    def _next_ns(self, gap_ns: int) -> int:
        return max(self._bus.clock.now_ns() + _FIRST_NS, self._queued_until_ns + gap_ns)
