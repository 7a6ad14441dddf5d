"""Who is not welcome."""

import re
from dataclasses import dataclass
from functools import cached_property

from hub.errors import Refusal
from hub.guard.addresses import NetworkSet, parse_networks
from hub.guard.callsigns import plain_callsign
from hub.settings import setting


@dataclass(frozen=True)
class Bans:
    """The `[bans]` table."""

    addresses: tuple[str, ...] = setting((), "addresses and networks")
    callsigns: tuple[str, ...] = setting((), "callsigns, in any case and with any suffix")

    def __post_init__(self) -> None:
        parse_networks(self.addresses)

    @cached_property
    def _networks(self) -> NetworkSet:
        return NetworkSet(parse_networks(self.addresses))

    @cached_property
    def _callsigns(self) -> frozenset[str]:
        return frozenset(map(plain_callsign, self.callsigns)) - {""}

    def covers(self, address: str | None, callsign: str = "") -> str:
        """Which of the two is named here: "address", "callsign", or neither."""
        if address and self.addresses and address in self._networks:
            return "address"
        if self._callsigns:
            whole = plain_callsign(callsign)
            if not self._callsigns.isdisjoint([whole, *re.split(r"[-/,\s]", whole)]):
                return "callsign"
        return ""

    def check(self, address: str | None, callsign: str = "") -> None:
        if what := self.covers(address, callsign):
            raise Refusal("banned", f"banned: this {what} is not allowed on this hub")
