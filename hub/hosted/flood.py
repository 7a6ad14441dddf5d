"""Keeps a flood at one door from hiding real guests, or from filling the hub."""

from collections import defaultdict
from collections.abc import Callable, Hashable

from hub.hosted.room import HostedMember, HostedRoom

# The surplus is turned away a tick later. Until then there may be so many times too many.
_OVERRUN = 3
# What a flood has in common, and a real guest may not.
_TRAITS: tuple[Callable[[HostedMember], Hashable], ...] = (
    lambda hosted: bool(hosted.code),
    lambda hosted: hosted.member.protocol,
    lambda hosted: hosted.member.household,
)


def is_overrun(room: HostedRoom, protocol: str, most: int) -> bool:
    if len(room.members) < _OVERRUN * most:
        return False
    alike = sum(each.protocol == protocol and each.room.is_lobby for each in room.members)
    return alike >= _OVERRUN * most


def surplus(waiting: list[HostedMember], most: int) -> list[HostedMember]:
    """Whom to turn away: from the largest crowd, and neither its first nor its latest."""
    if len(waiting) <= most:
        return []
    kept = _fair_share(waiting, most, _TRAITS)
    return [hosted for hosted in waiting if hosted not in kept]


def _fair_share(
    crowd: list[HostedMember], places: int, traits: tuple[Callable[[HostedMember], Hashable], ...]
) -> set[HostedMember]:
    if len(crowd) <= places:
        return set(crowd)
    if not traits:
        return {*crowd[: (places + 1) // 2], *crowd[len(crowd) - places // 2 :]}
    groups = defaultdict(list)
    for hosted in crowd:
        groups[traits[0](hosted)].append(hosted)
    if len(groups) > places:
        return _fair_share([group[0] for group in groups.values()], places, ())
    kept: set[HostedMember] = set()
    for done, group in enumerate(sorted(groups.values(), key=len)):
        kept |= _fair_share(group, (places - len(kept)) // (len(groups) - done), traits[1:])
    return kept
