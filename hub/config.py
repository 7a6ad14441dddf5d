"""The hub's own settings, and the reading of all settings from flags, variables and a file."""

import codecs
import re
import tomllib
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple, Self

from hub.bans import Bans
from hub.client import parse_url
from hub.errors import ConfigError, describe
from hub.limits import Limits
from hub.plugins import Plugins
from hub.room import RoomSettings
from hub.settings import Rules, Typed, build, fields, setting, suggest

CONFIG_VARIABLE = "VAILHUB_CONFIG"
TOKEN_VARIABLE = "VAILHUB_TOKEN"


@dataclass(frozen=True, slots=True)
class LinkSettings:
    room: str
    url: str
    receive_only: bool = setting(False, "hear the remote room, and send it nothing")
    callsign: str = setting("", "the link's name in the remote room; the hub's name if empty")
    token: str = setting("", "the remote channel's token", secret=True)

    @classmethod
    def parse(cls, text: str) -> Self:
        found = re.fullmatch(r"(.+?)=([A-Za-z][A-Za-z0-9+.-]*://.*)", text)
        if not found:
            raise ValueError("expected ROOM=URL, such as General=ws://HOST/chat?repeater=General")
        return cls(found[1], found[2])


@dataclass(frozen=True, slots=True)
class HubSettings:
    """The top of the file."""

    gateways: tuple[str, ...] = setting(
        ("vail", "bitoip", "is2"), "the gateways to run", flag="--gateways A,B"
    )
    host: tuple[str, ...] = setting(
        ("127.0.0.1",), "where to listen; 0.0.0.0 or :: for everywhere", flag="--host HOST"
    )
    name: str = setting("", "this hub's name among its peers", flag="--name CALL")
    links: tuple[LinkSettings, ...] = setting(
        (), "join a room to one on another server", flag="--link ROOM=URL"
    )
    cluster: str = setting("", "be one node of a cluster", flag="--cluster nats://HOST:PORT")
    metrics: str = setting("", "serve Prometheus metrics here", flag="--metrics HOST:PORT")
    log_format: str = setting(
        "plain", "plain or json", flag="--log-format FORMAT", choices=("plain", "json")
    )
    log_level: str = setting(
        "info", "info or warning", flag="--log-level LEVEL", choices=("info", "warning")
    )
    rooms: Mapping[str, RoomSettings] = setting({}, "rooms whose flags no member can set")

    def __post_init__(self) -> None:
        if not self.gateways or not self.host:
            raise ValueError("gateways and host each need at least one entry")
        if not re.fullmatch(r"[!-~]{0,64}", self.name):
            raise ValueError("name: expected a callsign, in ASCII with no spaces, such as N0HUB")
        if self.metrics:
            self.metrics_address()

    def metrics_address(self) -> tuple[str, int]:
        host, _, port = self.metrics.rpartition(":")
        if not re.fullmatch(r"[0-9]{1,5}", port) or int(port) > 65535:
            raise ValueError(f"metrics: expected HOST:PORT, not {self.metrics!r}")
        return host.strip("[]") or "127.0.0.1", int(port)


@dataclass(frozen=True, slots=True)
class Config:
    hub: HubSettings
    limits: Limits
    bans: Bans
    gateways: Mapping[str, Any]
    """The settings of each gateway that is to run."""
    idle_flags: Mapping[str, str]
    """Flags that were given for a gateway that is not to run, and its name."""


class Option(NamedTuple):
    """One setting, and the names that it goes by outside the file."""

    table: str
    name: str
    kind: Any
    rules: Rules

    @property
    def flag(self) -> str:
        return self.rules.flag.partition(" ")[0]

    @property
    def variables(self) -> list[str]:
        """Named for its place in the file, or for its flag."""
        names = [f"{self.table}_{self.name}".lstrip("_"), self.flag.lstrip("-")]
        return [f"VAILHUB_{name}".upper().replace("-", "_") for name in names if name]


def options(plugins: Plugins) -> Iterator[Option]:
    for table, settings_type in _tables(plugins).items():
        for name, (kind, rules) in fields(settings_type).items():
            yield Option(table, name, kind, rules)


def load(
    plugins: Plugins, path: Path | None, environ: Mapping[str, str], flags: Mapping[str, list[str]]
) -> Config:
    """Flags beat variables, which beat the file. `flags` holds each use of each flag."""
    if path is None and environ.get(CONFIG_VARIABLE):
        path = Path(environ[CONFIG_VARIABLE])
    tables = _split(_read_toml(path) if path else {}, plugins)
    known = {CONFIG_VARIABLE, TOKEN_VARIABLE}
    for option in options(plugins):
        known.update(option.variables)
        for variable in option.variables:
            if environ.get(variable):
                tables[option.table][option.name] = Typed(environ[variable], variable)
        if uses := flags.get(option.flag):
            tables[option.table][option.name] = _from_flag(option, uses)
    for variable in environ:
        if variable.startswith("VAILHUB_") and variable not in known:
            raise ConfigError(f"unknown variable {variable}{suggest(variable, known)}")

    folder = path.parent if path else Path()
    built: dict[str, Any] = {
        table: build(settings_type, tables[table], table, folder)
        for table, settings_type in _tables(plugins).items()
    }
    hub: HubSettings = built[""]
    names = [*hub.gateways, *([parse_url(hub.cluster).scheme] if hub.cluster else [])]
    for name in names:
        plugins.gateway(name)
    off = plugins.gateways.keys() - names
    idle = {
        each.flag: each.table
        for each in options(plugins)
        if each.table in off and flags.get(each.flag)
    }
    return Config(hub, built["limits"], built["bans"], {name: built[name] for name in names}, idle)


def _tables(plugins: Plugins) -> dict[str, type]:
    gateways = {name: gateway.settings_type for name, gateway in plugins.gateways.items()}
    own = {"": HubSettings, "limits": Limits, "bans": Bans}
    return own | {name: kind for name, kind in gateways.items() if name not in own}


def _from_flag(option: Option, uses: list[str]) -> Typed | list[Typed]:
    if option.kind == tuple[str, ...]:
        return Typed(",".join(uses), option.flag)
    if getattr(option.kind, "__origin__", None) in (tuple, Mapping):
        return [Typed(use, option.flag) for use in uses]
    return Typed(uses[-1], option.flag)


def _split(document: dict[str, Any], plugins: Plugins) -> dict[str, dict[str, Any]]:
    """Sort the file's keys into its tables, with the top level under the empty name."""
    tables: dict[str, dict[str, Any]] = {table: {} for table in _tables(plugins)}
    top = fields(HubSettings)
    for key, value in document.items():
        if key in top:
            tables[""][key] = value
        elif key and key in tables and isinstance(value, dict):
            tables[key] = value
        elif key and key in tables:
            raise ConfigError(f"{key} must be a table: write [{key}] above its settings")
        elif key not in plugins.broken:
            names = [f"{each.table}.{each.name}".lstrip(".") for each in options(plugins)]
            raise ConfigError(
                f"unknown setting {key}{suggest(key, [*names, *filter(None, tables)])}"
            )
    return tables


def _read_toml(path: Path) -> dict[str, Any]:
    try:
        text = decode_text(path.read_bytes())
        return tomllib.loads(re.sub(r"\r\n?", "\n", text))
    except OSError as error:
        raise ConfigError(f"cannot read {path}: {describe(error)}") from None
    except UnicodeDecodeError as error:
        line = error.object[: error.start].count(b"\n") + 1
        raise ConfigError(f"{path}: line {line} is not UTF-8; save the file as UTF-8") from None
    except tomllib.TOMLDecodeError as error:
        hint = ""
        if "Unescaped" in str(error) or "hex value" in str(error):
            hint = "; put a Windows path in 'single quotes'"
        elif re.search("[\u2018\u2019\u201c\u201d]", text):
            hint = "; the file has curly quotes, and TOML needs straight ones"
        elif "\u00a0" in text:
            hint = "; the file has a no-break space, as pasting from a web page leaves"
        raise ConfigError(f"{path}: {error}{hint}") from None


def decode_text(data: bytes) -> str:
    """Read a file however Notepad or PowerShell saved it."""
    if data.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return data.decode("utf-32")
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return data.decode("utf-16")
    if b"\0" in data[:2]:  # TOML starts with an ASCII character, so this is UTF-16 with no mark.
        return data.decode("utf-16-le" if data[0] else "utf-16-be")
    return data.decode().lstrip("\ufeff")
