from hub import MS, Keying
from hub.admin import AdminRequests, member_id
from hub.bus.room import RoomSettings


def test_a_nodes_clock_is_measured_and_a_dead_nodes_members_expire(network, broker):
    a, b = network.node(), network.node(skew_s=30)
    dying, _ = broker.join(a), broker.join(b)
    member, _ = a.local.join(callsign="A"), b.local.join(callsign="B")
    broker.run(4)
    now_ns = b.clock.now_ns()
    a.bus.key(member, Keying((a.clock.now_ns(), a.clock.now_ns() + 60 * MS)))
    broker.run(0.1)
    assert abs(b.local.tones()[0][0] - now_ns) <= 100 * MS
    broker.wires.remove(dying)
    broker.run(5)
    assert b.callsigns() == ["A", "B"]
    broker.run(9)
    assert (b.callsigns(), broker.wires[0].node.others()) == (["B"], [])


def test_chat_from_an_outage_and_the_flags_of_empty_rooms_are_merged(network, broker):
    a, b = network.node(), network.node()
    for hub, text in ((a, "one"), (b, "two"), (a, "three")):
        hub.bus.say(hub.local.join(), text)
        network.run(1)
    a.bus.leave(a.local.join("Back", flags=RoomSettings(private=True, decoder=True)))
    broker.join(a), broker.join(b)
    broker.run(1)
    for hub in (a, b):
        assert [line.text for line in hub.bus.rooms.get("General").history] == [
            "one",
            "two",
            "three",
        ]
    room = b.local.join("Back").room
    assert (room.private, room.decoder) == (True, True)


def test_if_two_nodes_made_a_room_apart_private_wins(network, broker):
    a, b = network.node(), network.node()
    (
        a.local.join("Club", callsign="A"),
        b.local.join("Club", callsign="B", flags=RoomSettings(private=True)),
    )
    broker.join(a), broker.join(b)
    broker.run(4)
    assert [(hub.bus.rooms.listed(), hub.callsigns()) for hub in (a, b)] == [([], ["A", "B"])] * 2


def apply(hub, make):
    hub.moderation.apply(action := make(AdminRequests(hub.bus, hub.moderation)), "test")
    return action


def test_a_node_that_was_away_takes_new_orders_and_brings_back_nothing_undone(network, broker):
    a, b = network.node(), network.node()
    broker.join(a)
    away = broker.join(b)
    a.bus.say(a.local.join(), "rude")
    old = apply(a, lambda asks: asks.ban_or_mute("ban", {"callsign": "N0OLD"}))
    broker.run(1)
    (line,) = b.bus.rooms.get("General").history
    assert b.bus.bans.callsigns == ("N0OLD",)

    broker.wires.remove(away)
    away.node.close()
    apply(a, lambda asks: asks.lift("ban", old.id))
    apply(a, lambda asks: asks.delete(f"{line.id:x}"))
    for number in range(50):
        apply(a, lambda asks, n=number: asks.ban_or_mute("ban", {"callsign": f"A{n}"}))
    apply(b, lambda asks: asks.ban_or_mute("ban", {"callsign": "B"}))
    broker.join(b)
    broker.run(2)
    for hub in (a, b):
        assert set(hub.bus.bans.callsigns) == {"B", *(f"A{n}" for n in range(50))}
        assert hub.bus.rooms.get("General").history == []


def test_a_ban_lasts_as_long_on_a_node_whose_clock_is_wrong(network, broker):
    a, b = network.node(), network.node(skew_s=3600)
    broker.join(a), broker.join(b)
    broker.run(4)
    apply(a, lambda asks: asks.ban_or_mute("ban", {"callsign": "N0BAD", "seconds": 10}))
    broker.run(9)
    assert b.bus.bans.callsigns == ("N0BAD",)
    broker.run(2)
    assert b.bus.bans.callsigns == ()


def test_an_order_that_was_lost_on_the_way_arrives_within_a_minute(network, broker):
    a, b = network.node(), network.node()
    _, wire = broker.join(a), broker.join(b)
    broker.run(1)
    apply(a, lambda asks: asks.ban_or_mute("ban", {"callsign": "N0BAD"}))
    wire.inbox.clear()
    broker.run(61)
    assert b.bus.bans.callsigns == ("N0BAD",)


def test_a_roll_call_brings_every_seat_of_a_large_node(network, broker):
    a, b = network.node(), network.node()
    broker.join(a), broker.join(b)
    members = [b.local.join(address=f"10.0.{n // 250}.{n % 250}") for n in range(1000)]
    broker.run(2)
    a.moderation.cluster.request_details()
    assert not a.moderation.cluster.has_all_details
    broker.run(0.5)
    assert a.moderation.cluster.has_all_details and len(a.moderation.cluster.member_details) == 1000
    body = {"member": member_id(members[-1].origin)}
    assert apply(a, lambda asks: asks.ban_or_mute("ban", body)).address == "10.0.3.249"
