import pytest

from gateways.kob.client import KobClient
from gateways.kob.client_state import ClientState
from hub import ConfigError, Dial, Disconnected, HeardKeying, HeardRoster, Keying, Operator
from tests.support import kob
from tests.support.clock import MS, ManualClock


class Caller:
    def __init__(self, latches=True, callsign="N0HUB", **dial):
        self.clock, self.sent, self.heard = ManualClock(), [], []
        dial = Dial("kob://server/21", callsign, self.clock, **dial)
        self.state = ClientState(dial, 21, latches, self.sent.append, self.heard.append)
        self.state.greet()

    def run(self, seconds):
        self.clock.run(seconds, self.state.tick)

    def dit(self, callsign="N0WEB"):
        now_ns = self.clock.now_ns()
        self.state.key(Operator(1, callsign), Keying((now_ns, now_ns + 60 * MS)))
        self.run(0.3)

    def longs(self):
        return [kob.read(data) for data in self.sent if len(data) == 496]

    def codes(self):
        return [kob.with_spaces_joined(each.code) for each in self.longs() if each.code]


def test_it_connects_and_names_itself_every_10_s_and_leaves_with_a_latch():
    caller = Caller()
    caller.state.receive(kob.ACK), caller.state.receive(kob.ACK)
    assert caller.state.joined
    caller.run(25)
    assert caller.sent.count(b"\4\0\x15\0") == 4
    assert [(each.name, each.text) for each in caller.longs()] == [("N0HUB", "vailhub")] * 3
    caller.dit()
    caller.state.farewell()
    assert caller.codes() == [[*kob.OPEN, -234, 60], kob.CLOSE]
    assert caller.sent[-1] == kob.DISCONNECT


def test_toward_tone_users_it_sends_no_latch():
    caller = Caller(latches=False)
    caller.dit(), caller.run(5), caller.state.farewell()
    assert caller.codes() == [[-32767, -234, 60]]


@pytest.mark.parametrize("given", [{"token": "4711"}, {"callsign": "N0HUB#4711"}])
@pytest.mark.parametrize(("place", "name"), [(b"", "N0HUB"), (b"0123abcd", "N0WEB")])
def test_every_name_carries_the_pin_and_only_a_vailhub_is_given_an_operators(given, place, name):
    caller = Caller(**given)
    caller.state.receive(kob.ACK + place)
    caller.dit("N0WEB#0000"), caller.run(0.2), caller.dit("")
    assert [each.name for each in caller.longs()] == ["N0HUB#4711", f"{name}#4711", "N0HUB#4711"]


def test_a_refusal_ends_it_and_the_ack_after_that_lets_nobody_in():
    caller = Caller()
    caller.state.receive(kob.ACK)
    with pytest.raises(Disconnected, match="the server refused: full"):
        caller.state.receive(b"\6\0\4\0full")
    caller.state.receive(kob.ACK)
    assert not caller.state.joined


def test_far_stations_are_listed_without_their_pins_until_they_fall_silent():
    caller = Caller()
    for _ in range(2):
        caller.state.receive(kob.long("BB, Bob#1234", 3, [-420, 180]))
    caller.run(75)
    bob = Operator("BB, Bob", "BB, Bob", protocol="kob")
    listed, keyed, unlisted = caller.heard
    assert (listed, unlisted) == (HeardRoster((bob,)), HeardRoster(()))
    assert isinstance(keyed, HeardKeying) and keyed.operator == bob


def test_a_link_waits_for_a_far_station_to_finish():
    caller = Caller(link_tag="0" * 16)
    caller.state.receive(kob.long("FAR", 3, [-420, 180]))
    caller.dit(), caller.run(2)
    assert caller.codes() == []
    caller.state.receive(kob.long("FAR", 4, kob.CLOSE))
    caller.run(0.1)
    assert caller.codes() == [[*kob.OPEN, -234, 60]]


def test_links_on_one_wire_agree_on_a_name_for_it():
    first, second = Caller(link_tag="0" * 16), Caller(link_tag="1" * 16)
    assert first.state.place != second.state.place
    first.state.receive(second.sent[1])
    second.state.receive(first.sent[-1])
    assert first.state.place == second.state.place == "0" * 8


@pytest.mark.parametrize(
    ("url", "token", "message"),
    [
        ("kob://127.0.0.1", "", "expected kob://HOST[:PORT]/WIRE"),
        ("kob://127.0.0.1/65536", "", "expected kob://HOST[:PORT]/WIRE"),
        ("kob://127.0.0.1/1?latch", "", "?tones"),
        ("kob://127.0.0.1/1#4711", "", "in VAILHUB_TOKEN"),
        ("kob://127.0.0.1/1", "47111", "four ASCII characters"),
    ],
)
def test_a_wrong_url_or_pin_is_explained(url, token, message):
    with pytest.raises(ConfigError) as raised:
        KobClient(Dial(url, "A", ManualClock(), token), print)
    assert message in str(raised.value) and "4711" not in str(raised.value)


def test_a_far_stations_packets_are_put_back_in_order():
    caller = Caller()
    for number, mark_ms in ((3, 60), (5, 80), (4, 70), (7, 90)):
        caller.state.receive(kob.long("FAR", number, [-180, mark_ms]))
    caller.run(0.4)
    heard = [each.keying.durations() for each in caller.heard if isinstance(each, HeardKeying)]
    assert heard == [[ms * MS] for ms in (60, 70, 80, 90)]
