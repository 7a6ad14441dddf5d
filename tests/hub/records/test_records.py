import pytest

from hub import Refusal
from hub.records import Row
from tests.support.clock import SECOND
from tests.support.logbooks import CONTACT, DAY, DAY_NS, OWNER, RENEW_NS, Contact, declare, log


@pytest.fixture
def books(bench):
    return declare(bench.hub)


def step(bench, step_ns):
    bench.clock.system_step_ns = step_ns
    bench.run(0.05)
    assert not bench.clock.system_step_ns


def test_the_latest_wins_in_any_order_and_a_tie_goes_the_same_way_everywhere(books):
    rows = [("owner", "", 5, '"old"'), ("owner", "", 7, '"a"'), ("owner", "", 7, '"b"')]
    books.merge(Row("one", *row) for row in rows)
    books.merge(Row("two", *row) for row in reversed(rows))
    assert [book.get(OWNER) for book in books] == ["b", "b"]
    assert books.get("one").digest() == books.get("two").digest()


def test_what_is_set_here_beats_a_value_from_a_clock_that_is_ahead(bench, books):
    books.merge([ahead := Row("one", "owner", "", bench.clock.now_ns() + DAY_NS, '"theirs"')])
    books.get("one").set(OWNER, "ours")
    books.merge([ahead])
    assert books.get("one").get(OWNER) == "ours"


def test_one_too_many_is_refused_and_pushes_nobody_out(books):
    for name in "abc":
        books.add(name).set(OWNER, name)
    with pytest.raises(Refusal, match="3 of logbook at most"):
        books.add("d")
    assert books.add("a").get(OWNER) == "a" and len(list(books)) == 3


def test_a_record_goes_when_it_has_not_changed_for_its_time(bench, books):
    for name in ("idle", "used"):
        books.add(name).set(OWNER, name)
    bench.clock.advance(99 * DAY)
    log(books.get("used"), "W1AW")
    bench.clock.advance(2 * DAY)
    bench.run(1)
    assert [book.id for book in books] == ["used"]


async def test_archived_values_go_with_age_and_those_that_matter_least_go_first(bench, books):
    book = books.add("one")
    for number in range(8):
        log(book, f"K{number}", length_ns=number < 2)
        bench.clock.advance(DAY)
    assert set(await books.read(book, CONTACT)) == {"K0", "K1", "K5", "K6", "K7"}
    bench.clock.advance(3.5 * DAY)
    bench.run(1)
    assert set(book.each(CONTACT)) == {"K5", "K6", "K7"}


def test_a_field_from_a_later_release_is_kept_until_its_record_is_cleared(bench, books):
    (book := books.add("one")).set(OWNER, "N0A")
    before = book.digest()
    books.merge([later := Row("one", "awards", "dx", bench.clock.now_ns(), '{"any": ["shape"]}')])
    bench.clock.advance(50 * DAY)
    bench.run(1)
    assert later in book.rows() and book.digest() != before == book.digest({"owner"})
    book.clear(but=[OWNER])
    assert later not in book.rows() and book.digest() == before


@pytest.mark.parametrize("step_ns", [14 * DAY_NS, -14 * DAY_NS])
def test_a_step_moves_each_time_that_this_node_set_and_nothing_else(bench, books, step_ns):
    book, then_ns = books.add("one"), bench.clock.now_ns()
    log(book, "W1AW", length_ns=5)
    book.set(RENEW_NS, then_ns + DAY_NS, "soon"), book.set(RENEW_NS, 0, "never")
    books.merge([Row("one", "renew_ns", "theirs", then_ns, str(then_ns))])
    before = book.rows()
    step(bench, step_ns)
    books.merge(before)  # Another node's copy.
    assert book.get(CONTACT, "W1AW") == Contact("W1AW", then_ns + step_ns, 5)
    assert book.each(RENEW_NS) == {
        "soon": then_ns + DAY_NS + step_ns,
        "never": 0,
        "theirs": then_ns,
    }
    step(bench, -step_ns)
    assert book.get(CONTACT, "W1AW").at_ns == then_ns


def test_a_step_dates_a_change_truly_so_that_a_later_one_elsewhere_still_wins(bench, books):
    (book := books.add("one")).set(OWNER, "ours")
    truly_ns = bench.clock.now_ns() + 14 * DAY_NS
    bench.run(10)
    step(bench, 14 * DAY_NS)
    books.merge([Row("one", "owner", "", truly_ns - SECOND, '"earlier"')])
    assert book.get(OWNER) == "ours"
    books.merge([Row("one", "owner", "", truly_ns + SECOND, '"later"')])
    assert book.get(OWNER) == "later"


def test_a_computer_that_wakes_from_sleep_moves_nothing_as_that_time_did_pass(bench, books):
    log(book := books.add("one"), "W1AW")
    before = book.rows()
    bench.clock.asleep_ns = 6 * DAY_NS - 1000
    step(bench, 6 * DAY_NS)
    assert book.rows() == before
    step(bench, DAY_NS)
    assert book.get(CONTACT, "W1AW").at_ns == before[0].stamp_ns + DAY_NS


def test_records_that_fall_due_together_are_pruned_one_a_tick(bench, books):
    for name in "abc":
        log(books.add(name), "W1AW")
    bench.clock.advance(11 * DAY)
    left = [bench.run(0.05) or sum(len(book.each(CONTACT)) for book in books) for _ in range(3)]
    assert left == [2, 1, 0]
