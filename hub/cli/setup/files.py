"""What `vailhub setup` writes."""

import json
import secrets
import socket
from pathlib import Path

from hub.net import every_address

USER = SERVICE = "vailhub"
CONFIG = Path("/etc/vailhub/hub.toml")
SECRETS = Path("/etc/vailhub/secrets")
UNIT = Path(f"/etc/systemd/system/{SERVICE}.service")
DATA = Path(f"/var/lib/{SERVICE}")
TOKEN_VARIABLE = "VAILHUB_ADMIN_TOKEN"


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
ExecStart={quoted} --config {CONFIG} --data {DATA}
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
