"""Replaces some of what is in a folder, all at once, and keeps what was there."""

import os
import shutil
import tempfile
from collections.abc import Iterable
from contextlib import ExitStack, suppress
from datetime import datetime
from pathlib import Path

_DRAFTS_PREFIX, KEPT_PREFIX = ".restoring-", "replaced-"


def names_in(folder: Path) -> set[str]:
    """But for those that a restore makes, and a new disk's."""
    names = os.listdir(folder) if folder.exists() else []
    return {
        name for name in names if not name.startswith((_DRAFTS_PREFIX, KEPT_PREFIX, "lost+found"))
    }


class Replacement:
    """The folder itself stays where it is, as it may be a mount point or a link."""

    def __init__(self, folder: Path, mode: int) -> None:
        """`mode` is for a folder that has to be made."""
        self.folder = folder
        self.kept: Path | None = None
        """The folder with what was replaced, if anything was."""
        self.made = [each for each in (folder, *folder.parents) if not each.exists()]
        for each in reversed(self.made):
            each.mkdir()
            each.chmod(mode if each == folder else 0o755)
        self.drafts = Path(tempfile.mkdtemp(prefix=_DRAFTS_PREFIX, dir=folder))

    def write(self, name: str, chunks: Iterable[bytes], mode: int, folder_mode: int) -> Path:
        """A draft. Nobody else can enter the folder that has them all."""
        path = self.drafts / name
        for folder in reversed(Path(name).parents[:-1]):
            (self.drafts / folder).mkdir(exist_ok=True)
            (self.drafts / folder).chmod(folder_mode)
        with path.open("xb") as file:
            path.chmod(mode)
            file.writelines(chunks)
            file.flush()
            os.fsync(file.fileno())
        return path

    def swap(self, undo: ExitStack, also_remove: Iterable[str] = ()) -> None:
        """Put the drafts in place. Closing `undo` puts everything back."""
        new = sorted(each.name for each in self.drafts.iterdir())
        for name in {*new, *also_remove}:
            if os.path.lexists(self.folder / name):
                _move(self.folder / name, self._kept(undo) / name, undo)
        for name in new:
            _move(self.drafts / name, self.folder / name, undo)

    def close(self) -> None:
        """If nothing was swapped, this leaves no trace."""
        shutil.rmtree(self.drafts, ignore_errors=True)
        for each in self.made:
            with suppress(OSError):
                each.rmdir()

    def _kept(self, undo: ExitStack) -> Path:
        if self.kept is None:
            prefix = f"{KEPT_PREFIX}{datetime.now():%Y-%m-%d-%H%M}-"
            self.kept = Path(tempfile.mkdtemp(prefix=prefix, dir=self.folder))
            undo.callback(self.kept.rmdir)
        return self.kept


def _move(source: Path, target: Path, undo: ExitStack) -> None:
    source.rename(target)
    undo.callback(target.rename, source)
