"""The page's choice of delay, given the time as an argument."""

import random
from itertools import pairwise
from statistics import median

import pytest

from tests.support.clock import MS
from tests.support.lateness import arrivals
from tests.support.node import in_node
from tests.support.rhythm import tones_of

PLAY = """async ([messages, prefs]) => {
  const { Playout } = await import("./audio/playout.js");
  const playout = new Playout({ automatic: true, live: true, ...prefs });
  const hub = { offset: 0, lag: 0, jitter: 0, block: 3, ...prefs.path };
  const played = [];
  for (const [now, message] of messages) {
    if ("Down" in message) playout.keyDown(message, hub, now);
    else {
      const [start, end] = playout.keying(message, hub, now).tones[0];
      played.push([start, end, now, playout.isLive]);
    }
  }
  return played;
}"""


def play(messages, **prefs):
    """Returns each tone's delay, whether it was live, and how long it ran on."""
    stamps = [message["Timestamp"] for _, message in messages if message["Duration"]]
    played = zip(stamps, in_node(PLAY, [messages, prefs]), strict=True)
    rows = [(round(start - at), live, max(0, now - end)) for at, (start, end, now, live) in played]
    return [list(column) for column in zip(*rows, strict=True)]


def over(text, wpm, start_ms=0, **more):
    return [(a // MS, b // MS) for a, b in tones_of(text, wpm, start_ms * MS, **more)]


def whole(tones, lag=lambda: 0, at_key_up=True, **more):
    return [
        ((up if at_key_up else down) + lag(), {"Timestamp": down, "Duration": [up - down], **more})
        for down, up in tones
    ]


def live(tones, lag=lambda: 0, up_lag=None):
    messages = []
    for down, up in tones:
        messages.append((down + lag(), {"Timestamp": down, "Duration": [], "Down": 0}))
        messages += whole([(down, up)], up_lag or lag)
    return messages


def test_each_kind_of_sender_gets_the_delay_that_it_needs_and_keeps_it():
    rng = random.Random(1)
    for wpm in (5, 12, 20, 30):
        tones, dah_ms = over("e0 cq de n0call", wpm), 3600 // wpm
        for messages, least_ms, most_ms in [
            (live(tones), 10, 50),
            (live(tones, lambda: rng.uniform(40, 60)), 63, 90),
            (whole(tones, at_key_up=False), 10, 50),
            (whole(tones), dah_ms, 1.2 * dah_ms + 50),
            (
                whole(tones[:1], at_key_up=False, Late=240) + whole(tones[1:], lambda: 240, False),
                250,
                300,
            ),
        ]:
            delays, _, overruns = play(messages)
            assert len(set(delays)) == 1 and least_ms <= delays[0] <= most_ms and not any(overruns)
    assert set((play(live(tones), automatic=False, delay=700))[0]) == {700}


def test_the_delay_rises_at_once_and_falls_when_a_stall_does_not_come_again():
    delays, _, _ = play(whole([(0, 900), *over("et", 20, 5000, dah=15)]))
    assert len(set(delays[1:])) == 1 and delays[1] > 900

    stalled = live(over("e", 20)) + live(over("e", 20, 500), lambda: 400)
    later = [tone for start_ms in range(5000, 300_000, 20_000) for tone in over("e", 20, start_ms)]
    (usual, stall, soon_after, *delays), _, _ = play(stalled + live(later))
    assert min(stall, soon_after) > 400 and max(delays) <= usual  # It did not come again.


def test_a_late_key_up_costs_no_gap_and_a_path_that_repeats_it_gets_whole_tones():
    lags = iter([0, 200, 500, 900, 900, 900])
    tones = [(start_ms, start_ms + 60) for start_ms in range(0, 6000, 1000)]
    messages = live(tones, up_lag=lambda: next(lags)) + live(over("e", 20, 400_000))
    delays, were_live, overruns = play(messages)
    assert were_live == [True] * 4 + [False] * 2 + [True]
    assert [ms > 0 for ms in overruns] == [False, True, True, True, False, False, False]
    assert all(delays[n + 1] >= delays[n] + overruns[n] for n in range(5))


def test_a_first_over_allows_for_what_the_pages_own_probes_have_met():
    jitter = """async (trips) => {
      const { RoundTrips } = await import("./network/round_trips.js");
      const found = new RoundTrips();
      for (const ms of trips) found.add(ms);
      return found.jitter;
    }"""
    delays = []
    quiet, loading, busy, far = [0] * 16, [90, 40] + [0] * 14, [0, 11] * 8, [80, 100] * 8
    for trips in (quiet, loading, busy, busy + quiet, far):
        (delay,), _, _ = play(live(over("e", 20)), path={"jitter": in_node(jitter, trips)})
        delays.append(delay)
    assert delays == [15, 15, 56, 15, 35]


@pytest.mark.parametrize("seed", range(8))
def test_late_packets_are_learned_and_are_forgotten_within_two_minutes(seed):
    """From the first minute to the eleventh, one in fifty is 200 to 400 ms late."""
    rng, tones = random.Random(seed), [(0, 0)]
    while tones[-1][1] < 840_000:
        tones += over(
            "cq cq de n0call k", rng.randint(12, 30), tones[-1][1] + rng.randint(2500, 9000)
        )
    sent = live(tones := tones[1:], lambda: 4, lambda: 10)
    lateness = [
        rng.uniform(20, 30) + (60e3 < at < 660e3 and rng.random() < 0.02) * rng.uniform(200, 400)
        for at, _ in sent
    ]
    delays, _, overruns = play(arrivals(sent, lateness))

    def during(start_s, end_s):
        return [n for n, (down, _) in enumerate(tones) if start_s <= down / 1000 < end_s]

    before, poor, after = during(0, 60), during(60, 660), during(780, 840)
    errors = [overruns[n] for n in poor]
    errors += [
        abs(delays[b] - delays[a] - overruns[a])
        for a, b in pairwise(poor)
        if tones[b][0] - tones[a][1] < 2000
    ]
    assert sum(error > 12 for error in errors) < len(errors) / 100
    assert median(delays[n] for n in poor) < 530
    assert max(delays[n] for n in after) < median(delays[n] for n in before) + 20


def test_a_gap_that_the_hub_has_stretched_is_played_so_but_read_as_it_was_keyed():
    script = """async (messages) => {
      const { Playout } = await import("./audio/playout.js");
      const playout = new Playout({ automatic: true, live: true });
      const hub = { offset: 0, lag: 0, jitter: 0, block: 3 };
      return messages.map(([now, message]) => playout.keying(message, hub, now).tones[0]);
    }"""
    messages = [*whole([(0, 60)]), *whole([(820, 880)], Stretched=700)]
    (_, end, shift), (start, _, later_shift) = in_node(script, messages)
    assert round(start - end) == 760 and round((start - later_shift) - (end - shift)) == 60
