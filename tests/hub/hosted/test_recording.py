import csv
import io
from datetime import datetime
from zoneinfo import ZoneInfo

import pytest

from hub import Keyed, Said
from hub.errors import ConfigError
from hub.hosted import Conflict, RecordingFiles
from tests.support.bench import Recorder
from tests.support.hosted import HostedBench

DAY = 86_400


async def recording_bench(folder, **settings):
    bench = HostedBench(settings)
    bench.files = bench.hosting.library.files = RecordingFiles(folder)
    bench.ann = bench.guest("ANN")
    bench.change(recording=True)
    return bench


async def run(bench, seconds):
    bench.run(seconds)
    await bench.files.settle(5)


def is_recording(bench):
    return bench.controls.describe(bench.room)["recording"]


async def test_only_this_room_is_recorded_and_only_while_it_is_on(tmp_path):
    bench = await recording_bench(tmp_path)
    bench.ann.send(Text="recorded")
    bench.guest("OUT", bench.number).send(Text="at the door")
    bench.browser(Callsign="FAR").send(Text="elsewhere")
    bench.change(recording=False)
    bench.ann.send(Text="afterwards")
    await run(bench, 1)
    (file,) = tmp_path.iterdir()
    assert [line.rpartition(":")[2] for line in file.read_text().splitlines()] == ['"recorded"}']


async def test_a_latecomer_is_told_alone_and_so_is_an_older_plugin(tmp_path):
    bench = await recording_bench(tmp_path)
    bench.change(door="open")
    early = bench.station(bench.number)
    await run(bench, 2)
    late, plugin = bench.station(bench.number), Recorder(bench.bus)
    plugin.join(bench.code)
    await run(bench, 2)
    assert len(early.tones()) == len(late.tones()) == len(plugin.tones()) == 8
    assert "being recorded" in plugin.of(Said)[0].line.text
    assert plugin.of(Keyed)[0].member.callsign == "Recorder"


@pytest.mark.parametrize("why", ["empty", "six hours"])
async def test_a_recording_that_the_host_forgets_stops(tmp_path, why):
    bench = await recording_bench(tmp_path)
    if why == "empty":
        bench.ann.leave()
    bench.clock.advance(590 if why == "empty" else 6 * 3600 - 10)
    if why != "empty":
        bench.ann.send()
    await run(bench, 1)
    assert is_recording(bench)
    await run(bench, 12)
    assert not is_recording(bench)


@pytest.mark.parametrize("limit", ["recordings_mb", "recordings_mb_per_room"])
async def test_the_owners_limit_stops_it_with_a_notice_until_one_is_deleted(tmp_path, limit):
    bench = await recording_bench(tmp_path, **{limit: 0.002})
    for _ in range(3):
        bench.ann.send(Text="x" * 900)
        await run(bench, 1)
    await run(bench, 1)
    assert "The recording has stopped, as" in str(bench.ann.take())
    with pytest.raises(Conflict, match="space"):
        bench.change(recording=True)
    library = bench.hosting.library
    await library.delete(bench.room, library.listing(bench.room)[0]["id"])
    await run(bench, 1)
    assert list(tmp_path.iterdir()) == []
    bench.change(recording=True)


@pytest.mark.parametrize("end", ["age", "closing"])
async def test_recordings_and_attendance_go_with_age_or_with_the_room(tmp_path, end):
    bench = await recording_bench(tmp_path, keep_days=7)
    bench.change(recording=False), bench.ann.leave()
    await run(bench, 1)
    bench.clock.advance(6 * DAY)
    await run(bench, 1)
    assert list(tmp_path.iterdir()) and "ANN" in str(bench.room.rows())
    bench.clock.advance(2 * DAY) if end == "age" else bench.controls.close(bench.room)
    await run(bench, 1)
    assert list(tmp_path.iterdir()) == [] and "ANN" not in str(bench.room.rows())


async def test_half_a_line_from_a_kill_is_neither_served_nor_built_on(tmp_path):
    (tmp_path / "a-b.jsonl").write_bytes(b'{"whole": 1}\n{"ha')
    await (files := RecordingFiles(tmp_path)).open()
    assert files.facts["a-b"].size == 13
    files.append("a-b", b'{"next": 2}\n', 1)
    await files.settle(5)
    assert (tmp_path / "a-b.jsonl").read_bytes() == b'{"whole": 1}\n{"next": 2}\n'


async def attendance(bench, *zone):
    text = (await bench.hosting.attendance.as_csv(bench.room, *zone)).decode("utf-8-sig")
    return list(csv.reader(io.StringIO(text)))[1:]


async def test_attendance_counts_from_being_let_in(bench):
    bench.clock.advance(-bench.clock.now_ms() / 1000 % 3600)
    ann, _ = bench.guest("ANN"), bench.station(bench.number, callsign="UDP")
    bench.guest("NEVER IN", bench.number)
    bench.run(100)
    bench.change("UDP", waiting=False)
    bench.run(10)
    ann.leave()
    bench.run(1)
    assert await attendance(bench, ZoneInfo("America/New_York")) == [
        ["ANN", "vail", "2027-01-15T03:00:00-05:00", "2027-01-15T03:01:50-05:00", "2"],
        ["UDP", "bitoip", "2027-01-15T03:01:40-05:00", "2027-01-15T03:01:51-05:00", "0"],
    ]


@pytest.mark.parametrize(
    "callsign, is_marked",
    [
        *(
            (each, True)
            for each in ("=1+1", " @SUM(A1)", "+1", "-2", "\uff1d1", "007", "4E1", "3/4")
        ),
        *((each, True) for each in ("MAR1", "1-Dec", "true", "5PM", "50%")),
        *((each, False) for each in ("W1AW", "3D2AG", "E7X", "4E1A", 'Jörg, "J"', "May", "a;=1")),
    ],
)
async def test_a_callsign_stays_text_in_a_spreadsheet(bench, callsign, is_marked):
    bench.guest(callsign)
    assert (await attendance(bench))[0][0] == "'" * is_marked + callsign


@pytest.mark.parametrize(
    "now, wanted",
    [
        ("2027-03-23T19:00+00:00", "2027-03-23T19:30:00+00:00"),
        ("2027-03-23T20:29+00:00", "2027-03-23T19:30:00+00:00"),
        ("2027-03-23T20:31+00:00", "2027-03-30T19:30:00+01:00"),
    ],
)
def test_a_weekly_time_follows_summer_time_and_stays_next_while_it_lasts(bench, now, wanted):
    bench.clock.advance_to(int(datetime.fromisoformat(now).timestamp()) * 10**9)
    bench.change(meeting={"day": "Tuesday", "time": "19:30", "zone": "Europe/London"})
    assert bench.controls.describe(bench.room)["meeting"]["next"] == wanted


@pytest.mark.parametrize(
    "wrong",
    [
        {"day": "someday"},
        {"time": "25:00"},
        {"zone": "../etc"},
        {"zone": "Europe"},
        {"zone": ""},
        {"zone": "a/" * 400},
        {"zone": "a/" * 400 + "b"},
        {"zone": "a" * 900},
    ],
)
def test_a_wrong_weekly_time_changes_nothing(bench, wrong):
    with pytest.raises(ConfigError):
        bench.change(listed=True, meeting={"day": "monday", "time": "9:00"} | wrong)
    assert bench.hosting.listed() == []
