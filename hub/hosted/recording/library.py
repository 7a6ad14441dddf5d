"""The recordings that this node has: listing, sharing and deleting them, and space for more."""

import hmac
import secrets
from pathlib import Path

from hub.admin import NotFound
from hub.bus import Bus
from hub.errors import HubError
from hub.hosted.directory import Directory
from hub.hosted.fields import CLOSED_NS, DAY_NS, DELETED, RECORDING, SHARE, STARTED_NS
from hub.hosted.recording.files import RecordingFiles
from hub.hosted.requests import Conflict
from hub.hosted.room import HostedRoom, Json, RosterEntry, iso_time
from hub.hosted.room_part import RoomPart
from hub.hosted.settings import HostedSettings
from hub.rhythm import SECOND

_PRUNES_EVERY_NS = 60 * SECOND
_MOST_RECORDINGS, _MB = 200, 1_000_000


class Library(RoomPart):
    def __init__(
        self, bus: Bus, settings: HostedSettings, directory: Directory, data: Path | None
    ) -> None:
        self.files: RecordingFiles | None = None
        """None on a hub with no data folder."""
        self._bus = bus
        self._settings = settings
        self._directory = directory
        self._data = data
        self._kept_for_ns = int(settings.keep_days * DAY_NS)
        self._tried: set[str] = set()  # A file that will not go is tried again once a minute.
        self._next_prune_ns = 0

    def check_can_start(self, room: HostedRoom) -> None:
        if self.files is None:
            raise Conflict("this hub has no data folder, so it cannot record")
        if why := self.lack_of_space(room):
            raise Conflict(f"cannot record, as {why}")
        if len(self.listing(room)) >= _MOST_RECORDINGS:
            raise Conflict(f"a room keeps {_MOST_RECORDINGS} recordings; delete some")

    async def check_disk(self) -> None:
        if self.files and (why := await self.files.why_unwritable()):
            self._bus.journal.warn("recording cannot start", why=why)
            raise Conflict(f"cannot record, as {why}")

    def lack_of_space(self, room: HostedRoom) -> str:
        """Nothing is deleted early, or a stranger could push a club's recordings out."""
        sizes = {name: each.size for name, each in self.files.facts.items()} if self.files else {}
        own = sum(size for name, size in sizes.items() if name.startswith(room.id))
        if own >= self._settings.recordings_mb_per_room * _MB:
            return "this room's recordings fill the space that it has; delete some"
        if sum(sizes.values()) >= self._settings.recordings_mb * _MB:
            return "the hub has no more space for recordings"
        return ""

    def listing(self, room: HostedRoom) -> list[Json]:
        """The oldest first."""
        started = room.each(STARTED_NS)
        kept = [each for each in started if self.size_of(room, each) is not None]
        return [self.describe(room, each) for each in sorted(kept, key=started.__getitem__)]

    def describe(self, room: HostedRoom, recording_id: str) -> Json:
        if (size := self.size_of(room, recording_id)) is None:
            raise NotFound("there is no such recording")
        started_ns = room.get(STARTED_NS, recording_id)
        return {
            "id": recording_id,
            "title": room.title,
            "started": iso_time(started_ns),
            "kept_until": iso_time(started_ns + self._kept_for_ns),
            "bytes": size,
            "is_running": room.get(RECORDING) == recording_id,
            "share": room.get(SHARE, recording_id) or None,
        }

    def size_of(self, room: HostedRoom, recording_id: str) -> int | None:
        facts = self.files and self.files.facts.get(file_name(room, recording_id))
        is_kept = room.get(STARTED_NS, recording_id) and not room.get(DELETED, recording_id)
        return facts.size if facts and is_kept else None

    def share(self, room: HostedRoom, recording_id: str, is_shared: bool) -> None:
        """A link that has been taken back never works again."""
        token = self.describe(room, recording_id)["share"] or secrets.token_hex(16)
        room.set(SHARE, token if is_shared else "", recording_id)

    def find_shared(self, token: str) -> tuple[HostedRoom, str]:
        for room in self._directory:
            for recording_id, known in room.each(SHARE).items():
                if known and hmac.compare_digest(known.encode(), token.encode(errors="replace")):
                    return room, recording_id
        raise NotFound("there is no such recording; it may have been deleted")

    async def delete(self, room: HostedRoom, recording_id: str) -> None:
        """It must have stopped. If the disk fails, it stays in the list, to be deleted again."""
        assert self.files
        if why := await self.files.why_not_deleted([file_name(room, recording_id)]):
            raise HubError(f"the hub cannot delete this recording: {why}")
        if room.is_open:
            room.set(DELETED, True, recording_id)

    async def confirm_all_deleted(self, room: HostedRoom) -> None:
        """For a room that has been closed."""
        if self.files and (why := await self.files.why_not_deleted(self._unwanted(room))):
            raise HubError(f"the room is closed, but its recordings are still on the disk: {why}")

    def refresh(self, room: HostedRoom, roster: list[RosterEntry]) -> None:
        if self.files and (room.get(CLOSED_NS) or room.each(DELETED)):
            for name in set(self._unwanted(room)) - self._tried:
                self._tried.add(name)
                self.files.delete(name)

    def prune(self, room: HostedRoom) -> None:
        for recording_id, started_ns in room.each(STARTED_NS).items():
            if self._bus.clock.now_ns() - started_ns > self._kept_for_ns:
                if self.files and file_name(room, recording_id) in self.files.facts:
                    self.files.delete(file_name(room, recording_id))
                for each in (STARTED_NS, SHARE, DELETED):
                    room.drop(each, recording_id)

    async def start(self) -> None:
        if self._data:
            self.files = RecordingFiles(self._data / "recordings", self._warn_of_file)
            if trouble := await self.files.open():
                self._bus.journal.warn_for_good(
                    "recordings cannot be read",
                    f"Recordings are missing, as the hub cannot read {trouble}. "
                    "Give them to the hub's user, and restart it.",
                )

    def tick(self) -> None:
        if self.files and (now_ns := self._bus.clock.monotonic_ns()) >= self._next_prune_ns:
            self._next_prune_ns = now_ns + _PRUNES_EVERY_NS
            self._tried.clear()
            self._delete_strays(self.files)

    def _unwanted(self, room: HostedRoom) -> list[str]:
        """The names of those of its files that should have gone."""
        own = (name.partition("-") for name in (self.files.facts if self.files else ()))
        return [
            file_name(room, recording_id)
            for room_id, _, recording_id in own
            if room_id == room.id and _is_deleted(room, recording_id)
        ]

    def _warn_of_file(self, why: str) -> None:
        self._bus.journal.warn("recording cannot be deleted", why=why)

    def _delete_strays(self, files: RecordingFiles) -> None:
        """Those of rooms that have gone, that would not go before, or that a backup does not know.

        Any other goes by its record, as a wrong clock may have dated its file.
        """
        oldest_ns = self._bus.clock.now_ns() - self._kept_for_ns
        for name, facts in list(files.facts.items()):
            room_id, _, recording_id = name.partition("-")
            room = self._directory.by_id(room_id)
            is_known = room and room.get(STARTED_NS, recording_id)
            is_stray = not is_known and 0 < facts.changed_ns < oldest_ns
            if is_stray or (room and _is_deleted(room, recording_id)):
                files.delete(name)


def file_name(room: HostedRoom, recording_id: str) -> str:
    return f"{room.id}-{recording_id}"


def _is_deleted(room: HostedRoom, recording_id: str) -> bool:
    return bool(room.get(CLOSED_NS)) or room.get(DELETED, recording_id)
