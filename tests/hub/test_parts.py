import asyncio

import pytest

from hub import parts as parts_module
from hub.errors import HubError
from hub.hosted.exercises import Exercises
from hub.mesh import Mesh
from hub.parts import Part, Parts
from tests.support.bench import Bench
from tests.support.clock import SECOND
from tests.support.hosted import HostedBench


class Noting(Part):
    def __init__(self, notes, name, fails_in=""):
        self.notes, self.name, self.fails_in = notes, name, fails_in

    def note(self, what):
        self.notes.append(f"{what} {self.name}")
        if what == self.fails_in:
            raise HubError("it failed")

    async def start(self):
        self.note("start")
        return [f"{self.name}://"]

    def tick(self):
        self.note("tick")

    def clock_stepped(self, step_ns):
        self.note("step")

    async def stop(self):
        self.note("stop")
        if self.fails_in == "hang":
            await asyncio.Future()


def fail(*_):
    raise RuntimeError("a bug")


async def test_they_stop_in_the_opposite_order_whatever_each_does(monkeypatch):
    monkeypatch.setattr(parts_module, "_STOP_TIMEOUT_S", 0.01)
    notes, faults = [], []
    parts = Parts(lambda where, _error: faults.append(where))
    parts.add(Noting(notes, "a"))
    parts.add(b=Noting(notes, "b", "hang"), c=Noting(notes, "c", "stop"))
    assert await parts.start() == {"b": ["b://"], "c": ["c://"]}
    await parts.stop()
    parts.each(Part, lambda part: part.tick())
    assert notes == ["start a", "start b", "start c", "stop b", "stop c", "stop a"]
    assert faults == ["Noting"]


async def test_a_failed_start_names_its_part_and_only_those_before_it_are_stopped():
    notes, parts = [], Parts(fail)
    parts.add(a=Noting(notes, "a"), b=Noting(notes, "b", "start"), c=Noting(notes, "c"))
    with pytest.raises(HubError, match="b: it failed"):
        await parts.start()
    await parts.stop()
    assert notes == ["start a", "start b", "stop a"]


def test_a_step_reaches_every_part_before_any_tick_though_some_fail(monkeypatch):
    monkeypatch.setattr(Mesh, "tick", fail)
    bench, notes = Bench(), []
    bench.parts.add(Noting(notes, "a", "step"), Noting(notes, "b"))
    bench.clock.system_step_ns = SECOND
    bench.tick()
    assert notes == ["step a", "step b", "tick a", "tick b"] and bench.bus.journal.faults == 2


def test_a_bug_in_one_part_of_a_hosted_room_costs_the_others_nothing(monkeypatch):
    for method in ("refresh", "prune", "page_fields"):
        monkeypatch.setattr(Exercises, method, fail)
    bench = HostedBench()
    ann, bob = bench.page("ANN"), bench.guest("BOB")
    bench.change("BOB", muted=True), bob.leave()
    assert "Tuesday class" in str(ann.take()) and "BOB" in str(bench.room.rows(["identity"]))
    bench.clock.advance(7 * 3600), bench.run(1)
    assert "BOB" not in str(bench.room.rows(["identity"])) and bench.bus.journal.faults
