"""What docs/reference/is2.md promises, through real sockets."""

import asyncio
import time
from contextlib import suppress

from gateways.is2 import is2_pb2 as pb
from tests.support.clock import MS, SECOND
from tests.support.peers import heard
from tests.support.process import until

SECRET = {"VAILHUB_IS2_SECRET": "s3"}
FEATURES = ["cw-keying-1", "cw-presence-1", "cw-chat-1", "cw-clock-1"]


class Peer:
    """Speaks IS2 from the schema alone, and answers nothing by itself."""

    @classmethod
    async def dial(cls, world, hub, name="N0CALL", features=FEATURES, **login):
        self = world.keep(cls(*await asyncio.open_connection("127.0.0.1", hub.ports["is2"])))
        if name:
            request = pb.LoginRequest(
                username=name, app_name="x", app_version="1", features_req=features, **login
            )
            self.send(login_request=request)
        return self

    def __init__(self, reader, writer):
        self._writer, self.messages, self._sequence = writer, [], 0
        self.reading = asyncio.create_task(self._read(reader))

    async def _read(self, reader):
        with suppress(asyncio.IncompleteReadError, ConnectionError):
            while True:
                size = int.from_bytes((await reader.readexactly(4))[1:])
                self.messages.append(
                    pb.IS2Message.FromString((await reader.readexactly(size + 1))[:-1])
                )

    def send(self, **body):
        payload = pb.IS2Message(type=next(iter(body)).upper(), **body).SerializeToString()
        self._writer.write(b"\x02" + len(payload).to_bytes(3) + payload + b"\x03")

    def header(self, age_s=0, room="General"):
        self._sequence += 1
        sent_ns = time.time_ns() - age_s * SECOND
        return pb.CwHeader(
            hub="X", run=1, sequence=self._sequence, room=room, sent_ns=sent_ns, hops_left=9
        )

    def key(self, length_ms, header=None):
        header = header or self.header()
        member = pb.CwMember(id=1, callsign="FAR")
        keying = pb.CwKeying(header=header, member=member, start_ns=header.sent_ns)
        keying.durations_ns.append(length_ms * MS)
        self.send(cw_keying=keying)

    def got(self, field):
        return [getattr(each, field) for each in self.messages if each.HasField(field)]

    async def gets(self, field, count=1):
        await until(lambda: len(self.got(field)) >= count)
        return self.got(field)

    async def close(self):
        self._writer.close()


async def test_a_peer_is_pinged_and_probed_and_closed_when_it_falls_silent(world):
    hub = await world.hub(config="[is2]\nping_s = 0.4\n[limits]\nhandshake_s = 2")
    peer, mute = await Peer.dial(world, hub), await Peer.dial(world, hub, name=None)
    peer.send(keepalive_ping=pb.KeepalivePing(ping_type=1, request_id=77, request_data=b"x"))
    await hub.logged("nothing heard for 2 s")
    await until(lambda: peer.reading.done() and mute.reading.done())
    pings = peer.got("keepalive_ping")
    assert pb.KeepalivePing(ping_type=2, request_id=77, request_data=b"x") in pings
    assert 2 <= len(peer.got("cw_clock")) == len(pings) - 1 <= 6


async def test_each_password_earns_its_level_and_wrong_ones_are_slowed(world):
    hub = await world.hub(env=SECRET, skips=True)
    for password, level in (("-1", pb.NONE), ("13023", pb.WEAK), ("s3", pb.MEDIUM)):
        (reply,) = await (await Peer.dial(world, hub, password=password)).gets("login_reply")
        assert (reply.verified, reply.cw_receive_only) == (level, level != pb.MEDIUM)
    began_s = time.monotonic()
    for guesser in [await Peer.dial(world, hub, "N0BAD", password="guess") for _ in range(4)]:
        (reply,) = await guesser.gets("login_reply")
        assert reply.result_code == pb.LoginReply.INVALID_PASSWORD
    assert time.monotonic() - began_s >= 2


async def test_repeats_and_stale_keying_are_dropped_and_a_member_expires(world):
    hub = await world.hub(env=SECRET, skips=True)
    peer, browser = await Peer.dial(world, hub, password="s3"), await world.browser(hub.ws())
    other = await Peer.dial(world, hub, "N0OTHER")
    await other.gets("login_reply")
    header = peer.header()
    peer.key(61, header), peer.key(62, header), peer.key(63, peer.header(age_s=6)), peer.key(64)
    assert [(up - down) // MS for down, up in await heard(browser, 2)] == [61, 64]
    assert [each.header.hops_left for each in await other.gets("cw_keying", 2)] == [8, 8]
    await hub.lists("General", "FAR")
    hub.skip(10)
    await hub.lists("General")
    await hub.peers_are("up", "receive-only")


async def test_presence_is_announced_at_a_login_and_again_and_again(world):
    hub = await world.hub()
    await world.station(hub)
    first, second = (await (await Peer.dial(world, hub)).gets("cw_presence", 2))[:2]
    assert (first.here[0].callsign, first.valid_ms) == ("N0UDP", 10_000)
    assert second.header.sent_ns - first.header.sent_ns >= 2.9 * SECOND


async def test_an_aprs_line_is_relayed_once_in_30_s(world):
    hub = await world.hub(config="[is2]\nping_s = 100", env=SECRET, skips=True)
    other = await Peer.dial(world, hub, "N0OTHER", features=[])
    await other.gets("login_reply")
    sender = await Peer.dial(world, hub, password="s3")
    for count, lines in ((2, [b"A>B:1", b"A>B:1", b"A>B:2"]), (3, [b"A>B:1"])):
        for line in lines:
            sender.send(is_packet=pb.ISPacket(type=2, is_packet_data=line))
        relayed = await other.gets("is_packet", count)
        hub.skip(30)
    assert [each.is_packet_data for each in relayed] == [b"A>B:1", b"A>B:2", b"A>B:1"]


async def test_a_logins_wider_terms_go_only_to_one_who_proves_the_name(world):
    config = (
        "[is2]\nsend = 'room/1'\n[[is2.logins]]\nname = 'N0CALL'\nsend = 'room/*'\nsecret = 'own'"
    )
    hub = await world.hub(config=config)
    peers = []
    for password in (None, "13023", "own"):
        peers.append(await Peer.dial(world, hub, password=password, filter_string="-room/3"))
        await peers[-1].gets("login_reply")
    for channel in (3, 2, 1):
        await world.station(hub, channel)

    def rooms(peer):
        return {each.header.room for each in peer.got("cw_presence")}

    await until(lambda: all("1" in rooms(peer) for peer in peers))
    assert list(map(rooms, peers)) == [{"1"}, {"1"}, {"1", "2"}]


async def test_a_dialled_peer_that_may_not_send_is_asked_for_nothing_and_stays(world):
    far = await world.hub(env=SECRET)
    config = f"[[is2.peers]]\nurl = '{far.url('is2')}'\nmay_send = false"
    near = await world.hub(config=config, env=SECRET)
    await far.peers_are("up")
    operators = [await world.browser(far.ws()) for _ in range(24)]
    for _ in range(30):
        for each in operators:
            await each.send(Duration=[20])
    await heard(operators[0], 24 * 30)
    await world.station(near)
    await far.lists("General", "N0UDP")
    assert "refused" not in near.log and "peer down" not in near.log

    aprs = await Peer.dial(world, far, password="s3")  # No filter holds these back.
    for number in range(1000):
        aprs.send(is_packet=pb.ISPacket(type=2, is_packet_data=b"A>B:%d" % number))
    await near.logged("this peer may not send")
    await world.station(near, callsign="STILL")
    await far.lists("General", "N0UDP", "STILL")
    assert "peer down" not in near.log


async def test_a_frame_that_is_too_large_costs_a_real_peer_that_frame_and_no_more(world):
    hub = await world.hub(env=SECRET)
    peer, browser = await Peer.dial(world, hub, password="s3"), await world.browser(hub.ws())
    crowd = [pb.CwMember(id=n, callsign="x" * 64) for n in range(2000)]
    peer.send(cw_presence=pb.CwPresence(header=peer.header(), here=crowd))
    peer.key(60)
    await heard(browser, 1)
    await hub.logged("the limit is 65536")
    assert "peer down" not in hub.log
