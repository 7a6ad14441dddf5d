"""The libraries that only a station needs."""

from importlib import import_module
from typing import Any

from hub.errors import HubError


def library(name: str, purpose: str) -> Any:
    try:
        return import_module(name)
    except ImportError:
        raise HubError(
            f"{purpose} needs the station extra; in a clone of vailhub: pip install '.[station]'"
        ) from None
