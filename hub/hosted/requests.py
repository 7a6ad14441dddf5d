"""What the requests of a host have in common."""

from collections.abc import Mapping
from enum import IntEnum
from pathlib import Path
from typing import Any, TypeVar

from hub.errors import ConfigError, HubError
from hub.settings import build

T = TypeVar("T")


class Authority(IntEnum):
    EVENING = 1
    """A host for the evening, who keeps order, but cannot change or take away anything lasting."""
    KEY = 2
    """Whoever has the host key, or the admin's token."""


class Forbidden(HubError):
    def __init__(self) -> None:
        super().__init__("only a host who has the host's link can do that")


class Conflict(HubError):
    """The request is in order, but this hub cannot do it as it now is."""


def read_body(kind: type[T], body: Mapping[str, Any]) -> T:
    try:
        return build(kind, body, "", Path())
    except ConfigError as error:
        raise ConfigError(str(error).replace("unknown setting", "unknown field", 1)) from None
