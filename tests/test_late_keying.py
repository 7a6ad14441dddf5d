"""Every reader of the hub's goes by stamps, so a late packet leaves the text as it was."""

import io
from functools import partial

import pytest

from gateways.vail.codec import Dialect
from hub import Keying, Operator
from hub.terminal.transcript import Transcript
from tests.support.bench import Bench, FakeSender
from tests.support.clock import MS, SECOND, START_NS
from tests.support.exercises import Lesson
from tests.support.hosted import HostedBench
from tests.support.lateness import (
    MOST_LATE_NS,
    as_a_terminal_shows,
    as_keyed,
    one_stall,
    seeded_lateness,
    seeded_over,
    tones_arriving,
)
from tests.support.packets import mopp_text, mopp_word
from tests.support.practice import PracticeBench
from tests.support.rhythm import assert_same_rhythm, tones_of

BEGINS_NS = START_NS + 20 * SECOND
CALL = tones_of("cq de w1aw", 20, BEGINS_NS)
# Two dits, of which the second shows how late this sender can be.
WARNING = tones_arriving(tones_of("i", 20, START_NS + 2 * SECOND), [0, MOST_LATE_NS])


class Terminal(io.StringIO):
    def isatty(self):
        return True


def deliver(bench, arrivals, send, then_s):
    """The hub ticks as it really does while the tones come, and less often before and after."""
    if arrivals:
        bench.run((arrivals[0][0] - bench.clock.now_ns()) // SECOND, 1)
    for at_ns, tone in arrivals:
        while bench.clock.now_ns() + 50 * MS <= at_ns:
            bench.run(0.05)
        bench.clock.advance_to(at_ns)
        send(tone)
    bench.run(then_s, 0.25)


def from_browser(browser):
    return lambda tone: browser.send(Timestamp=tone[0] // MS, Duration=[(tone[1] - tone[0]) // MS])


def by_echo(arrivals, warning=()):
    """What it says, and what it plays back last."""
    person = (bench := PracticeBench()).person("Echo")

    def send(tone):
        bench.bus.key(person.member, Keying(tone))

    deliver(bench, warning, send, 15 * bool(warning))
    person.events.clear()
    deliver(bench, arrivals, send, 18 + (arrivals[-1][0] - arrivals[0][0]) / SECOND)
    return person.told(), person.heard()[-len(arrivals) :]


def by_exercise(arrivals, text="cq de w1aw", member=None):
    lesson = Lesson(bench := HostedBench(), text=text, **({"member": member} if member else {}))
    lesson.host.leave(), lesson.ann.leave()  # Their views are much of what a tick costs.
    deliver(bench, arrivals, from_browser(lesson.bob), 20)
    return [
        (each["copy"], each["right"], each.get("measures")) for each in lesson.results()["marks"]
    ]


def by_morserino(arrivals, warning=WARNING):
    bench = Bench(mopp={})
    listener = FakeSender(partial(bench.gateways["mopp"].server.receive, "General"))
    listener.transmit(mopp_word("hi"))
    send = from_browser(bench.browser())
    deliver(bench, warning, send, 15)
    listener.take()
    deliver(bench, arrivals, send, 15)
    return [mopp_text(datagram) for datagram in listener.take() if datagram]


def by_listen(arrivals, out, protocol="vail", until_ns=None):
    transcript, waiting = Transcript(out), list(arrivals)
    for now_ns in range(BEGINS_NS, until_ns or arrivals[-1][0] + 20 * SECOND, 50 * MS):
        while waiting and waiting[0][0] <= now_ns:
            operator = Operator(1, "W1AW", protocol=protocol)
            transcript.hear(operator, Keying(waiting.pop(0)[1]), now_ns)
        transcript.advance(now_ns)
    return out.getvalue()


@pytest.fixture(params=range(2))
def overs(request, sample):
    """Half of them. Each as it would come on time, and late: in order, and overtaking."""
    found = []
    for seed in sample(range(60), 3)[request.param :: 2]:
        tones = seeded_over(seed, BEGINS_NS)
        lateness = seeded_lateness(seed, len(tones))
        late_ways = [tones_arriving(tones, lateness, in_order) for in_order in (True, False)]
        found.append((tones_arriving(tones), late_ways))
    return found


def test_echo_reads_measures_and_plays_back_the_same(overs):
    for on_time, late_ways in overs:
        said, _ = by_echo(on_time, WARNING)
        for late in late_ways:
            said_if_late, played = by_echo(late, WARNING)
            assert said_if_late == said and len(said) == 1
            assert_same_rhythm(played, [tone for _, tone in on_time])


@pytest.mark.parametrize("member", [None, "BOB"])
def test_an_exercise_gives_the_same_copy_marks_and_measures(overs, member):
    for on_time, late_ways in overs:
        wanted = by_exercise(on_time, member=member)
        assert wanted and [by_exercise(late, member=member) for late in late_ways] == [wanted] * 2


def test_a_morserino_is_sent_the_same_words(overs):
    for on_time, late_ways in overs:
        wanted = by_morserino(on_time)
        assert wanted and [by_morserino(late) for late in late_ways] == [wanted] * 2


def test_listen_prints_the_same_to_a_pipe_and_leaves_the_same_on_a_terminal(overs):
    for on_time, late_ways in overs:
        wanted = by_listen(on_time, io.StringIO())
        for late in late_ways:
            protocol = "vail" if late == sorted(late, key=lambda each: each[1]) else "bitoip"
            assert by_listen(late, io.StringIO(), protocol) == wanted and wanted.endswith("WPM]\n")
            assert as_a_terminal_shows(by_listen(late, Terminal(), protocol)) == wanted


@pytest.mark.parametrize("stall_ms", [700, 2000])
def test_one_stall_anywhere_in_a_first_call_changes_nothing(sample, stall_ms):
    (report,), _ = by_echo(tones_arriving(CALL))
    assert "“CQ DE W1AW”" in report
    for place in sample(range(len(CALL)), 4):
        late = one_stall(CALL, place, stall_ms)
        said, played = by_echo(late)
        # Nothing had warned of so long a stall, so Echo may have begun to answer. It starts again.
        assert said[-1] == report and (len(said) == 1 or stall_ms == 2000)
        assert_same_rhythm(played, CALL)
        assert by_exercise(late) == [("CQ DE W1AW", 8, None)]
        assert by_listen(late, io.StringIO()) == "W1AW: CQ DE W1AW  [20 WPM]\n"
        assert by_morserino(late) == ["CQ", "DE", "W1AW"]


@pytest.mark.parametrize("pause_s", [1.8, 2.2, 3.5])
def test_a_pause_between_two_answers_counts_as_it_was_keyed(pause_s):
    first = tones_of("cot", 20, BEGINS_NS)
    tones = first + tones_of("cut", 20, first[-1][1] + int(pause_s * SECOND))
    wanted = by_exercise(tones_arriving(tones), "cat")
    assert wanted[0][0] == ("CUT" if pause_s > 2 else "COT CUT")
    for place in (len(first) - 1, len(first)):
        assert by_exercise(one_stall(tones, place, 2000), "cat") == wanted


def test_a_terminal_is_shown_a_letter_at_once_and_has_it_rubbed_out_if_it_was_wrong():
    late = one_stall(tones := tones_of("cq cq", 20, BEGINS_NS), 11, 1500)
    stalled_ns = tones[11][1] + SECOND
    assert by_listen(late, Terminal(), until_ns=stalled_ns) == "W1AW: CQ K"  # With no flicker.
    assert by_listen(late, io.StringIO(), until_ns=stalled_ns) == "W1AW: CQ "
    assert as_a_terminal_shows(by_listen(late, Terminal())) == "W1AW: CQ CQ  [20 WPM]\n"


def test_a_morserino_waits_only_while_the_sender_has_lately_been_late():
    bench = Bench(mopp={})
    listener = FakeSender(partial(bench.gateways["mopp"].server.receive, "General"))
    listener.transmit(mopp_word("hi"))
    send, waits_ms = from_browser(bench.browser()), []
    for stall_ms, rest_s in [(0, 5), (800, 5), (0, 100), (0, 0)]:
        tones = tones_of("paris", 20, bench.clock.now_ms() * MS)
        deliver(bench, one_stall(tones, 0, stall_ms), send, 0)
        listener.take()
        while not any(listener.take()):
            bench.run(0.05)
        waits_ms.append((bench.clock.now_ns() - tones[-1][1]) / MS)
        bench.run(rest_s)
    usual_ms = waits_ms[0]
    assert usual_ms < 800
    assert waits_ms == pytest.approx([usual_ms, usual_ms + 800, usual_ms + 800, usual_ms], abs=100)


def test_a_page_is_told_how_far_a_late_stations_gaps_were_stretched():
    bench = Bench()
    page, plain = bench.browser(dialect=Dialect.STATE), bench.browser()
    station = bench.station()
    deliver(bench, one_stall(CALL, 2, 2000), lambda tone: station.key_tones([tone]), 1)
    messages = page.take()
    assert max(each.get("Stretched", 0) for each in messages) > 300
    assert_same_rhythm(as_keyed(messages), CALL)
    assert not any("Stretched" in each for each in plain.take())
