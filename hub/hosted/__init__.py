"""Rooms with a host: the door, turns, exercises and recordings. No sockets."""

from hub.hosted import calendars, meetings
from hub.hosted.codes import may_hold_a_secret
from hub.hosted.controls import Controls
from hub.hosted.hosting import Cluster, Hosting
from hub.hosted.names import is_hosted_name
from hub.hosted.recording import RecordingFiles, file_name
from hub.hosted.requests import Authority, Conflict, Forbidden, read_body
from hub.hosted.room import HostedRoom, Page, RosterEntry
from hub.hosted.settings import HostedSettings

__all__ = [
    "Authority",
    "Cluster",
    "Conflict",
    "Controls",
    "Forbidden",
    "HostedRoom",
    "HostedSettings",
    "Hosting",
    "Page",
    "RecordingFiles",
    "RosterEntry",
    "calendars",
    "file_name",
    "is_hosted_name",
    "may_hold_a_secret",
    "meetings",
    "read_body",
]
