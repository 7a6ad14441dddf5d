"""Keys one logger's text, and gives it out a character at a time so that it can be stopped."""

import unicodedata
from collections import deque
from typing import NamedTuple

from gateways.cwdaemon.codec import FASTEST_WPM, SLOWEST_WPM, Command, CommandRequest
from hub import MS, SECOND, Keying, Refusal, code_of

_USUAL_WPM = 24
_WPM_STEPS = {"+": 2, "-": -2}
_PROSIGNS = {
    "*": "<AR>",
    "=": "<BT>",
    "<": "<SK>",
    "(": "<KN>",
    "!": "<SN>",
    "&": "<AS>",
    ">": "<BK>",
}
_MOST_QUEUED = 1024
_TUNE_PIECE_NS = 250 * MS
# Keying that is later than this has lost its rhythm anyway.
_LONGEST_STALL_NS = 1 * SECOND


class _Character(NamedTuple):
    lengths_ns: tuple[int, ...]
    """Tone, gap, tone and so on. A space has none."""
    gap_ns: int


class IncomingText:
    """Times are on the hub's clock. A character is given out `lead_ns` before it starts."""

    def __init__(self, lead_ns: int) -> None:
        self._lead_ns = lead_ns
        self._queue: deque[_Character] = deque()
        self._next_ns = self._end_ns = 0
        self._wpm, self._weight, self._more_dits = _USUAL_WPM, 0, 0
        self._is_in_word_mode = False

    def is_idle(self, now_ns: int) -> bool:
        return not self._queue and now_ns >= self._end_ns

    @property
    def can_abort(self) -> bool:
        return not self._is_in_word_mode

    def add(self, text: str, now_ns: int) -> None:
        """It keeps the speed and weight of this moment, whatever is ordered while it waits."""
        text = unicodedata.normalize("NFC", text).upper()
        if len(self._queue) + len(text) > _MOST_QUEUED:
            raise Refusal("backlog", f"over {_MOST_QUEUED} characters are waiting to be keyed")
        for character in text:
            if character in _WPM_STEPS:
                self._wpm = min(max(self._wpm + _WPM_STEPS[character], SLOWEST_WPM), FASTEST_WPM)
            elif character == "~":
                self._more_dits += 2
            elif character.isspace():
                self._append(_Character((), self._dits_ns(4)), now_ns)
            elif code := code_of(_PROSIGNS.get(character, character)):
                self._append(self._character(code), now_ns)

    def apply(self, request: CommandRequest, now_ns: int) -> None:
        match request:
            case CommandRequest(Command.RESET):
                self._wpm, self._weight, self._is_in_word_mode = _USUAL_WPM, 0, False
                self.stop()
            case CommandRequest(Command.SPEED, wpm):
                self._wpm = wpm
            case CommandRequest(Command.WEIGHT, weight):
                self._weight = weight
            case CommandRequest(Command.WORD_MODE):
                self._is_in_word_mode = True
            case CommandRequest(Command.ABORT) if self.can_abort:
                self.stop()
            case CommandRequest(Command.TUNE, seconds) if seconds:
                self._queue.clear()
                pieces = [_Character((_TUNE_PIECE_NS,), 0)] * (seconds * SECOND // _TUNE_PIECE_NS)
                for piece in (*pieces, _Character((), self._dits_ns(3))):
                    self._append(piece, now_ns)

    def stop(self) -> None:
        self._queue.clear()
        self._more_dits = 0
        self._next_ns = max(self._next_ns, self._end_ns + self._dits_ns(3))

    def due(self, now_ns: int) -> list[Keying]:
        if self._queue and self._next_ns < now_ns - _LONGEST_STALL_NS:
            self._next_ns = now_ns + self._lead_ns
        due = []
        while self._queue and self._next_ns <= now_ns + self._lead_ns:
            sign = self._queue.popleft()
            if keying := Keying.from_durations(self._next_ns, sign.lengths_ns):
                due.append(keying)
                self._next_ns = self._end_ns = keying.end_ns
            self._next_ns += sign.gap_ns
        return due

    def clock_stepped(self, step_ns: int) -> None:
        self._next_ns += step_ns
        self._end_ns += step_ns

    def _append(self, sign: _Character, now_ns: int) -> None:
        if not self._queue and self._next_ns < now_ns:
            self._next_ns = now_ns + self._lead_ns
        self._queue.append(sign)

    def _character(self, code: str) -> _Character:
        """Weighting is libcw's, where a dah stays three times as long as a dit."""
        more = 0.012 * self._weight
        lengths_ns: list[int] = []
        for element in code:
            tone_ns = self._dits_ns((1 + more) * (1 if element == "." else 3))
            lengths_ns += (tone_ns, self._dits_ns(1 - more * 28 / 22))
        gap_ns, self._more_dits = self._dits_ns(3 + self._more_dits), 0
        return _Character(tuple(lengths_ns[:-1]), gap_ns)

    def _dits_ns(self, dits: float) -> int:
        return round(dits * 1200 * MS / self._wpm)
