import random
from collections import Counter

import pytest

from hub import MS, SECOND, Keyed, Keying, Left, Said
from hub.mesh.envelope import Origin
from hub.mesh.seen_events import SeenEvents
from tests.support.network import cut
from tests.support.rhythm import assert_same_rhythm, tones_of


def dit(node, member, length_ms=60):
    node.bus.key(member, Keying((node.clock.now_ns(), node.clock.now_ns() + length_ms * MS)))


def line(network, count, **more):
    nodes = [network.node(**more) for _ in range(count)]
    wires = [network.connect(nodes[n], nodes[n + 1], delay_ms=1) for n in range(count - 1)]
    members = [node.local.join(callsign=f"OP{n}") for n, node in enumerate(nodes)]
    network.run(4)
    return nodes, wires, members


def test_seen_tells_new_from_old_in_any_order():
    seen = SeenEvents()
    order = [5, 3, 5, 9, 3, 4, 2**63, 9]
    assert [seen.is_new(Origin("A", 1, n)) for n in order] == [
        True,
        True,
        False,
        True,
        False,
        True,
        True,
        False,
    ]
    assert seen.is_new(Origin("A", 2, 5))


def test_doubled_links_deliver_once_and_an_equal_clock_shifts_nothing(network):
    (a, b), _, members = line(network, 2)
    network.connect(a, b, 30, 2), network.connect(b, a)
    network.run(1)
    dit(a, members[0]), a.bus.say(members[0], "hello")
    network.run(1)
    assert b.local.tones() == a.local.tones() and len(a.local.tones()) == 1
    assert [event.line for event in b.local.of(Said)] == a.bus.rooms.get("General").history
    assert b.local.of(Keyed)[0].member.home == "HUB-0"


@pytest.mark.parametrize("skew_s", [30, -30, -1.7e9])
def test_a_change_of_path_in_mid_over_changes_neither_rhythm_nor_list(network, skew_s):
    a, b, c = network.node(), network.node(skew_s=skew_s), network.node(skew_s=7)
    direct = network.connect(a, b, 5)
    network.connect(a, c, 90, 10), network.connect(c, b, 40, 10)  # Lopsided, so they measure wrong.
    member, _ = a.local.join(), b.local.join()
    network.run(1)
    keyed = tones_of("paris paris paris paris", 20, a.clock.now_ns())
    for index, tone in enumerate(keyed):
        network.run((tone[1] - a.clock.now_ns()) / SECOND)
        a.bus.key(member, Keying(tone))
        if index == 9:
            cut(direct)
    network.run(1)
    assert_same_rhythm(b.local.tones(), keyed, within_ns=0)
    assert abs(b.local.tones()[0][0] - keyed[0][0] - skew_s * SECOND) < MS
    assert b.local.of(Left) == []


@pytest.mark.parametrize("step_s", [3600, -3600])
def test_a_step_of_one_hubs_clock_is_measured_at_once_on_both_sides(network, step_s):
    (a, b), _, members = line(network, 2)
    a.clock.system_step_ns = step_s * SECOND
    a.peering_table.up()[0].clock_stepped(a.clock.catch_up())
    network.run(0.1)
    dit(a, members[0]), dit(b, members[1])
    network.run(0.1)
    for node in (a, b):
        assert [(node.clock.now_ns() - down) // MS for down, _ in node.local.tones()] == [100, 100]


def test_members_behind_a_lost_link_leave_and_come_back_with_it(network):
    (a, b, c), wires, _ = line(network, 3)
    assert a.callsigns() == ["OP0", "OP1", "OP2"]
    cut(wires[1])
    assert c.callsigns() == ["OP2"]
    network.run(11)
    assert a.callsigns() == ["OP0", "OP1"]
    network.connect(b, c)
    network.run(3.5)
    assert a.callsigns() == c.callsigns() == ["OP0", "OP1", "OP2"]


def test_leaving_renaming_and_shutting_down_are_seen_at_once(network):
    (a, b, c), _, members = line(network, 3)
    b.bus.update(members[1], callsign="NEW"), c.bus.leave(members[2])
    network.run(0.15)
    assert a.callsigns() == ["NEW", "OP0"]
    b.mesh.announce_shutdown()
    network.run(0.15)
    assert a.callsigns() == ["OP0"]


def test_a_large_hubs_members_never_flicker(network):
    (a, b), _, _ = line(network, 2)
    for number in range(2000):
        a.local.join(f"r{number % 50}")
    network.run(40)
    assert (b.bus.journal.events["join"], b.bus.journal.events["leave"]) == (2002, 0)


def test_a_restarted_hub_is_not_taken_for_a_repeat(network):
    (a, b), wires, members = line(network, 2)
    dit(a, members[0])
    network.run(1)
    cut(wires[0])
    again = network.node("HUB-0")
    network.connect(again, b)
    network.run(1)
    dit(again, again.local.join())
    network.run(1)
    assert len(b.local.tones()) == 2


def test_keying_that_a_stalled_link_held_back_is_dropped(network):
    (a, b), ((out, _),), members = line(network, 2)
    out.delay_ms = 8000
    dit(a, members[0], 61)
    out.delay_ms = 1
    network.run(9)
    dit(a, members[0], 62)
    network.run(1)
    assert [up - down for down, up in b.local.tones()] == [62 * MS] and b.refusals() == {"stale"}


def test_an_event_goes_64_hops_and_no_further(network):
    nodes = [network.node() for _ in range(66)]
    for n in range(65):
        network.connect(nodes[n], nodes[n + 1], delay_ms=1)
    network.run(1)
    nodes[0].local.join(callsign="FAR")
    network.run(1)
    assert (nodes[64].callsigns(), nodes[65].callsigns()) == (["FAR"], [])


def reachable(start, edges):
    found, frontier = {start}, [start]
    while frontier:
        here = frontier.pop()
        near = {b if a == here else a for a, b in edges if here in (a, b)} - found
        found |= near
        frontier += near
    return found


@pytest.mark.parametrize("seed", [0, 2])
def test_fifty_hubs_with_failing_links_deliver_once_while_a_path_stands(network, seed):
    rng = random.Random(seed)
    nodes = [network.node(skew_s=rng.uniform(-60, 60)) for _ in range(50)]
    pairs = [(n, rng.randrange(n)) for n in range(1, 50)]
    pairs += [tuple(rng.sample(range(50), 2)) for _ in range(10 + 15 * seed)]
    links = []

    def connect(pair):
        wires = network.connect(
            nodes[pair[0]], nodes[pair[1]], rng.randint(1, 20), rng.randint(1, 20)
        )
        links.append({"pair": pair, "wires": wires, "from": network.now_ns + 100 * MS, "to": 2**63})

    for pair in pairs:
        connect(pair)
    network.run(0.2)
    members, sent = [node.local.join() for node in nodes], {}
    for length_ms in range(1, 81):
        source = rng.randrange(50)
        dit(nodes[source], members[source], length_ms)
        sent[length_ms * MS] = (source, network.now_ns)
        network.run(rng.uniform(0, 0.1))
        if rng.random() < 0.4:
            link = rng.choice([link for link in links if link["to"] == 2**63])
            cut(link["wires"], noticed=rng.random() < 0.5)
            link["to"] = network.now_ns
            network.at(
                network.now_ns + rng.randint(0, 3 * SECOND), lambda p=link["pair"]: connect(p)
            )
    network.run(1)

    heard = [Counter(up - down for down, up in node.local.tones()) for node in nodes]
    assert {count for each in heard for count in each.values()} == {1}
    owed = 0
    for length_ns, (source, at_ns) in sent.items():
        standing = [k["pair"] for k in links if k["from"] <= at_ns and k["to"] > at_ns + 500 * MS]
        for index in reachable(source, standing):
            assert length_ns in heard[index]
            owed += 1
    assert owed > 80 * 25 and len(links) > len(pairs) + 10
