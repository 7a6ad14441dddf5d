"""Who the hub takes a member for."""

import gc
import tracemalloc

import pytest

from gateways.vail.codec import Dialect
from hub import Refusal
from hub.bus import Evidence
from hub.guard import plain_callsign
from tests.support import packets
from tests.support.bench import Bench, Recorder
from tests.support.people import ROUTER, page, pass_of, you


def person(browser):
    return browser.session.member.person


def test_a_callsign_has_one_plain_form():
    forms = ["N0CALL", " n0call ", "NØCALL", "N0\u200bCALL", "\uff2e0CALL"]
    assert set(map(plain_callsign, forms)) == {"N0CALL"} != {plain_callsign("N0CALL/P")}


def test_a_pass_is_one_person_under_any_name_from_anywhere_and_on_any_hub(bench):
    here = page(bench, "ANN")
    phone = page(bench, "ANNE", address="198.51.100.7", Pass=pass_of("ANN"))
    assert you(here)["person"] == you(phone)["person"] == you(page(Bench(), "ANN"))["person"]
    assert you(page(bench, "ANN", "Club"))["person"] != you(here)["person"]
    assert you(page(bench, "ANN", Pass=pass_of("another")))["person"] != you(here)["person"]


def test_a_tag_is_no_pass_and_a_short_pass_is_none(bench):
    tag = you(ann := page(bench, "ANN"))["person"]
    assert person(page(bench, "X", Pass=tag * 2)).id != person(ann).id
    assert person(page(bench, "Y", Pass=pass_of("Y")[:31])).evidence is Evidence.CALLSIGN


def test_without_a_pass_an_address_and_a_callsign_bring_someone_back(bench):
    first = bench.browser(address=ROUTER, Callsign="ANN")
    first.send(Callsign="ANNE"), first.leave()
    for callsign in ("ann", "ANNE"):
        back = bench.browser(address=ROUTER, Callsign=callsign)
        assert person(back).id == person(first).id
        back.leave()
    assert person(bench.browser(address="192.0.2.2", Callsign="ANN")).id != person(first).id


def test_an_address_cannot_be_tried_against_a_tag(bench):
    ours, theirs = (each.browser(address=ROUTER, Callsign="ANN") for each in (bench, Bench()))
    assert ours.session.member.tag != theirs.session.member.tag


@pytest.mark.parametrize("kind", ["passes", "one callsign", "nameless", "stations"])
def test_thirty_behind_one_router_stay_thirty(bench, kind):
    for number in range(30):
        if kind == "passes":
            page(bench, "CLUB", Pass=pass_of(str(number)))
        elif kind == "one callsign":
            bench.browser(address=ROUTER, Callsign="CLUB")
        elif kind == "nameless":
            bench.browser("General", Dialect.ORIGINAL, ROUTER)
        else:
            bench.station(host=ROUTER, callsign="")
    bench.run(1)
    assert len({member.tag for member in bench.bus.members()}) == 30


def test_a_nameless_station_is_known_by_its_port(bench):
    station = bench.station(callsign="")
    (before,) = bench.bus.members()
    bench.bus.expel(before, Refusal("expired", ""))
    station.transmit(packets.listen(0, ""))
    (after,) = bench.bus.members()
    assert after is not before and after.person == before.person._replace(evidence=Evidence.PORT)


@pytest.mark.parametrize("was_alive", [False, True])
def test_a_station_takes_over_from_a_namesake_only_if_that_never_spoke_again(bench, was_alive):
    old = bench.station(callsign="N0UDP")
    bench.run(1)
    bench.station(callsign="N0UDP")
    first, second = bench.bus.members()
    bench.run(1)
    if was_alive:
        old.transmit(packets.listen(0, "N0UDP"))
    bench.run(1)
    assert first.tag != second.tag
    bench.bus.expel(first, Refusal("expired", ""))
    assert (first.tag != second.tag) == was_alive


def test_someone_from_an_older_hub_is_known_by_it_and_their_callsign_even_after_its_restart(bench):
    join = Recorder(bench.bus).join
    lingering, back, other = (join(callsign="ANN", home=hub) for hub in ("OLD", "OLD", "OTHER"))
    bench.bus.leave(lingering)
    assert back.tag == lingering.tag != other.tag


def test_a_persons_link_is_never_a_rooms_name(bench):
    with pytest.raises(Refusal, match="your own link"):
        bench.browser(f"me={pass_of('ANN')}")
    assert not list(bench.bus.rooms)


@pytest.mark.in_depth
def test_a_flood_of_new_passes_keeps_nothing_and_takes_bounded_memory(bench):
    def flood(first, count):
        for number in range(first, first + count):
            page(bench, f"X{number}").leave()
        bench.run(1), gc.collect()
        return tracemalloc.get_traced_memory()[0]

    bench.bus.journal.info = lambda *_, **__: None  # Or pytest would keep each line.
    tracemalloc.start()
    try:
        full, fuller = flood(0, 22_000), flood(22_000, 8000)
    finally:
        tracemalloc.stop()
    assert fuller - full < 8000 * 10 and not list(bench.hub.people.profiles.table)
