"""Looking after a hub: mutes, removals, bans, stuck keys, and notices of arrivals. No sockets."""

from hub.admin.arrivals import Arrival, Arrivals, NoticeSettings
from hub.admin.member_details import MemberDetails, details_of, member_id
from hub.admin.moderation import SESSION, Cluster, Moderation
from hub.admin.requests import AdminRequests, NotFound, Unconfirmed
from hub.admin.shared_address import watch_for_shared_addresses
from hub.admin.stuck_keys import StuckKeys

__all__ = [
    "SESSION",
    "AdminRequests",
    "Arrival",
    "Arrivals",
    "Cluster",
    "MemberDetails",
    "Moderation",
    "NotFound",
    "NoticeSettings",
    "StuckKeys",
    "Unconfirmed",
    "details_of",
    "member_id",
    "watch_for_shared_addresses",
]
