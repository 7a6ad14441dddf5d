"""The files of recordings. A thread does all that waits for the disk, so that no tone does."""

import asyncio
import os
import shutil
import tempfile
from collections.abc import AsyncGenerator, Callable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO

from hub.errors import HubError, describe
from hub.pace import patient
from hub.threads import Worker

_ENDING, _OWNER_ONLY = ".jsonl", 0o600
# The database, which holds the room itself, must not be the one to find the disk full.
_RESERVED_BYTES, _RESERVED_SHARE = 16 * 2**20, 0.05
_MOST_UNWRITTEN_BYTES = 4 * 2**20
_CHUNK_BYTES = 64 * 1024
_DISK_WAIT_S, _NO_ANSWER = 4, "the hub's disk does not answer"


@dataclass(slots=True)
class FileFacts:
    size: int = 0
    """Of the whole lines that are on the disk."""
    changed_ns: int = 0


class RecordingFiles:
    """A file's name is its room's id, a hyphen, and its own."""

    def __init__(self, folder: Path, warn: Callable[[str], None] = lambda _why: None) -> None:
        """`warn` is told why a file could not be deleted."""
        self.facts: dict[str, FileFacts] = {}
        self.troubles: dict[str, str] = {}
        """Why a file could not be written."""
        self._folder, self._warn = folder, warn
        self._deleting: dict[str, asyncio.Future[str]] = {}
        self._worker = Worker("recordings")
        self._unwritten_bytes = 0

    async def open(self) -> str:
        """Returns what could not be read, and why, if anything."""
        self.facts, trouble = await self._worker.run(self._scan)
        return trouble

    async def why_unwritable(self) -> str:
        """Empty if a new recording could begin."""
        try:
            await asyncio.wait_for(self._worker.run(self._try_writing), patient(_DISK_WAIT_S))
        except TimeoutError:
            return _NO_ANSWER
        except (OSError, HubError) as error:
            return f"the hub cannot write it: {describe(error)}"
        return ""

    def append(self, name: str, lines: bytes, now_ns: int) -> None:
        """It does not wait. A failure shows in `troubles`."""
        if self._unwritten_bytes > _MOST_UNWRITTEN_BYTES:
            self.troubles[name] = _NO_ANSWER
            return
        facts = self.facts.setdefault(name, FileFacts())
        self._unwritten_bytes += len(lines)

        def done(written: asyncio.Future[int]) -> None:
            self._unwritten_bytes -= len(lines)
            if written.cancelled():
                return
            if error := written.exception():
                if not facts.changed_ns:  # There never was a file.
                    self.facts.pop(name, None)
                self.troubles[name] = f"the hub cannot write it: {describe(error)}"
            else:
                facts.size, facts.changed_ns = written.result(), now_ns

        self._worker.run(lambda: self._append(name, lines)).add_done_callback(done)

    def sync(self, name: str) -> None:
        """Against a power cut. While a recording goes on, a slow card would hold up its lines."""

        def sync() -> None:
            with self._path(name).open("r+b") as file:
                os.fsync(file.fileno())

        self._try(sync)

    def delete(self, name: str) -> asyncio.Future[str]:
        """The result is why that failed, if it did. Then the file stays in `facts`."""

        def unlink() -> str:
            try:
                self._path(name).unlink(missing_ok=True)
            except OSError as error:
                return describe(error)
            return ""

        def done(deleted: asyncio.Future[str]) -> None:
            del self._deleting[name]
            if why := "" if deleted.cancelled() else deleted.result():
                self._warn(why)
            elif not deleted.cancelled():
                self.facts.pop(name, None)
                self.troubles.pop(name, None)

        if name not in self._deleting:
            self._deleting[name] = self._worker.run(unlink)
            self._deleting[name].add_done_callback(done)
        return self._deleting[name]

    async def why_not_deleted(self, names: list[str]) -> str:
        """Delete them, and wait. Empty if they have all gone."""
        if not names:
            return ""
        deleted, late = await asyncio.wait(
            [*map(self.delete, names)], timeout=patient(_DISK_WAIT_S)
        )
        return _NO_ANSWER if late else max(each.result() for each in deleted)

    async def settle(self, timeout_s: float | None = None) -> None:
        """Wait for all that has been asked for so far."""
        with suppress(TimeoutError):
            await asyncio.wait_for(self._worker.run(lambda: None), timeout_s)

    async def read(self, name: str, size: int) -> AsyncGenerator[bytes, None]:
        """Raises `OSError`. A reader has threads of its own, so it cannot hold up the writing."""
        with await asyncio.to_thread(self._path(name).open, "rb") as file:
            while size and (chunk := await asyncio.to_thread(file.read, min(size, _CHUNK_BYTES))):
                size -= len(chunk)
                yield chunk

    def _path(self, name: str) -> Path:
        return self._folder / f"{name}{_ENDING}"

    def _try(self, job: Callable[[], None]) -> None:
        def quietly() -> None:
            with suppress(OSError):
                job()

        self._worker.run(quietly)

    def _scan(self) -> tuple[dict[str, FileFacts], str]:
        facts, troubles = {}, []
        try:
            paths = [path for path in self._folder.iterdir() if path.suffix == _ENDING]
        except FileNotFoundError:
            paths = []
        except OSError as error:
            return {}, f"{self._folder}: {describe(error)}"
        for path in paths:
            try:
                with path.open("rb") as file:
                    facts[path.stem] = FileFacts(_whole_lines(file), path.stat().st_mtime_ns)
            except OSError as error:
                troubles.append(f"{path}: {describe(error)}")
        if len(troubles) > 1:
            return facts, f"{len(troubles)} files, among them {min(troubles)}"
        return facts, "".join(troubles)

    def _make_space_for(self, size: int) -> None:
        self._folder.mkdir(0o700, exist_ok=True)
        disk = shutil.disk_usage(self._folder)
        if disk.free - size < min(_RESERVED_BYTES, disk.total * _RESERVED_SHARE):
            raise HubError("the disk is full")

    def _try_writing(self) -> None:
        self._make_space_for(_CHUNK_BYTES)
        with tempfile.TemporaryFile(dir=self._folder, buffering=0) as file:
            file.write(b"\n")

    def _append(self, name: str, lines: bytes) -> int:
        """A kill or a full disk may have left half a line, which would spoil the next."""
        self._make_space_for(len(lines))
        (path := self._path(name)).touch(_OWNER_ONLY)
        with path.open("r+b") as file:
            file.seek(size := _whole_lines(file))
            file.truncate()
            file.write(lines)
        return size + len(lines)


def _whole_lines(file: BinaryIO) -> int:
    """The size of the file, without any last line that has no end."""
    end = file.seek(0, os.SEEK_END)
    while end:
        start = file.seek(max(0, end - 4096))
        if (at := file.read(end - start).rfind(b"\n")) >= 0:
            return start + at + 1
        end = start
    return 0
