"""Looking after a hub: mutes, removals and bans, and word that someone has come. No sockets."""

from hub.admin.arrivals import Arrival, Arrivals, NoticeSettings
from hub.admin.moderation import Cluster, Moderation
from hub.admin.requests import NotFound, Requests
from hub.admin.seats import Seat, member_id, seat_of

__all__ = [
    "Arrival",
    "Arrivals",
    "Cluster",
    "Moderation",
    "NotFound",
    "NoticeSettings",
    "Requests",
    "Seat",
    "member_id",
    "seat_of",
]
