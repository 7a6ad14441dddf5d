import json
import os
import tracemalloc
from contextlib import contextmanager
from pathlib import Path

import pytest

from hub import ConfigError
from hub.terminal.recordings import read_recording, stream_recording
from tests.support.clock import MS, SECOND
from tests.support.packets import DATA

RELEASED = DATA / "release-0.1.0/recording.jsonl"


def read(tmp_path, data, **more):
    (path := tmp_path / "file").write_bytes(data if isinstance(data, bytes) else data.encode())
    return [
        (who.callsign, what if isinstance(what, str) else [edge / MS for edge in what.edges])
        for _, who, what in read_recording(path, **more)
    ]


def pkrec(*packets):
    lines = ({"ts": 10**12 + at, "w": 1, "s": s, "o": 1, "t": "", "c": c} for at, s, c in packets)
    return "# A comment\n\n  // and another\n" + "\n".join(map(json.dumps, lines))


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_the_releases_recording_opens_whole_however_a_shell_saved_it(tmp_path, encoding):
    data = RELEASED.read_text(encoding="utf-8").replace("\n", "\r\n").encode(encoding)
    assert [each for each in read(tmp_path, data) if each[0] == "N0A"] == [
        ("N0A", [0, 60]),
        ("N0A", [120, 300]),
        ("N0A", "grüße"),
    ]
    assert len(read(tmp_path, data)) == 4


def test_kob_code_is_chained_and_overs_are_spaced_by_their_times(tmp_path):
    text = pkrec(
        (0, "A", [-32767, 2]),
        (900, "A", [-500, 60, -60, 100, 80]),
        (950, "", []),
        (1700, "A", [-100, -80, 60]),
        (9000, "A", [-7000, 60]),
        (9100, "A", [-32767, 1]),
        (14_000, "B", [-32767, 2]),
        (15_000, "B", [-32767, 60]),
    )
    assert read(tmp_path, text) == [
        ("A", [0, 60]),
        ("A", [120, 300]),
        ("A", [480, 540]),
        ("A", [7540, 7600]),
        ("B", [13_540, 13_600]),
    ]
    assert read(tmp_path, text, longest_pause_s=2)[-2:] == [
        ("A", [2540, 2600]),
        ("B", [4600, 4660]),
    ]


def test_a_latch_is_a_long_dash_only_if_it_is_soon_let_go(tmp_path):
    text = pkrec(
        (0, "A", [-32767, 60]),
        (1000, "A", [-360, 1]),
        (1500, "A", [-1199, 2]),
        (2000, "A", [-200, 60, -300, 1]),
        (60_000, "A", [-58_000, 2]),
        (61_000, "A", [-400, 60]),
    )
    assert [edges for _, edges in read(tmp_path, text)] == [
        [0, 60],
        [420, 1619],
        [1819, 1879],
        [60_819, 60_879],
    ]


KEYING = '{"event": "keying", "start_ns": 1, "durations_ms": %s}'


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ('{"event": "keying", "start', "expected a JSON object"),
        ("N0CALL: CQ  [20 WPM]", "expected a JSON object"),
        ("[" * 100_000, "expected a JSON object"),
        ('{"event": "other"}', 'expected an "event"'),
        ('{"event": "chat", "text": "hi"}', '"time_ns" takes numbers'),
        ('{"event": "chat", "time_ns": 1, "text": "\\ud800"}', '"text" must be text'),
        (KEYING % "[60, -1]", '"durations_ms" takes numbers'),
        (KEYING % "[NaN]", '"durations_ms" takes numbers'),
        (KEYING % "[1e9]", '"durations_ms" takes numbers'),
        (KEYING % "60", '"durations_ms" must be a list'),
        ('{"ts": 1, "c": ["60"]}', '"c" takes numbers'),
        ('{"c": [60]}', '"ts" takes numbers'),
        (b'{"event": "chat", "time_ns": 1, "text": "\xfc"}', "it is not UTF-8"),
    ],
    ids=lambda value: str(value)[:40],
)
def test_a_bad_line_is_named(tmp_path, line, message):
    data = (KEYING % "[60]" + "\n\n").encode() + (
        line if isinstance(line, bytes) else line.encode()
    )
    with pytest.raises(ConfigError, match=f"line 3: {message}"):
        read(tmp_path, data)


@pytest.mark.parametrize("ends_and_begins", [([-184, 1], [-368, 2]), ([], [])])
def test_a_station_that_comes_back_after_anothers_over_keeps_its_place(tmp_path, ends_and_begins):
    closing, opening = ends_and_begins
    lines = [(0, "A", [-400, 60]), (300, "A", closing), (1000, "B", [-400, 180])]
    lines += [(5300, "A", opening), (5800, "A", [-400, 70])]
    rows = (
        json.dumps({"ts": 10**12 + at, "s": name, "c": code}) for at, name, code in lines if code
    )
    (path := tmp_path / "net.pkrec").write_text("\n".join(rows))
    played = [
        (e.operator.callsign, e.at_ns // MS, e.what.durations()) for e in read_recording(path)
    ]
    assert played == [("A", 0, [60 * MS]), ("B", 1000, [180 * MS]), ("A", 5800, [70 * MS])]


@contextmanager
def holding_at_most(size):
    tracemalloc.start()
    try:
        yield
    finally:
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        assert peak < size


def tones_at(path, *seconds):
    lines = ({"event": "keying", "start_ns": s * SECOND, "durations_ms": [60]} for s in seconds)
    path.write_text("\n".join(map(json.dumps, lines)))
    return path


def test_a_stream_sorts_late_tones_and_goes_on_after_a_clock_is_set_back(tmp_path):
    path = tones_at(tmp_path / "file", 1000, 1009, 1002, 1100, 1200, 5, 6)
    seconds = [event.at_ns // SECOND for event in stream_recording(path)]
    assert seconds == [1000, 1002, 1009, 1100, 1200, 1260, 1261]


def test_a_stream_gives_all_that_comes_before_a_bad_line(tmp_path):
    path = tones_at(tmp_path / "file", 1, 2)
    path.write_text(path.read_text() + '\n{"event": "key')
    events = stream_recording(path)
    assert [next(events).at_ns, next(events).at_ns] == [SECOND, 2 * SECOND]
    with pytest.raises(ConfigError, match="line 3"):
        next(events)


def test_a_stream_holds_little_of_a_long_recording(tmp_path):
    path = tones_at(tmp_path / "file", *range(3000))
    with holding_at_most(path.stat().st_size):
        assert sum(1 for _ in stream_recording(path)) == 3000


@pytest.mark.parametrize(
    "start, message",
    [
        (b"", "neither sound nor a recording"),
        (b"Dear Bob,", "neither sound nor a recording"),
        (b"\n" * 10_000 + b"#\n" * 10, "neither sound nor a recording"),
        ((KEYING % ("[" + "60, " * 70_000))[:-1].encode(), "line 1: it is longer than 250,000"),
    ],
    ids=["zeros", "a letter", "blank lines", "a line with no end of durations"],
)
def test_a_huge_file_is_refused_by_its_start(tmp_path, start, message):
    with (path := tmp_path / "file").open("wb") as file:
        file.write(start)
        file.truncate(2**30)
    with pytest.raises(ConfigError, match=message), holding_at_most(2**22):
        read_recording(path)


def test_sound_from_a_pipe_is_refused_as_that():
    reading, writing = os.pipe()
    with open(reading), open(writing, "wb", buffering=0) as pipe:
        pipe.write(b"RIFF\xff\xff\xff\xffWAVEfmt \n")
        with pytest.raises(ConfigError, match="sound cannot be read from a pipe"):
            read_recording(Path(f"/dev/fd/{reading}"))
