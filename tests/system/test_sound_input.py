"""`read`, `play` and `station` with sound, through the real command."""

import re

import numpy as np
import pytest
import soundfile

from tests.support import fists, signals, sound_card
from tests.support.clock import START_NS
from tests.support.packets import DATA
from tests.support.peers import heard
from tests.support.process import until
from tests.support.rhythm import assert_same_rhythm, tones_of
from tests.support.sound_card import SoundCard
from tests.support.sounds import has_an_exact_run, keyed, with_noise

TONES = tones_of("cq de", 20, 10**9, dah=3.5) + tones_of("w1aw k", 20, 9 * 10**9, dah=3.5)


def sound_file(folder, ending, rate=44_100, tones=TONES):
    path = folder / f"an over.{ending}"
    soundfile.write(path, np.outer(keyed(tones, 700, rate), (1, 0.5)), rate)
    return path


@pytest.mark.parametrize(
    "ending, rate", [("wav", 8000), ("flac", 96_000), ("ogg", 22_050), ("mp3", 44_100)]
)
async def test_read_prints_a_line_an_over_and_one_more_if_the_file_is_cut_short(
    world, ending, rate
):
    path = sound_file(world.folder, ending, rate)
    status, out, log = await world.run("read", path.rename(path := path.with_suffix(".dat")))
    assert (status, log) == (0, "")
    assert re.fullmatch(r"700 Hz: CQ DE  \[\d+ WPM\]\n700 Hz: W1AW K  \[\d+ WPM\]\n", out)
    whole = path.read_bytes()
    for size in (len(whole) * 3 // 4, 20):
        path.write_bytes(whole[:size])
        status, _, log = await world.run("read", path)
        assert status and log.count("\n") == 1 and "cut short" in log


@pytest.mark.parametrize(
    "data, says",
    [
        (b"\x89PNG\r\n\x1a\n\0\0", "neither sound nor a recording"),
        (b"Dear Bob,\n", "neither sound nor a recording"),
        (b"\0\0\0\x20ftypM4A \0\0\0\0", "which is MP4 or M4A: convert it to WAV"),
        (b"\xff\xf1\x50\x40\x21\x3f\xfc", "which is AAC: convert it to WAV"),
        pytest.param(b'{"durations_ms": [' + b"60," * 10**5, "it is longer than", id="long line"),
        (b"", "holds no keying"),
        (None, "no such file"),
    ],
)
async def test_a_file_that_is_not_sound_gets_one_line(world, data, says):
    path = world.folder / "voice.wav"
    if data is not None:
        path.write_bytes(data)
    status, out, log = await world.run("read", path)
    assert (status, out, log.count("\n")) == (2, "", 1) and says in log


async def test_a_sound_with_no_morse_is_no_failure_to_read_but_is_one_to_play(world):
    soundfile.write(
        path := world.folder / "hiss.wav", np.random.default_rng(0).normal(0, 0.1, 80_000), 8000
    )
    assert await world.run("read", path) == (0, "", f"vailhub: found no Morse in {path}\n")
    status, _, log = await world.run("play", "ws://127.0.0.1:9/chat", path)
    assert (status, log) == (2, f"vailhub: found no Morse in {path}; nothing was sent\n")


def two_stations(folder):
    """They take turns 30 Hz apart. Returns the file, and each one's tones."""
    first, second = tones_of("cq", 30, 10**9), tones_of("w1aw", 30, 26 * 10**8)
    first += tones_of("tu", 30, 52 * 10**8)
    samples = keyed(first, 700, 8000) + keyed(second, 730, 8000, first[-1][1] / 1e9 + 1)
    soundfile.write(path := folder / "two.wav", samples, 8000)
    return path, first, second


async def test_read_gives_each_turn_a_line_and_says_what_it_could_not_read(world):
    samples, _ = soundfile.read(path := two_stations(world.folder)[0])
    slow = keyed(tones_of("o", 1.5, 10**9), 1210, 8000)
    rng = np.random.default_rng(0)
    soundfile.write(path, with_noise(np.concatenate((samples, slow)), 8000, rng, 30), 8000)
    assert await world.run("read", path) == (
        0,
        "700 Hz: CQ  [30 WPM]\n730 Hz: W1AW  [30 WPM]\n700 Hz: TU  [30 WPM]\n",
        "vailhub: could not read what sounds like Morse at 1210 Hz, from 0:00:08 to 0:00:17\n",
    )


async def test_read_follows_a_drift_to_the_end_of_a_file_that_says_it_is_empty(world):
    signal = signals.tumbling(0)
    soundfile.write(path := world.folder / "pass.wav", signal.samples, signals.RATE)
    path.write_bytes((whole := path.read_bytes())[:40] + bytes(4) + whole[44:])
    status, out, log = await world.run("read", path)
    assert (status, log, re.findall(r"Hz: (.*)  \[", out)) == (0, "", signal.texts)


async def test_read_takes_a_bug_and_a_keyer_at_once_from_a_flac_made_through_a_pipe(world):
    (bug,) = (each for each in fists.VECTORS["fists"] if "between dahs" in each["about"])
    tones = [(down - START_NS, up - START_NS) for down, up in fists.tones_from(bug["durations_ms"])]
    samples = keyed(tones, 740, 8000, 16) + keyed(tones_of("cq de w1aw", 15), 640, 8000, 16)
    soundfile.write(path := world.folder / "net.flac", samples, 8000)
    path.write_bytes((whole := path.read_bytes())[:22] + bytes(4) + whole[26:])
    status, out, log = await world.run("read", path)
    assert (status, log) == (0, "")
    lines = sorted(re.findall(r"(.*)  \[", out))
    assert lines == ["640 Hz: CQ DE W1AW", "740 Hz: OUR STORM HAS GONE SOUTH"]


@pytest.mark.in_depth
async def test_play_gives_each_station_of_a_sound_its_own_sender(world):
    hub, (path, first, second) = await world.hub(), two_stations(world.folder)
    listener = await world.browser(hub.ws())
    assert (await world.run("play", hub.ws(), path, "--callsign", "N0A"))[0] == 0
    await heard(listener, len(first) + len(second))
    names = [each["Callsign"] for each in listener.messages for _ in each["Duration"][::2]]
    assert names == ["N0A"] * 8 + ["N0A-2"] * len(second) + ["N0A"] * 4


async def test_read_takes_our_recordings_and_pykobs_and_an_alphabet(world):
    status, out, _ = await world.run("read", DATA / "release-0.1.0/recording.jsonl")
    assert status == 0 and "WPM]" in out and "(chat)" in out
    code = "[-32767, 2, -500, 180, -60, 180, -60, 60, -60, 180, -180, 60, -60, 180, -60, 180]"
    pkrec = world.file(f'{{"ts": 1000, "s": "BB", "c": {code}}}\n', ".pkrec")
    assert (await world.run("read", pkrec, "--alphabet", "cyrillic"))[1] == "BB: ЩВ  [20 WPM]\n"


@pytest.mark.in_depth
async def test_play_keys_a_sound_file_with_its_own_fist(world):
    hub, tones = await world.hub(), tones_of("cq", 25, 30 * 10**9, dah=4.2, stretch=1.3)
    listener, path = await world.browser(hub.ws()), sound_file(world.folder, "flac", 8000, tones)
    assert (await world.run("play", hub.ws(), path, "--callsign", "N0A"))[0] == 0
    assert_same_rhythm(await heard(listener, len(tones)), tones)
    assert {each["Callsign"] for each in listener.messages if each["Duration"]} == {"N0A"}


@pytest.mark.in_depth
@pytest.mark.skipif(not sound_card.IS_AT_HAND, reason="needs PulseAudio")
async def test_a_station_keys_by_sound_and_not_from_its_own_loudspeaker(world):
    """The card's input is its own output, so the station hears all that it plays."""
    hub, card = await world.hub(), await SoundCard.start(world)
    other = await world.browser(hub.ws(), Callsign="OTHER", TxTone=77)  # 698 Hz
    flags = ["--key", "sound:pulse", "--sound", "pulse", "--callsign", "MIC"]
    station = await world.vailhub("station", hub.ws(), *flags, env=card.env)
    await station.logged("On the air")

    def from_the_station():
        messages = [each for each in other.messages if each.get("Callsign") == "MIC"]
        return [
            (m["Timestamp"] * 10**6, (m["Timestamp"] + m["Duration"][0]) * 10**6) for m in messages
        ]

    async def call_cq():
        times = station.out.count("OTHER: CQ CQ  [")
        await other.key("cq cq", 20)
        await until(lambda: station.out.count("OTHER: CQ CQ  [") == times + 1)

    async def the_room_keys_nothing():
        count, enough_ms = len(from_the_station()), card.sounded_ms() + 1000
        for _ in range(5):  # On a busy machine the card runs dry, and loses some of an over.
            if card.sounded_ms() <= enough_ms:
                await call_cq()
        assert card.sounded_ms() > enough_ms
        assert len(from_the_station()) == count

    await the_room_keys_nothing()
    tones = tones_of("paris " * 5, 20, 10**9)
    player = await world.start("paplay", sound_file(world.folder, "wav", tones=tones), env=card.env)
    await station.logged("your key is at 700 Hz")
    await player.finish()
    await until(lambda: "MIC: " in station.out and "PARIS  [" in station.out)
    assert has_an_exact_run(from_the_station(), tones_of("paris", 20))
    await the_room_keys_nothing()
    await card.process.kill()
    assert await station.finish() == 1 and "has gone" in station.log
