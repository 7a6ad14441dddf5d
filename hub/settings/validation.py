"""Checks what users wrote against the declared settings, and builds them."""

import dataclasses
import difflib
import os
import types
import typing
from collections.abc import Collection, Iterable, Mapping
from dataclasses import MISSING, dataclass
from pathlib import Path
from typing import Any, TypeVar

from hub.errors import ConfigError
from hub.settings.declare import SettingRules, fields

T = TypeVar("T")

_WORDS = {"true": True, "yes": True, "on": True, "1": True}
_WORDS |= {"false": False, "no": False, "off": False, "0": False}
_KINDS: dict[object, str] = {
    bool: "true or false",
    int: "a whole number",
    float: "a number",
    str: "text in quotes",
    Path: "a path in quotes",
}


@dataclass(frozen=True, slots=True)
class RawText:
    """Text from a flag or a variable, which has no type until a setting gives it one."""

    text: str
    source: str


def suggest(name: str, known: Iterable[str]) -> str:
    """The end of a sentence about an unknown name."""
    by_lower = {each.lower(): each for each in known}
    nearest = difflib.get_close_matches(name.lower(), by_lower, n=1, cutoff=0.5)
    if nearest:
        return f"; did you mean {by_lower[nearest[0]]}?"
    return "; the choices are " + ", ".join(sorted(by_lower.values())) if by_lower else ""


def in_known_case(name: Any, known: Collection[str]) -> Any:
    """The known name that differs from this only in case, if there is one."""
    if not isinstance(name, str) or name in known:
        return name
    return next((each for each in known if each.lower() == name.strip().lower()), name)


def build(settings_type: type[T], table: Mapping[str, Any], where: str, folder: Path) -> T:
    """Make settings from a table. Paths from the file count from `folder`."""
    known = fields(settings_type)
    prefix = f"{where}." if where else ""
    values = {}
    for name, value in table.items():
        if name not in known:
            raise ConfigError(f"unknown setting {prefix}{name}{suggest(name, known)}")
        values[name] = _convert(*known[name], value, prefix + name, folder)
    for field in dataclasses.fields(typing.cast(Any, settings_type)):
        if field.name not in values and field.default is field.default_factory is MISSING:
            raise ConfigError(f"{where}: {field.name} is missing")
    try:
        return settings_type(**values)
    except ValueError as error:
        raise ConfigError(f"{where}: {error}" if where else str(error)) from None


def _convert(kind: Any, rules: SettingRules, value: Any, where: str, folder: Path) -> Any:
    if isinstance(kind, types.UnionType):
        kind = typing.get_args(kind)[0]  # "X | None": None is only ever a default.
    container, inner = typing.get_origin(kind), typing.get_args(kind)
    if container is tuple:
        items = _items(value, where)
        return tuple(_convert(inner[0], rules, item, where, folder) for item in items)
    if container is Mapping:
        return {
            _scalar(inner[0], rules, RawText(key, where), where, folder): _convert(
                inner[1], rules, item, where if rules.secret else f"{where}.{key}", folder
            )
            for key, item in _pairs(value, where).items()
        }
    if isinstance(kind, type) and dataclasses.is_dataclass(kind):
        return _record(kind, value, where, folder)
    return _scalar(kind, rules, value, where, folder)


def _items(value: Any, where: str) -> list[Any]:
    if isinstance(value, RawText):
        parts = (part.strip() for part in value.text.split(","))
        return [RawText(part, value.source) for part in parts if part]
    if isinstance(value, str):
        return _items(RawText(value, where), where)
    return value if isinstance(value, list) else [value]


def _pairs(value: Any, where: str) -> Mapping[str, Any]:
    if isinstance(value, dict):
        return value
    pairs = {}
    for item in _items(value, where):
        source, text = (item.source, item.text) if isinstance(item, RawText) else (where, item)
        if not isinstance(text, str) or "=" not in text:
            raise ConfigError(f"{source}: expected KEY=VALUE, or a table")
        key, _, rest = text.partition("=")
        pairs[key.strip()] = RawText(rest.strip(), source)
    return pairs


def _record(kind: Any, value: Any, where: str, folder: Path) -> Any:
    """A table, or the short form that the dataclass's `parse` reads."""
    if isinstance(value, dict):
        return build(kind, value, where, folder)
    source, text = (value.source, value.text) if isinstance(value, RawText) else (where, value)
    if not isinstance(text, str) or not hasattr(kind, "parse"):
        raise ConfigError(f"{source}: expected a table of settings")
    try:
        return kind.parse(text)
    except ValueError as error:
        raise ConfigError(f"{source}: {error}") from None


def _scalar(kind: Any, rules: SettingRules, value: Any, where: str, folder: Path) -> Any:
    if isinstance(value, RawText):
        where, folder, value = value.source, Path(), _read(kind, value.text)
    got = "" if rules.secret or isinstance(value, dict | list) else f", not {value!r}"
    accepted = {float: (int, float), Path: (str,)}.get(kind, (kind,))
    if type(value) not in accepted:
        raise ConfigError(f"{where}: expected {_KINDS[kind]}{got}")
    if kind in (int, float) and not rules.least <= value <= rules.most:
        raise ConfigError(f"{where}: expected a number from {rules.least} to {rules.most}{got}")
    if rules.choices and (value := in_known_case(value, rules.choices)) not in rules.choices:
        raise ConfigError(f"{where}: expected {' or '.join(rules.choices)}{got}")
    if isinstance(value, str) and any("\ud800" <= c <= "\udfff" or c == "\0" for c in value):
        raise ConfigError(f"{where}: not valid text")
    return folder / os.path.expanduser(value) if kind is Path else value


def _read(kind: Any, text: str) -> Any:
    """The text as `kind`, or unchanged if it is not one."""
    if kind is bool:
        return _WORDS.get(text.strip().lower(), text)
    try:
        return kind(text) if kind in (int, float) else text
    except ValueError:
        return text
