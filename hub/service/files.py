"""The files of the service: where they are, and what `vailhub setup` writes in them."""

import json
import re
import secrets
import shlex
import socket
from pathlib import Path

from hub.net import every_address

USER = SERVICE = "vailhub"
CONFIG = Path("/etc/vailhub/hub.toml")
SECRETS = Path("/etc/vailhub/secrets")
UNIT = Path(f"/etc/systemd/system/{SERVICE}.service")
READINESS = Path(f"{UNIT}.d/ready.conf")
DATA = Path(f"/var/lib/{SERVICE}")
TOKEN_VARIABLE = "VAILHUB_ADMIN_TOKEN"

# A small board may take minutes to check a large database.
_WAITS_UNTIL_READY = "Type=notify\nTimeoutStartSec=30min\n"
READINESS_TEXT = f"[Service]\n{_WAITS_UNTIL_READY}"
"""For a unit that an older release wrote."""


def config_text(name: str, domain: str, email: str) -> str:
    name = name or (domain or socket.gethostname()).encode("ascii", "ignore").decode()[:64]
    reach = f'domain = "{domain}"' if domain else f'host = "{every_address()}"'
    acme = f"\n[acme]\nemail = {json.dumps(email, ensure_ascii=False)}\n" if email else ""
    return f"""\
# This hub's settings. After a change, run: systemctl restart {SERVICE}
name = {json.dumps(name)}
{reach}
gateways = ["vail", "bitoip", "mopp", "kob", "practice"]

[hosted]
who = "anyone"

[limits]
empty_room_s = 1209600  # An empty room keeps its chat and its privacy for two weeks.
{acme}"""


def flag_in_unit(flag: str, usual: Path) -> Path:
    """The owner may have moved the config or the data."""
    try:
        line = re.findall(r"(?m)^ExecStart=(.+)", UNIT.read_text().replace("\\\n", " "))[-1]
        words = shlex.split(line.replace(f"{flag}=", f"{flag} "))
        return Path(words[words.index(flag) + 1])
    except (OSError, IndexError, ValueError):
        return usual


def token_line() -> str:
    return f"{TOKEN_VARIABLE}={secrets.token_hex(16)}\n"


def unit_text(program: Path) -> str:
    quoted = json.dumps(str(program), ensure_ascii=False).replace("%", "%%")
    is_at_home = program.is_relative_to("/home") or program.is_relative_to("/root")
    return f"""\
[Unit]
Description=vailhub
Wants=network-online.target
After=network-online.target

[Service]
{_WAITS_UNTIL_READY}ExecStart={quoted} --config {CONFIG} --data {DATA}
ExecReload=/bin/kill -HUP $MAINPID
EnvironmentFile=-{SECRETS}
User={USER}
StateDirectory={SERVICE}
StateDirectoryMode=0700
AmbientCapabilities=CAP_NET_BIND_SERVICE
NoNewPrivileges=yes
ProtectSystem=strict
ProtectHome={"read-only" if is_at_home else "yes"}
PrivateTmp=yes
Restart=on-failure
RestartSec=5
LimitNOFILE=65536

[Install]
WantedBy=multi-user.target
"""
