import pytest

from hub import Keying
from tests.support.bench import Bench, Recorder
from tests.support.kob import FakeStation


class Office(Bench):
    """A bench with a switchboard. Wire 21 has a listener on the bus."""

    def __init__(self, limits=None, **settings):
        super().__init__(kob=settings, **limits or {})
        self.server = self.gateways["kob"].server
        self.recorder = Recorder(self.bus)
        self.other = self.recorder.join("21", callsign="N0BUS")

    def stranger(self, host="127.0.0.1"):
        return FakeStation(self.server, self.clock, host)

    def kob(self, name="N0KOB", wire=21, **more):
        return self.stranger(**more).keep_alive(wire, name)

    def play(self, *events):
        """Each is a time on the hub's clock, a function and its arguments."""
        for at_ns, do, *arguments in sorted(events, key=lambda event: event[0]):
            while self.clock.now_ns() + 50_000_000 <= at_ns:
                self.run(0.05)
            self.clock.advance_to(at_ns)
            do(*arguments)

    def straight_key(self, member, tones):
        return [(tone[1], self.bus.key, member, Keying(tone)) for tone in tones]

    def callsigns(self, room="21"):
        return [each.callsign for each in self.bus.members() if each.room.name == room]


@pytest.fixture
def make_office():
    made = []
    yield lambda *given, **more: made.append(Office(*given, **more)) or made[-1]
    assert not any(each.bus.journal.faults for each in made)


@pytest.fixture
def office(make_office):
    return make_office()
