"""The two questions that the bus asks. Whatever answers them lives outside the bus."""

from collections.abc import Callable

from hub.bus.room import Joining, KeyDown, Member, Placement
from hub.rhythm import Keying

Sent = Keying | KeyDown | str | None
"""Keying, a key-down, a line of chat, or None for something that only one gateway understands."""

HearingRule = Callable[[Member, Sent], bool]
"""May this member be heard now? The bus asks each rule in turn, until one says no."""

EntryRule = Callable[[Joining], Placement | None]
"""May they come in yet? It raises `Refusal` if not, or says where to put them instead."""
