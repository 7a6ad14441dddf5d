"""Rooms with a host: the door, turns, and what the host can do. No sockets."""

from hub.hosted.controls import Authority, Controls, Forbidden, read_body
from hub.hosted.hosting import Cluster, Hosting
from hub.hosted.room import HostedRoom, Row, Seat
from hub.hosted.settings import HostedSettings

__all__ = [
    "Authority",
    "Cluster",
    "Controls",
    "Forbidden",
    "HostedRoom",
    "HostedSettings",
    "Hosting",
    "Row",
    "Seat",
    "read_body",
]
