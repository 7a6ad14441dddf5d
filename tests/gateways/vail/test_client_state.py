import json
from itertools import pairwise

import pytest

from gateways.vail.client_state import ClientState
from hub import MS, SECOND, Dial, HeardChat, HeardKeying, HeardRoster, Keying, Operator
from tests.support import packets
from tests.support.clock import ManualClock
from tests.support.rhythm import assert_same_rhythm, edges_of, tones_of

SKEW_MS = 30_000


class Line:
    """A caller, and a server whose clock is 30 s ahead."""

    def __init__(self):
        self.clock = ManualClock()
        self.caller = ClientState(Dial("ws://server", "N0HUB", self.clock))

    def server_says(self, ago_ms=0, **fields):
        message = {"Timestamp": self.clock.now_ms() + SKEW_MS - ago_ms, "Duration": [], **fields}
        return list(self.caller.receive(json.dumps(message)))

    def sent(self, seconds):
        sent = []
        for _ in range(int(seconds * 1000)):
            if message := self.caller.next_message():
                sent.append((self.clock.now_ms(), json.loads(message)))
            self.clock.advance(0.001)
        return sent


@pytest.fixture
def line():
    line = Line()
    line.server_says()
    return line


def test_it_registers_at_once_and_every_15_s(line):
    start_ms, sent = line.clock.now_ms(), line.sent(31)
    assert [(at - start_ms, m["Callsign"], m["Duration"]) for at, m in sent] == [
        (after, "N0HUB", []) for after in (0, 15_000, 30_000)
    ]


def test_long_text_is_paced_stamped_on_the_servers_clock_and_10_ms_apart(line):
    keyed = tones_of("paris " * 10, 20, line.clock.now_ns())
    line.caller.key(Operator(1), Keying(edges_of(keyed)))
    for number in range(5):
        line.caller.say(Operator(1, "A"), str(number))
    sent = line.sent(31)
    assert all(0 <= m["Timestamp"] - SKEW_MS - at <= 2000 for at, m in sent if not m["Duration"])
    assert all(abs(m["Timestamp"] - SKEW_MS - at) <= 2000 for at, m in sent)
    assert min(b[0] - a[0] for a, b in pairwise(sent)) >= 10
    assert_same_rhythm([tone for _, m in sent for tone in packets.vail_tones(m)], keyed)


def test_a_nameless_operator_is_not_sent_under_the_last_ones_callsign(line):
    line.server_says(Members=[])
    for operator in (Operator(1, "N0CALL"), Operator(2)):
        line.caller.key(operator, Keying((line.clock.now_ns(), line.clock.now_ns() + MS)))
    assert [message["Callsign"] for _, message in line.sent(0.1)[1:]] == ["N0CALL", "N0HUB"]


def test_a_long_held_tone_is_not_stamped_near_the_limit(line):
    now_ns = line.clock.now_ns()
    line.caller.key(Operator(1, protocol="vail"), Keying((now_ns - 12 * SECOND, now_ns)))
    at, message = line.sent(1)[-1]
    assert message["Duration"] == [12_000] and at + SKEW_MS - message["Timestamp"] < 5000


def test_keying_that_waited_too_long_is_dropped(line):
    line.caller.key(Operator(1), Keying((line.clock.now_ns(), line.clock.now_ns() + MS)))
    line.clock.advance(9)
    assert [message["Duration"] for _, message in line.sent(1)] == [[]]


def test_own_echoes_are_dropped_once_each(line):
    line.caller.key(Operator(1), Keying((line.clock.now_ns(), line.clock.now_ns() + 60 * MS)))
    line.caller.say(Operator(1), "hello")
    for _, message in line.sent(0.1)[1:]:
        assert line.server_says(**message) == []
        assert len(line.server_says(**message)) == 1


def test_history_is_dropped_before_or_after_the_first_status_and_sets_no_clock():
    line = Line()
    assert line.server_says(60_000, Text="before", UsersInfo=[{"callsign": "GONE"}]) == []
    assert line.server_says() == []
    assert line.server_says(5000, Text="after") == []
    line.clock.advance(5)
    assert line.server_says(3000, Text="new", Callsign="A") == [
        HeardChat(Operator("A", "A"), "new")
    ]
    now_ns = line.clock.now_ns()
    assert line.server_says(Duration=[60]) == [
        HeardKeying(Operator(0), Keying((now_ns, now_ns + 60 * MS)))
    ]


def test_a_delayed_status_in_mid_over_changes_no_gap(line):
    (first,) = line.server_says(Duration=[60])
    line.clock.advance(0.12)
    line.server_says(-400)
    (second,) = line.server_says(Duration=[60])
    assert second.keying.start_ns - first.keying.end_ns == 60 * MS


def test_the_roster_leaves_us_out_and_names_tones_by_their_pitch(line):
    users = [
        {"callsign": "N0HUB", "txTone": 0},
        {"callsign": "W5XYZ", "txTone": 69},
        7,
        {"callsign": 5},
    ]
    other = Operator("W5XYZ", "W5XYZ", 69)
    assert line.server_says(UsersInfo=users) == [HeardRoster((other,))]
    assert [heard.operator for heard in line.server_says(Duration=[60], TxTone=69)] == [other]


def test_a_gap_that_a_hub_has_stretched_is_known_as_it_was_keyed(line):
    (heard,) = line.server_says(Duration=[60], Stretched=700)
    assert heard.keying.start_ns - heard.keying.as_keyed().start_ns == 700 * MS


def test_what_a_stalled_companion_sent_in_vain_leaves_again_under_the_links_name(line):
    dial = Dial("ws://server", "N0HUB", line.clock, link_tag="0" * 16)
    line.caller = main = ClientState(dial)
    line.server_says()
    line.sent(0.1)
    line.caller = own = ClientState(dial.for_operator(ann := Operator(1, "ANN", 70)), main=main)
    for text in ("echoed", "muted", "lost"):
        own.say(ann, text)
        message = line.sent(0.1)[-1][1]
        if text == "echoed":
            assert list(main.receive(json.dumps(message))) == [] and not own.has_doubts()
        elif text == "muted":
            own.settle_doubts(line.clock.monotonic_ns())
    assert own.has_doubts()
    own.hand_back(has_stalled=True)
    line.caller = main
    ((_, again),) = line.sent(0.1)
    assert (again["Callsign"], again["Text"], again.get("TxTone")) == ("N0HUB", "ANN: lost", None)
