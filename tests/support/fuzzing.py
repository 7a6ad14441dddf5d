"""What a fuzzer drives: each parser, with the protocol state behind it.

An input is messages with `CUT` between them. A target raises if anything but a refusal happens,
and returns the tones that a station heard.
"""

import asyncio
import json
from contextlib import suppress

from websockets.protocol import State
from websockets.server import ServerProtocol

from gateways.bitoip import codec as bitoip_codec
from gateways.bitoip.client_state import ClientState as BitoipClientState
from gateways.cwdaemon import codec as cwdaemon_codec
from gateways.is2 import codec, morse_messages
from gateways.is2 import is2_pb2 as pb
from gateways.is2.login_roles import ClientPeering, ServerPeering
from gateways.is2.settings import Peer
from gateways.kob import codec as kob_codec
from gateways.kob.client_state import ClientState as KobClientState
from gateways.vail import codec as vail_codec
from gateways.vail import frames
from gateways.vail.client_state import ClientState as VailClientState
from gateways.vail.codec import Dialect
from gateways.vail.connection import WebSocket
from gateways.vail.handshake import read_join_request
from gateways.vail.session import JoinRequest
from hub import Dial, Disconnected, Refusal
from hub.guard import NetworkSet, client_address
from hub.guard.addresses import parse_networks
from tests.support import kob as kob_packets
from tests.support import packets
from tests.support.bench import Bench, FakeSender
from tests.support.clock import MS, START_NS
from tests.support.network import Network, Wire

CUT = b"\xfe\xfd"
PROXIES = parse_networks(["127.0.0.1"])


class Transport:
    def __init__(self):
        self.write = self.set_protocol = lambda data: None
        self.close = self.abort = self.is_closing = self.can_write_eof = lambda: False
        self.set_write_buffer_limits = lambda high: None
        self.get_extra_info = lambda name: name  # As if TLS, so no descriptor is used.


class Audience:
    """A hub with a listener of every kind in the default room, on whom nothing may go wrong."""

    def __init__(self, **gateways):
        self.bench = bench = Bench(mopp={}, kob={"wires": {21: "General"}}, **gateways)
        self.browsers = [bench.browser(dialect=each) for each in (Dialect.LIVE, Dialect.BINARY)]
        self.station = bench.station()
        server = bench.gateways["mopp"].server
        FakeSender(lambda *given: server.receive("General", *given)).transmit(
            packets.mopp_word("hi")
        )
        self.server = bench.gateways["kob"].server
        self.sounder = kob_packets.FakeStation(self.server, bench.clock).keep_alive(21, "A")

    def check(self):
        self.bench.run(12, step_s=6)
        tones = self.station.tones()
        for browser in self.browsers:
            browser.take()
            assert browser.closed is None
        self.server.close()
        assert not self.sounder.sounder.is_locked_out
        assert self.bench.bus.journal.faults == 0
        return tones


def vail(data):
    async def run():
        audience = Audience()
        bus, repeater = audience.bench.bus, audience.bench.vail
        socket = WebSocket(bus, repeater, Transport(), ServerProtocol(state=State.OPEN), set())
        dialect = Dialect.LIVE if b"Down" in data else Dialect.CURRENT
        socket.open(JoinRequest("General", dialect, "127.0.0.1", True, len(data) % 2 == 0))
        caller = VailClientState(Dial("ws://hub", "A", bus.clock))
        for chunk in data.split(CUT):
            kind, body = chunk[:1], chunk[1:]
            if kind == b"H":
                handshake = ServerProtocol()
                handshake.receive_data(body)
                for request in handshake.events_received()[:1]:
                    hops = request.headers.get_all("X-Forwarded-For")
                    client_address("127.0.0.1", hops, NetworkSet(PROXIES))
                    read_join_request(request, "json.vailmorse.com", "127.0.0.1")
            elif kind in (b"T", b"B"):
                socket.data_received(packets.client_frame(body[:60_000], 0x81 + (kind == b"B")))
                with suppress(Refusal):
                    list(caller.receive(body.decode(errors="replace") if kind == b"T" else body))
            else:
                socket.data_received(body)
        socket.connection_lost(None)
        return audience.check()

    return _runner.run(run())


_runner = asyncio.Runner(loop_factory=asyncio.new_event_loop)


def bitoip(data):
    audience = Audience()
    bench = audience.bench
    sender, wire = bench.station(), FakeSender(bench.bitoip.receive)
    caller = BitoipClientState(
        Dial("bitoip://hub", "A", bench.clock), 0, lambda _: None, lambda _: None
    )
    caller.joined = True
    caller.greet()
    for datagram in data.split(CUT)[:64]:  # With more, the listeners would time out.
        for receive in (sender.transmit, wire.transmit, caller.receive):
            with suppress(Refusal):
                receive(datagram)
        bench.run(0.7, step_s=0.7)
    audience.browsers[0].send(Duration=[60])
    caller.tick()
    return audience.check()


def is2(data):
    audience, network = Audience(is2={"secret": "s3"}), Network()
    hub = network.node(bench=audience.bench)
    network.stranger(hub, "OTHER", features_req=codec.FEATURES)
    links = [
        network.stranger(hub, password="s3", features_req=codec.FEATURES),
        ServerPeering(hub.peering_table, Wire(network, 0)),
        ClientPeering(hub.peering_table, Wire(network, 0), Peer(url="is2://hub"), lambda: False),
    ]
    for chunk in data.split(CUT):
        kind, body = chunk[:1], chunk[1:]
        for link in links:
            if not link.closed:
                link.receive(
                    b"\x02" + len(body).to_bytes(3) + body + b"\x03" if kind == b"M" else body
                )
    network.run(0.1)
    return audience.check()


def kob(data):
    audience = Audience()
    bench = audience.bench
    senders = [kob_packets.FakeStation(audience.server, bench.clock) for _ in range(2)]
    senders[0].keep_alive(21, "B")
    dial = Dial("kob://hub/21", "A", bench.clock, link_tag="0" * 16)
    caller = KobClientState(dial, 21, True, lambda _: None, lambda _: None)
    for datagram in data.split(CUT)[:64]:
        for receive in (*(each.transmit for each in senders), caller.receive):
            with suppress(Refusal, Disconnected):
                receive(datagram)
        bench.run(0.7, step_s=0.7)
    caller.tick()
    return audience.check()


def cwdaemon(data):
    audience = Audience(cwdaemon={})
    daemon = audience.bench.gateways["cwdaemon"].server
    for datagram in data.split(CUT)[:64]:
        with suppress(Refusal):
            FakeSender(daemon.receive).transmit(datagram)
        audience.bench.run(0.7, step_s=0.35)
    return audience.check()


def vail_parser(data):
    """The parsers alone are some hundred times as quick. What they accept must round-trip."""
    for chunk in data.split(CUT):
        body = chunk[1:]
        frames.measure(bytearray(body)), frames.unmask_lone_message(body)
        with suppress(Refusal):
            message = vail_codec.decode_binary(body, short=True)
            assert vail_codec.encode(Dialect.SHORT, message, 0) == body
        with suppress(Refusal):
            message = vail_codec.read_fields(vail_codec.parse_json(body))
            again = vail_codec.read_fields(json.loads(vail_codec.encode_request(message)))
            assert again == message._replace(decoder=False)


def bitoip_parser(data):
    for datagram in data.split(CUT):
        try:
            packet = bitoip_codec.decode(datagram)
        except Refusal:
            continue
        bitoip_codec.decode(bitoip_codec.encode(packet))


def is2_parser(data):
    for chunk in data.split(CUT):
        with suppress(Refusal):
            framed = chunk[:1] != b"M"
            for message in (
                codec.Deframer(65536).feed(chunk[1:]) if framed else [codec.decode(chunk[1:])]
            ):
                if isinstance(message, morse_messages.MeshMessage):
                    envelope = morse_messages.unpack(message)
                    payload = morse_messages.pack(envelope).SerializeToString()
                    again = morse_messages.unpack(codec.decode(payload))
                    assert (again.origin, again.room) == (envelope.origin, envelope.room)


def kob_parser(data):
    for datagram in data.split(CUT):
        try:
            packet = kob_codec.decode(datagram)
        except Refusal:
            continue
        again = kob_codec.decode(kob_codec.encode(packet))
        assert getattr(again, "code", None) == getattr(packet, "code", None)


def cwdaemon_parser(data):
    for datagram in data.split(CUT):
        with suppress(Refusal):
            cwdaemon_codec.decode(datagram)


def _vail_seeds():
    now_ms = START_NS // MS
    tone = json.dumps({"Timestamp": now_ms, "Duration": [60, 60, 180]}).encode()
    hello = {
        "Timestamp": now_ms,
        "Callsign": "A",
        "TxTone": 72,
        "Private": False,
        "Text": "hi",
        "Carrier": 1,
    }
    hello["UsersInfo"] = [{"callsign": "B", "txTone": 60, "carrier": 2}]
    pieces = [(tone[:9], 0x01), (b"x", 0x89), (tone[9:], 0x80), (b"\x03\xe8bye", 0x88)]
    return [
        [b'T{"Timestamp":%d}' % now_ms, b"T" + json.dumps(hello).encode(), b"T" + tone],
        [*(b'T{"Timestamp":%d,"Down":%d}' % (now_ms, held) for held in (0, 150)), b"T" + tone],
        [b"B" + now_ms.to_bytes(8) + b"\0\1\0\x3c"],
        [b"R" + packets.client_frame(*frame, mask=bytes(4)) for frame in pieces],
        [
            b"H"
            + packets.handshake("a%20b&layout=short")[:-2]
            + b"X-Forwarded-For: [::1]:1, 1.2.3.4:5\r\n\r\n"
        ],
    ]


def _bitoip_seeds():
    events = [(START_NS, 1), (START_NS + 60 * MS, 0), (START_NS + 120 * MS, 1)]
    return [
        [
            packets.time_sync(START_NS + 10**10),
            packets.fixed(0, 101, events, START_NS),
            b"\x96\0\0\0\x65",
        ],
        [
            packets.draft(0, 101, events),
            b"\x82\0" + packets.draft(0, 0, [(0, 1), (99, 0)])[5:],
            b"\x83",
        ],
        [
            packets.draft_listen(0, "A", "t"),
            b"\x81\0\0\0\x65DE\0B\0",
            b"\x81\0\0\0\x65HUBLINK\0" + b"0" * 16 + b"\0",
        ],
        [
            packets.listen(7),
            b"\x90",
            b"\x97" + bytes(12),
            b"\x93" + bytes(8) + START_NS.to_bytes(8),
            b"\x95\0\0\0\x09",
        ],
    ]


def _is2_seeds():
    def header(sequence):
        return pb.CwHeader(
            hub="X",
            run=1,
            sequence=sequence,
            room="General",
            sent_ns=START_NS,
            hops_left=5,
            offset_ns=1,
            private=False,
        )

    end = pb.CwLinkEnd(id="1", dialled=True, places=["2"])
    member = pb.CwMember(id=1, callsign="A", pitch=70, protocol="vail", link=end)
    messages = [
        pb.CwClock(asked_ns=START_NS, answered_ns=START_NS),
        pb.CwPresence(header=header(1), here=[member], gone=[2], valid_ms=9000),
        pb.CwKeying(
            header=header(2), member=member, start_ns=START_NS, durations_ns=[60 * MS] * 3, wpm=20
        ),
        pb.CwKeyDown(header=header(4), member=member, start_ns=START_NS + 400 * MS, held_ns=MS),
        pb.CwChat(header=header(3), member=member, line_id=1, stamp_ns=START_NS, text="hi"),
        pb.LoginRequest(
            username="B", app_name="a", app_version="1", filter_string="room/a*b -room/%41"
        ),
    ]
    captured = [b"R" + bytes.fromhex(row["hex"]) for row in packets.capture("aprsc.jsonl")]
    ours = [b"M" + codec.encode(message)[4:-1] for message in messages]
    return [
        ours,
        ours[1:3],
        [b"M" + each[5:-1] for each in captured[:3:2]],
        captured[4:8],
        captured[8:9],
    ]


def _kob_seeds():
    codes = [[-32767, 2, -400, 60], [-180, 60, -60, 180] * 12, [-360, 1], [-1199, 2], [-1, 1]]
    longs = [kob_packets.long("B", number, code, "E") for number, code in enumerate(codes)]
    link = kob_packets.long("C#1234", 1, text="vailhub link " + "1" * 16)
    return [
        longs,
        [kob_packets.connect(21), link, longs[1], kob_packets.DISCONNECT],
        [kob_packets.connect(7), b"\5\0abcd", b"\6\0\4\0full", longs[0]],
    ]


def _cwdaemon_seeds():
    return [
        [b"\x1b0", b"\x1b260", b"\x1b7-50", b"\x1bh1", b"cq ++5nn-- ~a*\r\n", b"\x1b4"],
        [b"\x1b6", "\u00f6^x".encode(), b"\x1bc1", b"\x1b5", b"\x1b8ttyS0"],
    ]


_KINDS = {
    "vail": (vail_parser, vail, _vail_seeds),
    "bitoip": (bitoip_parser, bitoip, _bitoip_seeds),
    "is2": (is2_parser, is2, _is2_seeds),
    "kob": (kob_parser, kob, _kob_seeds),
    "cwdaemon": (cwdaemon_parser, cwdaemon, _cwdaemon_seeds),
}
PARSERS = {name: parser for name, (parser, _, _) in _KINDS.items()}
TARGETS = {name: target for name, (_, target, _) in _KINDS.items()}
SEEDS = {name: list(map(CUT.join, seeds())) for name, (_, _, seeds) in _KINDS.items()}
