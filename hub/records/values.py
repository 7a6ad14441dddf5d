"""One value of a record, and what can be known of a field without having its values."""

import zlib
from dataclasses import dataclass
from typing import Any, NamedTuple

_NEVER_NS = 2**63 - 1


class Row(NamedTuple):
    """One value, as it is saved and as nodes share it."""

    record: str
    field: str
    subject: str
    """Whom or what it is about, such as a guest's id. Empty for the record itself."""
    stamp_ns: int
    """When it was set."""
    text: str
    """The value as JSON. Empty for one that has been dropped."""


class Value(NamedTuple):
    stamp_ns: int
    text: str
    decoded: Any
    """None if this release does not know the field."""
    is_ours: bool = False
    """Whether this node has stamped it by its own clock since it started."""

    def beats(self, other: "Value | None") -> bool:
        """The text settles a tie, so that every node picks the same one."""
        return other is None or self[:2] > other[:2]


@dataclass(slots=True)
class Totals:
    """Of all the values in one field of one record, wherever they are."""

    count: int = 0
    digest: int = 0
    """The sum of their stamps, and of their subjects' CRCs. Older nodes work it out alike."""
    oldest_ns: int = _NEVER_NS
    newest_ns: int = 0
    """Every stamp lies between these two."""

    def add(self, subject: str, stamp_ns: int) -> None:
        self.count += 1
        self.digest += zlib.crc32(subject.encode()) + stamp_ns
        self.oldest_ns = min(self.oldest_ns, stamp_ns)
        self.newest_ns = max(self.newest_ns, stamp_ns)

    def remove(self, subject: str, stamp_ns: int) -> None:
        self.count -= 1
        self.digest -= zlib.crc32(subject.encode()) + stamp_ns
