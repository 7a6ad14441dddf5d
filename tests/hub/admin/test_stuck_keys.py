import random

import pytest

from gateways.vail.codec import Dialect
from hub import Keying
from tests.support import fists
from tests.support.bench import Bench, Recorder
from tests.support.clock import MS, SECOND
from tests.support.rhythm import tones_of

# Lengths of tone and gap in ms, which are sent over and over.
STUCK = {
    "dits": [60, 60],
    "dahs at 5 WPM": [720, 240],
    "squeezed paddles": [60, 60, 180, 60],
    "a Morserino's words of dits": [60, 60] * 7 + [60, 420],
    "a key that is down, in pieces": [10_000, 5],
    "a dirty contact that is down": [9000, 3, 2, 4, 31_000, 2, 2500, 6],
}


def key(bench, member, tones):
    """Each at its key-up. Returns those that were let through."""
    passed = []
    for tone in tones:
        while bench.clock.now_ns() < tone[1]:
            bench.clock.advance_to(min(tone[1], bench.clock.now_ns() + SECOND))
            bench.tick()
        passed += [tone] * bench.bus.key(member, Keying(tone))
    return passed


def repeated(lengths_ms, start_ns, seconds):
    count = seconds * 1000 // sum(lengths_ms) + 1
    return list(Keying.from_durations(start_ns, lengths_ms * count, MS).tones())


@pytest.mark.parametrize("kind", STUCK)
def test_it_is_muted_after_two_minutes_once_and_freed_by_a_rest(bench, kind):
    member, start_ns = Recorder(bench.bus).join(), bench.clock.now_ns()
    tones = repeated(STUCK[kind], start_ns, 400)
    assert key(bench, member, tones) == [t for t in tones if t[1] < start_ns + 120 * SECOND]
    assert bench.bus.journal.refusals == {("test", "stuck"): 1}
    bench.run(70)
    assert not member.stuck
    again = repeated(STUCK[kind], bench.clock.now_ns(), 5)
    assert key(bench, member, again) == again


def test_it_is_freed_by_the_first_different_element(bench):
    member = Recorder(bench.bus).join()
    key(bench, member, repeated([60, 60], bench.clock.now_ns(), 130))
    over = tones_of("cq", 20, bench.clock.now_ns() + 60 * MS)
    assert member.stuck and key(bench, member, over) == over


def test_one_message_of_minutes_is_dropped_whole(bench):
    member, now_ns = Recorder(bench.bus).join(), bench.clock.now_ns()
    assert not bench.bus.key(member, Keying((now_ns, now_ns + 121 * SECOND)))


@pytest.mark.parametrize("wpm", [5, 20, 50])
def test_an_hour_of_morse_without_a_pause_is_never_muted(bench, wpm):
    rng, member = random.Random(wpm), Recorder(bench.bus).join()
    text = fists.text(rng, 60 * wpm) + " 5555 00000 hi hi"
    tones = tones_of(text, wpm, bench.clock.now_ns(), dah=2.5, wobble=fists.wobble(rng, 0.2))
    assert key(bench, member, tones) == tones


def test_zero_turns_it_off():
    bench = Bench(stuck_s=0)
    tones = repeated([60, 60], bench.clock.now_ns(), 200)
    assert key(bench, Recorder(bench.bus).join(), tones) == tones


def test_a_browser_among_browsers_is_muted_too_and_told_why_once(bench):
    stuck, other = bench.browser(Callsign="A"), bench.browser(dialect=Dialect.LIVE, Callsign="B")
    for _ in range(150):
        stuck.send(Duration=[500])
        bench.run(1)
    assert len(other.tones()) == 120
    (told,) = [each["Text"] for each in stuck.take() if "Text" in each]
    assert "stuck" in told and bench.bus.rooms.get("General").history == []
