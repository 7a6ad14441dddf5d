"""Writes the log, plain or as JSON, without ever making the event loop wait."""

import json
import logging
import queue
import re
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import UTC, datetime

from hub.guard import printable
from hub.pace import patient

_BARE = re.compile(r"[\w.:/@()+-]+")
_QUEUED_LINES = 10_000


class LineFormatter(logging.Formatter):
    def __init__(self, as_json: bool) -> None:
        super().__init__()
        self._as_json = as_json

    def format(self, record: logging.LogRecord) -> str:
        time = datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds")
        fields = {k: v for k, v in getattr(record, "fields", {}).items() if v not in (None, "")}
        level, event = record.levelname.lower(), record.getMessage()
        if record.exc_info and record.exc_info[0]:
            fields["traceback"] = self.formatException(record.exc_info)
        if self._as_json:
            return json.dumps({"time": time, "level": level, "event": event, **fields}, default=str)
        pairs = (f"{name}={_quoted(str(value))}" for name, value in fields.items())
        return printable(" ".join([time, level, event, *pairs]))


def _quoted(text: str) -> str:
    return text if _BARE.fullmatch(text) else json.dumps(text, ensure_ascii=False)


class _Background(logging.Handler):
    """Hands lines to a thread, and drops them if nobody reads the other end of the pipe."""

    def __init__(self) -> None:
        super().__init__()
        self._lines: queue.Queue[str | None] = queue.Queue(_QUEUED_LINES)
        self._thread = threading.Thread(target=self._write, name="log", daemon=True)
        self._thread.start()

    def emit(self, record: logging.LogRecord) -> None:
        self._put(self.format(record))

    def finish(self) -> None:
        self._put(None)
        self._thread.join(patient(1))

    def _put(self, line: str | None) -> None:
        with suppress(queue.Full):
            self._lines.put_nowait(line)

    def _write(self) -> None:
        # Unbuffered, as Python aborts at exit if this thread is stuck holding sys.stderr's lock.
        with open(sys.stderr.fileno(), "wb", buffering=0, closefd=False) as stderr:
            while (line := self._lines.get()) is not None:
                with suppress(OSError):
                    stderr.write(line.encode(errors="backslashreplace") + b"\n")


@contextmanager
def logging_to_stderr(as_json: bool, level: str) -> Iterator[None]:
    handler = _Background()
    handler.setFormatter(LineFormatter(as_json))
    logging.getLogger().addHandler(handler)
    logging.getLogger("vailhub").setLevel(level.upper())
    try:
        yield
    finally:
        logging.getLogger().removeHandler(handler)
        handler.finish()
