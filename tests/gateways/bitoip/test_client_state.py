import pytest

from gateways.bitoip.client_state import ClientState
from hub import MS, SECOND, Dial, Keying, Operator
from tests.support import packets
from tests.support.bench import Bench, FakeSender
from tests.support.clock import START_NS, ManualClock


def read(state, wire):
    while datagrams := wire.take():
        for datagram in datagrams:
            state.receive(datagram)


class Line:
    """A caller with a wrong clock, joined to the hub's own reflector."""

    def __init__(self, skew_s, token=""):
        self.bench = Bench(bitoip={"tokens": {5: token}} if token else None)
        self.clock, self.heard = ManualClock(START_NS + skew_s * SECOND), []
        self.wire = FakeSender(self.bench.bitoip.receive)
        dial = Dial("bitoip://hub/5", "N0LINK", self.clock, token)
        self.caller = ClientState(dial, 5, self.wire.transmit, self.heard.append)
        self.caller.greet()
        self.pump()

    def pump(self):
        read(self.caller, self.wire)


@pytest.mark.parametrize("token", ["", "sesame"])
@pytest.mark.parametrize("skew_s", [0, 1, -1, 30, -30])
def test_its_clock_is_corrected_once_not_twice(skew_s, token):
    line = Line(skew_s, token)
    browser, now_ns = line.bench.browser("5", Callsign="WEB"), line.clock.now_ns()
    line.caller.key(Operator(1), Keying((now_ns, now_ns + 60 * MS)))
    assert browser.tones() == [(START_NS + 600 * MS, START_NS + 660 * MS)]
    browser.send(Duration=[60])
    line.pump()
    (heard,) = line.heard
    assert (heard.operator.callsign, heard.keying.edges) == (
        "WEB",
        (now_ns + 600 * MS, now_ns + 660 * MS),
    )


def test_it_stays_subscribed_and_leaves_politely():
    line = Line(0)
    line.bench.ticks += [lambda: line.clock.advance(1), line.caller.tick, line.pump]
    line.bench.run(300, step_s=1)
    assert [member.callsign for member in line.bench.bus.members()] == ["N0LINK"]
    line.caller.farewell()
    assert list(line.bench.bus.members()) == []


def test_a_station_with_a_wrong_clock_behind_a_plain_reflector_is_still_heard():
    line, wrong_ns = Line(0), START_NS - 3600 * SECOND
    line.caller.receive(
        packets.fixed(5, 999, [(wrong_ns + 800 * MS, 1), (wrong_ns + 860 * MS, 0)], wrong_ns)
    )
    assert line.heard[0].keying.edges == (START_NS + 800 * MS, START_NS + 860 * MS)


class SeparateLink:
    """A link's shared connection and one operator's, which outlive the server."""

    def __init__(self):
        self.clock, self.heard = ManualClock(), []
        self.restart_server()
        self.shared, self.shared_wire = self.connect("N0LINK")
        self.own, self.own_wire = self.connect("N0OP", self.shared)

    def restart_server(self):
        self.far = Bench(clock=self.clock)

    def connect(self, callsign, main=None):
        wire = FakeSender(lambda *arguments: self.far.bitoip.receive(*arguments))
        dial = Dial("bitoip://hub/5", callsign, self.clock)
        state = ClientState(dial, 5, wire.transmit, self.heard.append, main)
        state.greet()
        read(state, wire)
        return state, wire


@pytest.mark.parametrize("shared_is_read_first", [False, True])
def test_an_operators_keying_does_not_come_back_when_a_restart_changes_their_key(
    shared_is_read_first,
):
    link = SeparateLink()
    link.restart_server()
    link.shared.greet()
    read(link.shared, link.shared_wire)
    newcomer = link.far.station(5)  # It is given the key that the operator had.
    link.own.key(Operator(1), Keying((START_NS, START_NS + 60 * MS)))
    ends = [(link.own, link.own_wire), (link.shared, link.shared_wire)]
    for state, wire in reversed(ends) if shared_is_read_first else ends:
        read(state, wire)
        link.shared.tick()
    link.shared.tick()
    assert len(newcomer.tones()) == 1 and link.heard == []


def test_others_wait_only_until_an_operators_packet_is_answered_and_two_ticks_at_most():
    link = SeparateLink()
    browser = link.far.browser("5", Callsign="WEB")

    def far_tone():
        link.clock.advance(0.2)
        browser.send(Duration=[60])
        read(link.shared, link.shared_wire)
        return len(link.heard)

    def own_tone():
        now_ns = link.clock.now_ns()
        link.own.key(Operator(1), Keying((now_ns, now_ns + 60 * MS)))

    own_tone()
    assert far_tone() == 0
    read(link.own, link.own_wire)
    assert len(link.heard) == 1 and far_tone() == 2
    own_tone()  # Its answer never comes.
    assert far_tone() == 2
    link.clock.run(0.1, link.shared.tick)
    assert len(link.heard) == 3
    link.clock.run(5, link.shared.tick)
    assert far_tone() == 4 and {each.operator.callsign for each in link.heard} == {"WEB"}


@pytest.mark.parametrize(("up_for_s", "members"), [(0, 0), (60, 1)])
def test_just_after_a_restart_a_station_may_leave_by_the_key_that_it_had(up_for_s, members):
    link = SeparateLink()
    link.restart_server()
    link.clock.advance(up_for_s)
    link.own.greet()  # Its answer, with another key, is still on the way.
    link.own.farewell()
    assert len(list(link.far.bus.members())) == members


def test_a_network_that_repeats_every_datagram_starts_no_storm_of_listens():
    line, rounds = Line(0), 0
    line.caller.greet()
    while datagrams := line.wire.take():
        rounds += 1
        for datagram in datagrams * 4:
            line.caller.receive(datagram)
        assert rounds < 10
