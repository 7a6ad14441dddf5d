import pytest

from hub import Refusal
from hub.guard import Bans
from tests.support.bench import Bench, FakeSender, Recorder
from tests.support.clock import MS, SECOND
from tests.support.rhythm import assert_same_rhythm, lengths_of, tones_of


class Shack(Bench):
    def __init__(self, limits=None, **settings):
        super().__init__(cwdaemon=settings, **limits or {})
        self.daemon = self.gateways["cwdaemon"].server
        self.recorder, self.logger = Recorder(self.bus), FakeSender(self.daemon.receive)
        self.recorder.join()
        self.tones = self.recorder.tones

    def send(self, *requests, wait_s=0):
        for request in requests:
            self.logger.transmit(request.encode() if isinstance(request, str) else request)
        self.run(wait_s)

    def lengths_ms(self):
        return [round(length / MS) for length in lengths_of(self.tones())]

    def callsigns(self):
        return [member.callsign for member in self.bus.members() if member.address]


@pytest.fixture
def shack():
    yield (shack := Shack())
    assert shack.bus.journal.faults == 0


@pytest.mark.parametrize(
    ("requests", "text", "wpm"),
    [
        (["\n", "cq De n0call\r\n"], "cq de n0call", 24),
        (["\x1b260\0stale", "5nn\0stale"], "5nn", 60),
        (["\x1b24", "e"], "e", 4),
        (["\x1b230", *"CQ DE"], "cq de", 30),
        (["\x1b220", "++", "-", "a#%b"], "ab", 22),
        (["\x1b258", "+++a"], "a", 60),
        (["\x1b240", "\x1b730", "\x1b0", "a"], "a", 24),
        (["\x1b260", "e" * 256 + "t"], "e" * 256, 60),
    ],
)
def test_text_is_keyed_at_the_speed_that_was_set(shack, requests, text, wpm):
    shack.send(*requests, wait_s=30)
    assert_same_rhythm(shack.tones(), tones_of(text, wpm, unit_ns=1), 10)
    assert shack.logger.inbox == [] and shack.callsigns() == ["LOGGER"]


@pytest.mark.parametrize(
    ("requests", "expected"),
    [
        (["e", "e", "\x1b240", "e", "\x1b220", "e"], [60, 180, 60, 180, 30, 90, 60]),
        (["e+++++e", "e"], [60, 180, 40, 120, 40]),
        (["~", "eee"], [60, 300, 60, 180, 60]),
        # These are the lengths that libcw gives.
        (["\x1b750", "ae"], [96, 14, 288, 180, 96]),
        (["\x1b7-50", "a"], [24, 106, 72]),
        (["\x1b725", "a"], [78, 37, 234]),
    ],
)
def test_a_change_touches_only_the_text_that_follows_it(shack, requests, expected):
    shack.send("\x1b220", *requests, wait_s=3)
    assert shack.lengths_ms() == expected


@pytest.mark.parametrize(
    ("text", "code"),
    [
        *zip(
            "*=<(!&>",
            [".-.-.", "-...-", "...-.-", "-.--.", "...-.", ".-...", "-...-.-"],
            strict=True,
        ),
        ("ö", "---."),
        (b"\xf6", "---."),
    ],
)
def test_prosigns_and_accents(shack, text, code):
    shack.send(text, wait_s=2)
    assert shack.lengths_ms()[::2] == [50 if element == "." else 150 for element in code]


@pytest.mark.parametrize("wpm", [4, 24, 60])
@pytest.mark.parametrize("after_s", [0, 0.35, 1.2])
def test_an_abort_from_any_socket_stops_within_a_character(shack, wpm, after_s):
    shack.send(f"\x1b2{wpm}", "0" * 20, wait_s=after_s)
    FakeSender(shack.daemon.receive).transmit(b"\x1b4")
    aborted_ns = shack.clock.now_ns()
    shack.run(20)
    assert len(shack.tones()) % 5 == 0 and shack.tones()[-5][0] <= aborted_ns + 100 * MS
    shack.send("e", wait_s=1)
    assert len(shack.tones()) % 5 == 1


def test_in_word_mode_nothing_is_aborted_until_a_reset(shack):
    shack.send("\x1b6", "eee^", "\x1b4", wait_s=2)
    assert len(shack.tones()) == 3 and shack.logger.take() == [b"eee\r\n"]
    shack.send("\x1b0", "eee^", "\x1b4", wait_s=2)
    assert len(shack.tones()) == 4 and shack.logger.take() == [b"break\r\n"]


def test_tuning_empties_the_queue_and_can_be_aborted(shack):
    shack.send("eeee", "\x1bc2", "\x1bc0", wait_s=5)
    dit, *carrier = shack.tones()
    assert carrier[0][0] - dit[1] == 150 * MS
    assert carrier[-1][1] - carrier[0][0] == sum(up - down for down, up in carrier) == 2 * SECOND
    shack.send("\x1bc10", wait_s=1)
    shack.send("\x1b4", wait_s=10)
    assert shack.tones()[-1][1] <= shack.clock.now_ns() - 10 * SECOND + 350 * MS


@pytest.mark.parametrize(
    ("requests", "reply"),
    [
        (["\x1bh42", "paris"], b"h42\r\n"),
        (["\x1bh", "par", "is"], b"h\r\n"),
        (["paris^dropped"], b"paris\r\n"),
        (["pa^", "\x1bhnew", "ris"], b"hnew\r\n"),
    ],
)
def test_a_reply_comes_when_the_queue_has_played_out(shack, requests, reply):
    shack.send(*requests, wait_s=2.2)
    assert len(shack.tones()) == 14 and shack.logger.inbox == []
    shack.run(0.1)
    assert shack.logger.inbox == [reply]


def test_a_reply_waits_for_its_text_and_goes_to_whoever_asked(shack):
    asker = FakeSender(shack.daemon.receive)
    asker.transmit(b"\x1bh1")
    shack.run(5)
    assert asker.inbox == []
    shack.send("e", wait_s=1)
    shack.send("\x1b4", wait_s=1)
    assert (asker.inbox, shack.logger.inbox) == ([b"h1\r\n"], [])


def test_requests_for_a_radio_or_the_process_do_nothing(shack):
    ignored = ["5", "8ttyS0", "3800", "9", "a1", "b1", "d50", "e3", "fp", "g70"]
    shack.send(*(f"\x1b{each}" for each in ignored), "e", wait_s=1)
    assert shack.lengths_ms() == [50] and shack.logger.inbox == []


@pytest.mark.parametrize(
    "request_",
    [
        "\x1b",
        "\x1bz",
        "\x1b2",
        "\x1b23",
        "\x1b261",
        "\x1b2x",
        "\x1b751",
        "\x1bc11",
    ],
)
def test_a_bad_request_changes_nothing_and_gets_no_answer(shack, request_):
    with pytest.raises(Refusal, match="invalid request"):
        shack.send(request_)
    assert shack.callsigns() == []
    shack.send("e", wait_s=1)
    assert shack.lengths_ms() == [50] and shack.logger.inbox == []


def test_a_silent_logger_leaves_the_room_and_keeps_its_speed(shack):
    shack.send("\x1b240")
    shack.run(601, step_s=1)
    assert shack.callsigns() == []
    shack.send("e", wait_s=1)
    assert shack.lengths_ms() == [30] and shack.callsigns() == ["LOGGER"]


@pytest.mark.parametrize("step_s", [-3600, 3600])
def test_it_follows_a_step_of_the_clock(shack, step_s):
    shack.send("e", wait_s=6)
    shack.clock.system_step_ns = step_s * SECOND
    shack.daemon.clock_stepped(shack.clock.catch_up())
    shack.send("t")
    assert shack.tones()[-1][0] == shack.clock.now_ns() + 100 * MS


def test_each_host_is_a_carrier_and_a_ban_stops_its_text():
    shack = Shack(callsigns={"192.0.2.1": "N0BAD"})
    other = FakeSender(shack.daemon.receive, "192.0.2.1")
    other.transmit(b"tttt^"), shack.send("eeee")
    assert shack.callsigns() == ["N0BAD", "LOGGER"]
    shack.bus.set_bans(Bans(callsigns=("N0BAD",)))
    shack.run(5)
    assert len(shack.tones()) == 5 and other.inbox == [b"break\r\n"]
    with pytest.raises(Refusal, match="banned"):
        other.transmit(b"t")


def test_the_limits_hold():
    shack = Shack({"udp_stations": 1, "message_burst": 5})
    with pytest.raises(Refusal, match="over 1024 characters"):
        shack.send(*["e" * 256] * 5)
    with pytest.raises(Refusal, match="too many requests"):
        shack.send("e")
    with pytest.raises(Refusal, match="too many loggers"):
        FakeSender(shack.daemon.receive, "192.0.2.1").transmit(b"e")


def test_a_reset_stops_what_is_queued_and_drops_its_reply_even_in_word_mode(shack):
    shack.send("\x1b6", "00000^", wait_s=0.3)
    shack.send("\x1b0", wait_s=10)
    assert len(shack.tones()) == 5 and shack.logger.take() == []


@pytest.mark.parametrize("requests", [["TEST", "\x1bhX"], ["\x1bhX", "\x1bc1"]])
def test_a_reply_comes_when_the_queue_has_next_played_out(shack, requests):
    shack.send(*requests, wait_s=0.9)
    assert shack.logger.take() == []
    shack.run(1)
    assert shack.logger.take() == [b"hX\r\n"]


@pytest.mark.parametrize("control", [b"\1", b"\x1f", b"\x7f", b"\x85"])
def test_a_control_character_is_skipped(shack, control):
    shack.send(b"E" + control + b"E", wait_s=1)
    assert_same_rhythm(shack.tones(), tones_of("ee", 24))
