"""The hub as anyone may see it: no private room, no member of one, no address, no secret."""

from dataclasses import asdict
from importlib.metadata import version
from itertools import islice
from typing import Any

from hub.bus import Member
from hub.rhythm import SECOND
from hub.web.running_hub import RunningHub

_VERSION = version("vailhub")


def public_status(hub: RunningHub) -> dict[str, Any]:
    bus = hub.bus
    rooms = sorted(bus.rooms.listed(), key=lambda room: (-len(room.members), room.name))
    return {
        "name": bus.name,
        "version": _VERSION,
        "uptime_s": (bus.clock.monotonic_ns() - hub.started_ns) // SECOND,
        "gateways": hub.gateway_names,
        "hosted": hub.hosting.settings.who if hub.hosting else "nobody",
        "listed": hub.hosting.listed() if hub.hosting else [],
        "room_count": len(rooms),
        "rooms": [
            {
                "name": room.name,
                "member_count": len(room.members),
                "members": [
                    _member(m) for m in islice(room.members.values(), bus.limits.listed_users)
                ],
            }
            for room in rooms[: bus.limits.listed_rooms]
        ],
        "peers": [asdict(peer) for peer in hub.peers()],
        "certificate": hub.https
        and {
            "name": hub.https.domain,
            "expires": hub.https.expires,
            "failures": hub.https.failures,
        },
    }


def _member(member: Member) -> dict[str, str]:
    return {"callsign": member.callsign, "protocol": member.protocol, "hub": member.home}
