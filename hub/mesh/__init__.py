"""Joins this hub's bus to other hubs and cluster nodes, whatever carries the events."""

from hub.mesh.envelope import (
    Envelope,
    MeshChat,
    MeshEvent,
    MeshKeyDown,
    MeshKeying,
    MeshPresence,
    Origin,
    RemoteMemberInfo,
)
from hub.mesh.mesh import Mesh, MeshConnection

__all__ = [
    "Envelope",
    "Mesh",
    "MeshChat",
    "MeshConnection",
    "MeshEvent",
    "MeshKeyDown",
    "MeshKeying",
    "MeshPresence",
    "Origin",
    "RemoteMemberInfo",
]
