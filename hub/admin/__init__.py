"""Looking after a hub: mutes, removals, bans, stuck keys, and notices of arrivals. No sockets."""

from hub.admin.arrivals import Arrival, Arrivals, NoticeSettings
from hub.admin.moderation import Cluster, Moderation
from hub.admin.requests import NotFound, Requests
from hub.admin.seats import Seat, member_id, seat_of
from hub.admin.stuck_keys import StuckKeys

__all__ = [
    "Arrival",
    "Arrivals",
    "Cluster",
    "Moderation",
    "NotFound",
    "NoticeSettings",
    "Requests",
    "Seat",
    "StuckKeys",
    "member_id",
    "seat_of",
]
