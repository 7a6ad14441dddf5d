"""What a connection shows of itself without a pass, and what that is enough for."""

import re
from collections.abc import Collection, Mapping
from typing import NamedTuple, TypeVar

from hub.bus import Joining, Member
from hub.guard import plain_callsign, shared_addresses

K = TypeVar("K")


class Look(NamedTuple):
    address: str = ""
    port: int = 0
    """Only a UDP device has one."""
    protocol: str = ""
    callsign: str = ""
    """In its plain form. Empty if the hub made it up."""

    @property
    def by_port(self) -> str:
        """The same for two looks that have the same address and port. Empty with no port."""
        clue = f"port {self.protocol} {self.address} {self.port}"
        return clue if self.port and self._is_evidence else ""

    @property
    def by_callsign(self) -> str:
        """The same for two that have the same address and callsign. Empty with no callsign."""
        clue = f"callsign {self.address} {plain_callsign(self.callsign)}"
        return clue if self.callsign and self._is_evidence else ""

    @property
    def _is_evidence(self) -> bool:
        """Behind Docker's address there may be anyone in the world, and it chooses the ports."""
        return self.address not in shared_addresses()


def look_of(member: Member | Joining) -> Look:
    """A name such as MOPP-3 is the hub's invention, and may be someone else's tomorrow."""
    callsign = plain_callsign(member.callsign)
    stem, rest = callsign[: len(member.protocol)], callsign[len(member.protocol) :]
    is_made_up = stem == member.protocol.upper() and re.fullmatch(r"(-\d+)?", rest)
    return Look(member.address or "", member.port, member.protocol, "" if is_made_up else callsign)


def has_same_port(look: Look, other: Look) -> bool:
    return bool(look.by_port) and look.by_port == other.by_port


def namesakes(look: Look, others: Mapping[K, Look]) -> list[K]:
    """Those with the same address and callsign. A mute follows that, even from pass to pass."""
    if not (clue := look.by_callsign):
        return []
    return [k for k, o in others.items() if o.address == look.address and o.by_callsign == clue]


def whose_place(look: Look, others: Mapping[K, Look], present: Collection[K]) -> K | None:
    """Which of `others`, who have no pass, this is. The latest to have been seen must be first.

    It takes more to keep a place than a mute, as a wrong mute can be seen and undone. So a
    callsign counts only for someone who is absent.
    """
    by_port = (key for key, other in others.items() if has_same_port(look, other))
    by_callsign = (key for key in namesakes(look, others) if key not in present)
    return next(by_port, None) or next(by_callsign, None)
