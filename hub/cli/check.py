"""`vailhub check`: find what is wrong with the settings, without starting anything."""

import dataclasses
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from hub.app import OWN_TABLES, Plugins, Runner
from hub.cli.config_flags import config_reader
from hub.cli.logs import logging_to_stderr
from hub.command import Parser
from hub.guard import printable
from hub.rhythm import SteadyClock
from hub.settings import fields


def main(arguments: list[str]) -> None:
    plugins = Plugins()
    parser = Parser("vailhub check", "Check the settings, and show those that are not defaults.")
    config = config_reader(parser, arguments, plugins)()
    with logging_to_stderr(as_json=False, level="warning"):
        Runner(config, plugins, SteadyClock())
    for table in (*OWN_TABLES, *config.gateways):
        for name, value in _changed(config.tables[table]):
            print(printable(f"{table}.{name} = {value}".lstrip(".")))
    print(f"The settings are OK. Gateways: {', '.join(config.gateways)}.")


def _changed(settings: Any) -> Iterator[tuple[str, str]]:
    rules = fields(type(settings))
    for field in dataclasses.fields(settings):
        value = getattr(settings, field.name)
        default = field.default_factory() if callable(field.default_factory) else field.default
        if value != default:
            yield field.name, "(secret)" if rules[field.name][1].secret else _show(value)


def _show(value: Any) -> str:
    if dataclasses.is_dataclass(value):
        return "{" + ", ".join(f"{name} = {shown}" for name, shown in _changed(value)) + "}"
    if isinstance(value, Mapping):
        return "{" + ", ".join(f"{key} = {_show(item)}" for key, item in value.items()) + "}"
    if isinstance(value, tuple):
        return "[" + ", ".join(map(_show, value)) + "]"
    return f'"{value}"' if isinstance(value, str | Path) else str(value).lower()
