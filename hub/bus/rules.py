"""The two questions that the bus asks. Whatever answers them lives outside the bus."""

from collections.abc import Callable
from typing import NamedTuple

from hub.bus.link_end import LinkEnd
from hub.bus.room import KeyDown, Member
from hub.rhythm import Keying

Sent = Keying | KeyDown | str | None
"""Keying, a key-down, a line of chat, or None for something that only one gateway understands."""

HearingRule = Callable[[Member, Sent], bool]
"""May this member be heard now? The bus asks each rule in turn, until one says no."""


class Newcomer(NamedTuple):
    """Someone who is about to join a room."""

    room: str
    callsign: str
    address: str | None
    remote: bool
    link: LinkEnd | None


EntryRule = Callable[[Newcomer], None]
"""May they come in? It raises `Refusal` if not."""
