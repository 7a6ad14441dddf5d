"""What the hub tells its owner: counters, and log lines at a bounded rate."""

import logging
from collections import Counter
from typing import NamedTuple

from hub.errors import Refusal
from hub.guard import Bucket
from hub.rhythm import Clock

_log = logging.getLogger("vailhub")

# Lines a second, and at once, of one kind.
_ROUTINE = (200, 2000)
_TROUBLE = (1, 20)
_RECENT_REFUSALS = 100


class Refused(NamedTuple):
    """Refusals that have all this in common are listed once."""

    protocol: str
    reason: str
    why: str
    address: str
    callsign: str


class Journal:
    """`event` is a fixed phrase. Whatever a user supplied goes in the fields, which are escaped."""

    def __init__(self, clock: Clock) -> None:
        self._clock = clock
        self._allowances: dict[tuple[str, str], Bucket] = {}
        self._skipped: Counter[tuple[str, str]] = Counter()
        self.events: dict[str, int] = dict.fromkeys(("keying", "chat", "join", "leave"), 0)
        self.refusals: Counter[tuple[str, str]] = Counter()
        self.recent_refusals: dict[Refused, tuple[int, int]] = {}
        """How often each has happened, and when it last did. The latest is last."""
        self.late: Counter[str] = Counter()
        self.faults = 0
        self.warnings: dict[str, str] = {}
        """What the admin's page shows until the hub is restarted, by the event."""

    def info(self, event: str, **fields: object) -> None:
        self._write(logging.INFO, event, "", fields)

    def warn(self, event: str, **fields: object) -> None:
        self._write(logging.WARNING, event, "", fields)

    def warn_for_good(self, event: str, sentence: str) -> None:
        """For a fault in how the hub is set up, which only its owner can mend."""
        self.warnings[event] = sentence
        self.warn(event, why=sentence)

    def action(self, event: str, **fields: object) -> None:
        """Log what an admin did, at any level of logging and at any rate."""
        _log.warning(event, extra={"fields": fields})

    def refused(self, protocol: str, refusal: Refusal, **fields: object) -> None:
        """Count and log a refusal."""
        self.refusals[protocol, refusal.reason] += 1
        address, callsign = str(fields.get("address") or ""), str(fields.get("callsign") or "")
        kind = Refused(protocol, refusal.reason, str(refusal), address, callsign)
        recent = self.recent_refusals
        recent[kind] = (recent.pop(kind, (0, 0))[0] + 1, self._clock.now_ns())
        if len(recent) > _RECENT_REFUSALS:
            del recent[next(iter(recent))]
        fields = {"protocol": protocol, "reason": refusal.reason, **fields, "why": refusal}
        self._write(logging.WARNING, "refused", protocol + refusal.reason, fields)

    def fault(self, where: str, error: BaseException) -> None:
        """Record a bug that the hub has survived."""
        self.faults += 1
        self._write(logging.ERROR, "internal error", "", {"where": where}, error)

    def _write(
        self,
        level: int,
        event: str,
        kind: str,
        fields: dict[str, object],
        error: BaseException | None = None,
    ) -> None:
        key = (event, kind)
        if key not in self._allowances:
            self._allowances[key] = Bucket(*(_ROUTINE if level == logging.INFO else _TROUBLE))
        if not self._allowances[key].take(self._clock.monotonic_ns()):
            self._skipped[key] += 1
            return
        if skipped := self._skipped.pop(key, 0):
            fields["lines_skipped"] = skipped
        _log.log(level, event, extra={"fields": fields}, exc_info=error)
