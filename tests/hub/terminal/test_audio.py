"""The samples that a sound card is given, on the manual clock."""

import random
import shutil
import sys
from array import array
from itertools import pairwise
from unittest.mock import Mock

import pytest

from hub import HeardKeying, Keying, Operator
from hub.net import HeardCancel, HeardKeyDown
from hub.sound import ToneScheduler
from hub.terminal.audio.buffer_size import BufferSize
from hub.terminal.audio.sound_card import playing
from hub.terminal.audio.speaker import Speaker
from hub.terminal.key.key_reader import KeyReader
from hub.terminal.key.keyer import Keyer
from tests.support.clock import MS, SECOND, START_NS, ManualClock
from tests.support.process import until
from tests.support.rhythm import assert_same_rhythm, tones_of
from tests.support.station import hertz_of, read_by_multimon, tones_in, with_bounce

RATE = 44_100
ONE = Operator(1, "N0CALL", 74)


class SoundCard:
    """It asks for uneven blocks at uneven times, and its clock runs a little fast."""

    def __init__(self):
        self.clock, self.samples, self._rng = ManualClock(), array("h"), random.Random(1)
        self.sound = ToneScheduler(self.clock, RATE)
        self.speaker = Speaker(self.clock, self.sound)

    def run(self, arrivals, seconds, each_ms=lambda: None):
        arrivals = sorted(arrivals, key=lambda arrival: arrival[0])
        for _ in range(seconds * 1000):
            self.clock.advance(0.001)
            while arrivals and arrivals[0][0] <= self.clock.now_ns():
                self.speaker.hear(arrivals.pop(0)[1], 0)
            each_ms()
            played = self.clock.monotonic_ns() * 1.0001 * RATE / SECOND
            while len(self.samples) < played + 441 and self._rng.random() < 0.6:
                self.samples.frombytes(self.sound.render(self._rng.choice([64, 441])))
        return self.samples


def whole(tones, who=ONE):
    return [(up + 3 * MS, HeardKeying(who, Keying((down, up)))) for down, up in tones]


def live(tones):
    return whole(tones) + [(down + 3 * MS, HeardKeyDown(ONE, down, 0)) for down, _ in tones]


def assert_no_click(samples, hertz):
    """No step is greater than the wave's own, and no tone starts or ends at once."""
    peak = max(samples)
    assert max(abs(a - b) for a, b in pairwise(samples)) <= 1.05 * peak * 6.2832 * hertz / RATE
    for at, sample in enumerate(samples[:-45]):
        if sample and not any(samples[at - 9 : at]):
            assert max(map(abs, samples[at : at + 44])) < peak / 5
        if sample and not any(samples[at + 1 : at + 10]):
            assert max(map(abs, samples[at - 44 : at])) < peak / 5


@pytest.mark.parametrize(("how", "least_ms", "most_ms"), [(whole, 180, 750), (live, 30, 90)])
def test_a_carrier_sounds_at_its_pitch_and_in_its_rhythm_with_no_click(
    tmp_path, how, least_ms, most_ms
):
    keyed = tones_of("cq de n0call k", 20, START_NS + SECOND)
    samples = SoundCard().run(how(keyed), 12)
    assert_same_rhythm(tones := tones_in(samples, RATE), keyed, within_ns=1.5 * MS)
    assert least_ms < (tones[0][0] - SECOND) / MS < most_ms
    assert hertz_of(samples, RATE) == pytest.approx(587.3, rel=0.01)
    assert_no_click(samples, 588)
    if not shutil.which("multimon-ng"):
        pytest.skip("multimon-ng is not installed")
    assert "CQ DE N0CALL K" in read_by_multimon(samples, RATE, tmp_path / "a.wav")


def test_carriers_that_ask_for_one_pitch_or_for_none_are_told_apart_and_a_crowd_does_not_clip():
    card, pitches = SoundCard(), set()
    for who in (ONE, Operator(2, "", 74), Operator(3), Operator(4)):
        start_ns, first = card.clock.now_ns(), len(card.samples)
        card.run([(start_ns, HeardKeying(who, Keying((start_ns, start_ns + 500 * MS))))], 1)
        pitches.add(round(hertz_of(card.samples[first:], RATE) / 15))
    keying = Keying((card.clock.now_ns(), card.clock.now_ns() + 200 * MS))
    crowd = [(0, HeardKeying(Operator(number), keying)) for number in range(30)]
    assert len(pitches) == 4 and 25_000 < max(card.run(crowd, 1)) <= 32_767


@pytest.mark.parametrize(("then", "most_ms"), [(None, 500), (HeardCancel(ONE), 100)])
def test_a_live_tone_whose_sender_vanishes_or_takes_it_back_ends_without_a_click(then, most_ms):
    arrivals = [(START_NS + SECOND, HeardKeyDown(ONE, START_NS + SECOND, 0))]
    samples = SoundCard().run(arrivals + [(START_NS + 1100 * MS, then)] * bool(then), 3)
    ((down, up),) = tones_in(samples, RATE)
    assert up - down < most_ms * MS
    assert_no_click(samples, 588)


@pytest.mark.parametrize("mode", ["straight", "b"])
def test_the_sidetone_follows_the_key_at_once(mode):
    card, keyed = SoundCard(), tones_of("s" if mode == "b" else "cq", 20, START_NS + SECOND)
    moves = with_bounce([(keyed[0][0], keyed[-1][1])] if mode == "b" else keyed)

    def is_closed():
        return next((state for at, state in reversed(moves) if at <= card.clock.now_ns()), False)

    key = KeyReader(card.clock, {"dit": is_closed}, Keyer(mode, 20), (card.sound, 74), len, print)
    tones = tones_in(samples := card.run([], 4, key.poll), RATE)
    assert_same_rhythm(tones, keyed, within_ns=5 * MS)
    assert tones[0][0] - SECOND < 30 * MS
    assert_no_click(samples, 588)


@pytest.mark.parametrize(("name", "chosen"), [("usb audio", 3), ("Speakers", 2), ("a", "a")])
def test_a_card_that_windows_lists_for_each_host_api_is_chosen_once(monkeypatch, name, chosen):
    names = ["Speakers", "Headphones (USB Audio)"] * 3
    cards = [
        {"index": at, "name": each, "hostapi": at // 2, "max_output_channels": 2}
        for at, each in enumerate(names)
    ]
    portaudio = Mock(default=Mock(hostapi=1, device=(0, 2)))
    portaudio.query_devices = lambda *one: {"default_samplerate": 8000} if one else cards
    monkeypatch.setitem(sys.modules, "sounddevice", portaudio)
    with playing(ManualClock(), name, 1, False, print, BufferSize(ManualClock(), name, None, None)):
        assert portaudio.RawOutputStream.call_args.kwargs["device"] == chosen


@pytest.mark.parametrize("hiss", [False, True])
def test_silence_has_a_faint_hiss_only_if_asked(hiss):
    loudest = max(array("h", ToneScheduler(ManualClock(), 8000, hiss=hiss).render(400)))
    assert 0 < loudest < 50 if hiss else loudest == 0


async def test_a_card_that_runs_dry_is_opened_again_with_more_once_the_over_has_ended(monkeypatch):
    card = {"index": 0, "name": "USB", "max_output_channels": 2, "default_samplerate": 8000}
    portaudio = Mock(
        default=Mock(device=(0, 0)), query_devices=lambda *one: card if one else [card]
    )
    monkeypatch.setitem(sys.modules, "sounddevice", portaudio)
    clock, opened = ManualClock(), portaudio.RawOutputStream
    with playing(clock, None, 1, False, pytest.fail, BufferSize(clock, "", None, None)) as sound:
        sound.play("anyone", 72, START_NS, START_NS + 4 * SECOND)
        looks = Mock(wraps=sound.silent_for_ns)
        monkeypatch.setattr(sound, "silent_for_ns", looks)
        for _ in range(5):
            clock.advance(1)
            opened.call_args.kwargs["callback"](bytearray(), 40, None, Mock(output_underflow=True))
        await until(lambda: looks.call_count > 2)
        assert opened.call_count == 1
        clock.advance(1.1)
        await until(lambda: opened.call_count == 2)
        opened.return_value.close.assert_called_once()
    assert [call.kwargs["latency"] for call in opened.call_args_list] == [0.01, 0.02]
