"""Records with a real store behind them."""

import asyncio
import random
import sqlite3
from contextlib import closing

import pytest

from hub.errors import HubError
from hub.records import Row
from hub.store import record_tables
from tests.support.bench import Bench
from tests.support.clock import SECOND, ManualClock
from tests.support.logbooks import CONTACT, DAY, DAY_NS, OWNER, Contact, declare, log, saving
from tests.support.process import until


def sql(folder, statement):
    with closing(sqlite3.connect(folder / "hub.db")) as database, database:
        return database.execute(statement).fetchall()


async def test_a_new_kind_is_saved_and_what_is_archived_stays_on_the_disk(tmp_path):
    async with saving(tmp_path) as bench:
        (book := bench.books.add("één")).set(OWNER, "N0A")
        log(book, "W1AW"), log(book, "DL0Ø")
        bench.books.merge([Row("één", "awards", "", bench.clock.now_ns(), "[1]")])
        digest = book.digest()
    async with saving(tmp_path) as bench:
        book = bench.books.get("één")
        assert [row.field for row in book.rows()] == ["owner"]
        assert (book.digest() - digest) % 2**63 == 0
        assert list(await bench.books.read(book, CONTACT)) == ["W1AW", "DL0Ø"]
        assert [row.field for row in book.rows()] == ["owner"]
    assert sql(tmp_path, "SELECT value FROM records_logbook WHERE field = 'awards'") == [("[1]",)]


async def test_what_another_node_sends_leaves_memory_and_never_replaces_a_later_value(tmp_path):
    async with saving(tmp_path) as bench:
        then_ns = bench.clock.now_ns() - DAY_NS
        for callsign, stamp_ns in (("LATER", then_ns + 1), ("EARLIER", then_ns)):
            text = CONTACT.encode(Contact(callsign, then_ns))
            bench.books.merge([Row("one", "contact", "x", stamp_ns, text)])
            await bench.store.flush()
        book = bench.books.get("one")
        assert book.rows() == [] and book.totals["contact"].count == 1
        assert (await bench.books.read(book, CONTACT))["x"].callsign == "LATER"


async def test_what_expires_leaves_the_disk_though_nobody_reads_it(tmp_path):
    async with saving(tmp_path, clock := ManualClock()) as bench:
        log(bench.books.add("one"), "OLD")
        clock.advance(5 * DAY)
        log(bench.books.get("one"), "NEW")
    clock.advance(6 * DAY)
    async with saving(tmp_path, clock):
        await until(lambda: sql(tmp_path, "SELECT subject FROM records_logbook") == [("NEW",)])
    clock.advance(100 * DAY)
    async with saving(tmp_path, clock) as bench:
        assert list(bench.books) == []
    assert sql(tmp_path, "SELECT * FROM records_logbook") == sql(tmp_path, "SELECT * FROM totals")
    assert b"NEW" not in (tmp_path / "hub.db").read_bytes()


async def test_a_step_reaches_values_that_have_been_saved_for_hours(tmp_path):
    async with saving(tmp_path) as bench:
        log(book := bench.books.add("one"), "W1AW")
        then_ns = bench.clock.now_ns()
        await bench.store.flush()
        bench.clock.advance(5 * 3600), bench.run(1)
        bench.clock.system_step_ns = 14 * DAY_NS
        bench.run(1)
    async with saving(tmp_path, bench.clock) as bench:
        contacts = await bench.books.read(bench.books.get(book.id), CONTACT)
        assert contacts["W1AW"].at_ns == then_ns + 14 * DAY_NS


async def test_what_was_cleared_is_not_read_back_while_the_disk_is_full(tmp_path, monkeypatch):
    def full(*_):
        raise HubError("the disk is full")

    async with saving(tmp_path) as bench:
        log(book := bench.books.add("one"), "BEFORE")
        await bench.store.flush()
        with monkeypatch.context() as patch:
            patch.setattr(record_tables, "write", full)
            book.clear(), log(book, "DURING")
            with pytest.raises(HubError, match="full"):
                await bench.store.flush()
            log(book, "AFTER")
            assert list(await bench.books.read(book, CONTACT)) == ["DURING", "AFTER"]
    assert sql(tmp_path, "SELECT subject FROM records_logbook ORDER BY 1") == [
        ("AFTER",),
        ("DURING",),
    ]


async def test_a_value_that_no_hub_wrote_goes_and_damage_stops_the_saving(tmp_path):
    async with saving(tmp_path) as bench:
        log(bench.books.add("one"), "GOOD"), log(bench.books.get("one"), "BAD")
    sql(tmp_path, "UPDATE records_logbook SET value = '[1]' WHERE subject = 'BAD'")
    async with saving(tmp_path) as bench:
        assert list(await bench.books.read(bench.books.get("one"), CONTACT)) == ["GOOD"]
        assert bench.bus.journal.refusals == {("logbook", "invalid"): 1}
    sql(tmp_path, "UPDATE records_logbook SET stamp_ns = 'noon'")
    async with saving(tmp_path) as bench:
        with pytest.raises(HubError, match="is damaged"):
            await bench.books.read(bench.books.get("one"), CONTACT)
        assert "is damaged" in bench.store.trouble and not bench.hub.records.are_saved


async def test_a_hub_that_stops_in_the_middle_of_pruning_reports_no_damage(tmp_path):
    async with saving(tmp_path, clock := ManualClock(), most=50) as bench:
        for number in range(50):
            log(bench.books.add(str(number)), "OLD")
    clock.advance(11 * DAY)
    async with saving(tmp_path, clock, most=50) as bench:
        assert bench.books.archive.is_pruning(bench.books.get("49"))
    await asyncio.sleep(0.1)  # To show that nothing more comes.
    assert bench.store.trouble == ""


async def test_a_digest_waits_for_the_disk_so_what_has_just_expired_is_not_sent_again(
    tmp_path, network, broker
):
    async def run(seconds):
        for _ in range(seconds):
            broker.run(0.5)
            await until(lambda: not bench.books.archive.is_pruning(bench.books.get("one")))
            broker.run(0.5)

    async with saving(tmp_path) as bench:
        other = declare((far := network.node()).hub)
        at_ns = bench.clock.now_ns() - 10 * DAY_NS + 15 * SECOND
        for books in (bench.books, other):
            books.merge([Row("one", "contact", "x", at_ns, CONTACT.encode(Contact("", at_ns)))])
            books.merge([Row("one", "owner", "", at_ns, '"N0A"')])
        await bench.store.flush()
        broker.join(network.node(bench=bench)), broker.join(far)
        await run(40)
        assert bench.books.get("one").digest() == other.get("one").digest()
        assert not other.get("one").each(CONTACT) and "N0A" not in str(broker.published)


@pytest.mark.parametrize("seed", range(20))
async def test_with_a_disk_or_without_a_hub_comes_to_the_same_values_and_digest(tmp_path, seed):
    rng, clock = random.Random(seed), ManualClock()
    model = declare(Bench(clock=clock).hub)

    async def compare():
        """It also prunes both at the same moment."""
        for name in "ab":
            one, other = [await table.read(table.add(name), CONTACT) for table in tables]
            await bench.store.flush()
            assert one == other and len({t.get(name).digest() % 2**63 for t in tables}) == 1

    for _restart in range(3):
        async with saving(tmp_path, clock) as bench:
            tables = (model, bench.books)
            await compare()
            for _ in range(40):
                name, subject = rng.choice("ab"), f"K{rng.randrange(9)}"
                at_ns = clock.now_ns() - rng.randrange(200, 3 * DAY) * SECOND
                field = rng.choice(["contact", "unknown"])
                row = Row(name, field, subject, at_ns, CONTACT.encode(Contact(subject, at_ns)))
                action = rng.choices(["set", "merge", "clear", "wait", "save"], [5, 5, 1, 3, 2])[0]
                clock.advance(rng.uniform(0, DAY) if action == "wait" else 1)
                for table in tables:
                    (book := table.add(name)).set(OWNER, subject)
                    if action == "set":
                        log(book, subject)
                    elif action == "merge":
                        table.merge([row])
                    elif action == "clear":
                        book.clear(but=[OWNER])
                if action == "save":
                    await bench.store.flush()
                elif action == "wait":
                    await compare()
            await compare()
