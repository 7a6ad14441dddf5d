"""The steps of `vailhub setup`. Each is left out if it has been done, by us or by the owner."""

import os
import re
import shutil
import stat
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from textwrap import indent

from hub.app import Config, Plugins, Runner, load_config
from hub.cli.logs import logging_to_stderr
from hub.cli.setup import files
from hub.cli.setup.directions import directions
from hub.command import Parser
from hub.errors import ConfigError, HubError
from hub.https import plain_domain
from hub.rhythm import SteadyClock

_SETTLES_S = 3


def main(arguments: list[str]) -> None:
    parser = Parser("vailhub setup", "Write a hub's settings, token and service, and start it.")
    parser.add_argument(
        "--domain", metavar="NAME", help="the hub's public name; leave it out for a hub on a LAN"
    )
    parser.add_argument("--name", default="", metavar="CALL", help="what the hub calls itself")
    parser.add_argument("--email", default="", help="where the certificate's authority may write")
    parser.add_argument("--dry-run", action="store_true", help="only show what would be done")
    given = parser.read(arguments)
    try:
        domain = "" if given.domain is None else plain_domain(given.domain)
    except ValueError as error:
        raise ConfigError(f"--{error}") from None
    config_text = files.config_text(given.name, domain, given.email)
    config = _checked(config_text)
    if not given.dry_run:
        _check_machine()

    steps, program = _Steps(given.dry_run), Path(sys.argv[0]).resolve()
    if not _has_user():
        steps.run("useradd", "--system", "--no-create-home", "--shell=/bin/false", files.USER)
    steps.write(files.CONFIG, config_text)
    token = steps.add_token()
    steps.write(files.UNIT, files.unit_text(program))
    steps.run("systemctl", "daemon-reload")
    steps.run("systemctl", "enable", "--now", files.SERVICE)
    if config.hub.domain != domain and domain:
        print(
            f"Your {files.CONFIG} is not for {domain}. To change that, put this at its top, in "
            f'place of any line with host or domain, and restart the hub: domain = "{domain}"'
        )
    if not given.dry_run:
        _check_running(program)
    print("\nNothing was changed.\n" if given.dry_run else "\nThe hub is running.\n")
    print("\n".join(directions(config, token)))


class _Steps:
    def __init__(self, is_dry: bool) -> None:
        self._is_dry = is_dry

    def run(self, *command: str) -> None:
        print(f"{'Would run' if self._is_dry else 'Running'} {' '.join(command)}", flush=True)
        if not self._is_dry:
            _run(*command)

    def write(self, path: Path, text: str) -> None:
        if os.path.lexists(path):
            print(f"Leaving {path} as it is")
        elif self._is_dry:
            print(f"Would write {path}:\n\n{indent(text, '    ')}")
        else:
            print(f"Writing {path}")
            _append(path, text, 0o644)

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
        line = files.token_line()
        _append(files.SECRETS, "\n" * (before[-1:] not in (b"", b"\n")) + line, 0o600)
        return line.partition("=")[2].strip()


def _append(path: Path, text: str, mode: int) -> None:
    """The hub's user must be able to read its settings, whatever root's umask is."""
    umask = os.umask(0o022)
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with open(path, "ab", opener=lambda name, flags: os.open(name, flags, mode)) as file:
            file.write(text.encode())
    finally:
        os.umask(umask)


def _checked(config_text: str) -> Config:
    """The settings that the service will have, so that a mistake is found before any change."""
    plugins, flags = Plugins(), {"--data": [str(files.DATA)]}
    if files.CONFIG.exists():  # It may rest on secrets that only the service is given.
        return load_config(plugins, files.CONFIG, {}, flags)
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder) / files.CONFIG.name).write_bytes(config_text.encode(errors="replace"))
        config = load_config(plugins, path, {}, flags)
    with logging_to_stderr(as_json=False, level="warning"):
        Runner(config, plugins, SteadyClock())
    return config


def _check_machine() -> None:
    other_way = "run the hub with: vailhub --domain NAME --data DIR"
    if sys.platform != "linux" or not shutil.which("systemctl"):
        raise HubError(f"setup needs Linux with systemd. On this system, {other_way}")
    if os.geteuid():
        raise HubError("setup must run as root, so put sudo before it. Or try it with --dry-run")
    try:
        _run("systemctl", "daemon-reload")
    except HubError:
        raise HubError(f"systemd is not running here. Without it, {other_way}") from None


def _check_running(program: Path) -> None:
    time.sleep(_SETTLES_S)
    try:
        _run("systemctl", "is-active", files.SERVICE)
    except HubError:
        folders = (*program.parents, *Path(sys.executable).resolve().parents)
        shut = next((each for each in folders if not each.stat().st_mode & stat.S_IXOTH), None)
        why = f"Its user may not enter {shut}, so install vailhub in /opt. " if shut else ""
        raise HubError(
            f"the hub has not started. {why}For the cause, run: journalctl -u {files.SERVICE} -n 20"
        ) from None


def _has_user() -> bool:
    if sys.platform == "win32":
        return False
    import pwd

    try:
        return bool(pwd.getpwnam(files.USER))
    except KeyError:
        return False


def _run(*command: str) -> None:
    # After a plain `su`, the path lacks the folders of root's own commands.
    path = f"{os.environ.get('PATH', os.defpath)}:/usr/sbin:/sbin"
    done = subprocess.run(command, capture_output=True, text=True, env=os.environ | {"PATH": path})
    if done.returncode:
        raise HubError(f"{' '.join(command)} failed: {' '.join(done.stderr.split())}")
