"""What the nodes of a cluster tell each other, whatever carries it."""

from dataclasses import dataclass
from typing import Any

from hub.admin import MemberDetails
from hub.guard import AdminAction
from hub.hosted import RosterEntry
from hub.records import Row

Digests = tuple[tuple[str, int], ...]
"""Each record's id, with its digest."""


@dataclass(frozen=True, slots=True)
class AdminActions:
    actions: tuple[AdminAction, ...]


@dataclass(frozen=True, slots=True)
class DetailsRequest:
    """An admin wants to know of every node's members."""


@dataclass(frozen=True, slots=True)
class DetailsReply:
    """Part of the answer to a `DetailsRequest`: each member's id, with its details."""

    member_details: tuple[tuple[int, MemberDetails], ...]
    is_last: bool
    asker: int = 0
    """The only node that it is to go to."""


@dataclass(frozen=True, slots=True)
class RecordNews:
    """Whatever one node has to say of the records of one kind."""

    kind: str
    rows: tuple[Row, ...] = ()
    digests: Digests = ()
    older_digests: Digests = ()
    """Of only the kind's `older_fields`."""
    is_answer: bool = False
    """The digests answer another node's."""
    question: int = 0
    receipt: tuple[int, int] = (0, 0)
    """The node that asked, and its question. All that it had sent before that has been acted on."""


@dataclass(frozen=True, slots=True)
class HostedNews:
    """Hosted rooms' records and their rosters travel together, so that they arrive in order."""

    records: RecordNews = RecordNews("hosted")
    rosters: tuple[tuple[str, tuple[RosterEntry, ...]], ...] = ()
    """By each room's id."""
    rooms_in_use: tuple[str, ...] | None = None
    """All that have someone on this node."""


@dataclass(frozen=True, slots=True)
class TopicMessage:
    """What a member of the sending node shows under a topic, or commands there."""

    room: str
    member_id: int
    topic: str
    value: dict[str, Any]
    is_command: bool


Message = AdminActions | DetailsRequest | DetailsReply | RecordNews | HostedNews | TopicMessage
