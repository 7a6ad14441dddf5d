"""Reads command lines, and fails in one plain line."""

import argparse
import os
from collections.abc import Callable
from importlib.metadata import version
from pathlib import Path
from typing import Any, NoReturn

from hub.app import Config, Plugins, load_config, options
from hub.errors import ConfigError
from hub.settings import suggest


class Parser(argparse.ArgumentParser):
    def __init__(self, prog: str, description: str, epilog: str | None = None) -> None:
        super().__init__(
            prog,
            description=description,
            epilog=epilog,
            allow_abbrev=False,
            formatter_class=argparse.RawDescriptionHelpFormatter,
        )

    def error(self, message: str) -> NoReturn:
        raise ConfigError(f"{message}; see {self.prog} --help")

    def read(self, arguments: list[str]) -> argparse.Namespace:
        parsed, unknown = self.parse_known_args(arguments)
        if unknown and unknown[0].startswith("-"):
            flag = unknown[0].partition("=")[0]
            flags = [each for action in self._actions for each in action.option_strings]
            raise ConfigError(f"unknown flag {flag}{suggest(flag, flags)}")
        if unknown:
            self.error(f"unexpected {unknown[0]!r}")
        return parsed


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


def number(least: float, most: float) -> Callable[[str], float]:
    def read(text: str) -> float:
        try:
            if least <= float(text) <= most:
                return float(text)
        except ValueError:
            pass
        raise argparse.ArgumentTypeError(f"expected a number from {least:g} to {most:g}")

    return read
