"""The clock is set in the middle of a class, and nothing changes."""

import json

import pytest

from hub.hosted import RecordingFiles, fields
from hub.records import Row
from tests.hub.hosted.test_recording import attendance
from tests.support.clock import MS, SECOND
from tests.support.rhythm import tones_of

DAY_NS = 86_400 * SECOND
STEPS = pytest.mark.parametrize("days", [14, 3000, -14])


def set_clock(bench, days):
    bench.clock.system_step_ns = days * DAY_NS
    bench.run(62)
    assert not bench.clock.system_step_ns


@STEPS
async def test_a_recording_goes_on_with_no_gap_and_its_file_stays(bench, tmp_path, days):
    files = bench.hosting.library.files = RecordingFiles(tmp_path)
    ann = bench.guest("ANN")
    bench.change(recording=True)
    ann.send(Duration=[60]), bench.run(1), await files.settle()
    set_clock(bench, days)
    ann.send(Duration=[180]), bench.run(1), await files.settle()
    (recording,) = bench.hosting.library.listing(bench.room)
    first, second = map(json.loads, next(tmp_path.iterdir()).read_text().splitlines())
    assert recording["is_running"] and second["start_ns"] - first["start_ns"] == 63 * SECOND
    assert (
        60 < (bench.clock.now_ns() - bench.room.get(fields.STARTED_NS, recording["id"])) / 1e9 < 70
    )


@STEPS
async def test_guests_keep_their_mutes_places_hands_and_minutes(bench, days):
    absent, _, _ = bench.page("ABSENT"), bench.page("HELPER"), bench.page("FIRST")
    bench.change("ABSENT", muted=True), bench.change("HELPER", host=True)
    bench.change("FIRST", hand=True)
    bench.run(60), absent.leave()
    set_clock(bench, days)
    bench.page("ABSENT"), bench.page("SECOND"), bench.change("SECOND", hand=True)
    assert [(m["callsign"], m["muted"], m["host"], m["hand"]) for m in bench.members()] == [
        ("HELPER", False, True, None),
        ("FIRST", False, False, 1),
        ("ABSENT", True, False, None),
        ("SECOND", False, False, 2),
    ]
    assert [row[-1] for row in await attendance(bench)] == ["2", "2", "2", "0"]
    assert bench.clock.now_ns() - bench.room.making.made_ns < 200 * SECOND


@STEPS
def test_an_exercise_stays_open_for_its_hour_and_a_copy_that_was_being_keyed_counts(bench, days):
    exercises, ann = bench.hosting.exercises, bench.page("ANN")
    exercise = exercises.begin(bench.room, {"text": "PARIS TEST", "wpm": 50})
    bench.run(10)
    for down, up in tones_of("paris", 20, bench.clock.now_ms() * MS):
        bench.run(max(0, up - bench.clock.now_ns()) / 1e9)
        ann.send(Timestamp=down // MS, Duration=[(up - down) // MS])
    set_clock(bench, days)
    ann.send(Text="test"), bench.run(1)
    results = exercises.describe(bench.room, exercise)
    assert not results["closed"] and results["marks"][0]["copy"] == "PARIS TEST"
    bench.clock.advance(3600), ann.send(), bench.run(1)
    assert exercises.describe(bench.room, exercise)["closed"]


def test_an_exercise_that_follows_one_from_a_truer_clock_still_has_just_its_hour(bench):
    exercises, made_ns = bench.hosting.exercises, bench.clock.now_ns() + 7 * DAY_NS
    text = fields.EXERCISE.encode(fields.Exercise("LAST WEEK", 20.0, 20.0, "", made_ns))
    bench.hosting.table.merge([Row(bench.room.id, "exercise", "old", made_ns, text)])
    exercise = exercises.begin(bench.room, {"text": "E"})
    set_clock(bench, 14)
    assert not exercises.describe(bench.room, exercise)["closed"]
    bench.clock.advance(3600), bench.run(1)
    assert exercises.describe(bench.room, exercise)["closed"]
