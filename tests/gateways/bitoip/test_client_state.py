import pytest

from gateways.bitoip.client_state import ClientState
from hub import MS, SECOND, Dial, Keying, Operator
from tests.support import packets
from tests.support.bench import Bench, FakeSender
from tests.support.clock import START_NS, ManualClock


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
        while datagrams := self.wire.take():
            for datagram in datagrams:
                self.caller.receive(datagram)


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
