"""Carries topics between nodes, as a robot lives on one node and its learners may be on any."""

from collections.abc import Callable, Collection
from functools import partial

from hub.bus import Bus, Member
from hub.cluster.messages import TopicMessage
from hub.cluster.shared import Shared
from hub.state import Json, Topics


class SharedTopics(Shared):
    def __init__(self, bus: Bus, topics: Topics, publish: Callable[[TopicMessage], None]) -> None:
        self._bus = bus
        self._topics = topics
        self._publish = publish

    def open(self) -> None:
        self._topics.watchers.append(self._share)

    def close(self) -> None:
        self._topics.watchers.remove(self._share)

    def review(self, nodes: Collection[int]) -> None:
        """Share them all again, as a node may have missed one, or not yet known its member."""
        for shown in self._topics:
            self._share(shown.member, shown.topic)

    def receive(self, node: int, message: TopicMessage) -> None:
        room, topic = self._bus.rooms.get(message.room), message.topic
        members = room.members.values() if room else ()
        member = next((each for each in members if each.origin == (node, message.member_id)), None)
        if member is None:
            return
        if not message.is_command:
            self._topics.show(member, topic, message.value, partial(self._pass_on, topic))
        elif self._is_shown_here(member, topic):
            self._topics.command(member, topic, message.value)

    def _share(self, member: Member, topic: str) -> None:
        shown = self._topics.of(member.room).get(topic)
        if shown and shown.member is member and not member.remote:
            self._publish(TopicMessage(member.room.name, member.id, topic, shown.value, False))

    def _pass_on(self, topic: str, sender: Member, command: Json) -> None:
        self._publish(TopicMessage(sender.room.name, sender.id, topic, command, True))

    def _is_shown_here(self, sender: Member, topic: str) -> bool:
        shown = self._topics.of(sender.room).get(topic)
        return shown is not None and not shown.member.remote
