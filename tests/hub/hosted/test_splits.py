"""What the host chose on one side of a split holds on the other, once it has healed."""

import pytest

from hub.hosted import Authority
from tests.support.hosted_cluster import HostedCluster


class Split(HostedCluster):
    """EARLY is inside on the far node, and GONE has been. Then that node is cut off."""

    def __init__(self):
        super().__init__()
        self.near, self.far = self.nodes
        self.made = self.near.controls.make({}, None)
        self.code, self.number = self.made["code"], self.made["number"]
        self.controls, self.room = self.near.controls, self.near.controls.find(self.code)
        self.run(0.2)
        self.page(self.far, "EARLY", self.code)
        gone = self.page(self.far, "GONE", self.code)
        self.run(0.3), gone.leave(), self.run(0.3)
        self.cut(self.far)

    def heal(self):
        self.run(0.3), self.join(self.far), self.run(1)
        return self.inside(self.far)


@pytest.mark.parametrize("skew_s", [0, -3000, 3000])
@pytest.mark.parametrize("change", ["code", "door", "key"])
def test_whoever_got_in_on_the_old_terms_goes_back_to_the_door(change, skew_s):
    split = Split()
    split.far.clock.system_step_ns = skew_s * 10**9
    split.run(12)
    if change == "code":
        split.controls.change_code(split.room)
    elif change == "door":
        split.controls.change(split.room, {"door": "knock"}, Authority.KEY)
    else:
        split.controls.change_key(split.room, {}, "")
    hello = {"HostKey": split.made["host_key"]} if change == "key" else {}
    name = split.number if change == "key" else split.code
    split.page(split.far, "LATE", name, **hello).leave()
    late = split.page(split.far, "LATE", name, **hello)
    split.page(split.far, "GONE", split.code)
    assert split.inside(split.far) == {"EARLY", "LATE", "GONE"}
    assert split.heal() == ({"EARLY", "GONE"} if change == "key" else {"EARLY"})
    assert late.closed is None
    late.leave(), split.page(split.near, "LATE", split.number), split.run(0.3)
    assert split.inside(split.near) == set()


def test_walking_in_on_one_side_does_not_undo_being_sent_back_on_the_other():
    split = Split()
    split.page(split.near, "BAD", split.code), split.run(0.3)
    (bad,) = (m for m in split.controls.describe(split.room)["members"] if m["callsign"] == "BAD")
    split.controls.change_member(split.room, bad["id"], {"waiting": True}, Authority.KEY)
    split.run(1), split.page(split.far, "BAD", split.code)
    assert split.heal() == {"EARLY"}


def test_of_two_new_codes_the_later_holds_and_the_other_has_ended():
    split = Split()
    first = split.far.controls.change_code(split.far.controls.find(split.code))["code"]
    split.run(1)
    second = split.controls.change_code(split.room)["code"]
    split.far.clock.system_step_ns = 3000 * 10**9
    split.heal()
    assert all(node.controls.find(second) for node in split.nodes)
    assert "has ended" in split.page(split.near, "LATE", first).closed


def test_a_node_has_not_caught_up_until_it_has_what_changed_while_it_was_away():
    split = Split()
    for _ in range(60):
        split.controls.make({}, None)
    code = split.controls.change_code(split.room)["code"]
    split.join(again := split.restart(split.far))
    for _ in range(30):
        if split.has_caught_up(again):
            break
        split.run(0.1)
    assert split.has_caught_up(again) and again.controls.find(code)
    assert len(list(again.bench.hosting.directory)) == 61


def test_a_node_that_is_alone_does_not_wait_for_long():
    split = Split()
    split.cut(split.near), split.join(again := split.restart(split.far))
    split.run(1.4)
    assert not split.has_caught_up(again)
    split.run(0.2)
    assert split.has_caught_up(again)
