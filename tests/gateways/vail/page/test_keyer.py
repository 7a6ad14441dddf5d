"""The page's keyer, its typist and its watch for stuck inputs, given the time as an argument."""

import json
import random

import pytest

from hub.morse import key_words, spell
from tests.support.clock import MS
from tests.support.node import in_node
from tests.support.process import ROOT
from tests.support.rhythm import lengths_of, tones_of

CASES = json.loads((ROOT / "tests/data/keyers.json").read_text())["cases"]
KEY = """async runs => {
  const { Keyer } = await import("./key/keyer.js");
  return runs.map(([prefs, moves, late]) => {
    const keyer = new Keyer({ wpm: 12, weight: 50, ...prefs });
    const events = [];
    const until = time => {
      while (keyer.due + late <= time) events.push(...keyer.advance(keyer.due + late));
    };
    for (const [at, contact, closed] of moves) {
      until(at);
      events.push(...keyer.set(contact, closed, at));
    }
    const foretold = [...events.filter(event => event.end), ...keyer.forecast(1e6)];
    until(1e6);
    const tones = list => list.filter(each => each.end).map(({ start, end }) => [start, end]);
    return { tones: tones(events), foretold: tones(foretold), types: events.map(e => e.type) };
  });
}"""
TYPE = """async ([prefs, codes, stopAt, late]) => {
  const { TextKeyer } = await import("./key/text_keyer.js");
  const dits = () => ({ ".": 1, "-": 3, " ": 3, "/": 7 });
  const take = () => codes.shift() ?? null;
  const typist = new TextKeyer({ overall: 50, weight: 50, ...prefs }, take, dits);
  const events = typist.advance(0);
  for (let now = 0; typist.due < stopAt; ) {
    if (typist.due > now) now = typist.due + late;
    events.push(...typist.advance(now));
  }
  typist.stop();
  codes = [];
  while (typist.due < Infinity) events.push(...typist.advance(typist.due));
  return events.map(({ start, end }) => [start, end]);
}"""
WATCH = """async inputs => {
  const { StuckKeyDetector } = await import("./key/stuck_key.js");
  return inputs.map(closures => {
    const watch = new StuckKeyDetector();
    return closures.map(([down, up]) => [watch.close(down) < up, watch.open(up)][0]);
  });
}"""


def run(mode, late=0, weight=50, **contacts):
    moves = [
        (at, contact, at == closure[0])
        for contact, closures in contacts.items()
        for closure in closures
        for at in closure
    ]
    return [{"mode": mode, "weight": weight}, sorted(moves), late]


def key(mode, **more):
    return in_node(KEY, [run(mode, **more)])[0]


def perfect(marks):
    tones, at = [], 0
    for mark in marks:
        tones.append([at, at := at + {".": 100, "-": 300}[mark]])
        at += 100
    return tones


@pytest.mark.parametrize("mode", CASES[0]["sends"])
def test_each_mode_sends_what_the_table_says_however_late_it_is_told_the_time(mode):
    for late in (0, 37):
        runs = [run(mode, late, dit=case["dit"], dah=case["dah"]) for case in CASES]
        sent = in_node(KEY, runs)
        assert [each["tones"] for each in sent] == [perfect(case["sends"][mode]) for case in CASES]
        assert all(each["foretold"] == each["tones"] for each in sent)


@pytest.mark.parametrize(("mode", "sent"), [("a", "-.-"), ("b", "-.-.")])
def test_a_squeeze_let_go_in_the_third_element(mode, sent):
    assert key(mode, dah=[(0, 650)], dit=[(1, 650)])["tones"] == perfect(sent)


@pytest.mark.parametrize("mode", ["straight", "cootie"])
def test_by_hand_the_tone_is_on_while_any_contact_is_closed(mode):
    sent = key(mode, dit=[(0, 90), (400, 450)], dah=[(70, 250)], straight=[(600, 777)])
    assert sent["tones"] == [[0, 250], [400, 450], [600, 777]]
    assert sent["types"] == ["down", "up"] * 3


def test_a_bug_makes_dits_beside_the_hands_dahs_and_both_leave_as_a_hands():
    sent = key("bug", dit=[(0, 450), (1500, 1750)], dah=[(700, 1111), (1550, 1720)])
    assert sent["tones"] == [[0, 100], [200, 300], [400, 500], [700, 1111], [1500, 1800]]
    assert sent["types"] == ["down", "up"] * 5


def test_a_straight_key_works_beside_paddles_and_never_overlaps_them():
    sent = key("b", dah=[(0, 50), (600, 620)], straight=[(100, 150), (500, 700)])
    assert sent["tones"] == [[0, 300], [500, 700]]


@pytest.mark.parametrize(("weight", "more"), [(25, -50), (60, 20)])
def test_weighting_moves_time_between_a_tone_and_its_gap(weight, more):
    sent = key("a", weight=weight, dit=[(0, 650)], dah=[(20, 650)])["tones"]
    assert sent == [[down, up + more] for down, up in perfect(".-.")]


def test_bounce_makes_no_tone_and_no_element():
    bouncing = [(0, 2), (4, 90), (97, 180), (182, 184), (500, 502)]
    assert key("straight", straight=bouncing)["tones"] == [[0, 184]]
    runs = [run(mode, dit=[(0, 2), (4, 50), (52, 54)]) for mode in [*CASES[0]["sends"], "bug"]]
    assert all(sent["tones"] == [[0, 100]] for sent in in_node(KEY, runs))


def test_a_stall_is_not_made_up_for_and_keyahead_has_an_end():
    assert key("a", late=5000, dit=[(0, 5300)])["tones"] == [[0, 100], [5200, 5300]]
    assert len(key("keyahead", dah=[(at, at + 5) for at in range(0, 4000, 20)])["tones"]) < 45


def typed(text, stop_ms=1e6, late_ms=0, **prefs):
    codes = [code for word in spell(text).words for code in (*(code for _, code in word), " ", " ")]
    return in_node(TYPE, [prefs, codes, stop_ms, late_ms])


@pytest.mark.parametrize("late_ms", [37, 200, 490])
def test_typed_text_keeps_its_rhythm_however_late_its_timers_are(late_ms):
    assert typed("ok de n0call", late_ms=late_ms, wpm=30) == typed("ok de n0call", wpm=30)


def test_after_a_long_stall_typed_text_goes_on_from_then_and_does_not_hurry():
    assert typed("ee", late_ms=2000, wpm=20) == [[0, 60], [2060, 2120]]


def test_typed_text_has_perfect_spacing_or_the_same_farnsworth_spacing_as_send():
    assert typed("cq de n0call", wpm=20) == [
        [down / MS, up / MS] for down, up in tones_of("cq de n0call", 20)
    ]
    words = [[code for _, code in word] for word in spell("paris paris").words]
    sent = [tone for keying in key_words(words, 18, 0, 8) for tone in keying.tones()]
    slow = typed("paris paris", wpm=18, overall=8)
    assert lengths_of(slow) == pytest.approx([ns / MS for ns in lengths_of(sent)], abs=0.01)
    assert slow[14][0] == pytest.approx(60_000 / 8)


def test_typed_text_stops_with_the_element_that_is_sounding():
    assert typed("00", stop_ms=450, wpm=12) == perfect("--")


def test_an_input_is_stuck_if_held_or_steady_as_a_clock_but_never_in_a_hand():
    rng = random.Random(1)
    left_alone = [
        [(0, 60_000)],
        [(at, at + 32) for at in range(0, 60_000, 33)],  # A key that repeats as presses.
        [(at + rng.uniform(0, 4), at + 70) for at in range(0, 60_000, 120)],
        [(at + a, at + b) for at in range(0, 60_000, 1440) for a, b in perfect(".-")],
    ]
    inputs = [[*closures, (70_000, 70_100)] for closures in left_alone]
    for closures, stuck in zip(inputs, in_node(WATCH, inputs), strict=True):
        assert all(is_stuck for (_, up), is_stuck in zip(closures[:-1], stuck) if up > 18_000)  # noqa: B905
        assert not stuck[-1]
    drills = [
        tones_of("cq cq de n0call " * 9, 20),
        tones_of("55555 " * 30, 30),
        tones_of("t" * 200, 12, wobble=lambda: rng.gauss(1, 0.05)),
    ]
    hands = [[(down / MS, up / MS) for down, up in tones] for tones in drills]
    assert not any(any(stuck) for stuck in in_node(WATCH, hands))
