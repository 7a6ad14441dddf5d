"""What makes several nodes one hub: admins' actions, records, topics and rosters. No sockets.

Keying, chat and presence cross a cluster as they do between hubs, through `hub.mesh`.
"""

from hub.cluster.messages import (
    AdminActions,
    DetailsReply,
    DetailsRequest,
    HostedNews,
    Message,
    RecordNews,
    TopicMessage,
)
from hub.cluster.sharing import Sharing

__all__ = [
    "AdminActions",
    "DetailsReply",
    "DetailsRequest",
    "HostedNews",
    "Message",
    "RecordNews",
    "Sharing",
    "TopicMessage",
]
