"""Who is not welcome."""

import re
from dataclasses import dataclass
from functools import cached_property

from hub.errors import Refusal
from hub.guard.addresses import Network, is_within, parse_networks
from hub.settings import setting


@dataclass(frozen=True)
class Bans:
    """The `[bans]` table."""

    addresses: tuple[str, ...] = setting((), "addresses and networks")
    callsigns: tuple[str, ...] = setting((), "callsigns, in any case and with any suffix")

    def __post_init__(self) -> None:
        parse_networks(self.addresses)

    @cached_property
    def _networks(self) -> tuple[Network, ...]:
        return parse_networks(self.addresses)

    @cached_property
    def _callsigns(self) -> frozenset[str]:
        return frozenset(callsign.strip().upper() for callsign in self.callsigns) - {""}

    def check(self, address: str | None, callsign: str = "") -> None:
        if address and is_within(address, self._networks):
            raise Refusal("banned", "banned: this address is not allowed on this hub")
        if self._callsigns:
            whole = callsign.strip().upper()
            if not self._callsigns.isdisjoint([whole, *re.split(r"[-/,\s]", whole)]):
                raise Refusal("banned", "banned: this callsign is not allowed on this hub")
