from dataclasses import dataclass

import pytest

from hub import Bucket, Refusal
from hub.stations import StationTable
from tests.support.bench import Bench
from tests.support.clock import SECOND


@dataclass(eq=False)
class Station:
    allowance: Bucket
    heard_ns: int


def table_of(bench, count):
    table = StationTable(bench.bus, "TEST", "packets", expiry_s=60, keepalive_ns=10 * SECOND)
    for address in range(count):
        table.add(address, Station(bench.bus.limits.allowance(), bench.clock.monotonic_ns()))
    return table


def test_each_address_takes_a_place_and_a_station_leaves_with_all_of_its_own():
    table = table_of(Bench(udp_stations=3), 2)
    table.check_space()
    table.add("moved", table.get(0))
    with pytest.raises(Refusal, match="too many TEST stations: this hub allows 3"):
        table.check_space()
    table.remove(table.get("moved"))
    table.check_space()
    assert (table.get(0), table.get("moved"), list(table)) == (None, None, [table.get(1)])


def test_one_stations_rate_is_not_anothers():
    table = table_of(Bench(message_burst=5), 2)
    table.charge(table.get(0), 5), table.charge(table.get(1))
    with pytest.raises(Refusal, match="too many packets: the limit is 100 a second"):
        table.charge(table.get(0))


def test_the_silent_expire_a_hundred_at_a_time_and_never_one_that_was_heard(bench):
    table = table_of(bench, 151)
    bench.clock.advance(59)
    table.note_heard(table.get(0))
    assert table.expired() == []
    bench.clock.advance(1)
    for count in (100, 50, 0):
        assert len([table.remove(station) for station in table.expired()]) == count
    assert list(table) == [table.get(0)]


def test_keepalives_go_round_in_turn(bench):
    table = table_of(bench, 3)
    assert table.take_keepalives(2) == []
    bench.clock.advance(10)
    turns = [table.take_keepalives(2) for _ in range(3)]
    assert turns == [[table.get(0), table.get(1)], [table.get(2)], []]
