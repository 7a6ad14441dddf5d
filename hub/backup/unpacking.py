"""Writes a backup's files as drafts, each beside what it is to replace."""

import shutil
from collections.abc import Callable, Iterator
from pathlib import Path

from hub.backup import archive
from hub.backup.archive import Archive
from hub.backup.replacement import Replacement
from hub.errors import HubError

_SPARE_BYTES = 16 * 2**20


class Unpacking:
    def __init__(self, backup: Archive, is_service: bool) -> None:
        self.backup = backup
        self.show: Callable[[float, str], None] = lambda _share, _name: None
        self.names: list[str] = []
        """Those of the backup's files that have been written."""
        self.replacements: dict[Path, Replacement] = {}
        # The service reads its settings as one of their group, so that only root can change them.
        self._private_mode = 0o640 if is_service else 0o600
        self._done_bytes, self._total_bytes = 0, sum(backup.sizes.values()) or 1

    def write(self, name: str, folder: Path, path: str) -> Path:
        """Returns the draft of `path` in `folder`."""
        folder_mode, mode = 0o755, 0o644 if self.backup.was_public(name) else self._private_mode
        if name.startswith(archive.DATA):
            folder_mode, mode = 0o700, 0o600
        elif name == archive.SECRETS:
            mode = 0o600
        if (folder := folder.resolve()) not in self.replacements:
            self.replacements[folder] = Replacement(folder, folder_mode)
        if shutil.disk_usage(folder).free < self.backup.sizes[name] + _SPARE_BYTES:
            raise HubError(f"the disk of {folder} has no room for the backup beside what is there")
        self.names.append(name)
        return self.replacements[folder].write(path, self._counted(name), mode, folder_mode)

    def has_made(self, folder: Path) -> bool:
        return any(folder in each.made for each in self.replacements.values())

    def close(self) -> None:
        for each in reversed(self.replacements.values()):
            each.close()

    def _counted(self, name: str) -> Iterator[bytes]:
        for chunk in self.backup.chunks(name):
            self._done_bytes += len(chunk)
            self.show(self._done_bytes / self._total_bytes, name)
            yield chunk
