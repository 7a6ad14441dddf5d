"""What the hub tells systemd, and what its commands ask of it."""

import os
import shutil
import socket
import stat
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

from hub.errors import HubError
from hub.service import files


def notify(state: str) -> None:
    """As sd_notify(3) does. With no service manager listening, it does nothing."""
    if sys.platform != "win32" and (path := os.environ.get("NOTIFY_SOCKET")):
        with suppress(OSError), socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as sock:
            sock.setblocking(False)
            sock.sendto(state.encode(), f"\0{path[1:]}" if path.startswith("@") else path)


def check_machine(other_way: str) -> None:
    """`other_way` ends the sentence that tells the owner what to do without systemd."""
    if sys.platform != "linux" or not shutil.which("systemctl"):
        raise HubError(f"this needs Linux with systemd. On this system, {other_way}")
    if os.geteuid():
        raise HubError("this must run as root, so put sudo before it")
    try:
        run("systemctl", "daemon-reload")
    except HubError:
        raise HubError(f"systemd is not running here. Without it, {other_way}") from None


def is_active() -> bool:
    try:
        run("systemctl", "is-active", files.SERVICE)
    except HubError:
        return False
    return True


def why_not_started(since_s: float) -> str:
    """The hub's own last word, if it got as far as to have one."""
    with suppress(HubError, OSError):
        run("journalctl", "--sync")
        log = run("journalctl", "-u", files.SERVICE, "-o", "cat", f"--since=@{int(since_s)}")
        for line in reversed(log.splitlines()):
            if line.startswith("vailhub: "):
                return line.removeprefix("vailhub: ")
    folders = (*program().parents, *Path(sys.executable).resolve().parents)
    if shut := next((each for each in folders if not each.stat().st_mode & stat.S_IXOTH), None):
        return f"its user may not enter {shut}, so install vailhub in /opt"
    return f"for the cause, run: journalctl -u {files.SERVICE} -n 20"


def program() -> Path:
    return Path(sys.argv[0]).resolve()


def run(*command: str) -> str:
    # After a plain `su`, the path lacks the folders of root's own commands.
    variables = os.environ | {"PATH": f"{os.environ.get('PATH', os.defpath)}:/usr/sbin:/sbin"}
    done = subprocess.run(command, capture_output=True, errors="replace", env=variables)
    if done.returncode:
        raise HubError(f"{' '.join(command)} failed: {' '.join(done.stderr.split())}")
    return done.stdout
