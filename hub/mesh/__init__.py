"""Joins this hub's bus to other hubs and cluster nodes, whatever carries the news."""

from hub.mesh.envelope import (
    Card,
    ChatNews,
    Envelope,
    KeyDownNews,
    KeyingNews,
    News,
    Origin,
    PresenceNews,
)
from hub.mesh.mesh import Mesh, Trunk

__all__ = [
    "Card",
    "ChatNews",
    "Envelope",
    "KeyDownNews",
    "KeyingNews",
    "Mesh",
    "News",
    "Origin",
    "PresenceNews",
    "Trunk",
]
