"""Turns the contacts "dit", "dah" and "straight" into tones. It is told the time.

The page has the same in `key/keyer.js` and `key/modes.js`, and tests hold the two together.
docs/reference/keyers.md describes the modes.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

from hub.rhythm import MS

# A contact that closes again within this long never opened: it bounced.
BOUNCE_NS = 10 * MS
NEVER = 2**63

# No hand makes a tone shorter than this. A knock on the table does.
_GLITCH_NS = 4 * MS
# After a stall this long, keying goes on from now, and does not make up for lost time.
_STALL_NS = 500 * MS
_MOST_AHEAD = 32
_OTHER = {"dit": "dah", "dah": "dit"}


class KeyedTone(NamedTuple):
    """A tone. One that is made by hand comes twice: first with no end."""

    start_ns: int
    end_ns: int | None = None


@dataclass(slots=True)
class _ManualTone:
    start_ns: int
    end_ns: int = NEVER
    is_announced: bool = False


class Keyer:
    def __init__(self, mode: str, wpm: float, weight: float = 50) -> None:
        self.closed: set[str] = set()
        self.pressed = "dit"
        """The paddle that closed last."""
        self.memory: list[str] = []
        self.element: str | None = None
        """It lasts through its tone, and the gap after it."""
        self._mode, self._dit_ns, self._weight = MODES[mode], 1200 * MS / wpm, weight
        self._by_hand = {"straight", *self._mode.by_hand}
        # A bug's dits leave as a hand's tones do, or listeners would leave no time for a dah.
        self._is_bug = len(self._mode.by_hand) == 1
        self._opened_ns: dict[str, int] = {}
        self._tone_end_ns = self._gap_end_ns = -NEVER
        self._hand: _ManualTone | None = None

    @property
    def by_hand(self) -> tuple[int, int] | None:
        """The tone that is being made by hand, as far as is known. The sidetone cannot wait."""
        return (self._hand.start_ns, self._hand.end_ns) if self._hand else None

    def is_by_hand(self, contact: str) -> bool:
        return contact in self._by_hand

    def move(self, contact: str, is_closed: bool, now_ns: int) -> list[KeyedTone]:
        keyed_tones = self.advance(now_ns)
        if is_closed == (contact in self.closed):
            return keyed_tones
        self.closed ^= {contact}
        if not is_closed:
            self._opened_ns[contact] = now_ns
        if contact in self._by_hand:
            self._move_hand(now_ns)
        elif is_closed:
            keyed_tones += self._press(contact, now_ns)
        return keyed_tones + self.advance(now_ns)

    def advance(self, now_ns: int) -> list[KeyedTone]:
        keyed_tones: list[KeyedTone] = []
        while True:
            hand_ns, element_ns = self._hand_due_ns(), self._gap_end_ns if self.element else NEVER
            if min(hand_ns, element_ns) > now_ns:
                return keyed_tones
            if self._hand and hand_ns <= element_ns:
                keyed_tones += self._advance_manual_tone(self._hand)
            else:
                keyed_tones += self._next(now_ns if now_ns - element_ns > _STALL_NS else element_ns)

    def release(self, now_ns: int) -> list[KeyedTone]:
        """Let go of everything, and forget what was to come."""
        hand, self._hand, self.element, self.memory = self._hand, None, None, []
        self.closed.clear()
        return (
            [KeyedTone(hand.start_ns, min(hand.end_ns, now_ns))]
            if hand and hand.is_announced
            else []
        )

    def _move_hand(self, now_ns: int) -> None:
        if self.closed.isdisjoint(self._by_hand):
            if self._hand and self._hand.end_ns == NEVER:
                self._hand.end_ns = max(now_ns, self._tone_end_ns)
        elif self._hand:
            self._hand.end_ns = NEVER
        elif now_ns >= self._tone_end_ns:
            self._hand = _ManualTone(now_ns)
            if not self._is_bug:
                self.element, self.memory = None, []

    def _hand_due_ns(self) -> int:
        if (hand := self._hand) is None:
            return NEVER
        return hand.start_ns + _GLITCH_NS if _is_to_announce(hand) else hand.end_ns + BOUNCE_NS

    def _advance_manual_tone(self, hand: _ManualTone) -> list[KeyedTone]:
        if _is_to_announce(hand):
            hand.is_announced = True
            return [KeyedTone(hand.start_ns)]
        self._hand = None
        return [KeyedTone(hand.start_ns, hand.end_ns)] if hand.is_announced else []

    def _press(self, paddle: str, now_ns: int) -> list[KeyedTone]:
        is_bounce = now_ns - self._opened_ns.get(paddle, -NEVER) < BOUNCE_NS
        if not is_bounce:
            self.pressed = paddle
        if self._hand and not self._is_bug:
            return []
        if not self.element:
            return self._begin(paddle, max(now_ns, self._gap_end_ns))
        if not is_bounce and self._mode.remembers(self, paddle):
            self.memory.append(paddle)
        return []

    def _next(self, start_ns: int) -> list[KeyedTone]:
        wanted = (paddle for paddle in self._mode.prefers(self) if paddle in self.closed)
        element = self.memory.pop(0) if self.memory else next(wanted, None)
        self.element = None
        return self._begin(element, start_ns) if element else []

    def _begin(self, element: str, start_ns: int) -> list[KeyedTone]:
        dits, self.element = 1 if element == "dit" else 3, element
        # Each start comes from the one before, so being told late does not change the rhythm.
        self._tone_end_ns = start_ns + round((dits + self._weight / 50 - 1) * self._dit_ns)
        self._gap_end_ns = start_ns + round((dits + 1) * self._dit_ns)
        if self._mode.finishes_squeeze and _OTHER[element] in self.closed:
            self.memory = [_OTHER[element]]
        if not self._is_bug:
            return [KeyedTone(start_ns, self._tone_end_ns)]
        self._hand = self._hand or _ManualTone(start_ns, start_ns)
        self._hand.end_ns = max(self._hand.end_ns, self._tone_end_ns)
        return []


def _is_to_announce(hand: _ManualTone) -> bool:
    return not hand.is_announced and hand.end_ns >= hand.start_ns + _GLITCH_NS


def _latest(keyer: Keyer) -> tuple[str, ...]:
    return keyer.pressed, _OTHER[keyer.pressed]


def _alternate(keyer: Keyer) -> tuple[str, ...]:
    return ("dah", "dit") if keyer.element == "dit" else ("dit", "dah")


def _once(keyer: Keyer, paddle: str) -> bool:
    return paddle not in keyer.memory


def _opposite(keyer: Keyer, paddle: str) -> bool:
    return paddle != keyer.element and _once(keyer, paddle)


class _Mode(NamedTuple):
    prefers: Callable[[Keyer], tuple[str, ...]]
    """With nothing remembered, the first of these that is held is sent."""
    remembers: Callable[[Keyer, str], bool] = lambda _keyer, _paddle: False
    by_hand: tuple[str, ...] = ()
    finishes_squeeze: bool = False


_BY_HAND = _Mode(lambda _: (), by_hand=("dit", "dah"))
MODES = {
    "straight": _BY_HAND,
    "cootie": _BY_HAND,
    "bug": _Mode(lambda _: ("dit",), by_hand=("dah",)),
    "elbug": _Mode(_latest),
    "singledot": _Mode(lambda _: ("dah", "dit"), lambda k, side: side == "dit" and _once(k, side)),
    "ultimatic": _Mode(_latest, _once),
    "iambic": _Mode(_alternate),
    "a": _Mode(_alternate, _opposite),
    "b": _Mode(_alternate, _opposite, finishes_squeeze=True),
    "keyahead": _Mode(_latest, lambda keyer, _: len(keyer.memory) < _MOST_AHEAD),
}
