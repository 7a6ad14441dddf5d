import pytest

from gateways.is2 import codec
from gateways.is2 import is2_pb2 as pb
from hub import MS, Keying


class Watcher:
    def __init__(self, node):
        self.events = []
        self.deliver_key_down = self.events.append
        node.bus.live_watchers.append(self)


def key(node, member):
    now_ns = node.clock.now_ns()
    node.bus.key_down(member, now_ns, 0)
    node.bus.key(member, Keying((now_ns, now_ns + 60 * MS)))


@pytest.mark.parametrize("skew_s", [0, 30])
def test_a_key_down_crosses_a_triangle_once_and_starts_where_its_tone_does(network, skew_s):
    a, b, c = network.node(), network.node(skew_s=skew_s), network.node(skew_s=7)
    network.connect(a, b, 5), network.connect(a, c, 90, 10), network.connect(c, b, 40, 10)
    member, _, watcher = a.local.join(), b.local.join(), Watcher(b)
    network.run(1)
    for _ in range(3):
        key(a, member)
        network.run(0.2)
    assert [event.start_ns for event in watcher.events] == [down for down, _ in b.local.tones()]
    assert len(watcher.events) == 3


def test_one_that_its_tone_has_overtaken_is_dropped(network, monkeypatch):
    a, b, old = network.node(), network.node(), network.node()
    with monkeypatch.context() as patch:
        patch.setattr(codec, "FEATURES", tuple(set(codec.FEATURES) - {"cw-live-1"}))
        wires = [*network.connect(a, old, 1), *network.connect(old, b, 1)]
        network.run(1)
    slow, _ = network.connect(a, b, 100)
    member, _, watcher = a.local.join(), b.local.join(), Watcher(b)
    network.run(1)
    key(a, member)
    network.run(1)
    assert len(b.local.tones()) == 1 and watcher.events == []
    carried = [pb.CwKeyDown in map(type, wire.messages()) for wire in (slow, *wires)]
    assert carried == [True, False, False, False, False]
