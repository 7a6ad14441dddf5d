"""Hubs joined by real IS2 link states, over simulated wires and simulated time."""

import heapq
import itertools

from gateways.is2 import codec
from gateways.is2 import is2_pb2 as pb
from gateways.is2.login_roles import ClientPeering, ServerPeering
from gateways.is2.settings import Peer
from tests.support.bench import Bench, Recorder
from tests.support.clock import MS, SECOND, START_NS, ManualClock


class Node:
    def __init__(self, bench):
        self.bench, self.hub, self.bus, self.clock = bench, bench.hub, bench.bus, bench.clock
        self.mesh, self.moderation = self.hub.mesh, self.hub.moderation
        self.peering_table = bench.gateways["is2"].peering_table
        self.local = Recorder(self.bus)

    def callsigns(self):
        return sorted(member.callsign for member in self.bus.members() if member.callsign)

    def refusals(self):
        return {reason for _, reason in self.bus.journal.refusals}


class Wire:
    encrypted = False

    def __init__(self, network, delay_ms, host="127.0.0.1"):
        self.network, self.delay_ms, self.host = network, delay_ms, host
        self.far, self.cut, self.closed, self.sent, self._due_ns = None, False, False, [], 0

    def write(self, frame):
        self.sent.append(frame)
        self._later(lambda: self.far.receive(frame))

    def close(self):
        self.closed = True
        self._later(lambda: self.far.close("closed"))

    def certified(self):
        return None

    def messages(self):
        return list(codec.Deframer(1 << 20).feed(b"".join(self.sent)))

    def _later(self, action):
        if self.far:
            self._due_ns = max(self._due_ns, self.network.now_ns + self.delay_ms * MS)
            self.network.at(self._due_ns, lambda: self.cut or action())


class Network:
    def __init__(self):
        self.now_ns, self.nodes, self._queue, self._order = 0, [], [], itertools.count()
        self._tick()

    def node(self, name=None, skew_s=0, bench=None, **settings):
        clock = ManualClock(START_NS + int(skew_s * SECOND))
        name, is2 = name or f"HUB-{len(self.nodes)}", {"secret": "s3", **settings}
        node = Node(bench or Bench(name=name, clock=clock, is2=is2))
        node.clock.advance(self.now_ns / SECOND)
        self.nodes.append(node)
        return node

    def connect(self, client, server, delay_ms=5, back_ms=None, host="127.0.0.1", **peer):
        out, back = Wire(self, delay_ms, host), Wire(self, back_ms or delay_ms, host)
        back.far = ClientPeering(
            client.peering_table, out, Peer(url="is2://hub", **peer), lambda: False
        )
        out.far = ServerPeering(server.peering_table, back)
        out.far.begin()
        return out, back

    def stranger(self, server, username="N0CALL", host="127.0.0.1", app_name="probe", **request):
        """A link whose far end is the test."""
        link = ServerPeering(server.peering_table, Wire(self, 0, host))
        link.begin()
        login = pb.LoginRequest(username=username, app_name=app_name, app_version="1", **request)
        link.receive(codec.encode(login))
        return link

    def at(self, when_ns, action):
        heapq.heappush(self._queue, (when_ns, next(self._order), action))

    def run(self, seconds):
        end_ns = self.now_ns + round(seconds * SECOND)
        self.at(end_ns, lambda: None)
        while self._queue[0][0] <= end_ns:
            when_ns, _, action = heapq.heappop(self._queue)
            if when_ns > self.now_ns:
                for node in self.nodes:
                    node.clock.advance((when_ns - self.now_ns) / SECOND)
                self.now_ns = when_ns
            action()

    def _tick(self):
        for node in self.nodes:
            node.bench.tick()
        self.at(self.now_ns + 100 * MS, self._tick)


def cut(wires, noticed=True):
    """Lose whatever is on the way. Unnoticed, neither end is told."""
    for wire in wires:
        wire.cut = True
    for wire in wires if noticed else ():
        wire.far.close("cut")
