"""After a network has stalled, in either direction, the next over is exact and is not late.

Each way has two clocks that differ. It is run through a seeded series of stalls, while statuses,
probes and keying go on, with an over after each stall.
"""

import itertools
import json
import random
from contextlib import suppress
from types import SimpleNamespace

import pytest

from gateways.bitoip.client_state import ClientState as BitoipClientState
from gateways.nats.codec import Subjects
from gateways.nats.node import Node
from gateways.vail.client_state import ClientState as VailClientState
from gateways.vail.codec import Dialect
from hub import Dial, HeardKeying, Keying, Operator, Refusal
from tests.support import packets
from tests.support.bench import Bench, FakeSender, Recorder
from tests.support.clock import MS, SECOND, START_NS, ManualClock
from tests.support.network import Network
from tests.support.node import in_node
from tests.support.rhythm import assert_same_rhythm, tones_of

STEP_S = 0.01


class Pipe:
    """One direction of a connection. Nothing is lost, and the order is kept."""

    def __init__(self, clock, deliver):
        self.clock, self.deliver, self.queue, self.stalled_until_ns = clock, deliver, [], 0

    def send(self, data):
        self.queue.append(data)

    def tick(self):
        if self.clock.monotonic_ns() >= self.stalled_until_ns:
            queue, self.queue = self.queue, []
            for data in queue:
                with suppress(Refusal):  # Keying that is stale is dropped.
                    self.deliver(data)


class Way:
    """Two ends, with `clocks`, `pipes`, `tick`, and for each end `key` and `heard`."""

    latest_ns = 100 * MS

    def run(self, seconds):
        for _ in range(round(seconds / STEP_S)):
            for clock in self.clocks:
                clock.advance(STEP_S)
            for pipe in self.pipes:
                pipe.tick()
            self.tick()

    def key_text(self, end, text):
        """Each tone at key-down. Returns the tones, on the other end's clock."""
        clock, other = self.clocks[end], self.clocks[1 - end]
        tones = tones_of(text, 20, clock.now_ns())
        for tone in tones:
            self.run((tone[0] - clock.now_ns()) / SECOND)
            self.key(end, Keying(tone))
        return [tuple(edge + other.now_ns() - clock.now_ns() for edge in tone) for tone in tones]


class ClientOfHub(Way):
    def __init__(self, skew_s):
        self.bench, self.got = Bench(), []
        self.clocks = [self.bench.clock, ManualClock(START_NS + skew_s * SECOND)]
        self.dial, self.recorder = Dial("url", "N0LINK", self.clocks[1]), Recorder(self.bench.bus)
        self.member = self.recorder.join(protocol="vail")

    def key(self, end, keying):
        if end:
            self.client.key(Operator(1, protocol="vail"), keying)
        else:
            self.bench.bus.key(self.member, keying)

    def heard(self, end):
        keyed = [each for each in self.got if isinstance(each, HeardKeying)]
        return [t for each in keyed for t in each.keying.tones()] if end else self.recorder.tones()


class VailLink(ClientOfHub):
    dialect = Dialect.DETAILED

    def __init__(self, skew_s):
        super().__init__(skew_s)
        self.client, self.ticks = VailClientState(self.dial), itertools.count()
        self.browser = self.bench.browser(dialect=self.dialect)
        self.pipes = [
            Pipe(self.bench.clock, lambda data: self.got.extend(self.client.receive(data))),
            Pipe(self.bench.clock, lambda data: self.browser.send_bytes(data.encode(), True)),
        ]

    def tick(self):
        if next(self.ticks) % 70 == 0:  # Each line of chat brings a status.
            self.bench.bus.say(self.member, "hello")
        for message in self.browser.take():
            self.pipes[0].send(json.dumps(message))
        if message := self.client.next_message():
            self.pipes[1].send(message)


class VailLinkToAnotherServer(VailLink):
    dialect = Dialect.CURRENT


class BitoipLink(ClientOfHub):
    latest_ns = 700 * MS

    def __init__(self, skew_s):
        super().__init__(skew_s)
        self.sender = FakeSender(self.bench.bitoip.receive)
        self.pipes = [Pipe(self.bench.clock, lambda data: self.client.receive(data))]
        self.pipes.append(Pipe(self.bench.clock, self.sender.transmit))
        self.client = BitoipClientState(self.dial, 0, self.pipes[1].send, self.got.append)
        self.client.greet()

    def tick(self):
        self.client.tick()
        for datagram in self.sender.take():
            self.pipes[0].send(datagram)


class CwcStation(ClientOfHub):
    latest_ns = 1500 * MS

    def __init__(self, skew_s):
        super().__init__(skew_s)
        self.station, self.ticks = self.bench.station(), itertools.count()
        self.pipes = [Pipe(self.bench.clock, self.got.append)]
        self.pipes.append(Pipe(self.bench.clock, self.station.transmit))

    def tick(self):
        if next(self.ticks) % 300 == 0:
            self.pipes[1].send(packets.time_sync(self.clocks[1].now_ns()))
        for tone in self.station.tones():
            self.pipes[0].send(tone)

    def key(self, end, keying):
        if not end:
            return super().key(end, keying)
        events = packets.events_of(keying.shifted(SECOND).tones())
        return self.pipes[1].send(packets.fixed(0, self.station.key, events, keying.start_ns))

    def heard(self, end):
        return self.got if end else self.recorder.tones()


class TwoHubs(Way):
    def __init__(self, skew_s):
        self.network = Network()
        self.hubs = [self.network.node(), self.network.node(skew_s=skew_s)]
        self.clocks = [hub.clock for hub in self.hubs]
        self.members = [hub.local.join() for hub in self.hubs]

    def key(self, end, keying):
        self.hubs[end].bus.key(self.members[end], keying)

    def heard(self, end):
        return self.hubs[end].local.tones()


class Is2(TwoHubs):
    def __init__(self, skew_s):
        super().__init__(skew_s)
        wires = self.network.connect(*self.hubs)
        self.network.run(0.1)
        self.pipes = [Pipe(self.clocks[0], wire.far.receive) for wire in wires]
        for wire, pipe in zip(wires, self.pipes, strict=True):
            wire.write = pipe.send

    def tick(self):
        for hub in self.hubs:
            hub.mesh.tick(), hub.peering_table.tick()


class Cluster(TwoHubs):
    def __init__(self, skew_s):
        super().__init__(skew_s)
        self.nodes = []
        self.pipes = [
            Pipe(self.clocks[0], lambda data, to=to: self.nodes[to].receive(data)) for to in (1, 0)
        ]
        for hub, pipe in zip(self.hubs, self.pipes, strict=True):
            nats = SimpleNamespace(busy=False, most_bytes=1 << 20, subscribe=id, unsubscribe=id)
            nats.publish = lambda _subject, data, pipe=pipe: pipe.send(data)
            self.nodes.append(Node(hub.hub, Subjects("test"), nats))
            self.nodes[-1].open()

    def tick(self):
        for hub, node in zip(self.hubs, self.nodes, strict=True):
            hub.mesh.tick(), node.tick()


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize(
    "kind", [VailLink, VailLinkToAnotherServer, BitoipLink, CwcStation, Is2, Cluster]
)
def test_every_over_that_starts_after_a_stall_is_exact(kind, seed):
    rng = random.Random(seed)
    way = kind([0, 3, -4, 30][seed])
    way.run(1)
    for _ in range(12):
        way.run(rng.uniform(2.5, 8))
        stall_s = rng.uniform(0.3, 10)
        ends_ns = way.clocks[0].monotonic_ns() + round(stall_s * SECOND)
        for pipe in rng.choice([way.pipes, way.pipes[:1], way.pipes[1:]]):
            pipe.stalled_until_ns = ends_ns
        if stall_s > 4 and rng.random() < 0.5:  # An over that is caught in the stall.
            way.key_text(rng.randrange(2), "k")
        way.run((ends_ns - way.clocks[0].monotonic_ns()) / SECOND + rng.choice([0.03, 0.3, 2]))
        end = rng.randrange(2)
        keyed = way.key_text(end, "paris paris")
        way.run(0.1)
        heard = way.heard(1 - end)[-len(keyed) :]
        assert_same_rhythm(heard, keyed)
        # What was caught in the stall is played first, and may put this over back.
        assert -50 * MS <= heard[0][0] - keyed[0][0] <= way.latest_ns + 4 * SECOND * (stall_s > 4)


@pytest.mark.parametrize("kind", [VailLink, VailLinkToAnotherServer])
@pytest.mark.parametrize("step_s", [-5, 5])
def test_a_true_step_of_a_vail_servers_clock_is_still_followed(kind, step_s):
    way = kind(0)
    way.run(3)
    way.bench.clock.system_step_ns = step_s * SECOND
    way.bench.vail.clock_stepped(way.bench.clock.catch_up())
    way.run(3)
    keyed = way.key_text(1, "k")
    way.run(0.1)
    assert abs(way.heard(0)[0][0] - keyed[0][0]) <= 50 * MS


def test_the_page_believes_no_late_status_but_does_a_quick_answer():
    offsets = """async (statuses) => {
      const clock = new (await import("./network/hub_clock.js")).HubClock();
      return statuses.map((status) => [clock.add(...status), Math.round(clock.offset / 10) * 10]);
    }"""
    first, stalled = (5000, 0), [(5000 + at, 3000) for at in range(0, 1000, 100)]
    slow_answer, stepped, quick_answer = (9000, 7000, 3990), (3000, 8000), (3020, 8020, 8000)
    assert in_node(offsets, [first, *stalled, slow_answer, stepped, quick_answer]) == [
        [False, 5000],
        *[[True, 5000]] * 12,
        [False, -5000],
    ]
