"""The five rules of docs/developers/architecture.md. Rule 5 is tested with each gateway."""

import random
from itertools import pairwise

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from hub import MS, SECOND, Keying, Retimer
from tests.support.clock import START_NS
from tests.support.rhythm import edges_of, tones_of

TO_BITOIP = (600 * MS, 10 * MS, 1)
TO_VAIL = (0, -280 * MS, MS)
ways = st.sampled_from([TO_BITOIP, TO_VAIL])
seeds = st.integers(0, 2**32)


def overs(rng):
    """A few overs of a wobbly fist, as packets of one to three tones."""
    packets, at_ns = [], START_NS
    for _ in range(3):
        tones = tones_of(
            "paris 05 eet",
            rng.uniform(8, 50),
            at_ns,
            wobble=lambda: rng.uniform(0.8, 1.2),
            unit_ns=1,
        )
        at_ns = tones[-1][1] + rng.randint(2 * SECOND, 6 * SECOND)
        while tones:
            size = rng.randint(1, 3)
            packets.append(Keying(edges_of(tones[:size])))
            del tones[:size]
    return packets


def through(way, packets, rng, jitter_ms, loss=0.0, repeats=0.0):
    """(now, keying in, keying out) in the order of arrival."""
    arrivals = []
    for keying in packets:
        for _ in range((rng.random() >= loss) * (1 + (rng.random() < repeats))):
            arrivals.append((keying.end_ns + rng.randint(0, jitter_ms * MS), keying))
    retimer = Retimer(*way)
    arrivals.sort(key=lambda arrival: arrival[0])
    return [(now_ns, keying, retimer.retime(keying, now_ns)) for now_ns, keying in arrivals]


@settings(max_examples=150)
@given(ways, seeds, st.sampled_from([0, 50, 200, 1500]), st.floats(0, 0.3), st.floats(0, 0.3))
def test_the_rules_hold_under_jitter_loss_repeats_and_reordering(
    way, seed, jitter_ms, loss, repeats
):
    lead_ns, floor_ns, unit_ns = way
    rng = random.Random(seed)
    passed = through(way, overs(rng), rng, jitter_ms, loss, repeats)
    sent = [(now_ns, keying, out) for now_ns, keying, out in passed if out]

    assert sorted(k.edges for _, k, _ in sent) == sorted({k.edges for _, k, _ in passed})
    for now_ns, keying, out in sent:
        pairs = zip(out.durations(), keying.durations(), strict=True)
        assert all(abs(after - before) < unit_ns for after, before in pairs)  # Rule 1.
        assert out.start_ns >= now_ns + floor_ns - unit_ns  # Rule 3.
    assert sent[0][2].start_ns >= sent[0][0] + lead_ns - unit_ns  # Rule 3.

    played = sorted(sent, key=lambda each: each[2].start_ns)
    for (_, before, before_out), (now_ns, after, after_out) in pairwise(played):
        gap_ns, out_gap_ns = after.start_ns - before.end_ns, after_out.start_ns - before_out.end_ns
        assert out_gap_ns > 0  # Rule 4: no overlap.
        assert out_gap_ns >= min(gap_ns, 2 * SECOND) - unit_ns  # Rule 4: no gap shrinks.
        if 0 < gap_ns < 2 * SECOND and jitter_ms == 0:
            late = before_out.end_ns + gap_ns < now_ns + floor_ns + unit_ns
            assert late or abs(out_gap_ns - gap_ns) < unit_ns  # Rule 2.


@given(seeds)
def test_jitter_and_reordering_within_the_lead_leave_every_gap_exact(seed):
    rng = random.Random(seed)
    tones = tones_of("the 5 paris hens", rng.uniform(20, 50), START_NS, unit_ns=1)
    passed = through(TO_BITOIP, [Keying(tone) for tone in tones], rng, 200, loss=0.2, repeats=0.2)
    assert len({out.start_ns - keying.start_ns for _, keying, out in passed if out}) == 1


def tone(start_ms, length_ms):
    return Keying((START_NS + start_ms * MS, START_NS + (start_ms + length_ms) * MS))


def shift_ms(retimer, keying, now_ms):
    return (retimer.retime(keying, START_NS + now_ms * MS).start_ns - keying.start_ns) // MS


def test_the_shift_grows_when_late_and_falls_back_only_in_silence():
    late = []
    retimer = Retimer(*TO_BITOIP, on_late=lambda: late.append(True))
    assert shift_ms(retimer, tone(0, 60), 60) == 660
    assert shift_ms(retimer, tone(120, 60), 1120) == 1110
    assert shift_ms(retimer, tone(2179, 60), 2239) == 1110
    overs = [shift_ms(retimer, tone(at, 60), at + 60) for at in range(9000, 90_000, 10_000)]
    assert overs == sorted(overs, reverse=True) and 1110 < overs[0] < 1300 and overs[-1] == 660
    assert late == [True]


def test_a_short_lead_is_lengthened_for_a_hand_and_not_for_a_machine():
    hand, machine = Retimer(20 * MS, 10 * MS), Retimer(20 * MS, 10 * MS)
    for start_ms, length_ms in ((0, 60), (120, 180)):
        assert shift_ms(hand, tone(start_ms, length_ms), start_ms + length_ms) == 230
        assert shift_ms(machine, tone(start_ms, length_ms), start_ms) == 20


def test_a_long_dah_is_remembered_for_many_overs_and_a_tuning_tone_for_none():
    slow, tuner = Retimer(*TO_BITOIP), Retimer(*TO_BITOIP)
    shift_ms(slow, tone(0, 900), 900)
    shift_ms(tuner, tone(0, 5000), 5000)
    starts = range(20_000, 120_000, 5000)
    assert [shift_ms(slow, tone(at, 60), at + 60) for at in starts] == [1220] * 16 + [660] * 4
    assert shift_ms(tuner, tone(20_000, 60), 20_060) == 660


def test_an_over_starts_a_whole_lead_ahead_even_after_a_short_shift():
    retimer = Retimer(*TO_BITOIP)
    assert shift_ms(retimer, tone(1000, 60), 0) == 0
    assert shift_ms(retimer, tone(3060, 60), 3000) == 540


def test_keying_faster_than_time_cannot_queue_without_end():
    retimer = Retimer(*TO_BITOIP)
    out = [retimer.retime(tone(index, 1000), START_NS) for index in range(1000)]
    assert max(keying.start_ns for keying in out if keying) <= START_NS + 120 * SECOND


def test_one_message_cannot_hold_a_key_down_for_hours():
    hours = Keying.from_durations(START_NS, [65535, 1] * 2048, MS)
    assert len(Retimer(*TO_BITOIP).retime(hours, START_NS).edges) == 18
    assert Retimer(*TO_BITOIP).retime(tone(0, 3_600_000), START_NS) is None


@pytest.mark.parametrize("step_ms", [-30_000, 30_000])
def test_a_step_of_the_hubs_clock_starts_a_new_over(step_ms):
    retimer = Retimer(*TO_BITOIP)
    assert shift_ms(retimer, tone(0, 60), 60) == 660
    assert shift_ms(retimer, tone(step_ms + 5000, 60), step_ms + 5060) == 660
