import itertools

import pytest

from hub import ConfigError, Keyed, Keying, Refusal, Said
from hub.admin import AdminRequests, NotFound, member_id
from hub.guard import AdminAction, Bans
from tests.support.bench import Bench, Recorder
from tests.support.clock import MS
from tests.support.practice import PracticeBench


class Desk(Bench):
    def __init__(self):
        super().__init__()
        self.moderation, self.people = self.hub.moderation, Recorder(self.bus)
        self.asks = AdminRequests(self.bus, self.moderation)

    def apply(self, action):
        self.moderation.apply(action, "test")
        return action

    def ban_or_mute(self, kind, member=None, **fields):
        body = {"member": member_id(member.origin)} if member else {}
        return self.apply(self.asks.ban_or_mute(kind, body | fields))

    def is_heard(self, member):
        self.people.events.clear()
        self.bus.key(member, Keying((self.clock.now_ns(), self.clock.now_ns() + 60 * MS)))
        self.bus.say(member, "hello")
        assert len(self.people.of(Keyed)) == len(self.people.of(Said))
        return bool(self.people.of(Keyed))


@pytest.fixture
def desk():
    return Desk()


def test_a_mute_follows_a_new_name_and_a_return_but_spares_the_neighbour(desk):
    rude, neighbour = (desk.people.join(callsign=c, address="192.0.2.1") for c in ("RUDE", "NICE"))
    desk.ban_or_mute("mute", rude, seconds=60)
    desk.bus.update(rude, callsign="OTHER")
    back = desk.people.join("Elsewhere", callsign="rude", address="192.0.2.1")
    assert [desk.is_heard(each) for each in (rude, back, neighbour)] == [False, False, True]
    desk.run(60.1)
    assert desk.is_heard(rude) and desk.is_heard(back) and desk.moderation.actions == {}


def test_a_mute_on_someone_nameless_and_far_away_holds_on_nobody_else(desk):
    one, other = (desk.people.join(home="FAR", origin=(7, n)) for n in (1, 2))
    desk.people.join()
    desk.ban_or_mute("mute", one)
    assert (desk.is_heard(one), desk.is_heard(other)) == (False, True)


@pytest.mark.parametrize(
    ("address", "banned"),
    [
        ("192.0.2.1", ("192.0.2.1", "")),
        ("2001:db8::1", ("2001:db8::/64", "")),
        ("127.0.0.1", ("", "N0BAD")),
        (None, ("", "N0BAD")),
    ],
)
def test_a_ban_goes_by_the_address_if_that_is_the_members_own(desk, address, banned):
    action = desk.ban_or_mute("ban", desk.people.join(callsign="N0BAD", address=address))
    assert (action.address, action.callsign) == banned and not list(desk.bus.members())
    with pytest.raises(Refusal, match="banned"):
        desk.people.join(callsign="n0bad/p", address=address)
    desk.apply(desk.asks.lift("ban", action.id))
    assert desk.is_heard(desk.people.join(callsign="N0BAD", address=address))


def test_the_configs_bans_and_the_admins_do_not_undo_each_other(desk):
    action = desk.ban_or_mute("ban", callsign="A")
    desk.moderation.configure(Bans(callsigns=("B",)))
    assert desk.bus.bans.covers(None, "A") and desk.bus.bans.covers(None, "B")
    desk.apply(desk.asks.lift("ban", action.id))
    assert desk.bus.bans == Bans(callsigns=("B",))


def test_orders_merge_to_the_same_in_any_order():
    actions = [
        AdminAction("1", "ban", 1, callsign="A"),
        AdminAction("2", "lift", 2, subject="1"),
        AdminAction("3", "ban", 3, callsign="A"),
        AdminAction("4", "ban", 4, until_ns=5, callsign="OVER"),
    ]
    for arrangement in itertools.permutations(actions):
        desk = Desk()
        for action in arrangement * 2:
            desk.moderation.merge([action])
        assert list(desk.moderation.actions) == ["2", "3"]


@pytest.mark.parametrize(
    ("fields", "error"),
    [
        ({}, "give one of"),
        ({"callsign": " "}, "give one of"),
        ({"callsign": "A", "address": "192.0.2.1"}, "give one of"),
        ({"address": "192.0.2.999"}, "192.0.2.999"),
        ({"callsign": "A", "second": 5}, "did you mean seconds"),
        ({"callsign": "A", "seconds": 0}, "seconds: expected a number from 1"),
        ({"callsign": "A", "seconds": "5"}, "seconds: expected a number"),
        ({"callsign": ["A"]}, "callsign: expected text"),
        ({"callsign": "A", "by": "address"}, "by goes with member"),
        ({"callsign": "A", "note": "x" * 201}, "at most 200"),
    ],
)
def test_a_wrong_request_says_what_is_wrong(desk, fields, error):
    with pytest.raises(ConfigError, match=error):
        desk.asks.ban_or_mute("ban", fields)


def test_what_is_not_there_is_not_found(desk):
    mute = desk.ban_or_mute("mute", callsign="A")
    for ask in (
        lambda: desk.asks.remove("0-1"),
        lambda: desk.asks.lift("ban", mute.id),
        lambda: desk.asks.delete("ff"),
    ):
        with pytest.raises(NotFound):
            ask()


@pytest.mark.parametrize("step_s", [2 * 86_400, -2 * 86_400])
def test_a_ban_keeps_its_length_through_a_step_of_the_clock(desk, step_s):
    desk.ban_or_mute("ban", callsign="N0BAD", seconds=86_400)
    desk.clock.system_step_ns = step_s * 1000 * MS
    desk.moderation.clock_stepped(desk.clock.catch_up())
    desk.run(86_340, step_s=60)
    assert desk.bus.bans.covers(None, "N0BAD")
    desk.run(120, step_s=60)
    assert not desk.bus.bans.covers(None, "N0BAD")


def test_a_ban_from_before_a_restart_ends_at_its_true_time(desk):
    day_ns, now_ns = 86_400_000 * MS, desk.clock.now_ns()
    desk.moderation.restore([AdminAction("1", "ban", now_ns, now_ns + day_ns, callsign="N0BAD")])
    desk.clock.system_step_ns = 2 * day_ns
    desk.moderation.clock_stepped(desk.clock.catch_up())
    desk.run(0.05)
    assert not desk.bus.bans.covers(None, "N0BAD")


@pytest.mark.parametrize(
    ("typed", "address"),
    [
        ("192.0.2.*", "192.0.2.0/24"),
        ("192.0.*.*", "192.0.0.0/16"),
        ("192.0.2.9:4000", "192.0.2.9"),
        ("[2001:db8::9]:4000", "2001:db8::9"),
    ],
)
def test_an_address_is_understood_as_people_write_it_and_is_never_a_callsign(desk, typed, address):
    assert desk.ban_or_mute("ban", address=typed).address == address
    for callsign in (typed, address, "N0*", "\u200b"):
        with pytest.raises(ConfigError):
            desk.ban_or_mute("ban", callsign=callsign)


@pytest.mark.parametrize("kind", ["ban", "mute"])
def test_a_lift_takes_its_twins_along_and_knows_if_more_is_left(desk, kind):
    for twins, wider in (
        ([{"callsign": "N0BAD/P"}, {"callsign": "nøbad/p "}], {"callsign": "N0BAD"}),
        ([{"address": "192.0.2.9"}, {"address": "192.0.2.9/32"}], {"address": "192.0.2.*"}),
    ):
        first, second, other = (desk.ban_or_mute(kind, **each) for each in (*twins, wider))
        assert [each.subject for each in desk.asks.lift_twins(first)] == [second.id]
        desk.apply(desk.asks.lift(kind, first.id)), desk.apply(desk.asks.lift(kind, second.id))
        assert desk.moderation.still_holds(first)
        desk.apply(desk.asks.lift(kind, other.id))
        assert not desk.moderation.still_holds(first)


@pytest.mark.parametrize("act", ["remove", "mute"])
def test_what_is_done_to_one_robot_spares_the_others(act):
    bench = PracticeBench()
    one, other = bench.person("Echo").member.room, bench.person("Echo/N0B").member.room
    (robot,), (spared,) = ([m for m in r.members.values() if m.is_robot] for r in (one, other))
    asks, fields = (
        AdminRequests(bench.bus, bench.hub.moderation),
        {"member": member_id(robot.origin)},
    )
    action = asks.remove(fields["member"]) if act == "remove" else asks.ban_or_mute(act, fields)
    bench.hub.moderation.apply(action, "test")
    assert (robot.has_left or robot.muted) and not (spared.has_left or spared.muted)
    assert bench.person("Echo/N0C").over("hi") == "HI"
    with pytest.raises(ConfigError, match="every robot"):
        asks.ban_or_mute("ban", {"member": member_id(spared.origin)})


def test_two_robots_of_one_kind_are_unmuted_apart():
    bench = PracticeBench()
    bench.person("Echo"), bench.person("Echo/N0B")
    asks, robots = (
        AdminRequests(bench.bus, bench.hub.moderation),
        [m for m in bench.bus.members() if m.is_robot],
    )
    mutes = [asks.ban_or_mute("mute", {"member": member_id(each.origin)}) for each in robots]
    bench.hub.moderation.merge(mutes)
    assert len(mutes) == 2 and asks.lift_twins(mutes[0]) == []
