"""What a page that asks for state is sent of a hosted room, and what that costs."""

import pytest

from gateways.vail.codec import Dialect
from tests.support.hosted import HostedBench


def page(bench, callsign, **more):
    return bench.page(callsign, dialect=Dialect.STATE, **more)


def test_someone_at_the_door_learns_nothing_of_who_is_in_even_after_being_sent_back(bench):
    page(bench, "HOST", HostKey=bench.key)
    ann = page(bench, "ANN", name=bench.number)
    bench.hosting.exercises.begin(bench.room, {"text": "secret"})
    bench.run(3)
    assert ann.topics()["hosted"] == {"waiting": True, "number": bench.number, "sent_back": False}
    assert not any(word in str(ann.taken) for word in ("HOST", "Tuesday", "secret", bench.code))
    bench.change("ANN", waiting=False), bench.run(1)
    assert {each["callsign"] for each in ann.topics()["guests"].values()} == {"HOST", "ANN"}
    bench.change("ANN", waiting=True), bench.run(1)
    assert ann.topics()["hosted"]["sent_back"] and "HOST" not in str(ann.topics())
    assert not {"guests", "exercise"} & ann.topics().keys()


def test_only_a_host_is_sent_who_waits_and_the_text_and_the_marks(bench):
    host, ann = page(bench, "HOST", HostKey=bench.key), page(bench, "ANN")
    bob = page(bench, "BOB")
    page(bench, "KNOCKS", name=bench.number, address="198.51.100.7")
    bench.hosting.exercises.begin(bench.room, {"text": "secret"})
    bench.run(8), bob.send(Text="sekret"), bench.run(1)
    assert host.topics()["exercise"]["marks"][bench.id_of("BOB")]["right"] == 5
    assert "KNOCKS" in str(host.topics()["guests"]) and "198.51" not in str(host.taken)
    assert ann.topics()["exercise"]["closed"] is False
    assert not any(word in str(ann.taken).upper() for word in ("KNOCKS", "SECRET", "SEKRET"))
    bench.change("ANN", host=True)
    assert ann.topics()["exercise"] == host.topics()["exercise"]
    bench.change("ANN", host=False)
    assert not any(word in str(ann.topics()).upper() for word in ("KNOCKS", "SECRET", "SEKRET"))


def most_bytes_sent(size):
    """For each of a run of changes, the most that any one page is sent."""
    bench = HostedBench(members_per_address=1000)
    pages = [bench.browser(bench.code, Dialect.STATE, Callsign="HOST", Pass="h", HostKey=bench.key)]
    for number in range(size - 1):
        name = f"N{number:03}"
        pages.append(bench.browser(bench.code, Dialect.STATE, Callsign=name, Pass=name))
    changes = {
        "a turn": lambda: bench.change(turn=bench.id_of("HOST")),
        "every hand but one": lambda: [each.send(Duration=[60]) for each in pages[2:]],
        "a hand": lambda: pages[1].send(Duration=[60]),
        "the first hand's turn": lambda: bench.change(turn=bench.id_of("N001")),
        "a mute": lambda: bench.change("N002", muted=True),
        "a new name": lambda: pages[3].send(Callsign="NAME"),
        "a knock": lambda: bench.browser(str(bench.number), Callsign="LATE"),
        "a departure": lambda: pages.pop(4).leave(),
        "an exercise": lambda: bench.hosting.exercises.begin(bench.room, {"text": "e"}),
        "every answer but one": lambda: [each.send(Text="t") for each in pages[2:]],
        "an answer": lambda: pages[1].send(Text="e"),
    }
    bench.run(4, step_s=0.5)
    found = {}
    for name, change in changes.items():
        for each in pages:
            each.writes.clear()
        change(), bench.run(3, step_s=0.5)
        found[name] = max(len(b"".join(each.writes)) for each in pages)
    assert bench.bus.journal.faults == 0
    return {name: count for name, count in found.items() if not name.startswith("every")}


def test_a_change_costs_each_page_the_same_among_200_as_among_20():
    few, many = most_bytes_sent(20), most_bytes_sent(200)
    assert min(few.values()) > 0
    assert many == pytest.approx(few, abs=12)  # Counts and carriers have a digit more.
