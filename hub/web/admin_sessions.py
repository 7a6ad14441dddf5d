"""Sessions that stand in for the admin's token for a while, so that no browser need store it.

A session is its own end time, signed with the token. So it holds on every node of a cluster and
through a restart, and a new token ends them all. Signing out is an admin's action, which names it.
"""

import hmac

from hub.admin import SESSION, Moderation
from hub.rhythm import SECOND, Clock

LASTS_S = 3600
_MOST_EXTRA_S = 60


def id_of(session: str) -> str:
    """It is no secret."""
    return SESSION + session.partition(".")[0]


class Sessions:
    def __init__(self, clock: Clock, token: str, moderation: Moderation) -> None:
        self._clock, self._key, self._moderation = clock, token.encode(), moderation
        self._last_end_s = 0

    def new(self) -> str:
        """Each ends in a second of its own, so that signing out ends no other."""
        end_s = self._clock.now_ns() // SECOND + LASTS_S
        if 0 <= self._last_end_s - end_s < _MOST_EXTRA_S:
            end_s = self._last_end_s + 1
        while self._moderation.has_ended(id_of(str(end_s))):
            end_s += 1
        self._last_end_s = end_s
        return self._ending_at(str(end_s))

    def is_genuine(self, text: str) -> bool:
        ours = self._ending_at(text.partition(".")[0])
        return hmac.compare_digest(text.encode(errors="replace"), ours.encode(errors="replace"))

    def has_ended(self, genuine: str) -> bool:
        left_s = int(genuine.partition(".")[0]) - self._clock.now_ns() // SECOND
        return not 0 < left_s <= 2 * LASTS_S  # It may have been made by a clock that was wrong.

    def is_signed_out(self, genuine: str) -> bool:
        return self._moderation.has_ended(id_of(genuine))

    def _ending_at(self, end_s: str) -> str:
        signature = hmac.digest(self._key, f"admin pass {end_s}".encode(errors="replace"), "sha256")
        return f"{end_s}.{signature.hex()}"
