"""The hub as its admin may see it, as JSON. docs/reference/http-api.md has the fields."""

from datetime import UTC, datetime, timedelta

from hub.admin import MemberDetails, member_id
from hub.bus import Bus, ChatLine, Member, Room
from hub.guard import AdminAction, Bans
from hub.hosted import HostedRoom
from hub.rhythm import SECOND
from hub.web.json_api import Json

_EPOCH = datetime.fromtimestamp(0, UTC)


def member(bus: Bus, each: Member, details: MemberDetails) -> Json:
    link = each.link and ("end" if each.link.places else "through")
    return {
        "id": member_id(each.origin),
        "callsign": each.callsign,
        "room": each.room.name,
        "protocol": each.protocol,
        "hub": each.home,
        "address": details.address or None,
        "link": link,
        "stayed_s": (bus.clock.monotonic_ns() - each.joined_ns) // SECOND,
        "keying": details.keying,
        "muted": details.muted,
        "stuck": details.stuck,
    }


def room(each: Room) -> Json:
    return {
        "name": each.name,
        "private": not each.public,
        "decoder": each.decoder,
        "member_count": len(each.members),
        "chat_count": len(each.history),
    }


def hosted(each: HostedRoom) -> Json:
    """Not its code, which only its hosts give out."""
    waiting = [entry.waiting for entry in each.roster()]
    return {
        "number": each.number,
        "title": each.title,
        "room": each.name,
        "address": each.making.household or None,
        "made": _time(each.making.made_ns),
        "member_count": waiting.count(False),
        "waiting_count": waiting.count(True),
    }


def chat(line: ChatLine) -> Json:
    time = _time(line.stamp_ns)
    return {"id": f"{line.id:x}", "time": time, "callsign": line.callsign, "text": line.text}


def refusals(bus: Bus) -> list[Json]:
    return [
        kind._asdict() | {"count": count, "time": _time(time_ns)}
        for kind, (count, time_ns) in reversed(bus.journal.recent_refusals.items())
    ]


def action(each: AdminAction) -> Json:
    return {
        "id": each.id,
        "member": each.subject or None,
        "address": each.address or None,
        "callsign": each.callsign or None,
        "made": _time(each.made_ns),
        "until": each.until_ns and _time(each.until_ns),
        "note": each.note,
    }


def configured(bans: Bans) -> list[Json]:
    """They have no id, as only the config can lift them."""
    blank = dict.fromkeys(("id", "member", "address", "callsign", "made", "until")) | {"note": ""}
    return [
        *(blank | {"address": address} for address in bans.addresses),
        *(blank | {"callsign": callsign} for callsign in bans.callsigns),
    ]


def _time(time_ns: int) -> str:
    return (_EPOCH + timedelta(seconds=time_ns // SECOND)).isoformat()
