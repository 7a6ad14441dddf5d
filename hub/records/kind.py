"""How a kind of record is declared: its fields, its limit and its expiry."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Generic, TypeVar

import orjson

T = TypeVar("T")


@dataclass(frozen=True, slots=True)
class Field(Generic[T]):
    """Each value is set as a whole, so give a field of its own to what two nodes may set at once.

    Its name and shape are a stored format. Every node refuses a value of another shape, so a new
    shape needs a new name.
    """

    name: str
    default: T
    """It also gives the shape: text, a number, true or false, or a named tuple of those."""
    is_time: bool = False
    """The value is a time on the hub's clock, or 0 for none. It moves when the clock is set."""
    times: tuple[str, ...] = ()
    """The items of a tuple that are such times."""
    is_choice: bool = False
    """Only the order in which it is set matters. Setting the same value again counts, as another
    node may have had a different one, and setting the clock never makes it seem newer."""

    def encode(self, value: T) -> str:
        return orjson.dumps([*value] if isinstance(value, tuple) else value).decode()

    def decode(self, text: str) -> T:
        """Raises `ValueError` for what no hub wrote."""
        value: Any = orjson.loads(text)
        if not isinstance(self.default, tuple):
            if type(value) is type(self.default):
                return value
        elif type(value) is list and [*map(type, value)] == [*map(type, self.default)]:
            return type(self.default)(*value)
        raise ValueError(f"a value of {self.name} has the wrong type")

    def shifted(self, value: Any, by_ns: int) -> Any:
        if self.is_time:
            return value and value + by_ns
        moved = {name: at_ns + by_ns for name in self.times if (at_ns := getattr(value, name))}
        return value._replace(**moved) if moved else value


@dataclass(frozen=True, slots=True)
class Retention(Generic[T]):
    """How many values of an archived field one record keeps, and for how long."""

    most: int
    kept_for_ns: int
    dated: Callable[[T], int] | None = None
    """The time from which a value's age is counted. Without it, that is when it was set."""
    matters: Callable[[T], bool] = lambda _value: True
    """If there are too many, those that do not matter go first, and then the oldest."""


@dataclass(frozen=True)
class Kind:
    name: str
    """In small letters. It names the kind's table in the database, and its subject in NATS."""
    fields: tuple[Field[Any], ...]
    most: int
    """How many records there may be. Each node holds to it only for those that it makes."""
    kept_for_ns: int
    """How long a record lasts after its `used_ns`."""
    archived: Mapping[str, Retention[Any]] = field(default_factory=dict)
    """By name, the fields that are seldom needed, and so stay on the disk."""
    ids: re.Pattern[str] = re.compile(r".{1,100}")
    """A record whose id has another form is from a later release, and is left alone."""
    older_fields: frozenset[str] | None = None
    """If older nodes share this kind, but drop a field that they do not know: all that they do."""

    def __post_init__(self) -> None:
        if not re.fullmatch(r"[a-z]+(_[a-z]+)*", self.name):
            raise ValueError(f"{self.name!r} will not do as the name of a table")

    @cached_property
    def by_name(self) -> dict[str, Field[Any]]:
        return {each.name: each for each in self.fields}

    @cached_property
    def held(self) -> frozenset[str]:
        """The fields that are always in memory. One from a later release is archived."""
        return frozenset(self.by_name.keys() - self.archived.keys())

    def decode(self, field_name: str, text: str) -> Any:
        """Raises `ValueError` for what no hub wrote. None for a field from a later release."""
        if known := self.by_name.get(field_name):
            return known.decode(text)
        if not text:
            raise ValueError("a value is empty")
        return None
