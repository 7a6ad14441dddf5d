import pytest

from hub import Refusal
from hub.bus import RoomSettings
from hub.records import Row
from tests.support.hosted import HostedBench

DAY = 86_400


def test_a_number_that_is_in_use_or_in_the_config_is_passed_over():
    numbers = {"first_number": 100, "last_number": 104}
    bench = HostedBench(numbers, fixed_rooms={"100": RoomSettings(), "101": RoomSettings()})
    free = {102, 103, 104} - {bench.number}
    bench.browser(str(free.pop()), Callsign="SQUATTER")
    assert bench.controls.make({}, None)["number"] == free.pop()
    with pytest.raises(Refusal, match="no number left"):
        bench.controls.make({}, None)


def test_an_address_may_have_ten_and_the_hub_has_a_limit_in_all():
    bench = HostedBench({"rooms": 13})
    made = [bench.controls.make({}, "192.0.2.1") for _ in range(10)]
    with pytest.raises(Refusal, match="one address"):
        bench.controls.make({}, "192.0.2.1")
    bench.controls.close(bench.controls.find(made[0]["code"]))
    for household in ("192.0.2.1", None, None):
        bench.controls.make({}, household)
    with pytest.raises(Refusal, match="as many"):
        bench.controls.make({}, None)


@pytest.mark.parametrize("visitor, stays", [("code", True), ("number", False)])
def test_a_room_goes_after_90_days_in_which_nobody_came_in(bench, visitor, stays):
    bench.clock.advance(60 * DAY)
    bench.guest("ANN", getattr(bench, visitor)).leave()
    bench.clock.advance(31 * DAY)
    bench.run(61)
    assert (bench.controls.find(bench.code) is not None) == stays


def test_a_clock_that_is_set_forward_by_years_ends_no_room_of_tonights(bench):
    bench.clock.system_step_ns = 3000 * DAY * 10**9
    bench.run(61)
    assert not bench.clock.system_step_ns
    assert bench.controls.find(bench.code)


def rows_of(bench):
    return [row for room in bench.hosting.table for row in room.rows()]


def test_two_nodes_that_gave_out_one_number_agree_on_a_new_one():
    older, newer = (HostedBench({"first_number": 100, "last_number": 100}) for _ in "12")
    ours, theirs = rows_of(older), rows_of(newer)
    older.hosting.table.merge(theirs), newer.hosting.table.merge(ours)
    codes = (older.code, newer.code)
    numbers = [[each.controls.find(code).number for code in codes] for each in (older, newer)]
    assert numbers[0] == numbers[1] and len(set(numbers[0])) == 2 and 100 in numbers[0]


def test_a_node_that_was_away_brings_back_neither_a_closed_room_nor_an_old_door(bench):
    stale = rows_of(bench)
    bench.change(door="open"), bench.change(door="knock")
    bench.hosting.table.merge(stale)
    assert bench.controls.describe(bench.room)["door"] == "knock"
    bench.controls.close(bench.room)
    bench.hosting.table.merge(stale)
    assert bench.controls.find(bench.code) is None and "Tuesday" not in str(rows_of(bench))


@pytest.mark.parametrize("field, text", [("number", '"x"'), ("made", "[1]"), ("title", "{")])
def test_a_row_that_no_hub_wrote_changes_nothing(bench, field, text):
    before = rows_of(bench)
    bench.hosting.table.merge([Row(bench.room.id, field, "", 2**62, text)])
    assert rows_of(bench) == before and bench.bus.journal.refusals
