"""Keeps the database up with the hub, from a thread of its own, so that no tone waits for it."""

import asyncio
from contextlib import suppress
from pathlib import Path

from hub.admin import Moderation
from hub.bus import Bus
from hub.errors import HubError
from hub.parts import Part
from hub.records import Archived, Kind, Records, Row
from hub.store.database import Damaged, Database
from hub.store.pending_writes import PendingWrites
from hub.threads import Worker

# Chat is gathered for this long, so that a busy room is not a write for each line.
_GATHER_S = 0.2
_RETRY_S = 2
_AGES_EVERY_S = 30


class Store(Part):
    def __init__(self, bus: Bus, folder: Path, moderation: Moderation, records: Records) -> None:
        self.trouble = ""
        """Why nothing is being saved, for as long as that is so."""
        self._bus = bus
        self._moderation = moderation
        self._records = records
        self._database = Database(folder)
        self._urgent, self._stopping = asyncio.Event(), False
        self._waiting: list[asyncio.Future[None]] = []

    async def start(self) -> None:
        """Bring back all that was saved, and start to save."""
        self._worker = Worker("store")
        kinds = [table.kind for table in self._records.tables.values()]
        contents = await self._worker.run(lambda: self._database.open(kinds))
        self._pending = PendingWrites(self._bus, contents, self._urgent.set)
        self._moderation.on_change = self._pending.note_actions
        self._moderation.restore(contents.actions)
        self._records.restore(contents.records, self)
        self._saving = asyncio.create_task(self._keep_saving())

    def save(self, kind: Kind, row: Row) -> None:
        self._pending.note_row(kind, row)

    def clear(self, kind: Kind, record_id: str, field_name: str) -> None:
        self._pending.note_cleared(kind, record_id, field_name)

    def read(self, kind: Kind, record_id: str, field_names: list[str]) -> asyncio.Future[Archived]:
        reading = self._worker.run(
            lambda: self._database.read_archived(kind, record_id, field_names)
        )
        reading.add_done_callback(self._note_if_damaged)
        return reading

    async def flush(self) -> None:
        """Wait until all that has happened is on the disk. Raise `HubError` if it cannot be."""
        if not self._saving.done():
            self._waiting.append(written := asyncio.get_running_loop().create_future())
            self._urgent.set()
            await written
        if self.trouble:
            raise HubError(self.trouble)

    async def stop(self) -> None:
        self._stopping = True
        self._urgent.set()
        try:
            await self._saving
            await self._worker.run(self._database.close)
        except asyncio.CancelledError:
            self._fail("the disk does not answer")
            raise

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
            totals = await self._worker.run(lambda: self._database.write(changes))
        except Exception as error:
            if not isinstance(error, HubError) and not self.trouble:
                self._bus.journal.fault("store", error)
            self._fail(str(error))
            self._pending.failed()
        else:
            self._pending.written()
            for key, saved in totals.items():
                if not self._pending.has_changed(key):
                    self._records.note_saved(*key, saved)
            if self.trouble:
                self._bus.journal.warn("data is being saved again")
            self.trouble = ""

    def _note_if_damaged(self, reading: asyncio.Future[Archived]) -> None:
        if isinstance(error := reading.exception(), Damaged):
            self._fail(str(error))

    def _fail(self, why: str) -> None:
        if not self.trouble:
            self._bus.journal.warn("data is not being saved", why=why)
        self.trouble = why
