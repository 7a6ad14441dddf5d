"""Keeps a flood at one door from hiding real guests, or from filling the hub."""

from collections import defaultdict
from collections.abc import Callable, Hashable

from hub.hosted.room import HostedRoom, Visitor

# The surplus is turned away a tick later. Until then there may be so many times too many.
_OVERRUN = 3
# What a flood has in common, and a real guest may not.
_TRAITS: tuple[Callable[[Visitor], Hashable], ...] = (
    lambda visitor: bool(visitor.code),
    lambda visitor: visitor.member.protocol,
    lambda visitor: visitor.member.household,
)


def is_overrun(room: HostedRoom, protocol: str, most: int) -> bool:
    if len(room.visitors) < _OVERRUN * most:
        return False
    alike = sum(each.protocol == protocol and each.room.is_lobby for each in room.visitors)
    return alike >= _OVERRUN * most


def surplus(waiting: list[Visitor], most: int) -> list[Visitor]:
    """Whom to turn away: from the largest crowd, and neither its first nor its latest."""
    if len(waiting) <= most:
        return []
    kept = _fair_share(waiting, most, _TRAITS)
    return [visitor for visitor in waiting if visitor not in kept]


def _fair_share(
    crowd: list[Visitor], places: int, traits: tuple[Callable[[Visitor], Hashable], ...]
) -> set[Visitor]:
    if len(crowd) <= places:
        return set(crowd)
    if not traits:
        return {*crowd[: (places + 1) // 2], *crowd[len(crowd) - places // 2 :]}
    groups = defaultdict(list)
    for visitor in crowd:
        groups[traits[0](visitor)].append(visitor)
    if len(groups) > places:
        return _fair_share([group[0] for group in groups.values()], places, ())
    kept: set[Visitor] = set()
    for done, group in enumerate(sorted(groups.values(), key=len)):
        kept |= _fair_share(group, (places - len(kept)) // (len(groups) - done), traits[1:])
    return kept
