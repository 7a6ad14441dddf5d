"""State as data, for the hub's own page: what a room's members show by topic, and what changed."""

from hub.state.merge_patch import Json, changes
from hub.state.topics import Topics

__all__ = ["Json", "Topics", "changes"]
