"""Whole contacts through the gateways, on the manual clock."""

import re
from functools import partial

import pytest

from tests.support import packets
from tests.support.bench import Bench, FakeSender
from tests.support.clock import MS, SECOND
from tests.support.practice import text_of
from tests.support.rhythm import tones_of

WPM = 45


class Operator:
    def __init__(self):
        self.bench = Bench(practice={"wait_s": 600}, mopp={"room": "Contact"})
        self.join()
        self.bench.run(1)

    def over(self, text):
        """Key it, and give the answer."""
        self.key(text)
        self.bench.run(40)
        return self.read()

    def at_each_key_up(self, text, wpm):
        for tone in tones_of(text, wpm, self.bench.clock.now_ms() * MS):
            self.bench.run((tone[1] - self.bench.clock.now_ns()) / SECOND)
            yield tone


class OnVail(Operator):
    def join(self):
        self.browser = self.bench.browser("Contact", Callsign="WEB")

    def key(self, text, wpm=WPM):
        for down, up in self.at_each_key_up(text, wpm):
            self.browser.send(Timestamp=down // MS, Duration=[(up - down) // MS])

    def robots_tones(self):
        robots = [each for each in self.browser.take() if each.get("Callsign") == "Contact robot"]
        return [tone for message in robots for tone in packets.vail_tones(message)]

    def read(self):
        return text_of(self.robots_tones())

    def last_line(self):
        self.browser.take()
        return [each["Text"] for each in self.browser.taken if "Text" in each][-1]


class OnBitoip(Operator):
    def join(self):
        self.station = self.bench.station(903)

    def key(self, text):
        self.station.transmit(packets.listen(903))
        for tone in self.at_each_key_up(text, WPM):
            self.station.key_tones([tone], self.bench.clock.now_ns())

    def read(self):
        keying = [each for each in self.station.take() if each[0] == 0x82]
        robots = [each for each in keying if packets.key_in(each) != self.station.key]
        return text_of([tone for each in robots for tone in packets.fixed_tones(each)])


class OnMopp(Operator):
    serial = 0

    def join(self):
        self.morserino = FakeSender(partial(self.bench.gateways["mopp"].server.receive, "Contact"))
        self.key("hi")
        assert self.read() == "QRV"

    def key(self, text):
        for word in text.split():
            self.serial += 1
            self.morserino.transmit(packets.mopp_word(word, WPM, self.serial))

    def read(self):
        return " ".join(packets.mopp_text(each) for each in self.morserino.take() if each)


@pytest.mark.parametrize("kind", [OnVail, OnBitoip, OnMopp])
def test_a_whole_contact(kind):
    operator = kind()
    assert operator.over("cq de g0abc k") == "G0ABC DE Q0BOT Q0BOT K"
    report = operator.over("ur 579 op al k")
    assert all(word in report.split() for word in ("G0ABC", "AL", "RST", "NAME", "QTH"))
    assert re.search(r"QTH (\w+) \1 K$", report)
    assert operator.over("tu 73 k") == "R TNX AL 73 G0ABC DE Q0BOT <SK>"


def test_contact_falls_silent_for_a_key_and_takes_back_what_was_taken_back():
    operator = OnVail()
    operator.key("cq pota w1ax <HH> w1ab k", 30)
    for _ in range(600):
        operator.bench.run(0.05)
        if cut_short := operator.robots_tones():
            break
    operator.key("qrs qrs", 30)
    cut_short += operator.robots_tones()
    operator.bench.run(60)
    whole = len(tones_of("W1AB DE Q0BOT Q0BOT K", 30))
    assert 0 < len(cut_short) < whole / 2 and len(operator.robots_tones()) == whole
    assert "K QRS QRS”. I sent “W1AB DE Q0BOT Q0BOT K”" in operator.last_line()


def test_after_the_call_a_first_contact_needs_only_what_the_robot_says():
    operator = OnVail()
    operator.over("CQ DE GUEST123 GUEST123 K")
    for pattern in (": (UR 599 .* K)", "key (TU 73 K)"):
        operator.over(re.search(pattern, operator.last_line())[1].replace("…", "AL"))
    assert re.search(r"73 GUEST123 DE Q0BOT.*a whole contact", operator.last_line())
