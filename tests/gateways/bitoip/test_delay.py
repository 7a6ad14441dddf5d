"""Each carrier gets the delay that it needs: no gap changes, and nobody waits for another."""

import itertools
import random

import pytest

from gateways.bitoip.client_state import ClientState
from gateways.vail.codec import Dialect
from hub import MS, SECOND, Dial
from tests.support import packets
from tests.support.bench import Bench
from tests.support.clock import ManualClock
from tests.support.rhythm import CODES, assert_same_rhythm, tones_of
from tests.support.senders import as_cwc_station, as_vails_page

SIGNS = [sign for sign in CODES if sign.isalnum()]
PAIRS = ["".join(pair) for pair in itertools.product(SIGNS, repeat=2)]


class Room:
    """Senders of both kinds, and listeners that insist on getting each tone in time."""

    def __init__(self, **bitoip):
        self.bench = Bench(bitoip=bitoip)
        self.station, self.browser = (
            self.bench.station(),
            self.bench.browser(dialect=Dialect.ORIGINAL),
        )

    def join(self, kind):
        return (
            self.bench.browser(dialect=Dialect.ORIGINAL) if kind == "page" else self.bench.station()
        )

    def over(self, sender, keyed, stamp_ns=SECOND):
        """Key an over, and return the delay to a station. `keyed` counts from its start."""
        clock = self.bench.clock
        clock.advance_to((clock.now_ns() // SECOND + 5) * SECOND)
        keyed = [(down + clock.now_ns(), up + clock.now_ns()) for down, up in keyed]
        is_page, to_station, to_browser = hasattr(sender, "session"), [], []
        for at_ns, tones in as_vails_page(keyed) if is_page else as_cwc_station(keyed, stamp_ns):
            clock.advance_to(at_ns)
            if is_page:
                ((down, up),) = tones
                sender.send(Timestamp=down // MS, Duration=[(up - down) // MS])
            else:
                sender.key_tones(tones, at_ns)
            at_station, at_browser = self.station.tones(), self.browser.tones()
            assert at_station[0][0] >= at_ns + 10 * MS
            assert at_browser[0][0] >= at_ns - 300 * MS or is_page
            to_station += at_station
            to_browser += at_browser
        sender.take()
        assert_same_rhythm(to_station, keyed, within_ns=0)
        assert_same_rhythm(to_browser, keyed, within_ns=0)
        return to_station[0][0] - keyed[0][0]


def assert_pairs_cross(kind, wpm, pairs):
    """From a newcomer, of whom nothing is known, and from one who has keyed all the others."""
    regulars_room = Room()
    regular = regulars_room.join(kind)
    for pair in pairs:
        keyed, room = tones_of(pair, wpm), Room()
        delays = [room.over(room.join(kind), keyed), regulars_room.over(regular, keyed)]
        assert max(delays) <= 1500 * MS, pair


@pytest.mark.parametrize("kind", ["station", "page"])
@pytest.mark.parametrize("wpm", range(5, 41))
def test_a_short_letter_before_a_long_one_and_the_reverse(kind, wpm):
    assert_pairs_cross(kind, wpm, ["E0", "N0", "0E", "T9", "00", "5Q", "J1", "TT"])


@pytest.mark.parametrize("kind", ["station", "page"])
@pytest.mark.parametrize("wpm", range(5, 41))
def test_every_pair_of_letters_and_figures(sample, kind, wpm):
    """Each speed has a sample of its own."""
    assert_pairs_cross(kind, wpm, sample(PAIRS, 73, 2 * wpm))


@pytest.mark.parametrize("wpm", [5, 13, 20])
def test_a_station_that_stamps_its_key_down_with_no_second_added(wpm):
    room = Room()
    assert room.over(room.join("station"), tones_of("e0 n0call", wpm), MS) <= 1500 * MS


def by_hand(rng, text):
    tones, at_ms = [], 0
    for letter in text:
        for element in CODES[letter]:
            length_ms = rng.randint(50, 120) if element == "." else rng.randint(300, 900)
            tones.append((at_ms * MS, (at_ms + length_ms) * MS))
            at_ms += length_ms + rng.randint(50, 200)
        at_ms += rng.randint(200, 800)
    return tones


@pytest.mark.parametrize("kind", ["station", "page"])
@pytest.mark.parametrize("seed", range(10))
def test_a_hand_with_long_dahs_once_it_has_keyed_one(kind, seed):
    rng, room = random.Random(seed), Room()
    hand = room.join(kind)
    room.over(hand, [(0, rng.randint(750, 900) * MS)])
    for _ in range(20):
        room.over(hand, by_hand(rng, ["E", *rng.choices(SIGNS, k=6)]))


@pytest.mark.parametrize("kind", ["station", "page"])
def test_a_slow_carrier_delays_no_other_and_is_quick_again_in_time(kind):
    room, text = Room(), tones_of("e cq", 20)
    slow, quick = room.join(kind), room.join(kind)
    usual_ns = room.over(quick, text)
    room.over(slow, [(0, 900 * MS)])
    assert room.over(slow, text) > usual_ns + 500 * MS
    assert room.over(quick, text) == usual_ns
    assert [room.over(slow, text) for _ in range(16)][-1] == usual_ns


@pytest.mark.parametrize("text", ["e", "0"])
def test_a_lead_that_is_set_holds_however_long_the_first_letter(text):
    room, keyed = Room(lead_ms=2000), tones_of(text, 20)
    assert room.over(room.join("station"), keyed) == as_cwc_station(keyed)[0][0] + 2000 * MS


def test_a_station_behind_a_plain_reflector_is_never_heard_late():
    clock, heard = ManualClock(), []
    client = ClientState(Dial("bitoip://far/5", "N0LINK", clock), 5, lambda _: None, heard.append)
    client.joined, keyed = True, tones_of("e0 n0", 13, clock.now_ns())
    for at_ns, tones in as_cwc_station(keyed):
        clock.advance_to(at_ns)
        client.receive(packets.fixed(5, 999, packets.events_of(tones), at_ns))
        assert heard[-1].keying.start_ns > at_ns
    assert_same_rhythm([tone for each in heard for tone in each.keying.tones()], keyed, 0)
