"""Which buffer to ask a sound card for. `audio/buffer_size.js` gives the reason for each rule."""

import json
import os
from contextlib import suppress
from pathlib import Path

from hub.rhythm import SECOND, Clock

# Python fills the buffer, and cannot be relied on for less than the first.
_SIZES_MS = (10, 20, 40, 80)
_DRY_SECONDS, _DRY_WITHIN_S = 3, 60
_REMEMBERED_S = 14 * 24 * 3600


def usual_file() -> Path | None:
    """None for a user who has no home, as a service may not."""
    with suppress(RuntimeError):
        folder = os.environ.get("XDG_STATE_HOME") or os.environ.get("LOCALAPPDATA")
        return Path(folder or Path.home() / ".local/state") / "vailhub" / "sound-buffers.json"
    return None


class BufferSize:
    def __init__(self, clock: Clock, card: str, file: Path | None, chosen_ms: float | None) -> None:
        """Unless the operator has chosen, it starts where `file` says that this card got to."""
        self._clock, self._card, self._file, self._chosen_ms = clock, card, file, chosen_ms
        self._dry_seconds: list[int] = []
        self._grown = 0
        match self._load().get(card):
            case [int(size_ms), int(at_s)] if size_ms in _SIZES_MS:
                forgotten = abs(self._now_s() - at_s) // _REMEMBERED_S
                self._grown = max(_SIZES_MS.index(size_ms) - forgotten, 0)

    @property
    def ms(self) -> float:
        return self._chosen_ms or _SIZES_MS[self._grown]

    def ran_dry(self) -> None:
        """It only takes note, as it is called from the card's own thread."""
        now_s = self._clock.monotonic_ns() // SECOND
        recent = [each for each in self._dry_seconds if 0 < now_s - each < _DRY_WITHIN_S]
        self._dry_seconds = [*recent, now_s]

    @property
    def is_too_small(self) -> bool:
        can_grow = not self._chosen_ms and self._grown < len(_SIZES_MS) - 1
        return can_grow and len(self._dry_seconds) >= _DRY_SECONDS

    def grow(self) -> None:
        self._grown, self._dry_seconds = self._grown + 1, []
        if self._file:
            with suppress(OSError):  # Then it is learned again at the next start.
                self._file.parent.mkdir(parents=True, exist_ok=True)
                cards = self._load() | {self._card: [self.ms, self._now_s()]}
                self._file.write_text(json.dumps(cards), encoding="utf-8")

    def _load(self) -> dict[str, object]:
        with suppress(OSError, ValueError):
            if self._file and isinstance(cards := json.loads(self._file.read_bytes()), dict):
                return cards
        return {}

    def _now_s(self) -> int:
        return self._clock.now_ns() // SECOND
