"""Keys and outputs on pyserial's loopback and gpiozero's mock pins, on the manual clock."""

import asyncio
import errno
import fcntl
import math
import os
import threading
import time
from functools import partial

import pytest
import serial
from gpiozero import Device
from gpiozero.pins.mock import MockFactory

from gateways.vail.client import VailClient
from hub import ConfigError, Dial, HeardKeying, Keying, Operator
from hub.errors import HubError
from hub.net import HeardKeyDown
from hub.rhythm import SteadyClock
from hub.terminal.key.key_reader import KeyReader
from hub.terminal.key.keyer import Keyer
from hub.terminal.lines.devices import Devices
from hub.terminal.lines.keyed_output import KeyedOutput
from hub.terminal.lines.wiring import Line, Wiring
from tests.support.clock import MS, SECOND, ManualClock
from tests.support.peers import heard
from tests.support.rhythm import assert_same_rhythm, edges_of, tones_of
from tests.support.station import with_bounce


class Bench:
    """`close` works the key's contact, and `is_on` reads the output."""

    def __init__(self, kind, devices):
        self.clock, self.warnings, self.keyed_tones = ManualClock(time.time_ns()), [], []
        if kind == "gpio":
            wiring = Wiring.parse("gpio", False, None, "gpio:26")
        else:
            wiring = Wiring.parse("loop://:cts", False, None, "loop://:dtr")
        self.contacts = {name: devices.reader(line) for name, line in wiring.contacts.items()}
        self.output = KeyedOutput(
            self.clock, devices.driver(wiring.output), 5 * SECOND, self.warnings.append
        )
        if kind == "gpio":
            key, line = Device.pin_factory.pin(21), Device.pin_factory.pin(26)
            self.close = lambda is_closed: key.drive_low() if is_closed else key.drive_high()
            self.is_on = lambda: bool(line.state)
        else:
            self.close, self.is_on = (
                devices.driver(Line("loop://", "rts")),
                devices.reader(Line("loop://", "dsr")),
            )

    def key(self, moves, seconds):
        """Looked at each 0.7 ms."""
        keyer = Keyer("straight", 20)
        key = KeyReader(
            self.clock, self.contacts, keyer, None, self.keyed_tones.append, self.warnings.append
        )
        for _ in range(int(seconds / 0.0007)):
            self.clock.advance(0.0007)
            while moves and moves[0][0] <= self.clock.now_ns():
                self.close(moves.pop(0)[1])
            key.poll()
        return [tuple(stroke) for stroke in self.keyed_tones if stroke.end_ns]

    def follow(self, arrivals, seconds):
        """The tones on the output."""
        end_ns, edges = self.clock.now_ns() + seconds * SECOND, []
        while self.clock.now_ns() < end_ns:
            while arrivals and arrivals[0][0] <= self.clock.now_ns():
                self.output.hear(arrivals.pop(0)[1], 0)
            next_ns = self.output.advance()
            edges += [self.clock.now_ns()] * (self.is_on() != len(edges) % 2)
            self.clock.advance_to(min(next_ns, arrivals[0][0] if arrivals else end_ns))
        return list(zip(edges[::2], edges[1::2], strict=True))


@pytest.fixture(params=["serial", "gpio"])
def bench(request, monkeypatch):
    monkeypatch.setattr(Device, "pin_factory", MockFactory())
    with Devices() as devices:
        yield Bench(request.param, devices)
    Device.pin_factory.reset()


async def test_a_key_with_bounce_reaches_a_vail_client_within_3_ms(bench, world):
    hub = await world.hub()
    browser = await world.browser(hub.ws())
    keyed = tones_of("cq de n0call", 35, time.time_ns(), dah=3.4, unit_ns=1)
    bench.clock.advance_to(keyed[0][0] - 50 * MS)
    tones = bench.key(with_bounce(keyed), 6)
    client = VailClient(Dial(hub.ws(), "N0KEY", SteadyClock(), hear_live=print), lambda _: None)
    await client.open()
    running = asyncio.create_task(client.run())
    for tone in tones:
        client.key(Operator(1), Keying(tone))
    assert_same_rhythm(await heard(browser, len(keyed)), keyed, within_ns=3 * MS)
    running.cancel()
    await client.close()


def test_a_key_that_rests_closed_keys_nothing_and_one_that_stays_down_is_let_go(bench):
    bench.close(True)
    at_ns = bench.clock.now_ns()
    moves = [
        (at_ns + s * SECOND, is_closed)
        for s, is_closed in ((1, 0), (2, 1), (8, 0), (9, 1), (10, 0))
    ]
    lengths = [round((up - down) / SECOND, 2) for down, up in bench.key(moves, 11)]
    assert lengths == [3, 1] and len(bench.warnings) == 2
    assert 20 <= sum(stroke.end_ns is None for stroke in bench.keyed_tones[:-8]) <= 21


def test_the_output_follows_whole_tones_exactly_and_takes_no_key_down(bench):
    keyed, arrivals = tones_of("e cq de n0call", 12, bench.clock.now_ns()), []
    for down, up in keyed:
        arrivals += [(down, HeardKeyDown(Operator(1), down, 0))]
        arrivals += [(up + 5 * MS, HeardKeying(Operator(1), Keying((down, up))))]
    arrivals.append((keyed[-1][1] + SECOND, HeardKeyDown(Operator(1), keyed[-1][1] + SECOND, 0)))
    assert_same_rhythm(bench.follow(arrivals, 20), keyed, within_ns=0)


@pytest.mark.parametrize(
    "carriers",
    [
        [[60_000]],
        [[999, 1] * 60],
        [[600, 400] * 60, [0, 500] + [600, 400] * 60],
    ],
    ids=["one tone", "with no rest", "two in turn"],
)
def test_the_output_is_let_go_after_its_longest_key_down_until_there_is_a_rest(bench, carriers):
    now_ns = bench.clock.now_ns()
    arrivals = [
        (now_ns, HeardKeying(Operator(number), Keying.from_durations(now_ns, lengths, MS)))
        for number, lengths in enumerate(carriers)
    ]
    later = tones_of("k", 20, now_ns + 70 * SECOND)
    arrivals.append((later[0][0], HeardKeying(Operator(0), Keying(edges_of(later)))))
    tones = bench.follow(arrivals, 75)
    assert 4999 * MS <= tones[-4][1] - tones[0][0] <= 5 * SECOND
    assert_same_rhythm(tones[-3:], later)


def test_a_port_opens_with_both_lines_off_and_closes_so():
    with Devices() as devices:
        dsr, cts = (devices.reader(Line("loop://", name)) for name in ("dsr", "cts"))
        inverted = devices.reader(
            Wiring.parse("loop://:not-cts", False, None, None).contacts["straight"]
        )
        assert (dsr(), cts(), inverted()) == (False, False, True)
        devices.driver(Line("loop://", "dtr"))(True)
        assert dsr()
    assert not dsr()


@pytest.mark.parametrize(
    ("number", "advice"),
    [(errno.EACCES, "permission denied; join"), (errno.EAGAIN, "in use; close")],
)
def test_a_port_that_cannot_be_had_says_what_to_do(monkeypatch, number, advice):
    def refuse(_port):
        raise serial.SerialException(number, "could not open port")

    monkeypatch.setattr(serial.Serial, "open", refuse)
    with pytest.raises(HubError, match=advice), Devices() as devices:
        devices.reader(Line("/dev/ttyUSB9", "dsr"))


@pytest.mark.parametrize(
    ("key", "has_paddles", "contacts"),
    [
        ("COM3", False, {"straight": ("COM3", "dsr")}),
        ("COM3", True, {"dit": ("COM3", "dsr"), "dah": ("COM3", "cts")}),
        ("GPIO:5,06", False, {"dit": ("gpio", "5"), "dah": ("gpio", "6")}),
        (
            "/dev/serial/by-path/usb-0:1.2:1.0-port0:CTS",
            False,
            {"straight": ("/dev/serial/by-path/usb-0:1.2:1.0-port0", "cts")},
        ),
    ],
)
def test_only_inputs_have_defaults(key, has_paddles, contacts):
    wiring = Wiring.parse(key, has_paddles, None, None)
    assert {name: line[:2] for name, line in wiring.contacts.items()} == contacts
    assert wiring.power is wiring.output is None


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ((None, False, None, "COM3"), "must name the one line"),
        ((None, False, None, "gpio"), "must name the one line"),
        ((None, False, None, "COM3:not-rts"), "must name the one line"),
        ((None, False, None, "COM3:cts"), "expected dtr or rts"),
        (("COM3", False, "dtr", "COM3:dtr"), "named twice"),
        (("gpio:21", False, None, "gpio:21"), "named twice"),
        (("gpio:21", True, None, None), "two for paddles"),
        (("gpio:dsr", False, None, None), "GPIO number"),
        (("gpio", False, "dtr", None), "on a serial port"),
    ],
)
def test_wiring_that_could_key_the_wrong_line_is_refused(flags, message):
    with pytest.raises(ConfigError, match=message):
        Wiring.parse(*flags)


@pytest.fixture
def port(monkeypatch):
    """The one that every name opens."""
    port = serial.serial_for_url("loop://", do_not_open=True)
    monkeypatch.setattr(serial, "serial_for_url", lambda *_, **__: port)
    return port


class Waits:
    """In place of an event that never comes. It does one thing in each wait, and then ends."""

    def __init__(self, *steps):
        self.steps, self.seconds = list(steps), []

    def wait(self, seconds):
        self.seconds.append(seconds)
        return not self.steps or self.steps.pop(0)()


@pytest.mark.parametrize("is_keyed", [False, True])
def test_both_lines_are_put_right_after_something_else_has_opened_the_port(port, is_keyed):
    def another_opens():
        port.dtr = port.rts = not is_keyed

    with Devices() as devices:
        devices.driver(Line("COM3", "rts"))(is_keyed)
        devices.keep_outputs_right(waits := Waits(another_opens))
        assert (port.dtr, port.rts) == (False, is_keyed) and max(waits.seconds) <= 0.05


def test_others_are_kept_out_of_a_port_for_as_long_as_it_is_held(port):
    def is_exclusive():
        return any(fcntl.ioctl(port.fd, 0x80045440, bytes(4)))  # Linux's TIOCGEXCL.

    other_end, port.fd = os.openpty()
    with Devices() as devices:
        devices.reader(Line("/dev/ttyUSB0", "dsr"))
        assert is_exclusive()
    assert not is_exclusive()
    os.close(other_end), os.close(port.fd)


def test_an_unplugged_adapter_is_noticed_on_windows_where_its_lines_report_nothing(
    port, monkeypatch
):
    def in_waiting(_port):
        raise serial.SerialException("ClearCommError failed")

    with Devices() as devices, pytest.raises(HubError, match=r"lost COM3.*plug it in"):
        devices.reader(Line("COM3", "dsr"))
        unplug = partial(monkeypatch.setattr, type(port), "in_waiting", property(in_waiting))
        devices.keep_outputs_right(Waits(unplug))


def test_the_outputs_edges_do_not_fall_on_windows_coarse_timer(monkeypatch):
    clock, edges, stop = ManualClock(), [], threading.Event()

    def coarse_wait(_condition, seconds):
        clock.advance(math.ceil(seconds / 0.0156) * 0.0156)
        if len(edges) >= 2 * len(keyed):
            stop.set()

    monkeypatch.setattr(threading.Condition, "wait", coarse_wait)
    monkeypatch.setattr(time, "sleep", lambda seconds: clock.advance(seconds + 0.0005))
    output = KeyedOutput(clock, lambda _is_on: edges.append(clock.now_ns()), 5 * SECOND, print)
    keyed = tones_of("paris", 23, clock.now_ns())
    output.hear(HeardKeying(Operator(1), Keying(edges_of(keyed))), 0)
    output.run(stop)
    monkeypatch.undo()
    assert_same_rhythm(list(zip(edges[::2], edges[1::2], strict=False)), keyed, 2 * MS)


def test_with_no_gpio_library_the_advice_needs_no_compiler(monkeypatch):
    monkeypatch.setattr(Device, "pin_factory", None)
    monkeypatch.setenv("GPIOZERO_PIN_FACTORY", "absent")
    with Devices() as devices, pytest.raises(HubError, match=r"python3-lgpio.*system-site-pack"):
        devices.reader(Line("gpio", "21"))
