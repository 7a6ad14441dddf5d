"""What outlives a restart: rooms, chat, records and the admin's actions, in SQLite."""

from hub.store.database import Database
from hub.store.store import Store

__all__ = ["Database", "Store"]
