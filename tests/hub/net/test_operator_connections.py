import asyncio
from itertools import pairwise

import pytest

from hub import Disconnected, Keying, Operator
from hub.net import OperatorConnections
from tests.support.clock import MS, ManualClock

SHARED = object()


class Line:
    def __init__(self, rig, operator):
        self.rig, self.operator, self.ending = rig, operator, asyncio.Future()

    async def open(self):
        self.rig.opened_ns.append(self.rig.clock.monotonic_ns())
        self.rig.lines.append(self)
        await self.rig.answers.wait()

    async def run(self):
        raise Disconnected(await self.ending)

    async def close(self):
        self.rig.lines.remove(self)


class Rig:
    def __init__(self):
        self.clock, self.lines, self.opened_ns, self.wanted = ManualClock(), [], [], []
        self.answers = asyncio.Event()
        self.answers.set()
        self.connections = OperatorConnections(
            self.clock, 3, lambda *_: None, lambda operator: operator.callsign.upper()
        )
        self.connections.open_with(lambda operator: Line(self, operator))

    async def run(self, seconds):
        for _ in range(round(seconds * 10)):
            self.clock.advance(0.1)
            self.connections.want(self.wanted)
            self.connections.tick()
            for _ in range(5):
                await asyncio.sleep(0)
            assert len(self.lines) <= 3

    def names(self):
        return sorted(line.operator.callsign for line in self.lines)

    def key(self, operator):
        now_ns = self.clock.now_ns()
        return self.connections.route(operator, Keying((now_ns - 60 * MS, now_ns)), SHARED)


@pytest.fixture
async def rig():
    yield (rig := Rig())
    await rig.connections.close()
    assert rig.lines == []


def operators(names):
    return [Operator(ord(name), name) for name in names]


async def test_they_open_gently_up_to_the_limit_and_one_who_keys_is_preferred(rig):
    rig.wanted = operators("ABCDE")
    await rig.run(5)
    assert len(rig.lines) == 3 and min(b - a for a, b in pairwise(rig.opened_ns)) >= 400 * MS
    waiting = next(each for each in rig.wanted if each.callsign not in rig.names())
    assert rig.key(waiting) is SHARED
    await rig.run(3)
    assert rig.key(waiting).operator == waiting


async def test_an_over_stays_on_the_connection_that_it_began_on(rig):
    (operator,) = rig.wanted = operators("A")
    for _ in range(5):
        assert rig.key(operator) is SHARED
        await rig.run(1)
    await rig.run(1.5)
    assert rig.key(operator) is rig.lines[0]
    rig.lines[0].ending.set_result("the connection was lost")
    await rig.run(0.1)
    assert rig.key(operator) is SHARED
    assert [(s.state, s.why) for s in rig.connections.status()] == [
        ("shared", "the connection was lost")
    ]


async def test_someone_who_leaves_is_let_finish(rig):
    (operator,) = rig.wanted = operators("A")
    await rig.run(1)
    rig.key(operator)
    rig.wanted = []
    await rig.run(3)
    assert rig.names() == ["A"]
    await rig.run(1.2)
    assert rig.names() == []


async def test_the_connection_of_one_who_leaves_at_once_is_opened_before_it_is_closed(rig):
    rig.answers.clear()
    rig.wanted = operators("A")
    await rig.run(0.2)
    rig.wanted = []
    await rig.run(1)
    assert rig.names() == ["A"]
    rig.answers.set()
    await rig.run(0.2)
    assert rig.names() == []


async def test_a_connection_does_not_give_way_until_it_is_open(rig):
    rig.answers.clear()
    rig.wanted = operators("ABCD")
    await rig.run(2)
    assert rig.names() == ["A", "B", "C"]
    rig.key(rig.wanted[3])
    await rig.run(1)
    assert rig.names() == ["A", "B", "C"]
    rig.answers.set()
    await rig.run(0.5)
    assert rig.names() == ["B", "C", "D"]


@pytest.mark.parametrize(("name", "most"), [("A", 10), ("A{}", 10 + 300 // 2)])
async def test_a_member_who_flaps_raises_no_storm(rig, name, most):
    for number in range(1, 300):
        rig.wanted = [Operator(number, name.format(number))]
        await rig.run(0.7)
        rig.wanted = []
        await rig.run(0.3)
    assert 5 < len(rig.opened_ns) <= most


async def test_whoever_is_banned_is_not_carried_under_a_new_name_or_after_coming_back(rig):
    rig.wanted = operators("A")
    await rig.run(1)
    rig.lines[0].ending.set_result("the server hung up: banned: this callsign is not allowed")
    for operator in (rig.wanted[0], rig.wanted[0]._replace(callsign="Z"), Operator(7, "a")):
        rig.wanted = [operator]
        await rig.run(10)
        assert rig.key(operator) is None and rig.lines == []
    rig.clock.advance(600)
    await rig.run(3)
    assert rig.key(operator) is rig.lines[0]


async def test_a_namesake_neither_lifts_a_removal_nor_suffers_it(rig):
    rig.wanted = [Operator(1, "A"), Operator(2, "A")]
    await rig.run(5)
    removed, namesake = rig.lines
    removed.ending.set_result("the server hung up: removed: an admin has disconnected you")
    await rig.run(5)
    assert (rig.key(removed.operator), rig.key(namesake.operator)) == (None, namesake)
