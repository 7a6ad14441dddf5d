import io
import shutil
import subprocess
import wave
from array import array
from itertools import pairwise

import pytest

from hub import MS, SECOND, Fist, Gap, Keying, Operator
from hub.cli.transcript import Transcript
from hub.morse import code as morse
from hub.morse.wav import Recording
from tests.support import fists, packets
from tests.support.clock import START_NS
from tests.support.rhythm import CODES, edges_of, tones_of


def keyed(text, wpm, overall_wpm=None):
    codes = [[code for _, code in word] for word in morse.spell(text)]
    return [tone for word in morse.key_words(codes, wpm, 0, overall_wpm) for tone in word.tones()]


def test_text_is_keyed_in_the_standard_proportions():
    text = "".join(CODES).lower() + " paris"
    assert keyed(text, 20) == tones_of(text, 20)


def test_prosigns_run_together_and_typographic_marks_are_plain():
    spelled = morse.spell("<ar><SK> é\u2019")
    assert [[code for _, code in word] for word in spelled] == [
        [".-.-.", "...-.-"],
        ["..-..", ".----."],
    ]


def test_farnsworth_spacing_slows_the_words_but_not_the_characters():
    tones = keyed("paris paris", 20, 10)
    assert tones[:4] == tones_of("p", 20)
    assert abs(tones[14][0] - 6 * SECOND) < MS


def test_characters_with_no_morse_are_named():
    with pytest.raises(ValueError, match=r"'#' \(U\+0023\), 'ü' \(U\+00FC\)"):
        morse.spell("a# ü#")


def test_every_sign_is_read_back():
    text = " ".join(f"V{sign}" for sign in morse.TEXTS.values())
    assert fists.read_live(keyed(text, 25)) == text + "\n"


def test_the_captured_station_is_read():
    assert fists.read_live(packets.captured_tones()) == "CQ DE N0CALL\n"


@pytest.mark.parametrize("case", fists.CASES)
def test_seeded_text_from_5_to_50_wpm_is_read(case):
    fist = fists.CASES[case]
    assert fists.error_rate(range(0, 46, 3), **fist) <= (0.03 if "jitter" in fist else 0.005)


@pytest.mark.parametrize("wpm", [5, 12, 20, 35, 50])
@pytest.mark.parametrize("start", fists.ONLY_DITS_OR_DAHS)
def test_an_over_may_start_with_only_dits_or_only_dahs(start, wpm):
    assert fists.read_live(tones_of(f"{start} QRL", wpm, START_NS)) == f"{start} QRL\n"


def test_slow_wobbly_dits_are_not_taken_for_a_run_of_ts():
    text, tones = fists.over(0, jitter=0.15, plain_start=True)
    assert text.startswith("SHE IS") and fists.read_live(tones).startswith("SHE IS")


def test_letters_come_while_the_over_goes_on_and_a_word_soon_after_its_end():
    fist, tones = Fist(), tones_of("cq de", 20, START_NS)
    read = []
    for tone in tones:
        fist.hear(Keying(tone), tone[1])
        read += fist.read(tone[1])
    assert [getattr(each, "text", each) for each in read] == ["C", "Q", Gap.WORD, "D"]
    assert fist.read(tones[-1][1] + 400 * MS) == []
    assert [each.text for each in fist.read(tones[-1][1] + 750 * MS)] == ["E"] and fist.resting


@pytest.mark.parametrize(("code", "wpm"), [(".", 5), ("-", 15)])
def test_a_word_that_states_its_speed_is_read_at_once_and_exactly(code, wpm):
    fist, word = Fist(), morse.key_word([code], wpm, START_NS)
    assert word.durations() == [240 * MS]
    fist.hear(word.shifted(5), START_NS)
    assert fist.read(START_NS) == [(code, 1200 * MS / wpm)] and fist.resting


def test_keying_that_was_overtaken_is_read_in_its_place():
    fist = Fist()
    for tone in reversed(tones_of("paris", 20, START_NS)):
        fist.hear(Keying(tone), START_NS)
    assert "".join(each.text for each in fist.finish()[:-1]) == "PARIS"


def test_a_transcript_keeps_two_carriers_apart_and_control_characters_inert():
    out = io.StringIO()
    transcript = Transcript(out)
    transcript.hear(Operator(1, "A"), Keying(edges_of(tones_of("cq de a", 20, START_NS))), START_NS)
    transcript.hear(
        Operator(2, "\x1b[2J"), Keying(edges_of(tones_of("qrz", 12, START_NS))), START_NS
    )
    for tenths in range(100):
        transcript.advance(START_NS + tenths * 100 * MS)
    transcript.chat(Operator(0), "a\nb")
    transcript.finish()
    assert out.getvalue() == "A: CQ DE A  [20 WPM]\n\\x1b[2J: QRZ  [12 WPM]\n? (chat): a\\nb\n"


def record(path, *carriers):
    with path.open("wb") as file:
        recording = Recording(file)
        for tones, pitch in carriers:
            recording.add(Keying(edges_of(tones)), pitch)
        recording.advance(START_NS + 12 * SECOND)
        recording.close()
    with wave.open(str(path)) as sound:
        return array("h", sound.readframes(sound.getnframes()))


def test_a_recording_has_the_pitch_and_length_of_its_tones_and_no_clicks(tmp_path):
    samples = record(tmp_path / "a.wav", ([(START_NS, START_NS + SECOND)], 69))
    assert sum(a <= 0 < b for a, b in pairwise(samples)) in (441, 442, 443)
    peak = max(samples)
    loud = [at for at, sample in enumerate(samples) if abs(sample) > peak / 2]
    assert abs(loud[-1] - loud[0] - 22050) < 30
    onset = next(at for at, sample in enumerate(samples) if sample)
    assert max(map(abs, samples[onset : onset + 20])) < peak / 8


def test_many_carriers_do_not_clip_and_long_silences_are_cut(tmp_path):
    tones = [(START_NS, START_NS + SECOND), (START_NS + 600 * SECOND, START_NS + 601 * SECOND)]
    samples = record(tmp_path / "a.wav", *[(tones, pitch) for pitch in (67, 71, 74, 79)])
    assert 25_000 < max(samples) < 32_767 and len(samples) < 9 * 22050


@pytest.mark.skipif(not shutil.which("multimon-ng"), reason="multimon-ng is not installed")
def test_multimon_reads_a_recording(tmp_path):
    record(tmp_path / "a.wav", (tones_of("cq cq de n0call k", 20, START_NS), 74))
    command = ["multimon-ng", "-q", "-a", "MORSE_CW", "-t", "wav", tmp_path / "a.wav"]
    assert "CQ DE N0CALL K" in subprocess.run(command, capture_output=True, text=True).stdout
