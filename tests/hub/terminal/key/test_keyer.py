"""The terminal's keyer and playout, held to the page's vectors and to the page's own code."""

import random

import pytest

from hub import Keying
from hub.terminal.audio.playout import Playout
from hub.terminal.key.keyer import MODES, Keyer
from hub.terminal.key.text_keyer import TextKeyer
from tests.gateways.vail.page import test_playout as page_playout
from tests.gateways.vail.page.test_keyer import CASES, KEY, perfect, run
from tests.support.clock import MS
from tests.support.node import in_node
from tests.support.rhythm import CODES, tones_of


def tones(prefs, moves, _late):
    keyer = Keyer(prefs["mode"], 12, prefs["weight"])
    keyed_tones, now_ms = [], 0
    for at_ms, contact, is_closed in [*moves, (moves[-1][0] + 20_000, "straight", False)]:
        while (now_ms := now_ms + 100) < at_ms:
            keyed_tones += keyer.advance(now_ms * MS)
        keyed_tones += keyer.move(contact, is_closed, (now_ms := at_ms) * MS)
    return [[start / MS, end / MS] for start, end in keyed_tones if end is not None]


@pytest.mark.parametrize("mode", CASES[0]["sends"])
def test_the_paddles_pass_the_pages_vectors(mode):
    for case in CASES:
        assert tones(*run(mode, dit=case["dit"], dah=case["dah"])) == perfect(case["sends"][mode])


def test_any_hand_in_any_mode_makes_the_same_tones_as_on_the_page():
    rng = random.Random(1)

    def closures(count):
        edges, at = [], 0
        for _ in range(2 * count):
            edges.append(at := at + rng.choice([2, 7, 40, 130, 450]) + rng.randrange(3))
        return list(zip(edges[::2], edges[1::2], strict=True))

    runs = [
        run(mode, weight=weight, dit=closures(12), dah=closures(12), straight=closures(n % 3))
        for mode in MODES
        for n, weight in enumerate([50, 40, 65] * 10)
    ]
    for each, theirs in zip(runs, in_node(KEY, runs), strict=True):
        assert tones(*each) == [pytest.approx(tone) for tone in theirs["tones"]]


@pytest.mark.parametrize("seed", range(4))
def test_each_tone_is_given_the_same_delay_as_on_the_page(seed):
    rng, messages, at_ms = random.Random(seed), [], 0
    for _ in range(40):
        over = page_playout.over(rng.choice(["e", "cq de", "t 5"]), rng.randint(5, 40), at_ms)
        stall_ms = rng.choice([0, 0, 30, 700])

        def lag(stall_ms=stall_ms):
            return rng.randint(0, 20) + stall_ms * (rng.random() < 0.2)

        messages += rng.choice(
            [
                page_playout.live(over, lag),
                page_playout.whole(over, lag),
                page_playout.whole(over, lag, at_key_up=False, Late=240),
            ]
        )
        at_ms = over[-1][1] + rng.choice([900, 2500, 40_000])
    playout, ours = Playout(), []
    for now_ms, message in messages:
        stamp_ns, playout.late_ns = message["Timestamp"] * MS, message.get("Late", 0) * MS
        if "Down" in message:
            playout.key_down(stamp_ns, 0, 0, now_ms * MS)
        else:
            keying = Keying.from_durations(stamp_ns, message["Duration"], MS)
            ours.append(playout.keying(keying, 0, now_ms * MS)[-1][0] / MS)
    theirs = [start for start, *_ in in_node(page_playout.PLAY, [messages, {}])]
    assert ours == pytest.approx(theirs, abs=0.01)


def test_typed_text_has_perfect_spacing_across_lines_and_gives_way_to_the_key():
    text_keyer, keyed = TextKeyer(20), []
    for now_ms in range(0, 9000, 20):
        if now_ms in (0, 500):
            text_keyer.add([[CODES[letter] for letter in ("CQ" if now_ms == 0 else "DE0000")]])
        if now_ms == 3500:
            text_keyer.stop_for_key(now_ms * MS)
        keyed += [tone for keying in text_keyer.due(now_ms * MS) for tone in keying.tones()]
    assert keyed == tones_of("cq de0", 20, 200 * MS)
