import io
import random
import subprocess
import sys

import pytest

from hub import MS, SECOND, Fist, Gap, Keying, Operator, morse
from hub.terminal.transcript import Transcript
from tests.support import fists, packets
from tests.support.clock import START_NS
from tests.support.process import ROOT
from tests.support.rhythm import edges_of, tones_of


def test_the_captured_station_is_read():
    assert fists.read_live(packets.captured_tones()) == "CQ DE N0CALL\n"


@pytest.mark.parametrize("fist", fists.VECTORS["fists"], ids=lambda fist: fist["about"])
def test_the_habits_of_real_hands_are_read(fist):
    assert fists.read_live(fists.tones_from(fist["durations_ms"])) == fist["text"] + "\n"


@pytest.mark.parametrize("case", fists.CASES)
def test_seeded_text_is_read(sample, case):
    make, most = fists.CASES[case]
    assert fists.error_rate(map(make, sample(range(0, 46, 3), 2))) <= most


def test_one_carrier_may_bring_one_hand_after_another():
    overs = [fists.beginner(1), fists.over(45), fists.over(0), fists.weighted(25)]
    tones = fists.one_after_another(*(tones for _, tones in overs))
    assert fists.error_rate([(" ".join(text for text, _ in overs), tones)]) < 0.02


@pytest.mark.parametrize("seed", range(5))
def test_after_any_noise_the_reader_comes_to_rest_and_then_reads_again(seed):
    rng, fist = random.Random(seed), Fist()
    noise = fists.tones_from([10 ** rng.uniform(-1, seed + 1) for _ in range(601)])
    fist.hear(Keying(edges_of(noise)), now_ns := noise[-1][1])
    for _ in range(60):
        fist.read(now_ns := now_ns + SECOND)
    assert fist.resting
    fist.hear(Keying(edges_of(tones_of("cq cq de n0call", 20, now_ns))), now_ns)
    assert fists.text_of(fist.finish()).endswith("CQ DE N0CALL\n")


def test_a_widely_spaced_letter_is_shown_before_its_word_is_known_to_have_ended():
    fist, tones = Fist(), tones_of("paris paris", 20, START_NS, stretch=4)
    for tone in tones:
        fist.hear(Keying(tone), tone[1])
        fist.read(tone[1])
    assert fists.text_of(fist.read(tones[-1][1] + 750 * MS)) == "S" and not fist.resting
    assert fist.read(tones[-1][1] + 1600 * MS) == [] and fist.resting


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


def test_the_benchmark_scores_a_file_and_names_a_bad_line(tmp_path):
    def score(*lines):
        (path := tmp_path / "fists.jsonl").write_text("\n".join(lines))
        command = [sys.executable, "-m", "benchmarks.decoder", path]
        done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, timeout=60)
        return done.stdout + done.stderr

    piece = '{"text": "%s", "durations_ms": [60, 60, 180, 180, 180, 60, 60]}'
    scored = score(piece % "an", "", piece % "A R")
    assert "2 pieces: 40.00% of signs wrong with spaces, 25.00% without" in scored
    assert "line 2: expected a text" in score(piece % "AN", '{"text": "E"}')
