"""Reads command lines, and fails in one plain line."""

import argparse
from collections.abc import Callable
from typing import NoReturn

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


def number(least: float, most: float) -> Callable[[str], float]:
    def read(text: str) -> float:
        try:
            if least <= float(text) <= most:
                return float(text)
        except ValueError:
            pass
        raise argparse.ArgumentTypeError(f"expected a number from {least:g} to {most:g}")

    return read
