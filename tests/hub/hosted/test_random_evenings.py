"""A host's actions, reconnects, restarts, splits and clock steps, in random order."""

import random

import pytest

from hub.hosted import Authority, fields
from tests.support.hosted_cluster import HostedCluster

GUESTS = ("ANN", "BOB", "CY", "DEE")
STEPS, SEEDS_AT_ONCE = 60, 20


class Choices:
    """One room as its host has last left it, worked out apart from the hub."""

    def __init__(self, made, room_id):
        self.id, self.number, self.codes = room_id, str(made["number"]), [made["code"]]
        self.door, self.is_closed, self.are_all_muted = "code", False, False
        self.sent_back, self.welcome, self.came_by = set(), set(), {}

    def note_who_could_walk_in(self):
        for guest, name in self.came_by.items():
            if self.door == "open" or (self.door == "code" and name == self.codes[-1]):
                self.welcome.add(guest)

    @property
    def allowed(self):
        return set() if self.is_closed else self.welcome - self.sent_back


class Evening(HostedCluster):
    def __init__(self, seed):
        super().__init__(3)
        self.rng, self.log = random.Random(seed), []
        self.pages, self.names = {}, []
        self.clock_steps, self.host_at, self.choices = 0, None, None

    def play(self):
        acts = [self.come] * 10 + [self.host_acts] * 8 + [self.split] * 3 + [self.heal] * 2
        acts += [self.leave, self.restart_one, self.step_clock]
        self.host_acts()
        for _ in range(STEPS):
            self.rng.choice(acts)()
            self.choices.note_who_could_walk_in()
            self.run(self.rng.choice([0.1, 0.1, 0.3]))
            assert not self.public_names() & {name for name in self.names if len(name) > 5}
        self.heal()
        for guest in GUESTS:  # Whoever has been put out tries again.
            self.come(guest)
        self.check()

    def come(self, guest=None):
        guest, node = guest or self.rng.choice(GUESTS), self.rng.choice(self.nodes)
        choices, room = self.choices, node.bench.hosting.table.get(self.choices.id)
        name = self.rng.choice([choices.codes[-1], choices.number, self.rng.choice(self.names)])
        if room and room.is_open and self.rng.random() < 0.5:
            name = room.get(fields.CODE)  # As that node has it, which may be out of date.
        self.leave(guest)
        self.log.append(("comes", guest, self.nodes.index(node), name))
        self.pages[guest] = self.page(node, guest, name)
        self.choices.came_by[guest] = name

    def leave(self, guest=None):
        if page := self.pages.pop(guest := guest or self.rng.choice(GUESTS), None):
            self.log.append(("leaves", guest))
            page.leave()

    def split(self):
        node, is_noticed = self.rng.choice(self.nodes), self.rng.random() < 0.8
        self.log.append(("cut", self.nodes.index(node), is_noticed))
        self.cut(node, is_noticed)

    def heal(self):
        self.log.append("heal")
        for node in self.nodes:
            self.join(node)
        self.run(0.2)
        for _ in range(62):  # What was lost unnoticed comes with a round of digests.
            if len({self.digests(node) for node in self.nodes}) == 1:
                break
            for node in self.nodes:
                node.clock.advance(0.9)
            self.run(0.1)
        self.host_at = None
        self.check()

    def restart_one(self):
        node = self.rng.choice(self.nodes)
        self.log.append(("restart", self.nodes.index(node)))
        was_joined, again = self.is_joined(node), self.restart(node)
        self.pages = {g: p for g, p in self.pages.items() if p and p.bench is not node.bench}
        if was_joined:
            self.join(again)

    def step_clock(self):
        """By less than the six hours for which a guest is remembered, in all."""
        if self.clock_steps < 4:
            self.heal()
            self.clock_steps += 1
            step_ns = self.rng.choice([-3600, -40, 40, 3600]) * 10**9
            self.log.append(("step", step_ns))
            for node in self.rng.sample(self.nodes, self.rng.randint(1, 3)):
                node.clock.system_step_ns = step_ns

    def host_acts(self):
        """Nothing can order two choices made apart on clocks that differ, so then it stays put."""
        if self.host_at is None or not self.clock_steps:
            self.host_at = self.rng.randrange(len(self.nodes))
        node, choices = self.nodes[self.host_at], self.choices
        if choices is None or (choices.is_closed and self.rng.random() < 0.5):
            made = node.controls.make({}, None)
            self.choices = Choices(made, node.controls.find(made["code"]).id)
            self.names += [made["code"], str(made["number"])]
            self.log.append(("make", self.host_at, made))
        elif (room := node.bench.hosting.table.get(choices.id)) and room.is_open:
            self.choose(node.controls, room)
            node.bench.hosting.update_changed()

    def choose(self, controls, room):
        choices, rng, rows = self.choices, self.rng, controls.describe(room)["members"]
        seen_inside = {row["callsign"] for row in rows if not row["waiting"]}
        what = rng.choices(["code", "door", "guest", "mute", "close"], [10, 10, 12, 5, 1])[0]
        self.log.append((what, self.host_at, seen_inside))
        inside = set().union(*map(self.inside, self.nodes))
        if (room.get(fields.DOOR), room.get(fields.CODE)) != (choices.door, choices.codes[-1]):
            seen_inside |= inside  # A choice made on an old copy replaces one that kept them out.
        if what == "code":
            choices.codes.append(controls.change_code(room)["code"])
            self.names.append(choices.codes[-1])
            choices.welcome = (choices.welcome & inside) | seen_inside
        elif what == "door":
            choices.door = rng.choice(["code", "knock", "knock", "open"])
            controls.change(room, {"door": choices.door}, Authority.KEY)
            choices.welcome |= seen_inside
            self.log.append(choices.door)
        elif what == "guest" and rows:
            row, is_sent_back = rng.choice(rows), rng.random() < 0.5
            controls.change_member(room, row["id"], {"waiting": is_sent_back}, Authority.KEY)
            (choices.sent_back.add if is_sent_back else choices.sent_back.discard)(row["callsign"])
            choices.welcome.add(row["callsign"])
            self.log.append((row["callsign"], is_sent_back))
        elif what == "mute":
            choices.are_all_muted = rng.random() < 0.6
            controls.change_members(room, {"muted": choices.are_all_muted})
            self.log.append(choices.are_all_muted)
        elif what == "close":
            controls.close(room)
            choices.is_closed = True

    def check(self):
        self.run(0.5)
        self.choices.note_who_could_walk_in()
        assert not self.public_names() & set(self.names), self.log
        for node in self.nodes:
            assert node.bus.journal.faults == 0
            assert self.inside(node) <= self.choices.allowed, self.log
            for member in node.bus.members():
                if member.callsign in self.inside(node) and not member.remote:
                    assert member.muted or not self.choices.are_all_muted, self.log

    def public_names(self):
        return {name for node in self.nodes for name in node.bus.public_rooms()}

    @staticmethod
    def digests(node):
        return frozenset((room.id, room.digest()) for room in node.bench.hosting.table)


@pytest.mark.parametrize("first_seed", range(0, 80, SEEDS_AT_ONCE))
def test_nobody_ends_up_inside_whom_the_host_keeps_out_and_no_name_is_public(first_seed):
    for seed in range(first_seed, first_seed + SEEDS_AT_ONCE):
        Evening(seed).play()
