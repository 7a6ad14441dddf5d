"""Makes whole tones from key-downs and key-ups that may be split, lost, repeated or reordered."""

from collections import deque
from collections.abc import Iterable

from hub.rhythm.clock import MS
from hub.rhythm.keying import Keying

_REMEMBERED_TONES = 256
_REMEMBERED_EDGES = 16


class Assembler:
    """Each carrier needs its own. Event times are on the sender's clock; `now_ns` is monotonic."""

    def __init__(self, longest_tone_ns: int) -> None:
        self._longest_tone_ns = longest_tone_ns
        self._tones: deque[tuple[int, int]] = deque(maxlen=_REMEMBERED_TONES)
        self._downs: deque[int] = deque(maxlen=_REMEMBERED_EDGES)
        self._ups: deque[int] = deque(maxlen=_REMEMBERED_EDGES)
        self._latest_up_ns = -(2**63)
        self._held: tuple[int, int] | None = None  # The open key-down's time, and its arrival.

    @property
    def key_is_down(self) -> bool:
        return self._held is not None

    def feed(self, events: Iterable[tuple[int, bool]], now_ns: int) -> Keying | None:
        """Take one packet's (time, is down) events, in order. Return the tones they complete."""
        tones: list[tuple[int, int]] = []
        down_ns: int | None = None
        for at_ns, is_down in events:
            if is_down:
                down_ns = at_ns if down_ns is None else down_ns
            elif down_ns is not None:
                tones += self._new(down_ns, at_ns)
                down_ns = None
            else:
                tones += self._unpaired_up(at_ns)
        if down_ns is not None:
            tones += self._unpaired_down(down_ns, now_ns)

        if len(tones) == 1:
            return Keying(tones[0])
        edges: list[int] = []
        for down_ns, up_ns in sorted(tones):
            if edges and down_ns <= edges[-1]:
                edges[-1] = max(edges[-1], up_ns)
            else:
                edges += (down_ns, up_ns)
        return Keying(tuple(edges)) if edges else None

    def expire(self, now_ns: int) -> Keying | None:
        """End a tone whose key-up is overdue."""
        if self._held and now_ns - self._held[1] >= self._longest_tone_ns:
            return self.release(now_ns)
        return None

    def release(self, now_ns: int) -> Keying | None:
        """End the tone that is sounding, as its sender has gone."""
        if self._held is None:
            return None
        down_ns, arrived_ns = self._held
        length_ns = min(max(now_ns - arrived_ns, MS), self._longest_tone_ns)
        return self.feed([(down_ns + length_ns, False)], now_ns)

    def _new(self, down_ns: int, up_ns: int) -> list[tuple[int, int]]:
        tone = (down_ns, up_ns)
        if up_ns > self._latest_up_ns and up_ns > down_ns:
            self._latest_up_ns = up_ns
        elif up_ns <= down_ns or tone in self._tones:
            return []
        self._tones.append(tone)
        # An older key-down has lost its key-up. Better to miss a tone than to invent its length.
        if self._held and self._held[0] <= up_ns:
            self._held = None
        return [tone]

    def _is_free(self, start_ns: int, end_ns: int) -> bool:
        return not any(down <= end_ns and start_ns <= up for down, up in self._tones)

    def _unpaired_up(self, up_ns: int) -> list[tuple[int, int]]:
        down_ns = max((at for at in self._downs if at < up_ns), default=None)
        if down_ns is not None and self._is_free(down_ns + 1, up_ns - 1):
            return self._new(down_ns, up_ns)
        self._ups.append(up_ns)
        return []

    def _unpaired_down(self, down_ns: int, now_ns: int) -> list[tuple[int, int]]:
        if down_ns in self._downs:
            return []
        self._downs.append(down_ns)
        up_ns = min((at for at in self._ups if at > down_ns), default=None)
        if up_ns is not None and self._is_free(down_ns + 1, up_ns - 1):
            return self._new(down_ns, up_ns)
        if down_ns == max(self._downs) and self._latest_up_ns <= down_ns:
            self._held = (down_ns, now_ns)
        return []
