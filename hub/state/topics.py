"""A member such as a robot shows its state to its room under a topic, and takes commands there."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

from hub.bus import Bus, Event, Left, Member, Room
from hub.state.merge_patch import Json

Obey = Callable[[Member, Json], None]
"""Takes the sender and the command. It raises `Refusal` if the command is malformed."""


class Shown(NamedTuple):
    member: Member
    topic: str
    value: Json
    obey: Obey


class Topics:
    def __init__(self, bus: Bus) -> None:
        self.watchers: list[Callable[[Member, str], None]] = []
        """They are told who has shown a topic anew, or has left and taken it along."""
        self.of_the_hub: dict[str, Obey] = {}
        """By topic, who takes the commands for one that no member shows. It has its own rules."""
        self._bus = bus
        self._shown: dict[Room, dict[tuple[Member, str], Shown]] = {}
        bus.watch_presence(self._forget_if_left)

    def __iter__(self) -> Iterator[Shown]:
        return (shown for in_room in self._shown.values() for shown in in_room.values())

    def show(self, member: Member, topic: str, value: Json, obey: Obey) -> None:
        """It stands until the member shows another value, or leaves. Never change `value` later."""
        in_room = self._shown.setdefault(member.room, {})
        before = in_room.get((member, topic))
        in_room[member, topic] = Shown(member, topic, value, obey)
        if before is None or before.value != value:
            self._tell_watchers(member, topic)

    def of(self, room: Room) -> dict[str, Shown]:
        """Two nodes may each have a robot there for a moment. Every node picks the same one."""
        in_room = self._shown.get(room, {}).values()
        latest_first = sorted(in_room, key=lambda shown: shown.member.origin, reverse=True)
        return {shown.topic: shown for shown in latest_first}

    def command(self, sender: Member, topic: str, command: Json) -> None:
        """Whoever may not be heard is not obeyed. Nobody may be left to obey, which is no error."""
        if obey := self.of_the_hub.get(topic):
            obey(sender, command)
        elif (shown := self.of(sender.room).get(topic)) and self._bus.may_be_heard(sender):
            shown.obey(sender, command)

    def _forget_if_left(self, event: Event) -> None:
        member = event.member
        if type(event) is not Left or not (in_room := self._shown.get(member.room)):
            return
        for topic in [topic for each, topic in in_room if each is member]:
            del in_room[member, topic]
            self._tell_watchers(member, topic)
        if not in_room:
            del self._shown[member.room]

    def _tell_watchers(self, member: Member, topic: str) -> None:
        for watcher in self.watchers:
            watcher(member, topic)
