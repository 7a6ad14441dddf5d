"""A hub on a manual clock, put together as the command does it, with fakes in place of sockets."""

import itertools
import json
from dataclasses import replace

from gateways.vail.codec import Dialect
from gateways.vail.fanout import ClientSocket
from gateways.vail.session import JoinRequest
from hub import Keyed, Refusal
from hub.app.config import load_config
from hub.app.plugins import Plugins
from hub.app.runner import Runner
from tests.support import packets
from tests.support.clock import ManualClock
from tests.support.state import topics_after

PLUGINS = Plugins()
DEFAULTS = load_config(PLUGINS, None, {}, {})
FAR_PORTS = itertools.count(1024)


class Recorder:
    """A receiver that keeps what it is given."""

    def __init__(self, bus):
        self.bus = bus
        self.events = []

    def join(self, room="General", **more):
        return self.bus.join(self, room, **{"protocol": "test", **more})

    def deliver(self, event):
        self.events.append(event)

    def expel(self, member, refusal):
        self.bus.leave(member)

    def of(self, kind):
        return [event for event in self.events if isinstance(event, kind)]

    def tones(self):
        return [tone for event in self.of(Keyed) for tone in event.keying.tones()]


class Bench:
    def __init__(self, fixed_rooms=None, hosted=None, name="N0HUB", clock=None, **more):
        """Vail and bitoip always run. `kob={...}` adds a gateway, and `rooms=5` sets a limit."""
        tables = {"vail": {}, "bitoip": {}}
        tables |= {key: more.pop(key) or {} for key in list(more) if key in PLUGINS.gateways}
        gateways = {key: replace(DEFAULTS.tables[key], **table) for key, table in tables.items()}
        config = replace(
            DEFAULTS,
            hub=replace(DEFAULTS.hub, name=name, rooms=fixed_rooms or {}),
            limits=replace(DEFAULTS.limits, **more),
            hosted=replace(DEFAULTS.hosted, **{} if hosted is None else {"who": "anyone"} | hosted),
            gateways=gateways,
            tables=gateways,
        )
        self.clock, self._deferred = clock or ManualClock(), []
        runner = Runner(config, PLUGINS, self.clock, self._deferred.append)
        self.hub, self.gateways, self.tick = runner.hub, runner.gateways, runner.tick
        self.parts = runner.parts
        self.bus, self.hosting = self.hub.bus, self.hub.hosting
        self.vail, self.bitoip = self.gateways["vail"].server, self.gateways["bitoip"].server
        self.ticks = [self.tick, self.turn]

    def turn(self):
        while self._deferred:
            self._deferred.pop(0)()

    def run(self, seconds, step_s=0.05):
        self.clock.run(seconds, *self.ticks, step_s=step_s)

    def browser(self, room="General", dialect=Dialect.CURRENT, address="127.0.0.1", **hello):
        browser = FakeBrowser(self, room, dialect, address)
        if hello:
            browser.send(**hello)
        return browser

    def station(self, channel=0, listen=packets.listen, host="127.0.0.1", **more):
        station = FakeSender(self.bitoip.receive, host)
        station.transmit(listen(channel, **more))
        station.channel, station.key = channel, packets.key_in(station.take()[0])
        return station


class FakeBrowser:
    def __init__(self, bench, room, dialect, address):
        self.bench, self.writes, self.pings, self.closed = bench, [], 0, None
        self.write, self.client_socket = self.writes.append, ClientSocket(self)
        self.taken = []
        join_request = JoinRequest(
            room, dialect, address, dialect.has_chat, dialect is Dialect.SHORT
        )
        self.session = bench.vail.connect(self, join_request)

    def is_closing(self):
        return False

    def ping(self):
        self.pings += 1

    def close(self, refusal):
        self.closed = str(refusal)

    def send(self, **fields):
        message = {"Timestamp": self.bench.clock.now_ms(), "Duration": [], **fields}
        self.send_bytes(json.dumps(message).encode(), True)

    def send_bytes(self, data, is_text):
        try:
            self.bench.vail.receive(self.session, data, is_text)
        except Refusal as refusal:
            self.bench.vail.refuse(self.session, refusal)

    def leave(self):
        self.bench.vail.disconnect(self.session)

    def take(self):
        """What has come since the last call: JSON as objects, binary as bytes."""
        self.bench.turn()
        frames = list(packets.server_frames(b"".join(self.writes)))
        self.writes.clear()
        messages = [json.loads(payload) if first == 0x81 else payload for first, payload in frames]
        self.taken += messages
        return messages

    def topics(self):
        self.take()
        return topics_after(self.taken)

    def tones(self):
        return [tone for message in self.take() for tone in packets.vail_tones(message)]


class FakePort:
    @staticmethod
    def headers_for(senders):
        return None

    @staticmethod
    def send(datagram, senders):
        for sender in senders:
            sender.send(datagram)


class FakeSender:
    port = FakePort()

    def __init__(self, receive, host="127.0.0.1"):
        self._receive, self.host, self.inbox = receive, host, []
        self.far_port = next(FAR_PORTS)
        self.send = self.reply = self.inbox.append

    def transmit(self, datagram):
        self._receive(datagram, self)

    def key_tones(self, tones, sent_ns=0):
        self.transmit(packets.fixed(self.channel, self.key, packets.events_of(tones), sent_ns))

    def take(self):
        taken, self.inbox[:] = self.inbox[:], []
        return taken

    def tones(self):
        return [
            tone for each in self.take() if each[0] == 0x82 for tone in packets.fixed_tones(each)
        ]
