from collections import deque

from gateways.nats.codec import Subjects
from gateways.nats.node import Node


class Broker:
    """NATS, as far as nodes can tell, on simulated time."""

    def __init__(self, network):
        self.network, self.wires, self.published = network, [], []

    def join(self, hub):
        wire = Wire(self)
        self.wires.append(wire)
        wire.node = Node(hub.hub, Subjects("test"), wire)
        wire.node.open()
        return wire

    def run(self, seconds):
        for _ in range(round(seconds * 10)):
            self.network.run(0.1)
            for wire in self.wires:
                wire.node.tick()
            while ready := [wire for wire in self.wires if wire.inbox]:
                ready[0].node.receive(ready[0].inbox.popleft())


class Wire:
    busy, most_bytes = False, 1 << 20

    def __init__(self, broker):
        self.broker, self.subjects, self.inbox = broker, set(), deque()
        self.subscribe, self.unsubscribe = self.subjects.add, self.subjects.remove

    def publish(self, subject, data):
        self.broker.published.append((subject, data))
        for wire in self.broker.wires if self in self.broker.wires else ():
            if wire is not self and subject in wire.subjects:
                wire.inbox.append(data)
