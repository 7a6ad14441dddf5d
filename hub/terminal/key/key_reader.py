"""Watches a key's contacts, from a thread of its own, so that nothing else makes an edge late."""

import threading
import time
from collections.abc import Callable, Mapping

from hub.rhythm import MS, SECOND, Clock
from hub.sound import ToneScheduler
from hub.terminal.key.keyer import BOUNCE_NS, KeyedTone, Keyer

_POLL_S = 0.00025
# A key with a closer rests closed, and a mono plug holds a paddle down.
_LONGEST_BY_HAND_NS, _LONGEST_PADDLE_NS = 3 * SECOND, 15 * SECOND
# Listeners end a live tone if they hear nothing of it for half a second.
_STILL_DOWN_NS = 150 * MS
_OWN = "own"


class KeyReader:
    def __init__(
        self,
        clock: Clock,
        contacts: Mapping[str, Callable[[], bool]],
        keyer: Keyer,
        sidetone: tuple[ToneScheduler, int] | None,
        send: Callable[[KeyedTone], object],
        warn: Callable[[str], object],
    ) -> None:
        """`sidetone` has its pitch. A tone with no end is sent again while it lasts."""
        self._clock, self._contacts, self._keyer = clock, contacts, keyer
        self._sidetone, self._send, self._warn = sidetone, send, warn
        self._closed_ns: dict[str, int] = {}
        self._opened_ns = dict.fromkeys(contacts, -(2**62))
        self._ignored = {name for name, is_closed in contacts.items() if is_closed()}
        for name in self._ignored:
            self._warn(f"the {name} contact is closed, so it is ignored until it opens")
        self._open: tuple[KeyedTone, int] | None = None  # And when it was last sent.
        self._sounding: tuple[int, int] | None = None

    def run(self, stop: threading.Event) -> None:
        try:
            while not stop.is_set():
                self.poll()
                time.sleep(_POLL_S)
        finally:
            self._pass_on(self._keyer.release(now_ns := self._clock.now_ns()), now_ns)

    def poll(self) -> None:
        states = {name: is_closed() for name, is_closed in self._contacts.items()}
        now_ns, keyed_tones = self._clock.now_ns(), []
        for name, is_closed in states.items():
            keyed_tones += self._keyer.move(name, self._counts(name, is_closed, now_ns), now_ns)
        self._pass_on(keyed_tones, now_ns)

    def _counts(self, name: str, is_closed: bool, now_ns: int) -> bool:
        if not is_closed:
            if now_ns - self._opened_ns[name] >= BOUNCE_NS:
                self._closed_ns.pop(name, None)
                self._ignored.discard(name)
            return False
        self._opened_ns[name] = now_ns  # At the soonest.
        longest_ns = _LONGEST_BY_HAND_NS if self._keyer.is_by_hand(name) else _LONGEST_PADDLE_NS
        if (
            name not in self._ignored
            and now_ns - self._closed_ns.setdefault(name, now_ns) >= longest_ns
        ):
            self._ignored.add(name)
            self._warn(
                f"the {name} contact has been closed for {longest_ns // SECOND} s, so it is "
                "ignored until it opens"
            )
        return name not in self._ignored

    def _pass_on(self, keyed_tones: list[KeyedTone], now_ns: int) -> None:
        if self._sidetone:
            self._follow(*self._sidetone, keyed_tones, now_ns)
        if self._open and not keyed_tones and now_ns - self._open[1] >= _STILL_DOWN_NS:
            keyed_tones = [self._open[0]]
        for keyed in keyed_tones:
            self._open = (keyed, now_ns) if keyed.end_ns is None else None
            self._send(keyed)

    def _follow(
        self, sound: ToneScheduler, pitch: int, keyed_tones: list[KeyedTone], now_ns: int
    ) -> None:
        before, self._sounding = self._sounding, self._keyer.by_hand
        if before and not self._sounding:
            sound.play(_OWN, pitch, before[0], min(before[1], now_ns))
        elif self._sounding and self._sounding != before:
            sound.play(_OWN, pitch, *self._sounding)
        for start_ns, end_ns in keyed_tones:
            if end_ns is not None:
                sound.play(_OWN, pitch, start_ns, end_ns)
