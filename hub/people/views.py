"""A profile as JSON, for its own person."""

from datetime import UTC, datetime
from typing import Any

from hub.people.pairing import Pairing
from hub.people.profiles import LESSON, MISSED, SEEN_NS, Profile
from hub.rhythm import SECOND


def describe(profile: Profile | None, pairing: Pairing, callsign: str) -> dict[str, Any]:
    if profile is None or profile.is_empty:
        unset = dict.fromkeys(("seen", "lesson", "pairing"))
        return {"callsign": callsign or None, **unset, "missed": {}, "devices": []}
    word, now_ns = pairing.word_of(profile), profile.clock.now_ns()
    return {
        "callsign": callsign or None,
        "seen": _time(profile.get(SEEN_NS)),
        "lesson": profile.get(LESSON) or None,
        "pairing": word and {"word": word.text, "lasts_s": (word.until_ns - now_ns) // SECOND},
        "missed": {sign: share for sign, share in profile.each(MISSED).items() if share},
        "devices": [
            {
                "id": key,
                "callsign": device.callsign,
                "protocol": device.protocol,
                "paired": _time(device.paired_ns),
                "until": _time(device.until_ns),
            }
            for key, device in pairing.devices_of(profile).items()
        ],
    }


def _time(time_ns: int) -> str | None:
    return datetime.fromtimestamp(time_ns // SECOND, UTC).isoformat() if time_ns else None
