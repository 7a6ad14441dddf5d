"""The flags of the server's commands: one for each setting that declares one."""

import argparse
import os
from collections.abc import Callable
from importlib.metadata import version
from pathlib import Path
from typing import Any

from hub.app import Config, Plugins, load_config, options
from hub.command import Parser
from hub.errors import ConfigError


def config_reader(parser: Parser, arguments: list[str], plugins: Plugins) -> Callable[[], Config]:
    """Give the parser every setting's flag. The result reads the file afresh each time."""
    parser.add_argument("--version", action="version", version=f"vailhub {version('vailhub')}")
    parser.add_argument("--config", type=Path, metavar="FILE", help="a TOML file of settings")
    for option in options(plugins):
        if option.flag:
            is_switch = option.kind is bool
            metavar = option.rules.flag.partition(" ")[2] or ("yes|no" if is_switch else "VALUE")
            alone: dict[str, Any] = {"nargs": "?", "const": "yes"} if is_switch else {}
            text = option.rules.help.replace("%", "%%")
            try:
                parser.add_argument(
                    option.flag,
                    dest=option.flag,
                    action="append",
                    metavar=metavar,
                    help=text,
                    **alone,
                )
            except argparse.ArgumentError:
                raise ConfigError(
                    f"the gateway {option.table} wants {option.flag}, which is taken"
                ) from None
    flags = vars(parser.read(arguments))
    return lambda: load_config(plugins, flags["config"], os.environ, flags)
