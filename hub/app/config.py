"""Gathers every table's settings from flags, variables and a file into one `Config`."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, is_dataclass
from dataclasses import fields as dataclass_fields
from pathlib import Path
from typing import Any, NamedTuple

from hub.admin import NoticeSettings
from hub.app.plugins import Plugins
from hub.app.settings import HubSettings
from hub.errors import ConfigError
from hub.guard import Bans, Limits
from hub.hosted import HostedSettings
from hub.https import AcmeSettings
from hub.net import every_address, parse_url
from hub.settings import RawText, SettingRules, build, fields, in_known_case, read_toml, suggest

CONFIG_VARIABLE = "VAILHUB_CONFIG"
TOKEN_VARIABLE = "VAILHUB_TOKEN"
# For the image: weaker than the file, which VAILHUB_HOST and VAILHUB_GATEWAYS are not.
_DEFAULT_VARIABLES = {"VAILHUB_DEFAULT_HOST": "host", "VAILHUB_DEFAULT_GATEWAYS": "gateways"}

OWN_TABLES: dict[str, type] = {
    "": HubSettings,
    "limits": Limits,
    "bans": Bans,
    "notices": NoticeSettings,
    "hosted": HostedSettings,
    "acme": AcmeSettings,
}

# What Kubernetes sets in every pod beside a service named vailhub, or vailhub-something.
_SERVICE_LINK = re.compile(
    r"\w+_(SERVICE_(HOST|PORT(_\w+)?)=|PORT_\d+_(TCP|UDP|SCTP)\w*=|PORT=(tcp|udp|sctp)://)"
)


@dataclass(frozen=True, slots=True)
class Config:
    hub: HubSettings
    limits: Limits
    bans: Bans
    notices: NoticeSettings
    hosted: HostedSettings
    acme: AcmeSettings
    gateways: Mapping[str, Any]
    """The settings of each gateway that is to run."""
    tables: Mapping[str, Any]
    """Every table. A link uses its protocol's, whether or not that gateway runs."""
    idle_flags: Mapping[str, str]
    """Flags that were given for a gateway that is not to run, and its name."""

    def numbers(self) -> set[int]:
        """Every number that might name a channel, a wire or a room, whichever table has it."""
        return set(_numbers_in(list(self.tables.values())))


class Option(NamedTuple):
    """One setting, and the names that it goes by outside the file."""

    table: str
    name: str
    kind: Any
    rules: SettingRules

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


def load_config(
    plugins: Plugins, path: Path | None, environ: Mapping[str, str], flags: Mapping[str, list[str]]
) -> Config:
    """Flags beat variables, which beat the file. `flags` holds each use of each flag."""
    environ = _own_variables(environ)
    if path is None and environ.get(CONFIG_VARIABLE):
        path = Path(environ[CONFIG_VARIABLE])
    tables = _split(read_toml(path) if path else {}, plugins)
    for variable, name in _DEFAULT_VARIABLES.items():
        if environ.get(variable):
            tables[""].setdefault(name, RawText(environ[variable], variable))
    known = {CONFIG_VARIABLE, TOKEN_VARIABLE, *_DEFAULT_VARIABLES}
    for option in options(plugins):
        known.update(option.variables)
        tables[option.table] |= _from_variables(option, environ)
        if uses := flags.get(option.flag):
            tables[option.table][option.name] = _from_flag(option, uses)
    for variable in environ:
        if variable not in known:
            raise ConfigError(f"unknown variable {variable}{suggest(variable, known)}")
    if tables[""].get("domain"):
        tables[""].setdefault("host", every_address())
        tables.get("vail", {}).setdefault("port", 443)

    folder = path.parent if path else Path()
    built: dict[str, Any] = {
        table: build(settings_type, tables[table], table, folder)
        for table, settings_type in _tables(plugins).items()
    }
    hub: HubSettings = built[""]
    names = [in_known_case(name, [*plugins.gateways, *plugins.broken]) for name in hub.gateways]
    names += [parse_url(hub.cluster).scheme] if hub.cluster else []
    names += [  # A switch with a gateway's own name turns it on.
        each.table
        for each in options(plugins)
        if each.flag == f"--{each.table}" and getattr(built[each.table], each.name) is True
    ]
    for name in names:
        plugins.gateway(name)
    off = plugins.gateways.keys() - names
    idle = {
        each.flag: each.table
        for each in options(plugins)
        if each.table in off and flags.get(each.flag) and each.flag != f"--{each.table}"
    }
    running = {name: built[name] for name in names}
    own = {table or "hub": built[table] for table in OWN_TABLES}
    return Config(**own, gateways=running, tables=built, idle_flags=idle)


def load_table(plugins: Plugins, table: str, environ: Mapping[str, str]) -> Any:
    """One gateway's settings, from variables alone: for the commands that only dial."""
    environ = _own_variables(environ)
    values: dict[str, RawText] = {}
    for option in options(plugins):
        if option.table == table:
            values |= _from_variables(option, environ)
    return build(plugins.gateway(table).settings_type, values, table, Path())


def _numbers_in(value: Any) -> Iterator[int]:
    if is_dataclass(value):
        values = (getattr(value, each.name) for each in dataclass_fields(value))
        value = [each for each in values if type(each) is not int]  # Those are ports and limits.
    if isinstance(value, Mapping):
        value = list(value.items())
    if isinstance(value, list | tuple):
        for each in value:
            yield from _numbers_in(each)
    elif type(value) in (int, str) and re.fullmatch(r"[0-9]{1,5}", str(value)):
        yield int(value)


def _own_variables(environ: Mapping[str, str]) -> dict[str, str]:
    return {
        name: value
        for name, value in environ.items()
        if name.startswith("VAILHUB_") and not _SERVICE_LINK.match(f"{name}={value}")
    }


def _from_variables(option: Option, environ: Mapping[str, str]) -> dict[str, RawText]:
    given = [name for name in option.variables if environ.get(name)]
    return {option.name: RawText(environ[given[-1]], given[-1])} if given else {}


def _tables(plugins: Plugins) -> dict[str, type]:
    gateways = {name: gateway.settings_type for name, gateway in plugins.gateways.items()}
    return OWN_TABLES | {name: kind for name, kind in gateways.items() if name not in OWN_TABLES}


def _from_flag(option: Option, uses: list[str]) -> RawText | list[RawText]:
    if option.kind == tuple[str, ...]:
        return RawText(",".join(uses), option.flag)
    if getattr(option.kind, "__origin__", None) in (tuple, Mapping):
        return [RawText(use, option.flag) for use in uses]
    return RawText(uses[-1], option.flag)


def _split(document: dict[str, Any], plugins: Plugins) -> dict[str, dict[str, Any]]:
    """Sort the file's keys into its tables, with the top level under the empty name."""
    tables: dict[str, dict[str, Any]] = {table: {} for table in _tables(plugins)}
    top = fields(HubSettings)
    for written, value in document.items():
        key = written if written in top else in_known_case(written, plugins.gateways)
        if key in top:
            tables[""][key] = value
        elif key and key in tables and isinstance(value, dict):
            tables[key] |= value
        elif key and key in tables:
            raise ConfigError(f"{key} must be a table: write [{key}] above its settings")
        elif key not in plugins.broken:
            names = [f"{each.table}.{each.name}".lstrip(".") for each in options(plugins)]
            raise ConfigError(
                f"unknown setting {key}{suggest(key, [*names, *filter(None, tables)])}"
            )
    return tables
