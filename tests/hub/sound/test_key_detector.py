import threading

import numpy as np
import pytest

from hub.errors import HubError
from hub.sound.avoidance import hertz_of, note_to_announce, note_to_play
from hub.sound.key import KeyDetector
from hub.terminal.key import sound_key
from tests.support import sounds
from tests.support.clock import ManualClock
from tests.support.node import in_node
from tests.support.rhythm import tones_of
from tests.support.sounds import keyed, tones_from_edges, with_noise, worst_error_ms

RATE, SECOND = 8000, 10**9
IN_THE_PAGE = """async (cases) => {
  const { KeyDetector } = await import("./microphone/detector.js");
  return cases.map(([samples, rate, played]) => {
    const detector = new KeyDetector(rate), edges = [];
    for (const tone of played) detector.notePlayed(...tone);
    for (let at = 0; at < samples.length; at += 128) edges.push(...detector.feed(samples.slice(at, at + 128)));
    return edges;
  });
}"""  # noqa: E501


@pytest.fixture
def rng():
    return np.random.default_rng(0)


def knowing(hertz, rng, **kind):
    """A detector that has had four seconds to learn a key."""
    detector = KeyDetector(RATE)
    tones = tones_of("paris", 20, SECOND // 4)
    detector.feed(with_noise(keyed(tones, hertz, RATE, 4, **kind), RATE, rng, 30))
    assert detector.hertz == pytest.approx(hertz, abs=3)
    return detector


def as_played(tones, hertz, from_ms=0):
    return [(hertz, from_ms + down / 1e6, from_ms + up / 1e6) for down, up in tones]


@pytest.mark.parametrize("seed", range(20))
def test_every_tone_and_gap_is_within_5_ms_after_2_s_at_most(seed):
    samples, rate, tones = sounds.a_key_in_a_room(seed)
    assert worst_error_ms(tones_from_edges(KeyDetector(rate).feed(samples)), tones) <= 5


def test_a_key_down_is_known_within_25_ms_of_the_sound(rng):
    detector, samples = knowing(700, rng), keyed([(SECOND, 2 * SECOND)], 700, RATE)
    assert detector.feed(samples[: RATE + 25 * RATE // 1000])[0].ms == pytest.approx(5000, abs=2)


@pytest.mark.parametrize("hertz", [None, 300, 700])
@pytest.mark.parametrize("noise", [sounds.speech, sounds.typing_and_coughs])
def test_speech_typing_and_coughs_key_nothing(sample, rng, noise, hertz):
    if noise is sounds.speech and not sounds.ESPEAK:
        pytest.skip("needs espeak-ng")
    detector = knowing(hertz, rng) if hertz else KeyDetector(RATE)
    seconds = len(sample(range(20), 3))
    assert detector.feed(with_noise(noise(seconds, RATE, rng), RATE, rng, 40)) == []


def test_a_pitch_is_forgotten_if_its_tones_do_not_go_on_as_a_keys():
    detector, start = KeyDetector(RATE), tones_of("s", 20, SECOND // 4)
    assert detector.feed(keyed(start, 400, RATE))
    times = np.arange(2 * RATE) / RATE
    for _ in range(2):
        detector.feed(
            keyed([(SECOND, 2 * SECOND)], 400, RATE, 2) * np.exp(-20 * (times - 1.1).clip(0))
        )
    assert detector.hertz is None


@pytest.mark.parametrize("heard_at", [700, 1000], ids=["our loudspeaker", "a neighbour's"])
def test_the_room_coming_back_is_never_taken_for_a_key(rng, heard_at):
    detector, tones = KeyDetector(RATE), tones_of("cq cq de w1aw", 20, SECOND)
    for tone in as_played(tones, 700, from_ms=-180):
        detector.note_played(*tone)
    assert detector.feed(with_noise(keyed(tones, heard_at, RATE), RATE, rng, 30)) == []


@pytest.mark.parametrize("overlap", [1, 2, 33], ids=["between them", "the second's", "their beat"])
def test_two_operators_at_once_on_our_loudspeaker_lend_the_key_no_pitch(overlap):
    """They are a semitone apart, as avoidance leaves them. Most overlaps mislead nobody."""
    own = tones_of("paris", 20, SECOND // 4)
    first = tones_of("paris " * 3, 20, SECOND // 2 + overlap * 250_000)
    second = tones_of("test " * 5, 27, SECOND + overlap * 7_000_000)
    samples, played = keyed(own, 700, RATE, 14), []
    for tones, hertz in (first, hertz_of(82)), (second, hertz_of(83)):
        samples[4 * RATE :] += keyed(tones, hertz, RATE, 10, ramp_ms=5)
        played += as_played(tones, hertz, from_ms=3900)
    detector = KeyDetector(RATE)
    for tone in played:
        detector.note_played(*tone)
    [in_the_page] = in_node(IN_THE_PAGE, [(samples.round(5).tolist(), RATE, played)])
    for edges in detector.feed(samples), in_the_page:
        assert edges[-1][0] == pytest.approx(own[-1][1] / 1e6, abs=5)


@pytest.mark.parametrize("hertz", [300, 523, 700, 1200])
@pytest.mark.parametrize("is_known", [True, False])
def test_keying_is_as_exact_under_a_louder_operator_who_has_the_same_pitch(rng, hertz, is_known):
    detector = knowing(hertz, rng) if is_known else KeyDetector(RATE)
    its_note = min(range(128), key=lambda note: abs(hertz_of(note) - hertz))
    played_hz = hertz_of(note_to_play(its_note, hertz))
    others, own = tones_of("the quick brown fox", 27, SECOND // 9), tones_of("paris 73", 20, SECOND)
    for tone in as_played(others, played_hz, from_ms=4000 * is_known - 40):
        detector.note_played(*tone)
    both = keyed(own, hertz, RATE, 9) + keyed(others, played_hz, RATE, 9, ramp_ms=5, level=0.4)
    found = tones_from_edges(detector.feed(with_noise(both, RATE, rng, 25)))
    assert worst_error_ms(found, own, 0 if is_known else 2 * SECOND) <= 5


@pytest.mark.parametrize("hertz, level", [(700, 0.1), (700, 0.6), (700, 0.02), (450, 0.2)])
def test_it_goes_along_with_a_new_loudness_or_another_oscillator(rng, hertz, level):
    detector, tones = knowing(700, rng), tones_of("paris paris", 20, SECOND)
    samples = with_noise(keyed(tones, hertz, RATE, level=level), RATE, rng, 45)
    assert worst_error_ms(tones_from_edges(detector.feed(samples)), tones) <= 5


def test_an_oscillator_that_drifts_is_followed(rng):
    detector, tones = knowing(700, rng), tones_of("paris", 20, SECOND // 4)
    for hertz in range(704, 760, 4):
        samples = with_noise(keyed(tones, hertz, RATE), RATE, rng, 25)
        assert worst_error_ms(tones_from_edges(detector.feed(samples)), tones, 0) <= 5


@pytest.mark.parametrize("ours", range(300, 1201, 50))
def test_no_loudspeaker_plays_our_keying_at_our_pitch_whatever_its_own_microphones(ours):
    for note in range(60, 85):
        assert abs(hertz_of(note_to_play(note, ours)) - ours) >= 200
        for theirs in (None, *range(300, 1201, 50)):
            assert hertz_of(note_to_play(note_to_announce(note, ours), theirs)) >= ours + 200


def test_a_microphone_that_stops_giving_samples_has_gone(monkeypatch):
    monkeypatch.setattr(sound_key, "_WAIT_S", 0)
    with pytest.raises(HubError, match="the microphone has gone"):
        sound_key.SoundKey(ManualClock(), print, print, print).run(threading.Event())


def test_the_page_finds_the_very_same_edges_and_moves_the_same_notes(rng):
    cases = [(*sounds.a_key_in_a_room(seed, -4)[:2], []) for seed in (3, 4, 6, 9, 12, 18, 24)]
    others, own = tones_of("cq de w1aw", 25, SECOND // 2), tones_of("paris paris", 18, 2 * SECOND)
    mixed = keyed(own, 600, RATE, 10) + keyed(others, 900, RATE, 10) + keyed(others, 400, RATE, 10)
    cases.append((mixed + sounds.typing_and_coughs(10, RATE, rng), RATE, as_played(others, 900)))
    cases = [(samples.round(5).tolist(), rate, played) for samples, rate, played in cases]
    for (samples, rate, played), theirs in zip(cases, in_node(IN_THE_PAGE, cases), strict=True):
        detector = KeyDetector(rate)
        for tone in played:
            detector.note_played(*tone)
        ours = detector.feed(samples)
        assert ours and np.ravel(theirs) == pytest.approx(np.ravel(ours), abs=1e-3)

    pairs = [(note, hertz) for note in range(50, 95) for hertz in (None, 300, 654.3, 1200)]
    moved = """async (pairs) => {
      const { noteToPlay, noteToAnnounce } = await import("./microphone/avoidance.js");
      return pairs.map((pair) => [noteToPlay(...pair), noteToAnnounce(...pair)]);
    }"""
    assert in_node(moved, pairs) == [[note_to_play(*p), note_to_announce(*p)] for p in pairs]
