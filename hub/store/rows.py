"""SQLite lets any column hold any type, so each row that is read is checked."""

from typing import Any


def typed(row: tuple[Any, ...], *types: Any) -> tuple[Any, ...]:
    if not all(map(isinstance, row, types)):
        raise ValueError("a row holds a value of the wrong type")
    return row
