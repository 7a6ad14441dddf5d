"""Adds what `vailhub setup` was given to settings that are there already."""

import json
import re
import tomllib

from hub.app import Config
from hub.errors import ConfigError
from hub.guard import is_loopback
from hub.service import files
from hub.settings import decode_text

_THEN = f"; then run: systemctl restart {files.SERVICE}"


def changed_text(config: Config, name: str, domain: str, email: str) -> str:
    """Empty if nothing is new. It never changes what the owner has set, and says how they can."""
    text = before = re.sub(r"\r\n?", "\n", decode_text(files.CONFIG.read_bytes()))
    for table, key, wanted, present in (
        ("", "name", name, config.hub.name),
        ("", "domain", domain, config.hub.domain),
        ("acme", "email", email, config.acme.email),
    ):
        if wanted in ("", present):
            continue
        line = f"{key} = {json.dumps(wanted, ensure_ascii=False)}"
        if present or not _is_toml(text := _with_line(text, table, line)):
            where = f"under [{table}]" if table else "at the top"
            raise ConfigError(
                f"{files.CONFIG} has another {key}, and nothing was changed. "
                f"To change it, write this in its place, {where}: {line}{_THEN}"
            )
    return "" if text == before else text


def check_new_domain(config: Config) -> None:
    """An owner who has chosen how visitors come in may have a web server in front of the hub."""
    vail, domain = config.tables["vail"], config.hub.domain
    in_the_way = {
        "host": all(is_loopback(host.strip("[]")) for host in config.hub.host),
        "port": vail.port != 443,
        "tls_cert": vail.tls_cert is not None,
    }
    if keys := [key for key, is_set in in_the_way.items() if is_set]:
        raise ConfigError(
            f"{files.CONFIG} does not suit a domain, and nothing was changed. Take out any line "
            f'with {" or ".join(keys)}, and write this at the top: domain = "{domain}"{_THEN}'
        )


def _with_line(text: str, table: str, line: str) -> str:
    """It goes before the first setting of its table."""
    start = rf"(?m)^\s*\[{table}\].*\n" if table else r"\A(#.*\n)*"
    if found := re.search(start, text):
        return f"{text[: found.end()]}{line}\n{text[found.end() :]}"
    return f"{text}\n[{table}]\n{line}\n"


def _is_toml(text: str) -> bool:
    try:
        return bool(tomllib.loads(text))
    except tomllib.TOMLDecodeError:
        return False
