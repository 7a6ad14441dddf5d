import struct

import pytest

from gateways.vail.codec import Dialect
from hub import MS, SECOND, Keying
from tests.support.bench import Bench, Recorder


def keyed(messages):
    return [message for message in messages if message["Duration"]]


def listed_rooms(browser):
    browser.bench.run(2.1)
    browser.take()
    browser.bench.clock.advance(2)
    browser.send()
    return {room["name"]: room["users"] for room in browser.take()[0]["Rooms"]}


def test_a_status_goes_out_on_connecting(bench):
    now = bench.clock.now_ms()
    assert bench.browser(dialect=Dialect.ORIGINAL).take() == [
        {"Timestamp": now, "Clients": 1, "Duration": []}
    ]
    assert bench.browser(dialect=Dialect.BINARY).take() == [struct.pack(">qH", now, 2)]
    assert bench.browser(dialect=Dialect.SHORT).take() == [struct.pack(">q", now)]
    assert bench.browser().take() == [
        {
            "Timestamp": now,
            "Clients": 4,
            "Duration": [],
            "Users": [],
            "UsersInfo": [],
            "Decoder": False,
        }
    ]


@pytest.mark.parametrize("durations", [[60], [0, 60, 60, 0, 180, 400], [0]])
def test_the_echo_is_exact_and_nothing_is_shifted_from_vail_to_vail(bench, durations):
    sender = bench.browser(Callsign="N0CALL", TxTone=72)
    original, binary = (
        bench.browser(dialect=Dialect.ORIGINAL),
        bench.browser(dialect=Dialect.BINARY),
    )
    stamp = bench.clock.now_ms() - 9000
    sender.send(Timestamp=stamp, Duration=durations, Clients=99, Users=["X"])
    assert sender.take()[-1] == {
        "Timestamp": stamp,
        "Clients": 3,
        "Duration": durations,
        "Callsign": "N0CALL",
        "TxTone": 72,
        "Users": ["N0CALL"],
        "UsersInfo": [{"callsign": "N0CALL", "txTone": 72}],
        "Decoder": False,
    }
    assert original.take()[-1] == {"Timestamp": stamp, "Clients": 3, "Duration": durations}
    assert binary.take()[-1] == struct.pack(f">qH{len(durations)}H", stamp, 3, *durations)


def test_either_frame_type_is_accepted_on_any_subprotocol(bench):
    text, binary = bench.browser(dialect=Dialect.ORIGINAL), bench.browser(dialect=Dialect.BINARY)
    text.send_bytes(struct.pack(">qHH", bench.clock.now_ms(), 0, 61), is_text=False)
    binary.send(Duration=[62])
    assert [message["Duration"] for message in keyed(text.take())] == [[61], [62]]


def test_one_turns_tones_go_out_in_one_write_of_the_same_bytes(bench):
    first, second = bench.browser(), bench.browser()
    first.take(), second.take()
    for length in (60, 61, 62):
        first.send(Duration=[length])
    bench.turn()
    assert len(first.writes) == 1 and first.writes[0] is second.writes[0]


def test_keying_is_counted_once_whether_or_not_another_gateway_is_there(bench):
    browser, recorder = bench.browser(), Recorder(bench.bus)
    browser.send(Duration=[60])
    recorder.join()
    browser.send(Duration=[61])
    assert (bench.bus.journal.events["keying"], len(browser.tones()), len(recorder.tones())) == (
        2,
        2,
        1,
    )


def test_a_keepalive_is_answered_at_once_to_its_sender_alone_whatever_its_stamp(bench):
    sender, other = bench.browser(Callsign="A"), bench.browser(Callsign="B")
    bench.run(3)
    sender.take(), other.take()
    sender.send(Timestamp=5, Callsign="A")
    assert [message["Timestamp"] for message in sender.take()] == [bench.clock.now_ms()]
    bench.run(3)
    assert other.take() == []


def test_many_joins_cost_each_member_few_statuses(bench):
    first = bench.browser(dialect=Dialect.ORIGINAL)
    for _ in range(300):
        bench.browser(dialect=Dialect.ORIGINAL)
        bench.run(0.005, step_s=0.005)
    bench.run(1)
    statuses = first.take()
    assert len(statuses) < 10 and statuses[-1]["Clients"] == 301


def test_rooms_go_out_when_they_change_and_at_most_every_two_seconds(bench):
    watcher = bench.browser(Callsign="A")
    for number in range(50):
        bench.browser(f"r{number}", Dialect.ORIGINAL)
        bench.run(0.1)
    bench.run(10)
    lists = [message for message in watcher.take() if "Rooms" in message]
    assert [
        each["Timestamp"] - lists[0]["Timestamp"] < 2000 * i for i, each in enumerate(lists)
    ] == [False] * 4
    assert len(lists[-1]["Rooms"]) == 51
    assert {"name": "General", "users": 1, "private": False} in lists[-1]["Rooms"]


def test_a_client_that_never_registers_is_sent_the_rooms_too(bench):
    browser = bench.browser()
    bench.run(2)
    assert browser.take()[-1]["Rooms"] == [{"name": "General", "users": 1, "private": False}]


def test_lists_are_cut_short_but_hold_the_true_count_and_the_own_room(bench):
    for number in range(101):
        for _ in range(2):
            bench.browser(f"r{number}", Dialect.ORIGINAL)
    crowd = [bench.browser("big", Callsign=f"{number:064}") for number in range(65)]
    bench.run(1)
    last = crowd[0].take()[-1]
    assert (len(last["Users"]), len(last["UsersInfo"]), last["Clients"]) == (64, 64, 65)
    rooms = listed_rooms(bench.browser("tiny", Callsign="A"))
    assert (len(rooms), rooms["big"], rooms["tiny"]) == (101, 65, 1)


def test_strange_callsigns_cannot_make_frames_heavy(bench):
    plain = bench.browser(Callsign="N0CALL")
    for _ in range(63):
        bench.browser(Callsign="\x01" * 64)
    bench.run(1)
    assert max(map(len, plain.writes)) < 12_000
    assert plain.take()[-1]["Users"][0] == "N0CALL"


def test_members_of_other_protocols_are_listed_with_pitches_of_their_own(bench):
    browser = bench.browser("1", Callsign="WEB", TxTone=72)
    bench.station(1, callsign="UDP1"), bench.station(1, callsign="UDP2")
    bench.run(1)
    last = browser.take()[-1]
    assert (last["Clients"], last["Users"]) == (3, ["WEB", "UDP1", "UDP2"])
    assert len({user["txTone"] for user in last["UsersInfo"]} - {0}) == 3


def test_keying_from_another_protocol_starts_at_most_300_ms_in_the_past(bench):
    browser, recorder = bench.browser(), Recorder(bench.bus)
    member = recorder.join()
    for lag_ms in (900, 100, 1500):
        start_ns = bench.clock.now_ns() - lag_ms * MS
        bench.bus.key(member, Keying((start_ns, start_ns + 60 * MS)))
        (message,) = keyed(browser.take())
        assert message["Timestamp"] >= bench.clock.now_ms() - 300 and message["Duration"] == [60]
        bench.clock.advance(1.6)


def test_chat_keeps_its_stamp_is_followed_by_a_status_and_skips_the_old_dialects(bench):
    sender, original = bench.browser(), bench.browser(dialect=Dialect.ORIGINAL)
    sender.take(), original.take()
    now = bench.clock.now_ms()
    sender.send(Timestamp=now - 4000, Text="hello", Callsign="A")
    chat, status = sender.take()
    assert (chat["Timestamp"], chat["Text"], chat["Callsign"], chat["Duration"]) == (
        now - 4000,
        "hello",
        "A",
        [],
    )
    assert (chat["Users"], status["Timestamp"], "Text" in status) == (["A"], now, False)
    assert original.take() == []


def test_the_last_fifty_lines_come_first_and_then_a_status(bench):
    sender = bench.browser(Callsign="A")
    for number in range(55):
        sender.send(Text=str(number))
    bench.clock.advance(60)
    *history, status = bench.browser().take()
    assert [message["Text"] for message in history] == [str(number) for number in range(5, 55)]
    assert (status["Timestamp"], "Text" in status) == (bench.clock.now_ms(), False)
    assert len(bench.browser(dialect=Dialect.ORIGINAL).take()) == 1


@pytest.mark.parametrize(
    ("ahead_ms", "fields", "closes"),
    [
        (10_000, {"Duration": [60]}, False),
        (-10_000, {"Duration": [60]}, False),
        (10_001, {"Duration": [60]}, True),
        (-10_061, {"Duration": [60]}, True),
        (-12_000, {"Duration": [12_000]}, False),
        (0, {"Duration": [30_000]}, False),
        (-10_001, {"Text": "hi"}, True),
    ],
)
def test_a_clock_more_than_ten_seconds_off_is_closed(bench, ahead_ms, fields, closes):
    browser = bench.browser()
    browser.send(Timestamp=bench.clock.now_ms() + ahead_ms, **fields)
    assert ("clock skew" in (browser.closed or "")) == closes


@pytest.mark.parametrize(
    ("field", "unit", "most"), [("Duration", [1], 4096), ("Text", "é", 1000), ("Callsign", "é", 64)]
)
def test_sizes_pass_at_the_limit_and_close_beyond_it(bench, field, unit, most):
    browser = bench.browser()
    browser.send(**{field: unit * most})
    assert browser.closed is None
    browser.send(**{field: unit * (most + 1)})
    assert "invalid message" in browser.closed and str(most) in browser.closed


def test_a_burst_of_300_and_100_a_second_pass_and_no_more(bench):
    browser = bench.browser()
    for count in (300, 100):
        for _ in range(count):
            browser.send(Duration=[1])
        bench.clock.advance(1)
    assert browser.closed is None
    for _ in range(101):
        browser.send(Duration=[1])
    assert "too many messages" in browser.closed
    assert len(keyed(browser.take())) == 500
    assert bench.bus.journal.refusals == {("vail", "rate"): 1}


def test_thirty_quiet_minutes_close_only_dialects_that_have_a_keepalive(bench):
    current, original = bench.browser(), bench.browser(dialect=Dialect.ORIGINAL)

    def answer_pings():
        for browser in (current, original):
            if browser.pings:
                browser.pings, browser.session.ponged_ns = 0, bench.clock.monotonic_ns()

    bench.ticks.append(answer_pings)
    bench.run(1799, step_s=1)
    assert current.closed is None
    bench.run(1, step_s=1)
    assert "inactivity" in current.closed and original.closed is None
    bench.ticks.remove(answer_pings)
    bench.run(120, step_s=1)
    assert "inactivity" in original.closed


def test_a_private_room_is_never_listed_even_before_its_first_message(bench):
    watcher, creator = bench.browser(Callsign="W"), bench.browser("Secret")
    bench.run(60)
    assert "Secret" not in listed_rooms(watcher)
    creator.send(Private=True, Decoder=True)
    joiner = bench.browser("Secret", Private=False, Decoder=False)
    assert list(listed_rooms(watcher)) == list(listed_rooms(joiner)) == ["General"]
    joiner.send()
    assert joiner.take()[-1]["Decoder"] is True


def test_a_later_joiner_cannot_hide_a_room(bench):
    creator, joiner = bench.browser("Club"), bench.browser("Club", Private=True, Decoder=True)
    creator.send(Callsign="A")
    assert listed_rooms(joiner) == {"Club": 2}
    assert not joiner.session.member.room.decoder


def test_a_creator_gets_no_list_that_lacks_its_new_public_room(bench):
    creator = bench.browser("New")
    bench.run(5)
    creator.send(Callsign="A")
    assert [m["Rooms"] for m in creator.take() if "Rooms" in m] == [
        [{"name": "New", "users": 1, "private": False}]
    ]


@pytest.mark.parametrize("private", [False, True])
@pytest.mark.parametrize("leaves", [False, True])
def test_a_silent_creators_choice_passes_to_the_next(bench, private, leaves):
    creator, second = bench.browser("Club"), bench.browser("Club", Private=private)
    creator.leave() if leaves else bench.run(10)
    room = second.session.member.room
    assert (room.flags_are_set, room.private) == (True, private)


def test_an_emptied_private_room_stays_private():
    bench = Bench()
    bench.browser("Secret", Private=True).leave()
    assert bench.browser("Secret", Private=False).session.member.room.private


@pytest.mark.parametrize("step_s", [-3600, 3600])
def test_after_a_step_of_the_clock_those_who_keep_the_old_time_are_still_heard(bench, step_s):
    stale, fresh = bench.browser(), bench.browser()
    old_ms = bench.clock.now_ms()
    bench.clock.system_step_ns = step_s * SECOND
    bench.vail.clock_stepped(bench.clock.catch_up())
    assert fresh.take()[-1]["Timestamp"] == old_ms + step_s * 1000
    stale.send(Timestamp=old_ms, Duration=[60])
    assert [m["Timestamp"] for m in keyed(stale.take())] == [old_ms]
    assert [m["Timestamp"] for m in keyed(fresh.take())] == [old_ms + step_s * 1000]
