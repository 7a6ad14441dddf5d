"""The steps that make the service. Each is left out if it has been done, by us or by the owner."""

import os
import re
import sys
import time
from contextlib import suppress
from pathlib import Path
from textwrap import indent

from hub.errors import HubError
from hub.service import files, systemd


class Steps:
    """Each says what it does, or in a dry run what it would do."""

    def __init__(self, is_dry: bool = False) -> None:
        self._is_dry = is_dry
        self._has_written = False
        self._had_unit = os.path.lexists(files.UNIT)

    def add_user(self) -> None:
        if not _has_user():
            self._run("useradd", "--system", "--no-create-home", "--shell=/bin/false", files.USER)

    def write(self, path: Path, text: str) -> None:
        """Unless the file is there."""
        if os.path.lexists(path):
            print(f"Leaving {path} as it is")
        else:
            self.rewrite(path, text)

    def rewrite(self, path: Path, text: str) -> None:
        if self._is_dry:
            print(f"Would write {path}:\n\n{indent(text, '    ')}")
        else:
            print(f"Writing {path}")
            self._write(path, text.encode(), 0o644)

    def add_token(self) -> str:
        """Returns it, if it is new."""
        try:
            before = files.SECRETS.read_bytes()
        except (FileNotFoundError, PermissionError):
            before = b""
        if re.search(rf"(?m)^\s*{files.TOKEN_VARIABLE}\s*=".encode(), before):
            print(f"Leaving {files.SECRETS} as it is")
            return ""
        print(f"{'Would put' if self._is_dry else 'Putting'} a new token in {files.SECRETS}")
        if self._is_dry:
            return ""
        line, end = files.token_line(), b"\n" * (before[-1:] not in (b"", b"\n"))
        self._write(files.SECRETS, before + end + line.encode(), 0o600)
        return line.partition("=")[2].strip()

    def add_unit(self) -> None:
        self.write(files.UNIT, files.unit_text(systemd.program()))
        if self._had_unit and not re.search(rb"(?m)^Type=notify", files.UNIT.read_bytes()):
            self.write(files.READINESS, files.READINESS_TEXT)
        self._run("systemctl", "daemon-reload")

    def stop(self) -> None:
        if self._had_unit:
            self._run("systemctl", "stop", files.SERVICE)

    def start(self) -> None:
        """Returns when the hub is listening, with the files as they now are."""
        if self._has_written:
            self.stop()
        began_s = time.time()
        with suppress(HubError):  # systemd says only that it failed.
            self._run("systemctl", "enable", "--now", files.SERVICE)
        if not self._is_dry and not systemd.is_active():
            why = systemd.why_not_started(began_s)
            systemd.run("systemctl", "stop", files.SERVICE)  # Or it would try for ever.
            raise HubError(f"the hub has not started: {why}")

    def _run(self, *command: str) -> None:
        print(f"{'Would run' if self._is_dry else 'Running'} {' '.join(command)}", flush=True)
        if not self._is_dry:
            systemd.run(*command)

    def _write(self, path: Path, data: bytes, mode: int) -> None:
        """Whole or not at all. A file that is there keeps its owner and its mode."""
        self._has_written, path = True, path.resolve()
        umask = os.umask(0o022)  # The hub's user must be able to read its settings.
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
        finally:
            os.umask(umask)
        draft = path.with_name(f".{path.name}.new")
        with open(draft, "wb", opener=lambda name, flags: os.open(name, flags, 0o600)) as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        if sys.platform != "win32" and path.exists():
            os.chown(draft, (before := path.stat()).st_uid, before.st_gid)
            mode = before.st_mode
        draft.chmod(mode)
        draft.replace(path)


def _has_user() -> bool:
    if sys.platform == "win32":
        return False
    import pwd

    try:
        return bool(pwd.getpwnam(files.USER))
    except KeyError:
        return False
