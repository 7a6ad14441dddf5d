"""The backup's format, and reading it without trust. docs/reference/database.md describes it."""

import json
import re
import stat
import struct
import zipfile
import zlib
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from hub.errors import HubError, describe

FORMAT = 1
INDEX = "vailhub-backup.json"
DATA, FILES = "data/", "settings/files/"
DATABASE, RECORDINGS = f"{DATA}hub.db", f"{DATA}recordings/"
CONFIG, SECRETS = "settings/hub.toml", "settings/secrets"
CHUNK_BYTES = 256 * 1024

# No part of a name is hidden or leads upwards, on any system.
_PART = r"[^./\\:\x00-\x1f\ud800-\udfff][^/\\:\x00-\x1f\ud800-\udfff]{0,254}"
_NAME = re.compile(
    rf"{re.escape(DATABASE)}|{re.escape(CONFIG)}|{SECRETS}|{RECORDINGS}{_PART}\.jsonl"
    rf"|({DATA}https/|{FILES}){_PART}(/{_PART}){{0,15}}"
)
_LARGEST_READ_WHOLE_BYTES = 32 * 2**20
_NOT_A_ZIP = (zipfile.BadZipFile, zlib.error, struct.error, EOFError, RuntimeError, ValueError)


def is_allowed(name: str) -> bool:
    return bool(_NAME.fullmatch(name))


def summary(names: Collection[str]) -> str:
    """What these files are, to the hub's owner."""

    def counted(prefix: str, noun: str) -> str:
        count = sum(name.startswith(prefix) for name in names)
        return f"{count} {noun}{'s' * (count > 1)}" * bool(count)

    *most, last = filter(
        None,
        [
            "the database",
            counted(RECORDINGS, "recording"),
            "the settings" * (CONFIG in names),
            "the secrets" * (SECRETS in names),
            counted(FILES, "other file"),
        ],
    )
    return f"{', '.join(most)} and {last}" if most else last


class Archive:
    """It raises `HubError` for a file that is cut, damaged, foreign or hostile."""

    def __init__(self, path: Path) -> None:
        self.path = path
        with self._plain_errors():
            with path.open("rb") as file:
                start = file.read(16)
            if not start.startswith(b"PK"):
                is_database = start.startswith(b"SQLite")
                raise self._foreign("it is only a database" if is_database else "")
            self._zip = zipfile.ZipFile(path)
        try:
            self._entries = {each.filename: each for each in self._zip.infolist()}
            index = self._read_index()
            self.sizes: dict[str, int] = index["files"]
            self.made, self.owner = str(index.get("made")), str(index.get("owner"))
            self._check_entries()
        except HubError:
            self.close()
            raise

    def close(self) -> None:
        self._zip.close()

    def chunks(self, name: str) -> Iterator[bytes]:
        """Never more than its stated size. The checksum is checked at the end."""
        size = 0
        with self._plain_errors(), self._zip.open(self._entries[name]) as file:
            while chunk := file.read(CHUNK_BYTES):
                size += len(chunk)
                yield chunk
        if size != self._entries[name].file_size:
            raise self._damaged()

    def was_public(self, name: str) -> bool:
        return bool(self._entries[name].external_attr >> 16 & stat.S_IROTH)

    def _read_index(self) -> dict[str, Any]:
        if INDEX not in self._entries:
            raise self._foreign()
        for name in self._entries.keys() & {INDEX, CONFIG, SECRETS}:
            if self._entries[name].file_size > _LARGEST_READ_WHOLE_BYTES:
                raise self._foreign(f"its {name} is far too large")
        for name, entry in self._entries.items():
            is_plain = stat.S_IFMT(entry.external_attr >> 16) in (0, stat.S_IFREG)
            is_usual = entry.compress_type in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED)
            if not (is_plain and is_usual and (name == INDEX or is_allowed(name))):
                raise self._foreign(f"it holds {name[:80]!r}, which no backup does")
        with self._plain_errors():
            index = json.loads(b"".join(self.chunks(INDEX)))
        if not isinstance(index, dict) or type(index.get("format")) is not int:
            raise self._foreign()
        if index["format"] > FORMAT:
            raise HubError(f"{self.path} is from a newer vailhub; upgrade this one first")
        return {"files": None} | index

    def _check_entries(self) -> None:
        found = {name: each.file_size for name, each in self._entries.items() if name != INDEX}
        has_twins = len(self._entries) != len(self._zip.infolist())
        if has_twins or found != self.sizes or DATABASE not in found:
            raise self._damaged()

    def _foreign(self, why: str = "") -> HubError:
        return HubError(
            f"{self.path} is not a file that vailhub backup made{f': {why}' * bool(why)}"
        )

    def _damaged(self) -> HubError:
        return HubError(f"{self.path} is damaged or cut short; copy it again, or use an older one")

    @contextmanager
    def _plain_errors(self) -> Iterator[None]:
        try:
            yield
        except _NOT_A_ZIP:
            raise self._damaged() from None
        except OSError as error:
            raise HubError(f"cannot read {self.path}: {describe(error)}") from None
