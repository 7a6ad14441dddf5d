import pytest

from gateways.is2 import codec
from gateways.is2 import is2_pb2 as pb
from gateways.is2.login_roles import ClientPeering
from gateways.is2.settings import Login, Peer
from hub import MS, Keyed, Keying, Said
from hub.bus.room import RoomSettings
from hub.guard.bans import Bans
from hub.net.backoff import Backoff
from tests.support.network import Wire, cut
from tests.support.packets import capture

PRIVATE = RoomSettings(private=True)


def reply(link):
    return next((m for m in link.transport.messages() if isinstance(m, pb.LoginReply)), None)


def do_everything(node, room="General", **more):
    member = node.local.join(room, callsign=f"{node.bus.name} in {room}", **more)
    node.bus.key(member, Keying((node.clock.now_ns(), node.clock.now_ns() + 60 * MS)))
    node.bus.say(member, "hello")


def header(node, **more):
    fields = {"hub": "X", "run": 1, "sequence": 1, "room": "General", "hops_left": 9}
    return pb.CwHeader(**fields | {"sent_ns": node.clock.now_ns()} | more)


def traffic(node):
    member, now_ns = pb.CwMember(id=1, callsign="N0BAD"), node.clock.now_ns()
    return [
        pb.CwKeying(header=header(node), member=member, start_ns=now_ns, durations_ns=[60 * MS]),
        pb.CwChat(
            header=header(node, sequence=2), member=member, line_id=1, stamp_ns=now_ns, text="x"
        ),
        pb.CwPresence(header=header(node, sequence=3), here=[member], valid_ms=9000),
    ]


@pytest.mark.parametrize(
    ("password", "level", "may_send"),
    [
        (None, pb.NONE, False),
        ("-1", pb.NONE, False),
        ("13023", pb.WEAK, False),
        ("s3", pb.MEDIUM, True),
    ],
)
def test_only_a_verified_peer_can_put_anything_in_a_room(network, password, level, may_send):
    hub = network.node()
    hub.local.join()
    link = network.stranger(hub, password=password, features_req=[*codec.FEATURES, "x-example"])
    assert (reply(link).result, reply(link).verified) == (pb.LoginReply.OK, level)
    assert tuple(reply(link).features_ack) == codec.FEATURES
    link.receive(b"".join(map(codec.encode, traffic(hub))))
    got = (len(hub.local.of(Keyed)), len(hub.local.of(Said)), len(hub.callsigns()))
    assert got == ((1, 1, 1) if may_send else (0, 0, 0))
    assert hub.refusals() == (set() if may_send else {"unverified"})


def test_a_peer_that_agreed_no_features_gets_and_gives_no_extension(network):
    hub = network.node()
    link = network.stranger(hub, password="s3")
    do_everything(hub)
    network.run(12)
    link.receive(b"".join(map(codec.encode, traffic(hub))))
    assert {type(m) for m in link.transport.messages()} == {
        pb.ServerSignature,
        pb.LoginReply,
        pb.KeepalivePing,
    }
    assert not reply(network.stranger(hub, "N0OTHER")).HasField("cw_receive_only")
    assert hub.refusals() == {"feature"} and "N0BAD" not in hub.callsigns()


def test_each_extension_needs_its_own_feature(network):
    hub = network.node()
    link = network.stranger(hub, features_req=[codec.CHAT])
    do_everything(hub)
    assert [type(m) for m in link.transport.messages() if type(m) in codec.FEATURE_OF] == [
        pb.CwChat
    ]


def test_wrong_passwords_fail_and_are_slowed_for_that_address_alone(network):
    hub = network.node()
    guesses = [network.stranger(hub, host="192.0.2.1", password=f"guess{n}") for n in range(6)]
    assert (
        reply(guesses[0]).result_code == pb.LoginReply.INVALID_PASSWORD
        and guesses[0].transport.closed
    )
    assert reply(network.stranger(hub, password="s3")).verified == pb.MEDIUM
    answered = []
    for _ in range(3):
        answered.append(sum(reply(link) is not None for link in guesses))
        network.run(2)
    assert answered == [3, 4, 5]


def test_an_unverified_login_cannot_take_a_verified_name(network):
    hub = network.node()
    real = network.stranger(hub, password="s3")
    for password in (None, "13023"):
        assert (
            reply(network.stranger(hub, "n0call", password=password)).result == pb.LoginReply.FAIL
        )
    assert real.rights and network.stranger(hub, password="s3").rights


def test_strangers_cannot_use_up_the_links_of_real_peers(network):
    hub = network.node(links=2)
    results = [reply(network.stranger(hub, f"S{n}")).result for n in range(3)]
    assert results == [pb.LoginReply.OK, pb.LoginReply.OK, pb.LoginReply.FAIL]
    assert network.stranger(hub, password="s3").rights


def test_a_peers_own_secret_replaces_the_shared_one_and_unlocks_its_rooms(network):
    hub = network.node(logins=(Login(name="N0CALL", secret="own", private_rooms=("Club",)),))
    assert not network.stranger(hub, password="s3").rights
    assert not network.stranger(hub).rights.sends_room("Club", True)
    assert network.stranger(hub, password="own").rights.sends_room("Club", True)


def test_a_ping_is_answered_even_before_the_login(network):
    request, answer = (bytes.fromhex(row["hex"]) for row in capture("aprsc.jsonl")[5:7])
    link = ClientPeering(
        network.node().peering_table, Wire(network, 0), Peer(url="is2://hub"), lambda: False
    )
    link.receive(request)
    assert link.transport.sent == [answer]
    network.run(10)
    assert link.closed


def test_the_aprsc_of_2013_is_sent_no_login_reply_and_expected_to_send_none(network):
    hub = network.node()
    answered = network.stranger(hub, app_name="aprsc")
    assert answered.rights and reply(answered) is None
    dialled = ClientPeering(
        hub.peering_table, Wire(network, 0), Peer(url="is2://hub"), lambda: False
    )
    dialled.receive(bytes.fromhex(capture("aprsc.jsonl")[3]["hex"]))
    assert dialled.rights


def test_aprs_lines_are_relayed_once_in_30_s_from_links_that_may_send(network):
    hub = network.node()
    sender, stranger, other = (
        network.stranger(hub, f"N{n}", password=p) for n, p in enumerate(["s3", None, None])
    )

    def line(text):
        return codec.encode(pb.ISPacket(type=pb.ISPacket.IS_PACKET, is_packet_data=text))

    stranger.receive(line(b"N0X>APRS:no"))
    for seconds in (0, 20, 9, 2):
        network.run(seconds)
        other.receive(codec.encode(pb.KeepalivePing(ping_type=2, request_id=0)))
        sender.receive(line(b"N0X>APRS:\xff"))
    assert [frame for frame in other.transport.sent if b"APRS" in frame] == [
        line(b"N0X>APRS:\xff")
    ] * 2
    assert not any(b"APRS" in frame for frame in sender.transport.sent)


def test_the_round_trip_is_measured_and_a_dead_link_noticed_within_30_s(network):
    a, b = network.node(), network.node()
    wires = network.connect(a, b, delay_ms=20)
    network.run(60)
    assert a.peering_table.up()[0].status().round_trip_ms == 40
    cut(wires, noticed=False)
    network.run(30)
    assert a.peering_table.up() == b.peering_table.up() == []


def test_redialling_doubles_from_2_to_60_s_with_jitter_and_starts_again_after_a_good_link():
    backoff = Backoff()
    waits = [backoff.next_s() for _ in range(12)]
    assert all(2 * 2**n <= wait <= 2.5 * 2**n for n, wait in enumerate(waits[:5]))
    assert all(54 <= wait <= 60 for wait in waits[5:]) and waits[0] != Backoff().next_s()
    assert backoff.next_s(lasted_s=60) <= 2.5


def test_filters_and_the_config_narrow_what_crosses(network):
    client, server = network.node(), network.node(send="-room/CW2", receive="room/General")
    network.connect(client, server, receive="room/CW*")
    network.run(1)
    for node in (client, server):
        for room in ("General", "CW1", "CW2"):
            do_everything(node, room)
    network.run(1)
    assert [c for c in client.callsigns() if "HUB-1" in c] == ["HUB-1 in CW1"]
    assert [c for c in server.callsigns() if "HUB-0" in c] == ["HUB-0 in General"]


def test_a_hub_that_may_not_send_is_told_so_and_still_hears(network, caplog):
    client, server = network.node(secret=""), network.node()
    network.connect(client, server)
    network.run(1)
    do_everything(client), do_everything(server)
    network.run(1)
    assert (len(client.callsigns()), len(server.callsigns()), server.refusals()) == (2, 1, set())
    assert "this hub may only receive" in caplog.text


@pytest.mark.parametrize("flags", [PRIVATE, None])
def test_a_private_or_unsettled_room_does_not_cross(network, flags):
    a, b = network.node(), network.node()
    out, _ = network.connect(a, b)
    network.run(1)
    do_everything(a, "Secret", flags=flags)
    network.run(5)
    assert not any(b"Secret" in frame for frame in out.sent) and b.callsigns() == []


def test_a_public_room_elsewhere_is_not_the_private_one_here(network):
    a, b = network.node(), network.node()
    do_everything(a, "Club", flags=PRIVATE), do_everything(b, "Club")
    network.connect(a, b)
    network.run(5)
    assert (a.callsigns(), b.callsigns()) == (["HUB-0 in Club"], ["HUB-1 in Club"])


def test_a_private_room_crosses_to_the_peer_named_for_it_and_no_further(network):
    a, c = network.node(), network.node()
    b = network.node(logins=(Login(name="HUB-0", private_rooms=("Club",)),))
    network.connect(a, b, private_rooms=("Club",)), network.connect(c, b)
    do_everything(a, "Club", flags=PRIVATE)
    network.run(5)
    assert (b.callsigns(), b.bus.rooms.get("Club").private, c.callsigns()) == (
        ["HUB-0 in Club"],
        True,
        [],
    )


def test_a_secret_that_leaves_the_machine_in_the_clear_is_warned_of(network, caplog):
    network.connect(network.node(), network.node())
    network.run(1)
    assert "without TLS" not in caplog.text
    network.connect(network.node(), network.node(), host="192.0.2.1")
    network.run(1)
    assert caplog.text.count("without TLS") == 2


def test_a_ban_ends_a_link(network):
    hub = network.node()
    banned, other = network.stranger(hub, "N0BAD-1"), network.stranger(hub)
    hub.bus.set_bans(Bans(callsigns=("N0BAD",)))
    network.run(0.1)
    assert banned.closed and not other.closed


@pytest.mark.parametrize(
    "change",
    [
        {"durations_ns": []},
        {"wpm": float("nan")},
        {"durations_ns": [2**62]},
        {"durations_ns": [1] * 5001},
        {"start_ns": -(2**63)},
        {"member": pb.CwMember(id=1, pitch=4000)},
        {"member": pb.CwMember(id=1, callsign="x" * 65)},
    ],
)
def test_absurd_keying_is_dropped_and_the_link_stays(network, change):
    hub = network.node()
    hub.local.join()
    link = network.stranger(hub, password="s3", features_req=codec.FEATURES)
    fields = {field.name: value for field, value in traffic(hub)[0].ListFields()}
    link.receive(codec.encode(pb.CwKeying(**fields | change)))
    assert hub.refusals() and not hub.local.of(Keyed) and not link.closed
