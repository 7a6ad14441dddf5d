"""Nodes with hosted rooms, on simulated time. Each can be cut off, and restarted."""

from hub import Refusal
from hub.hosted import Controls
from tests.support.bench import Bench
from tests.support.broker import Broker
from tests.support.clock import ManualClock
from tests.support.network import Network


class HostedCluster:
    def __init__(self, count=2):
        self.network = Network()
        self.broker = Broker(self.network)
        self.nodes, self._wires = [], {}
        for _ in range(count):
            self.nodes.append(node := self._start(ManualClock().now_ns()))
            self.join(node)
        self.run(1)

    def run(self, seconds):
        self.broker.run(seconds)

    def is_joined(self, node):
        return self._wires.get(node) in self.broker.wires

    def has_caught_up(self, node):
        return self._wires[node].node.has_caught_up

    def cut(self, node, is_noticed=True):
        """Unnoticed, it merely loses every message."""
        if self.is_joined(node):
            self.broker.wires.remove(self._wires[node])
        if is_noticed and node in self._wires:
            self._wires.pop(node).node.close()

    def join(self, node):
        if node not in self._wires:
            self._wires[node] = self.broker.join(node)
        elif not self.is_joined(node):
            self.broker.wires.append(self._wires[node])

    def restart(self, node):
        """As from its data folder. It has yet to `join`."""
        rows = [row for room in node.bench.hosting.table for row in room.rows()]
        self.cut(node, is_noticed=False), self.network.nodes.remove(node)
        self.nodes[self.nodes.index(node)] = again = self._start(node.clock.now_ns())
        again.bench.hosting.table.restore(rows, []), again.bench.hosting.table.after_changes()
        return again

    def page(self, node, callsign, name, **hello):
        """None if it is refused at once."""
        try:
            return node.bench.browser(
                str(name), address="192.0.2.1", Callsign=callsign, Pass=callsign * 32, **hello
            )
        except Refusal:
            return None

    def inside(self, node):
        """The callsigns of its own members who are past a door."""
        members = (each for each in node.bus.members() if not each.remote)
        return {each.callsign for each in members if each.room.hosted and not each.room.is_lobby}

    def _start(self, now_ns):
        clock = ManualClock(now_ns - self.network.now_ns)
        node = self.network.node(bench=Bench(hosted={}, is2={}, clock=clock))
        node.controls = Controls(node.bench.hosting)
        return node
