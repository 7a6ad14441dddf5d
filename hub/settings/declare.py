"""Declares settings, as the fields of a dataclass."""

import dataclasses
import typing
from dataclasses import dataclass
from typing import Any, TypeVar

T = TypeVar("T")


@dataclass(frozen=True, slots=True)
class SettingRules:
    help: str = ""
    flag: str = ""
    secret: bool = False
    least: float = 0
    most: float = 2**31
    choices: tuple[str, ...] = ()


def setting(
    default: T,
    help: str,
    *,
    flag: str = "",
    secret: bool = False,
    least: float = 0,
    most: float = 2**31,
    choices: tuple[str, ...] = (),
) -> T:
    """Declare a field of a settings dataclass.

    Every setting can come from the file or a variable. `flag`, such as "--demo-port PORT", puts
    it on the command line too. A `secret` is never shown. `least` and `most` bound a number.
    """
    if flag and secret:
        raise ValueError("a secret cannot have a flag: other users can read a command line")
    rules = SettingRules(help, flag, secret, least, most, choices)
    return dataclasses.field(
        default_factory=lambda: default, repr=not secret, metadata={"rules": rules}
    )


def fields(settings_type: type) -> dict[str, tuple[Any, SettingRules]]:
    """Each setting's type and rules, by name."""
    hints = typing.get_type_hints(settings_type)
    return {
        field.name: (hints[field.name], field.metadata.get("rules", SettingRules()))
        for field in dataclasses.fields(settings_type)
    }
