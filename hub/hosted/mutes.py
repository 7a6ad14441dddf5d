"""The host's mutes: of one guest, and of everyone, which holds for those who come later too."""

import secrets

from hub.hosted.fields import ALL_MUTED, MUTED, MUTED_WITH_ALL, MutedWithAll
from hub.hosted.room import HostedMember, HostedRoom


def is_muted(room: HostedRoom, guest: str) -> bool:
    """It is right even before `follow` has reached this guest."""
    muting, last = room.get(ALL_MUTED), room.get(MUTED_WITH_ALL, guest)
    if last.muting == muting:
        return room.get(MUTED, guest)
    return is_singled_out(room, guest) or bool(muting and not room.is_host(guest))


def is_singled_out(room: HostedRoom, guest: str) -> bool:
    """Whether they are muted by name, and not merely with everyone."""
    return room.get(MUTED, guest) and not room.get(MUTED_WITH_ALL, guest).is_cause


def apply(hosted: HostedMember) -> None:
    hosted.member.muted_by_host = not hosted.has_key and is_muted(hosted.room, hosted.guest)


def set_mute(room: HostedRoom, guest: str, is_on: bool) -> None:
    """By name. It holds until the host next mutes or unmutes everyone."""
    room.set(MUTED, is_on, guest)
    if (own := MutedWithAll(room.get(ALL_MUTED))) != room.get(MUTED_WITH_ALL, guest):
        room.set(MUTED_WITH_ALL, own, guest)


def set_mute_of_all(room: HostedRoom, inside: list[str], is_on: bool) -> None:
    room.set(ALL_MUTED, secrets.token_hex(4) * is_on)
    for guest in inside:
        if is_on:
            follow(room, guest)
        else:
            set_mute(room, guest, False)


def follow(room: HostedRoom, guest: str) -> None:
    """Give a guest who is inside a mute of their own, which is all that release 89f5e5d knows."""
    muting, last = room.get(ALL_MUTED), room.get(MUTED_WITH_ALL, guest)
    if last.muting == muting or room.is_host(guest):
        return
    is_cause = not is_singled_out(room, guest)
    if muting:
        room.set(MUTED, True, guest)
    elif is_cause:
        room.suggest(MUTED, False, guest)
    room.suggest(MUTED_WITH_ALL, MutedWithAll(muting, is_cause and bool(muting)), guest)
