"""Exercises, recordings and meeting again, through real sockets and the real command."""

import asyncio
import json
import resource
import time
from itertools import groupby, pairwise

import icalendar
import pytest

from tests.support.clock import MS
from tests.support.hosted import EVERY_GATEWAY, Host, call, knows
from tests.support.nats import Nats
from tests.support.peers import heard
from tests.support.process import until
from tests.support.protocols import KEYED, PROTOCOLS, TEXT, WPM
from tests.support.rhythm import assert_same_rhythm, tones_of

pytestmark = pytest.mark.in_depth

REC_TONES = 8
BRISK = "practice.cpu_percent = 30"
CONFIG = """
hosted = {who = "anyone", first_number = 5, last_number = 5}
gateways = ["vail", "bitoip", "mopp", "kob", "cwdaemon"]
kob.port = 0
cwdaemon = {port = 0, lead_ms = 2000}
"""


async def one_of_each(world, hub, host):
    await host("PATCH", door="open")
    devices = {
        "vail": await world.browser(hub.ws(host.code), Callsign="WEB"),
        "bitoip": await world.station(hub, host.number),
        "kob": await world.kob(hub.ports["kob"], host.number),
        "mopp": await world.morserino(hub.ports["mopp"]),
    }
    devices["mopp"].key(f":qsy{host.number}")
    await devices["mopp"].hears(1)
    devices["mopp"].received.clear()
    return devices


@pytest.mark.parametrize("where", ["one hub", "a cluster"])
async def test_every_device_gets_an_exercise_and_its_copy_is_marked_unheard(world, where):
    flags = [*EVERY_GATEWAY, *(["--cluster", (await Nats.start(world)).url] * (where != "one hub"))]
    hub = await world.hub(*flags)
    host = await Host.make(hub)
    hub = hub if where == "one hub" else await world.hub(*flags)
    await until(lambda: knows(hub, host))
    devices = await one_of_each(world, hub, host)
    typist = await world.browser(hub.ws(host.code), Callsign="TYPIST")
    path = f"/exercises/{(await host('POST /exercises', 201, text=TEXT, wpm=WPM))['id']}"
    await asyncio.gather(*(PROTOCOLS[name][2](each) for name, each in devices.items()))

    await typist.send(Text="cq 5mn")
    await asyncio.gather(*(PROTOCOLS[name][1](each) for name, each in devices.items()))

    async def marks():
        found = (await host(f"GET {path}"))["marks"]
        return len(found) == 5 and {m["callsign"]: (m["copy"], m["right"], m["of"]) for m in found}

    right = dict.fromkeys(("WEB", "N0UDP", "N0KOB", "MOPP-1"), ("CQ 5NN", 5, 5))
    assert await until(marks) == right | {"TYPIST": ("CQ 5MN", 4, 5)}
    assert len(typist.tones()) == len(devices["kob"].tones()) == len(KEYED)
    assert "5mn" not in str(devices["vail"].messages).lower()
    await host.at(hub)(f"POST {path}/repeat")
    assert_same_rhythm((await heard(typist, 2 * len(KEYED)))[len(KEYED) :], KEYED)
    assert (await host(f"PATCH {path}", closed=True))["missed"] == [{"sign": "N", "count": 1}]
    await until(lambda: ("Exercise", f"That was: {TEXT}") in typist.chat())


async def test_closing_an_exercise_waits_for_the_marks_of_a_whole_class(world):
    """Nobody's over has ended, so all the reading is still to be done."""
    host = await Host.make(hub := await world.hub("--hosted", "anyone", "--practice", config=BRISK))
    learners = [await world.browser(hub.ws(host.code), Callsign=f"K{n}ABC") for n in range(30)]
    text = "paris paris paris"
    path = f"/exercises/{(await host('POST /exercises', 201, text=text))['id']}"
    edges = [edge // MS for tone in tones_of(text, 20, 0) for edge in tone]
    for learner in learners:
        await learner.send(Duration=[after - before for before, after in pairwise(edges)])
        await (await learner.socket.ping())  # So the hub has read it.
    began_s = time.monotonic()
    marks = (await host(f"PATCH {path}", closed=True))["marks"]
    assert len(marks) == 30 or time.monotonic() - began_s > 3.5, "it gives up only after about 4 s"
    assert {(mark["right"], mark["of"]) for mark in marks} == {(15, 15)}


async def test_a_recording_of_every_protocol_plays_back_within_a_millisecond(world, tmp_path):
    first = await world.hub("--data", tmp_path / "data", config=CONFIG)
    host = await Host.make(first)
    await first.stop()  # A logger's room is in the config, where a new room's number never is.
    hub = host.hub = await world.hub(
        "--data", tmp_path / "data", config=CONFIG, env={"VAILHUB_CWDAEMON_ROOM": "5"}
    )
    devices = await one_of_each(world, hub, host)
    assert (await host("PATCH", recording=True))["recording"]
    for name in ("bitoip", "kob"):
        assert_same_rhythm(await heard(devices[name], REC_TONES), tones_of("rec", 18, unit_ns=1))
    assert await devices["mopp"].hears(1) == ["REC"]
    assert "being recorded" in str(devices["vail"].chat())
    assert "Recorder" in devices["vail"].messages[-1]["Users"]

    devices["cwdaemon"] = await world.udp(hub.ports["cwdaemon"])
    await devices["vail"].send(Text="hello")
    await asyncio.gather(*(PROTOCOLS[name][1](each) for name, each in devices.items()))
    await heard(devices["vail"], 5 * len(KEYED))
    await host("PATCH", recording=False)
    (recording,) = (await host("GET /recordings"))["recordings"]
    (file := tmp_path / "evening.jsonl").write_bytes(
        await host(f"GET /recordings/{recording['id']}.jsonl")
    )

    listener = await world.browser(hub.ws())
    assert (await world.run("play", hub.ws(), file))[0] == 0
    tones = sorted((m for m in listener.messages if m["Duration"]), key=lambda m: m["Callsign"])
    by_sender = {
        name: [(m["Timestamp"] * MS, (m["Timestamp"] + m["Duration"][0]) * MS) for m in each]
        for name, each in groupby(tones, lambda m: m["Callsign"])
    }
    assert by_sender.keys() == {"WEB", "N0UDP", "N0KOB", "MOPP-1", "LOGGER"}
    for name, each in by_sender.items():
        # MOPP has no time for the gap between two words.
        for part in (slice(8), slice(8, None)) if name == "MOPP-1" else (slice(None),):
            assert_same_rhythm(each[part], KEYED[part])
    assert listener.chat() == [("WEB", "hello")]
    rows = (await host("GET /attendance.csv")).decode().splitlines()[1:]
    assert {row.split(",")[1].strip('"') for row in rows} == set(devices)


async def test_a_kill_loses_at_most_the_last_second(world, tmp_path):
    flags = ["--hosted", "anyone", "--data", tmp_path / "data"]
    host = await Host.make(await world.hub(*flags))
    browser = await world.browser(host.hub.ws(host.code), Callsign="WEB")
    await host("PATCH", recording=True)
    for length in range(1, 41):
        await browser.send(Duration=[length])
        await asyncio.sleep(0.05)
    await heard(browser, 40)
    await asyncio.sleep(1)
    await host.hub.kill()
    host.hub = await world.hub(*flags)
    browser = await world.browser(host.hub.ws(host.code), Callsign="WEB")
    await browser.sees("WEB", "Recorder")
    await browser.send(Duration=[41]), await heard(browser, 1)
    (recording,) = (await host("GET /recordings"))["recordings"]
    lines = (await host(f"GET /recordings/{recording['id']}.jsonl")).splitlines()
    assert [json.loads(line)["durations_ms"] for line in lines] == [[n] for n in range(1, 42)]


async def test_a_full_disk_stops_the_recording_with_a_notice_and_never_the_room(world, tmp_path):
    hub = await world.hub("--hosted", "anyone", "--data", tmp_path / "data")
    host = await Host.make(hub)
    ann, bob = [await world.browser(hub.ws(host.code), Callsign=name) for name in ("ANN", "BOB")]
    await host("PATCH", recording=True), await host("GET /recordings")
    resource.prlimit(hub.child.pid, resource.RLIMIT_FSIZE, (50, resource.RLIM_INFINITY))
    await ann.send(Duration=[60])
    await until(lambda: "The recording has stopped, as the hub cannot write" in str(bob.chat()))
    await bob.sees("ANN", "BOB")
    await ann.send(Duration=[180]), await heard(bob, 2)
    assert not (await host())["recording"] and "recording stopped" in hub.log
    (recording,) = (await host("GET /recordings"))["recordings"]
    assert await host(f"GET /recordings/{recording['id']}.jsonl") == b"", "and no half of a line"


async def test_each_node_records_and_a_share_or_a_deletion_holds_on_all(world, tmp_path):
    flags = ["--hosted", "anyone", "--cluster", (await Nats.start(world)).url]
    a, b = [await world.hub(*flags, "--data", tmp_path / name) for name in "ab"]
    host = await Host.make(a)
    ann = await world.browser(a.ws(host.code), Callsign="ANN")
    bob = await world.browser(b.ws(host.code), Callsign="BOB")
    await host("PATCH", recording=True)
    await ann.sees("ANN", "BOB", "Recorder")
    await ann.send(Duration=[60]), await bob.send(Duration=[180])
    await heard(ann, 2), await heard(bob, 2)
    await host("PATCH", recording=False)
    path = f"/recordings/{(await host('GET /recordings'))['recordings'][0]['id']}"
    shared = f"GET recordings/{(await host(f'PATCH {path}', shared=True))['share']}.jsonl"
    for hub in (a, b):
        assert (await call(hub, shared))[1].count(b"\n") == 2
        assert (await call(hub, f"GET rooms/{host.code}{path}.jsonl"))[0] == 404
    await host(f"PATCH {path}", shared=False)
    assert (await call(b, shared))[0] == 404
    await host(f"DELETE {path}")
    await until(lambda: not list(tmp_path.glob("*/recordings/*")))


async def test_without_a_data_folder_nothing_can_be_recorded(world):
    host = await Host.make(await world.hub("--hosted", "anyone"))
    assert "no data folder" in (await host("PATCH", 409, recording=True, title="New"))["error"]
    assert await host("GET /recordings") == {"recordings": []}
    assert (await host())["title"] == "Tuesday class"


async def test_a_listed_room_shows_its_time_and_never_its_code(world):
    hub = await world.hub("--hosted", "anyone")
    title = "Net; a,b\r\nEND:VEVENT\r\nBEGIN:VALARM"
    host = await Host.make(hub, title)
    await host("PATCH", meeting={"day": "tuesday", "time": "19:30", "zone": "Europe/London"})
    assert (await hub.status())["listed"] == []
    assert (await call(hub, f"GET meetings/{host.number}.ics"))[0] == 404
    assert (await call(hub, f"GET meetings/{host.code}.ics"))[0] == 200
    await host("PATCH", listed=True)
    (listed,) = (status := await hub.status_with("listed"))["listed"]
    _, file = await call(hub, f"GET meetings/{host.number}.ics?page=https://elsewhere.example/")
    assert (listed["title"], listed["number"]) == (title, host.number)
    assert host.code not in str([status, file])
    calendar = icalendar.Calendar.from_ical(file)
    (event,), (zone,) = calendar.walk("VEVENT"), calendar.walk("VTIMEZONE")
    assert event.start.isoformat() == listed["meeting"]["next"] and zone["TZID"] == "Europe/London"
    assert event["URL"] == hub.http(f"/#room={host.number}") and event["RRULE"]["FREQ"] == [
        "WEEKLY"
    ]
    assert event["SUMMARY"].startswith("Net; a,b") and not event.subcomponents

    await host("PATCH", meeting={"day": "tuesday", "time": "18:00", "zone": "Europe/London"})
    _, file = await call(hub, f"GET meetings/{host.number}.ics")
    (moved,) = icalendar.Calendar.from_ical(file).walk("VEVENT")
    assert moved["UID"] == event["UID"] and moved["SEQUENCE"] > event["SEQUENCE"]
    assert moved.stamp >= event.stamp and moved.start.hour == 18


async def test_marks_are_true_on_the_wire_and_are_told_after_a_restart(world):
    flags = [*EVERY_GATEWAY, "--data", world.folder / "data"]
    host = await Host.make(hub := await world.hub(*flags))
    devices = await one_of_each(world, hub, host)
    teacher = await world.browser(hub.ws(host.code), Callsign="TEACHER", HostKey=host.key)
    await host.member(callsign="TEACHER", host=True)
    path = f"/exercises/{(await host('POST /exercises', 201, text='w1aw <AR>', wpm=40))['id']}"
    for line in ("w1aw ar", "w1at ar", "@host too fast"):
        await devices["vail"].send(Text=line)
    devices["mopp"].key("w1aq eeee w1aw ar")
    await devices["bitoip"].key_text("w1aw k k k", 40)
    await until(lambda: "WEB, to the hosts: @host too fast" in str(teacher.chat()))

    async def marks():
        found = (await host(f"GET {path}"))["marks"]
        return len(found) == 3 and {m["callsign"]: (m["copy"], m["right"]) for m in found}

    wanted = {"WEB": ("W1AT AR", 4), "MOPP-1": ("W1AW AR", 5), "N0UDP": ("W1AW K K", 3)}
    assert await until(marks) == wanted
    await host(f"POST {path}/repeat", wpm=10)
    await hub.stop()
    host.hub = await world.hub(*flags)
    web = await world.browser(host.hub.ws(host.code), Callsign="WEB")
    await host.member(callsign="WEB")
    assert (await host(f"PATCH {path}", closed=True))["wpm"] == 10
    await until(lambda: ("Exercise", "That was: w1aw <AR>") in web.chat())
    await until(lambda: "You had 4 of 5 right." in str(web.chat()))
