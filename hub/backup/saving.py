"""Makes a backup. The hub may be running, and is never held up."""

import json
import os
import stat
import tempfile
import time
import zipfile
from collections.abc import Callable
from datetime import UTC, datetime
from importlib.metadata import version
from pathlib import Path
from typing import IO

from hub.backup import archive
from hub.backup.contents import Contents
from hub.backup.places import Owner
from hub.errors import HubError, describe
from hub.store import Database

# The share of the work that copying the database stands for.
_COPYING = 0.2


def save(
    target: Path, data: Path, contents: Contents, show: Callable[[float, str], None]
) -> list[str]:
    """Whole or not at all. Returns the names of the files that it holds."""
    try:
        with tempfile.TemporaryDirectory(prefix=".backup-", dir=target.parent) as folder:
            # The database goes first, so that each recording that it knows of has its file.
            database, draft = Path(folder, "hub.db"), Path(folder, "backup")
            Database(data).copy_to(database, lambda share: show(share * _COPYING, "the database"))
            files = {archive.DATABASE: database} | contents.files
            draft.touch(0o600)
            with draft.open("wb") as file:
                names = _pack(file, files, Owner.of(data).name, show)
                file.flush()
                os.fsync(file.fileno())
            draft.replace(target)
    except OSError as error:
        raise HubError(f"cannot write {target}: {describe(error)}") from None
    return names


def _pack(
    file: IO[bytes], files: dict[str, Path], owner: str, show: Callable[[float, str], None]
) -> list[str]:
    sizes: dict[str, int] = {}
    done, total = 0, sum(map(_size_of, files.values())) or 1
    with zipfile.ZipFile(file, "w") as packed:
        for name, path in files.items():
            try:
                source = path.open("rb")
            except OSError as error:
                if isinstance(error, FileNotFoundError) and name.startswith(archive.DATA):
                    continue  # A recording has just been deleted.
                raise HubError(f"cannot read {path}: {describe(error)}") from None
            # A recording may be growing. The hub mends a last line that has no end.
            status = os.fstat(source.fileno())
            with source, packed.open(_entry(name, status.st_mode), "w", force_zip64=True) as entry:
                left = status.st_size
                while left and (chunk := source.read(min(left, archive.CHUNK_BYTES))):
                    left, done = left - entry.write(chunk), done + len(chunk)
                    show(_COPYING + (1 - _COPYING) * min(1, done / total), name)
            sizes[name] = status.st_size - left
        index = {
            "format": archive.FORMAT,
            "made": datetime.now(UTC).isoformat(timespec="seconds"),
            "release": version("vailhub"),
            "owner": owner,
            "files": sizes,
        }
        packed.writestr(_entry(archive.INDEX, 0o600), json.dumps(index, indent=1))
    return list(sizes)


def _entry(name: str, mode: int) -> zipfile.ZipInfo:
    """A board with no clock may think that it is 1970, which a ZIP file cannot say."""
    entry = zipfile.ZipInfo(name, max(time.localtime()[:6], (1980, 1, 1, 0, 0, 0)))
    entry.compress_type = zipfile.ZIP_DEFLATED
    entry.external_attr = (stat.S_IFREG | mode & 0o644) << 16
    return entry


def _size_of(path: Path) -> int:
    try:
        return path.stat().st_size
    except OSError:
        return 0
