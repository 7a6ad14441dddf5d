"""APRS lines, which the hub passes on unread."""

import hashlib
from collections import OrderedDict

from hub import SECOND, Clock

_REPEAT_NS = 30 * SECOND
_REMEMBERED_LINES = 50_000


class AprsLines:
    def __init__(self, clock: Clock) -> None:
        self._clock = clock
        self._lines: OrderedDict[bytes, int] = OrderedDict()

    def is_new(self, line: bytes) -> bool:
        """True once in 30 s for each line."""
        now_ns = self._clock.monotonic_ns()
        while self._lines and (
            len(self._lines) >= _REMEMBERED_LINES or next(iter(self._lines.values())) <= now_ns
        ):
            self._lines.popitem(last=False)
        digest = hashlib.blake2b(line, digest_size=12).digest()
        if digest in self._lines:
            return False
        self._lines[digest] = now_ns + _REPEAT_NS
        return True
