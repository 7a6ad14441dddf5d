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


def test_a_line_is_known_again_when_a_link_has_put_its_speaker_before_it(bench):
    recorder, local, _, guest = room_with_links(bench, 2)
    bench.bus.say(local, "73")
    bench.bus.say(guest, "A: 73")
    assert [said.line.text for said in recorder.of(Said)] == ["73"]


@pytest.mark.parametrize(
    ("other_id", "through_its_link", "delay_s", "then_rests", "passes"),
    [
        ("05", False, 2, False, False),
        ("05", True, 2, False, False),
        ("05", False, 4, False, True),  # Our link had yet to wake.
        ("05", False, 0, False, True),  # Ours is about to rest.
        ("05", False, 2, True, True),
        ("15", False, 2, False, True),  # A receive-only link took it nowhere.
        ("15", True, 2, False, False),
    ],
)
def test_what_a_peer_held_back_is_dropped_only_if_our_link_has_brought_it(
    bench, other_id, through_its_link, delay_s, then_rests, passes
):
    recorder = Recorder(bench.bus)
    recorder.join(link=LinkEnd("07", True, THERE))
    bench.run(3)
    other = recorder.join(link=LinkEnd(other_id, True, THERE), home="PEER")
    if then_rests:
        bench.bus.update(other, link=LinkEnd(other_id, True, THERE, resting=True))
    member = recorder.join(home="PEER", link=LinkEnd(other_id, True) if through_its_link else None)
    member.delay_ns = delay_s * 1000 * MS
    assert bench.bus.key(member, Keying((0, 60 * MS))) == passes
