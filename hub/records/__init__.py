"""Values that are saved, and shared in a cluster. For each, the latest wins. No disk, no sockets.

Declare a `Kind` with `Records.declare`, and `get` and `set` its fields on the records of the table
that comes back. The store and the cluster then carry them, without knowing what they mean.
"""

from hub.records.archive import Archived, Disk
from hub.records.kind import Field, Kind, Retention
from hub.records.record import Keeper, Record
from hub.records.records import Records, Saved
from hub.records.table import Table
from hub.records.values import Row, Totals, Value

__all__ = [
    "Archived",
    "Disk",
    "Field",
    "Keeper",
    "Kind",
    "Record",
    "Records",
    "Retention",
    "Row",
    "Saved",
    "Table",
    "Totals",
    "Value",
]
