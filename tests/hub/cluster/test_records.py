import json
import zlib

import pytest

from hub.records import Retention, Row
from tests.support.hosted import HostedBench
from tests.support.logbooks import CONTACT, DAY, DAY_NS, OWNER, declare, log

ROUND_S = 30


def node_with_logbooks(network, broker, **changes):
    node = network.node()
    node.books = declare(node.hub, **changes)
    node.wire = broker.join(node)
    return node


def sent(broker, seconds, subject):
    """The fields of each message, without its node and its time."""
    broker.published.clear()
    broker.run(seconds)
    return [json.loads(data)[2:] for to, data in broker.published if to == f"test.1.node.{subject}"]


def test_a_new_kind_is_shared_at_once_and_only_with_nodes_that_have_it(network, broker):
    a, b = node_with_logbooks(network, broker), node_with_logbooks(network, broker)
    plain = broker.join(network.node())
    broker.run(1)
    (book := a.books.add("one")).set(OWNER, "N0A"), log(book, "W1AW")
    has_reached_all = a.books.cluster.ask_for_receipts()
    assert not has_reached_all() and not plain.inbox
    broker.run(0.1)
    assert has_reached_all() and b.books.get("one").rows() == book.rows()


def test_a_field_that_a_node_does_not_know_is_passed_on_by_it_and_then_rests(network, broker):
    later = node_with_logbooks(network, broker)
    earlier = node_with_logbooks(network, broker, fields=(OWNER,), archived={})
    log(book := later.books.add("one"), "W1AW")
    broker.run(1)
    broker.wires.remove(later.wire)
    newcomer = node_with_logbooks(network, broker)
    broker.run(1)
    assert newcomer.books.get("one").each(CONTACT) == book.each(CONTACT) != {}
    assert earlier.books.get("one").rows() == book.rows()
    broker.run(15)
    idle = sent(broker, 2 * ROUND_S, "records-logbook")
    assert [(rows, len(digests)) for _, _, rows, digests, *_ in idle] == [([], 1)] * 4


def test_a_change_that_was_lost_on_the_way_arrives_within_a_round(network, broker):
    a, b = node_with_logbooks(network, broker), node_with_logbooks(network, broker)
    broker.run(1)
    log(book := a.books.add("one"), "W1AW")
    a.wire.node.tick(), b.wire.inbox.clear()
    broker.run(ROUND_S + 1)
    assert b.books.get("one").rows() == book.rows()


def test_what_a_node_with_other_settings_drops_is_not_sent_for_ever(network, broker):
    a = node_with_logbooks(network, broker)
    b = node_with_logbooks(network, broker, archived={"contact": Retention(5, DAY_NS)})
    (book := a.books.add("one")).set(OWNER, "N0A")
    then = a.clock.now_ns() - 2 * DAY_NS
    a.books.merge([Row("one", "contact", "x", then, f'["W1AW",{then},0]')])
    assert any(rows for _, _, rows, *_ in sent(broker, 4 * ROUND_S, "records-logbook"))
    assert not any(rows for _, _, rows, *_ in sent(broker, 4 * ROUND_S, "records-logbook"))
    book.set(OWNER, "N0B")
    a.wire.node.tick(), b.wire.inbox.clear()
    broker.run(ROUND_S + 1)
    assert b.books.get("one").get(OWNER) == "N0B", "but a new difference is mended"


def test_a_value_that_expires_on_both_nodes_is_not_sent_again(network, broker):
    a, b = node_with_logbooks(network, broker), node_with_logbooks(network, broker)
    then_ns = a.clock.now_ns() - (10 * DAY - 45) * 10**9
    a.books.add("one").set(OWNER, "N0A")
    a.books.merge([Row("one", "contact", "x", then_ns, f'["W1AW",{then_ns},0]')])
    broker.run(2)
    assert b.books.get("one").each(CONTACT)
    assert not any(rows for _, _, rows, *_ in sent(broker, 3 * ROUND_S, "records-logbook"))
    assert a.books.get("one").each(CONTACT) == b.books.get("one").each(CONTACT) == {}


@pytest.fixture
def hosting(network, broker):
    """A node whose room has a field from a later release."""
    node = network.node(bench=HostedBench(is2={}))
    node.room, node.wire = node.bench.room, broker.join(node)
    node.older_rows = node.room.rows()
    node.bench.hosting.table.merge([Row(node.room.id, "later", "", node.clock.now_ns(), "1")])
    return node


def test_an_older_node_is_given_its_own_digest_and_sent_only_what_it_knows(hosting, broker):
    """The messages are written out as release 89f5e5d has them."""
    digest = sum(zlib.crc32(r.subject.encode()) + r.stamp_ns for r in hosting.older_rows) % 2**63

    def older_node_says(digest):
        message = [7, hosting.clock.now_ns(), "hosted", [], [], None, [[hosting.room.id, digest]]]
        hosting.wire.inbox.append(json.dumps([*message, False, 0, [0, 0]]).encode())
        return sent(broker, 1, "hosted")

    news = older_node_says(digest)
    assert [each for _, _, _, _, digests, *_ in news for each in digests][-1][1] == digest
    assert not any(rows or is_answer for _, rows, _, _, _, is_answer, *_ in news)
    rows = [Row(*row) for _, rows, *_ in older_node_says(digest + 1) for row in rows]
    assert rows == hosting.older_rows


def test_two_newer_nodes_mend_a_field_that_an_older_one_would_drop(hosting, network, broker):
    other = network.node(bench=HostedBench(is2={}))
    broker.join(other)
    broker.run(1)
    copy = other.bench.hosting.table.get(hosting.room.id)
    assert sorted(copy.rows()) == sorted(hosting.room.rows())
    hosting.bench.hosting.table.merge([lost := Row(copy.id, "later", "x", 1, "2")])
    broker.run(2 * ROUND_S + 1)
    assert lost in copy.rows()


def test_a_seat_with_one_more_item_is_taken_without_it(hosting, broker):
    seat = ["id", "FAR", "vail", False, False, "crowd", 1, 7, 1, "from a later release"]
    message = [7, hosting.clock.now_ns(), "hosted", [], [[hosting.room.id, [seat]]], None, []]
    hosting.wire.inbox.append(json.dumps([*message, False, 0, [0, 0]]).encode())
    broker.run(0.1)
    assert [each["callsign"] for each in hosting.bench.members()] == ["FAR"]
