"""A kind of record that only the tests have. Neither the store nor NATS has heard of it."""

from contextlib import asynccontextmanager
from dataclasses import replace
from typing import NamedTuple

from hub.records import Field, Kind, Record, Retention
from hub.store import Store
from tests.support.bench import Bench
from tests.support.clock import SECOND

DAY = 86_400
DAY_NS = DAY * SECOND


class Contact(NamedTuple):
    callsign: str = ""
    at_ns: int = 0
    length_ns: int = 0


OWNER = Field("owner", "")
RENEW_NS = Field("renew_ns", 0, is_time=True)
CONTACT = Field("contact", Contact(), times=("at_ns",))
LOGBOOKS = Kind(
    "logbook",
    (OWNER, RENEW_NS, CONTACT),
    most=3,
    kept_for_ns=100 * DAY_NS,
    archived={
        CONTACT.name: Retention(
            5, 10 * DAY_NS, lambda contact: contact.at_ns, lambda contact: contact.length_ns > 0
        )
    },
)


def declare(hub, **changes):
    return hub.records.declare(replace(LOGBOOKS, **changes), Record)


def log(book, callsign, length_ns=0):
    book.set(CONTACT, Contact(callsign, book.clock.now_ns(), length_ns), callsign)


@asynccontextmanager
async def saving(folder, clock=None, **changes):
    """A bench with logbooks, and a real store."""
    bench = Bench(clock=clock, is2={})
    bench.books = declare(bench.hub, **changes)
    bench.store = Store(bench.bus, folder, bench.hub.moderation, bench.hub.records)
    await bench.store.start()
    await bench.hub.records.start()
    try:
        yield bench
    finally:
        await bench.hub.records.stop()
        await bench.store.stop()
    assert bench.bus.journal.faults == 0
