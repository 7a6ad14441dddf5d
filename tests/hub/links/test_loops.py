import pytest

from hub import MS, Keying, LinkEnd, Said
from hub.links.loops import reason_to_rest
from tests.support.bench import Recorder

THERE = frozenset(["there"])


@pytest.mark.parametrize(
    ("other", "rests"),
    [
        (LinkEnd("5", False, frozenset(["here"])), True),
        (LinkEnd("4", False, THERE), True),
        (LinkEnd("6", False, THERE), False),
        (LinkEnd("4", True, THERE, resting=True), True),
        (LinkEnd("6", True, THERE), True),
        (LinkEnd("6", True, THERE, resting=True), False),
        (LinkEnd("4", True, frozenset(["elsewhere"])), False),
    ],
)
def test_which_link_rests(other, rests):
    own = LinkEnd("5", True, THERE)
    assert bool(reason_to_rest(own, [own, other])) == rests


def room_with_links(bench, count):
    recorder = Recorder(bench.bus)
    for number in range(count):
        recorder.join(link=LinkEnd(str(number), True, frozenset([str(number)])))
    guests = [recorder.join(callsign=name, link=LinkEnd("0", True)) for name in ("A", "B")]
    return recorder, recorder.join(callsign="A"), *guests


@pytest.mark.parametrize(
    ("links", "later_ms", "length_ms", "passes"),
    [(2, 10, 60, False), (2, 11, 60, True), (2, 0, 62, True), (1, 0, 60, True)],
)
def test_only_a_true_copy_is_dropped_and_only_where_a_loop_can_be(
    bench, links, later_ms, length_ms, passes
):
    _, local, guest, _ = room_with_links(bench, links)
    bench.bus.key(local, Keying((0, 60 * MS)))
    assert bench.bus.key(guest, Keying((later_ms * MS, (later_ms + length_ms) * MS))) == passes


def test_two_operators_may_say_the_same_thing(bench):
    recorder, *members = room_with_links(bench, 2)
    for member in members:
        bench.bus.say(member, "73")
    assert [said.line.callsign for said in recorder.of(Said)] == ["A", "B"]


def test_a_copy_is_known_by_its_stamps_though_its_way_in_has_postponed_it(bench):
    recorder, now_ns = Recorder(bench.bus), bench.clock.now_ns()
    ends = [recorder.join(link=LinkEnd(name, True, frozenset(name))) for name in "ab"]
    keying = Keying((now_ns, now_ns + 60 * MS))
    assert bench.bus.key(recorder.join(), keying)
    assert not bench.bus.key(ends[0], Keying(keying.shifted(700 * MS).edges, 0, 700 * MS))
