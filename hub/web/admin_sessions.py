"""Sessions that stand in for the admin's token for a while, so that no browser need store it.

A session is its own end time, signed with the token. So it holds on every node of a cluster and
through a restart, and a new token ends them all.
"""

import hmac

from hub.rhythm import SECOND, Clock

LASTS_S = 3600


class Sessions:
    def __init__(self, clock: Clock, token: str) -> None:
        self._clock, self._key = clock, token.encode()

    def new(self) -> str:
        return self._ending_at(str(self._clock.now_ns() // SECOND + LASTS_S))

    def is_genuine(self, text: str) -> bool:
        ours = self._ending_at(text.partition(".")[0])
        return hmac.compare_digest(text.encode(errors="replace"), ours.encode(errors="replace"))

    def has_ended(self, genuine: str) -> bool:
        left_s = int(genuine.partition(".")[0]) - self._clock.now_ns() // SECOND
        return not 0 < left_s <= 2 * LASTS_S  # It may have been made by a clock that was wrong.

    def _ending_at(self, end_s: str) -> str:
        signature = hmac.digest(self._key, f"admin pass {end_s}".encode(errors="replace"), "sha256")
        return f"{end_s}.{signature.hex()}"
