"""Reads what `listen --json` and PyKOB have recorded. Both are a JSON object a line."""

import io
import json
import re
from collections.abc import Iterator
from dataclasses import dataclass
from heapq import heappop, heappush
from itertools import count
from math import inf
from pathlib import Path
from typing import Any, NamedTuple

from hub.errors import ConfigError, describe
from hub.net import Operator
from hub.rhythm import MS, SECOND, Keying
from hub.settings import encoding_of

_LONGEST_LINE, _MOST_LINES_BEFORE = 250_000, 10_000
_MOST_LATE_NS, _MOST_WAITING = 60 * SECOND, 100_000
_LONGEST_TONE_MS, _LONGEST_GAP_MS = 600_000, 2**31
# KOB's code: docs/reference/kob.md has its meaning.
_LATCH, _UNLATCH, _LONG_AGO = 1, 2, -32767
_DASH_MS, _CHAINED_MS, _LEAST_BREAK_MS = range(200, 3001), 3000, 500
_DASH_SLACK_MS = 1000


class RecordedEvent(NamedTuple):
    """Keying, or a line of chat. Its time counts from the start of the recording."""

    at_ns: int
    operator: Operator
    what: Keying | str

    def shifted(self, by_ns: int) -> "RecordedEvent":
        what = self.what if isinstance(self.what, str) else self.what.shifted(by_ns)
        return RecordedEvent(self.at_ns + by_ns, self.operator, what)

    @property
    def end_ns(self) -> int:
        return self.at_ns if isinstance(self.what, str) else self.what.end_ns


def read_recording(path: Path, longest_pause_s: float | None = None) -> list[RecordedEvent]:
    """All of it, in order. Raises `ConfigError` that names the first line that is wrong."""
    events = (event for line in _events_by_line(path) for event in line)
    return with_pauses_cut(sorted(events, key=lambda event: event.at_ns), longest_pause_s)


def stream_recording(path: Path) -> Iterator[RecordedEvent]:
    """In order, and with little of it in memory. A wrong line is raised after all before it.

    What is earlier than any tone could be late, as after a clock was set back, follows on.
    """
    waiting: list[tuple[int, int, RecordedEvent]] = []
    order, by_ns, given_ns, end_ns, failure = count(), 0, -inf, 0, None
    try:
        for events in _events_by_line(path):
            if events[0].at_ns + by_ns < given_ns:
                by_ns = end_ns + _MOST_LATE_NS - events[0].at_ns
            for event in (each.shifted(by_ns) for each in events):
                heappush(waiting, (event.at_ns, next(order), event))
                end_ns = max(end_ns, event.end_ns)
            due_ns = events[0].at_ns + by_ns - _MOST_LATE_NS
            while waiting[0][0] < due_ns or len(waiting) > _MOST_WAITING:
                given_ns, _, event = heappop(waiting)
                yield event
    except ConfigError as error:
        failure = error
    yield from (event for *_, event in sorted(waiting))
    if failure:
        raise failure


def _events_by_line(path: Path) -> Iterator[list[RecordedEvent]]:
    wire, has_begun, has_events = _PyKobReader(), False, False
    for number, line in enumerate(_lines_of(path), 1):
        is_too_long, line = len(line) > _LONGEST_LINE, line.strip().strip("\x1a\ufeff")
        is_skipped = not is_too_long and (not line or line.startswith(("#", "//")))
        if is_skipped and (has_begun or number < _MOST_LINES_BEFORE):
            continue
        if not has_begun and not line.startswith(("{", "[")):
            raise _neither(path)
        try:
            if is_too_long:
                raise ValueError(f"it is longer than {_LONGEST_LINE:,} characters")
            fields, has_begun = _parse(line), True
            is_pykob = "c" in fields and "event" not in fields
            events = wire.take(fields) if is_pykob else _listen_events(fields)
        except ValueError as error:
            raise ConfigError(f"{path}, line {number}: {error}") from None
        if events:
            has_events = True
            yield events
    if not has_events:
        raise ConfigError(f"{path} holds no keying or chat")


def _lines_of(path: Path) -> Iterator[str]:
    """One that is too long comes in parts."""
    try:
        with path.open("rb") as file:
            encoding = encoding_of(file.peek(4))
            errors = "surrogateescape" if encoding == "utf-8" else "strict"
            with io.TextIOWrapper(file, encoding, errors) as text:
                while line := text.readline(_LONGEST_LINE + 1):
                    yield line
    except OSError as error:
        raise ConfigError(f"cannot read {path}: {describe(error)}") from None
    except UnicodeError:
        raise _neither(path) from None


def _neither(path: Path) -> ConfigError:
    if not path.is_file():
        return ConfigError(f"{path} is no recording, and sound cannot be read from a pipe")
    return ConfigError(f"{path} is neither sound nor a recording")


def with_pauses_cut(events: list[RecordedEvent], longest_s: float | None) -> list[RecordedEvent]:
    """In whole milliseconds, so that a protocol which rounds to them does as it did before."""
    moved, by_ns, busy_ns = [], -events[0].at_ns // MS * MS, events[0].at_ns
    for event in events:
        by_ns -= int(max(0, event.at_ns - busy_ns - (longest_s or inf) * SECOND)) // MS * MS
        busy_ns = max(busy_ns, event.end_ns)
        moved.append(event.shifted(by_ns))
    return moved


def _parse(line: str) -> dict[str, Any]:
    try:
        line.encode()
        fields = json.loads(line)
    except UnicodeError:
        raise ValueError("it is not UTF-8") from None
    except (ValueError, RecursionError):
        fields = None
    if not isinstance(fields, dict):
        raise ValueError("expected a JSON object, as `vailhub listen --json` and PyKOB write")
    return fields


def _listen_events(fields: dict[str, Any]) -> list[RecordedEvent]:
    if fields.get("event") not in ("keying", "chat"):
        raise ValueError('expected an "event" of "keying" or "chat", or PyKOB\'s "c"')
    callsign, pitch = _text(fields, "callsign"), _number(fields.get("pitch") or 0, "pitch", 0, 127)
    carrier = fields.get("carrier", callsign)
    operator = Operator(carrier if type(carrier) in (int, str) else callsign, callsign, int(pitch))
    if fields["event"] == "chat":
        at_ns, text = _time_ns(fields, "time_ns"), _text(fields, "text")
        return [RecordedEvent(at_ns, operator, text)] if text else []
    lengths_ns = [
        round(
            MS * _number(each, "durations_ms", 0, _LONGEST_GAP_MS if at % 2 else _LONGEST_TONE_MS)
        )
        for at, each in enumerate(_list(fields, "durations_ms"))
    ]
    return _tone_events(operator, Keying.from_durations(_time_ns(fields, "start_ns"), lengths_ns))


@dataclass(slots=True)
class _Station:
    end_ms: int = 0
    space_ms: float = inf
    """Since its last mark."""
    latched_after_ms: float | None = None
    heard_ms: int = 0
    """The time on its last line."""


class _PyKobReader:
    """Code has no times, so packets follow on. A line's own time is rough, and spaces overs."""

    def __init__(self) -> None:
        self._stations: dict[str, _Station] = {}
        self._last: tuple[_Station, int] | None = (
            None  # Who sent, and from its line's time to ours.
        )

    def take(self, fields: dict[str, Any]) -> list[RecordedEvent]:
        name, time_ms = _text(fields, "s"), int(_number(fields.get("ts"), "ts", 0, 2**53))
        station = self._stations.setdefault(name, _Station())
        code = [
            int(_number(v, "c", -_LONGEST_GAP_MS, _LONGEST_TONE_MS)) for v in _list(fields, "c")
        ]
        events = []
        silent_ms, station.heard_ms = time_ms - station.heard_ms, time_ms
        for gap_ms, length_ms in _marks(station, code, silent_ms):
            is_going_on = self._last is not None and self._last[0] is station
            # After another's over, a short gap is only how this program starts its own.
            is_interleaved = gap_ms <= _CHAINED_MS and silent_ms <= gap_ms + _CHAINED_MS
            if is_interleaved or (is_going_on and gap_ms < inf):
                start_ms = station.end_ms + int(gap_ms)
            elif self._last:
                start_ms = max(time_ms + self._last[1], self._last[0].end_ms + _LEAST_BREAK_MS)
            else:
                start_ms = time_ms
            station.end_ms, self._last = start_ms + length_ms, (station, start_ms - time_ms)
            events += _tone_events(
                Operator(name, name.strip(), protocol="kob"),
                Keying((start_ms * MS, station.end_ms * MS)),
            )
        return events


def _marks(station: _Station, code: list[int], silent_ms: int) -> list[tuple[float, int]]:
    """Each with the gap before it. A latch is a tone only if it is let go as soon as a dash is."""
    marks: list[tuple[float, int]] = []
    for value in code:
        before_ms, space_ms = station.latched_after_ms, station.space_ms
        if value <= 0:
            station.space_ms += inf if value == _LONG_AGO else -value
        elif value == _LATCH:
            station.latched_after_ms, station.space_ms = space_ms, inf if _LONG_AGO in code else 0
        elif (
            value == _UNLATCH
            and before_ms is not None
            and _DASH_MS[0] <= space_ms <= _DASH_MS[-1]
            and (_LATCH in code or silent_ms <= space_ms + _DASH_SLACK_MS)
        ):
            marks.append((before_ms, int(space_ms)))
            station.latched_after_ms, station.space_ms = None, 0
        elif value == _UNLATCH:
            station.latched_after_ms, station.space_ms = (
                None,
                space_ms if before_ms is None else inf,
            )
        else:
            if marks and not space_ms and before_ms is None:  # Marks in a row add up.
                marks[-1] = (marks[-1][0], marks[-1][1] + value)
            else:
                marks.append((space_ms if before_ms is None else inf, value))
            station.latched_after_ms, station.space_ms = None, 0
    return marks


def _tone_events(operator: Operator, keying: Keying | None) -> list[RecordedEvent]:
    """A tone each, so that none is sent long before its time."""
    return (
        [RecordedEvent(tone[0], operator, Keying(tone)) for tone in keying.tones()]
        if keying
        else []
    )


def _number(value: Any, name: str, least: float, most: float) -> float:
    if type(value) not in (int, float) or not least <= value <= most:
        raise ValueError(f'"{name}" takes numbers from {least} to {most}')
    return value  # type: ignore[no-any-return]


def _time_ns(fields: dict[str, Any], name: str) -> int:
    return int(_number(fields.get(name), name, 0, 2**63))


def _text(fields: dict[str, Any], name: str) -> str:
    if not isinstance(text := fields.get(name) or "", str) or re.search("[\ud800-\udfff]", text):
        raise ValueError(f'"{name}" must be text')
    return text


def _list(fields: dict[str, Any], name: str) -> list[Any]:
    if not isinstance(values := fields.get(name), list):
        raise ValueError(f'"{name}" must be a list of numbers')
    return values
