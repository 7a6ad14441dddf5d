"""One thing that an admin has done. It is what a cluster shares, and what a restart brings back."""

from dataclasses import dataclass, replace
from typing import Self

from hub.guard.addresses import parse_networks

KINDS = ("ban", "mute", "remove", "lift", "delete")


@dataclass(frozen=True, slots=True)
class AdminAction:
    """Only a later action undoes one, so two sets of them merge in any order."""

    id: str
    kind: str
    made_ns: int
    until_ns: int | None = None
    """On the hub's clock. None is for good."""
    subject: str = ""
    """The id of the member to mute or remove, the action to lift, or the chat line to delete."""
    address: str = ""
    """An address or network."""
    callsign: str = ""
    note: str = ""

    def __post_init__(self) -> None:
        """It may come from a damaged file, or from another node."""
        texts = (self.id, self.subject, self.address, self.callsign, self.note)
        times = (self.made_ns, self.until_ns or 0)
        if (
            self.kind not in KINDS
            or any(type(text) is not str for text in texts)
            or any(type(time_ns) is not int or abs(time_ns) >= 2**63 for time_ns in times)
        ):
            raise ValueError("not an admin's order")
        parse_networks(filter(None, [self.address]))
        if self.kind == "delete":
            int(self.subject, 16)

    def shifted(self, by_ns: int) -> Self:
        """The same action, on another clock."""
        until_ns = self.until_ns and self.until_ns + by_ns
        return replace(self, made_ns=self.made_ns + by_ns, until_ns=until_ns)
