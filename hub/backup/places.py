"""Where one hub's files are on this machine, and whose they should be."""

import os
import sys
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple, Self

from hub.service import files


@dataclass(frozen=True, slots=True)
class Places:
    data: Path | None
    """None if only the config can say."""
    config: Path | None
    secrets: Path | None
    is_service: bool = False
    """It is the hub that `vailhub setup` makes."""

    @classmethod
    def find(cls, data: Path | None, config: Path | None, secrets: Path | None) -> Self:
        """From what the owner has named, if anything."""
        its_data = files.flag_in_unit("--data", files.DATA)
        its_config = files.flag_in_unit("--config", files.CONFIG)
        pairs = [(each, its) for each, its in ((data, its_data), (config, its_config)) if each]
        is_same = all(each.resolve() == its.resolve() for each, its in pairs)
        if not pairs or (is_same and files.UNIT.exists()):
            if data and not config:
                return cls(its_data, None, secrets, is_service=True)
            return cls(its_data, its_config, secrets or files.SECRETS, is_service=True)
        return cls(data, config, secrets or (config and config.with_name(files.SECRETS.name)))


class Owner(NamedTuple):
    user: int
    group: int

    @classmethod
    def of(cls, path: Path) -> Self:
        status = path.stat()
        return cls(status.st_uid, status.st_gid)

    @classmethod
    def named(cls, name: str) -> Self | None:
        if sys.platform != "win32":
            import pwd

            with suppress(KeyError, ValueError):
                return cls((entry := pwd.getpwnam(name)).pw_uid, entry.pw_gid)
        return None

    @property
    def name(self) -> str:
        if sys.platform != "win32":
            import pwd

            with suppress(KeyError):
                return pwd.getpwuid(self.user).pw_name
        return ""

    def take(self, path: Path, whole: bool = True) -> None:
        """`whole` is for all that is in it too. Only root can give a file away."""
        if sys.platform != "win32" and os.geteuid() == 0:
            for each in (*(path.rglob("*") if whole else ()), path):
                os.chown(each, self.user, self.group, follow_symlinks=False)
