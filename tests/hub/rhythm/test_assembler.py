from itertools import permutations

import pytest

from hub import MS, SECOND, Assembler


@pytest.fixture
def assembler():
    return Assembler(10 * SECOND)


def feed(assembler, *packets):
    out = [assembler.feed(packet, 0) for packet in packets]
    return sorted(tone for keying in out if keying for tone in keying.tones())


@pytest.mark.parametrize(
    "packets",
    list(
        permutations(
            [[(0, True)], [(60, False), (120, True)], [(300, False), (360, True), (420, False)]]
        )
    ),
)
def test_tones_split_across_packets_come_out_whole_and_once(assembler, packets):
    tones = feed(assembler, *packets, *packets)
    # With a key-up and the next key-down both overdue, nothing shows that there was a gap.
    if packets[2][0] == (60, False):
        assert tones == [(0, 300), (360, 420)]
    else:
        assert tones == [(0, 60), (120, 300), (360, 420)]
    assert not assembler.key_is_down


def test_a_lost_key_up_does_not_lengthen_the_next_tone(assembler):
    assert feed(assembler, [(0, True)], [(120, True)], [(180, False)]) == [(120, 180)]
    assert assembler.expire(60 * SECOND) is None


def test_a_lost_key_down_makes_no_tone(assembler):
    assert feed(assembler, [(0, True)], [(60, False)], [(180, False)]) == [(0, 60)]


def test_a_tone_ends_by_itself_when_its_key_up_never_comes(assembler):
    feed(assembler, [(5, True)])
    assert assembler.expire(9 * SECOND) is None
    assert assembler.expire(10 * SECOND).edges == (5, 5 + 10 * SECOND)
    assert feed(assembler, [(12 * SECOND, False)]) == []


def test_a_tone_ends_when_its_sender_leaves(assembler):
    feed(assembler, [(5, True)])
    assert assembler.release(80 * MS).edges == (5, 5 + 80 * MS)
