"""Keeps the database up with the hub, from a thread of its own, so that no tone waits for it."""

import asyncio
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from hub.bus import Bus
from hub.errors import HubError
from hub.guard import AdminAction
from hub.store.database import Database
from hub.store.pending_writes import PendingWrites
from hub.store.tables import Contents, HostedKey, HostedValue
from hub.threads import Worker

# Chat is gathered for this long, so that a busy room is not a write for each line.
_GATHER_S = 0.2
_RETRY_S = 2
_AGES_EVERY_S = 30


class Store:
    def __init__(self, bus: Bus, folder: Path) -> None:
        self.trouble = ""
        """Why nothing is being saved, for as long as that is so."""
        self._bus = bus
        self._database = Database(folder)
        self._worker = Worker("store")
        self._urgent, self._stopping = asyncio.Event(), False
        self._waiting: list[asyncio.Future[None]] = []

    async def open(self) -> Contents:
        """Bring the rooms back, return the rest, and start to save."""
        contents = await self._worker.run(self._database.open)
        self._pending = PendingWrites(self._bus, contents, self._urgent.set)
        self._saving = asyncio.create_task(self._keep_saving())
        return contents

    def save_actions(self, actions: Iterable[AdminAction]) -> None:
        self._pending.note_actions(actions)

    def save_hosted(self, key: HostedKey, value: HostedValue | None) -> None:
        self._pending.note_hosted(key, value)

    async def flush(self) -> None:
        """Wait until all that has happened is on the disk. Raise `HubError` if it cannot be."""
        if not self._saving.done():
            self._waiting.append(written := asyncio.get_running_loop().create_future())
            self._urgent.set()
            await written
        if self.trouble:
            raise HubError(self.trouble)

    async def close(self, timeout_s: float) -> None:
        self._stopping = True
        self._urgent.set()
        try:
            async with asyncio.timeout(timeout_s):
                await self._saving
                await self._worker.run(self._database.close)
        except TimeoutError:
            self._fail("the disk does not answer")

    async def _keep_saving(self) -> None:
        idle_s, is_last = 0.0, False
        while not is_last:
            with suppress(TimeoutError):
                async with asyncio.timeout(_RETRY_S if self.trouble else _GATHER_S):
                    await self._urgent.wait()
            idle_s += _GATHER_S
            ages_are_due = idle_s >= _AGES_EVERY_S and self._pending.rooms_are_ageing
            idle_s %= _AGES_EVERY_S
            if self._urgent.is_set() or self._pending or ages_are_due:
                self._urgent.clear()
                waiting, self._waiting, is_last = self._waiting, [], self._stopping
                await self._write()
                for written in waiting:
                    if not written.done():
                        written.set_result(None)

    async def _write(self) -> None:
        changes = self._pending.take()
        try:
            await self._worker.run(lambda: self._database.write(changes))
        except Exception as error:
            if not isinstance(error, HubError) and not self.trouble:
                self._bus.journal.fault("store", error)
            self._fail(str(error))
            self._pending.failed()
        else:
            self._pending.written()
            if self.trouble:
                self._bus.journal.warn("data is being saved again")
            self.trouble = ""

    def _fail(self, why: str) -> None:
        if not self.trouble:
            self._bus.journal.warn("data is not being saved", why=why)
        self.trouble = why
