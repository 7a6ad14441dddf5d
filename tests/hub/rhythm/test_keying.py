import pytest
from hypothesis import given
from hypothesis import strategies as st

from hub import MS, Keying


@pytest.mark.parametrize("edges", [(), (1,), (1, 2, 3), (2, 1), (1, 1), (1, 3, 2, 4)])
def test_keying_cannot_be_empty_out_of_order_or_left_on(edges):
    with pytest.raises(ValueError, match="whole tones"):
        Keying(edges)


@pytest.mark.parametrize(
    ("durations", "edges"),
    [
        ([60, 60, 180], (0, 60, 120, 300)),
        ([60, 60], (0, 60)),
        ([0, 40, 60], (40, 100)),
        ([60, 0, 60], (0, 120)),
        ([60, 10, 0, 10, 60], (0, 60, 80, 140)),
    ],
)
def test_zeros_and_trailing_silence_leave_the_sound_as_it_was(durations, edges):
    assert Keying.from_durations(0, durations).edges == edges


def test_silence_is_not_keying():
    assert Keying.from_durations(0, [0, 100]) is None


@given(st.lists(st.integers(2 * MS, 900 * MS), min_size=1, max_size=400))
def test_rounding_error_does_not_add_up(lengths):
    keying = Keying.from_durations(123_456, lengths)
    rounded = keying.rounded(MS)
    assert all(edge % MS == 0 for edge in rounded.edges)
    assert all(abs(a - b) <= MS // 2 for a, b in zip(rounded.edges, keying.edges, strict=True))


def test_a_tone_under_one_unit_becomes_one_unit():
    assert Keying((100, 200, 300, 400)).rounded(MS).edges == (0, MS, 2 * MS, 3 * MS)


def test_splitting_cuts_only_at_gaps():
    keying = Keying((0, 1, 2, 3, 4, 5, 6, 30, 31, 32))
    assert [run.edges for run in keying.split(10, 2)] == [(0, 1, 2, 3), (4, 5), (6, 30), (31, 32)]
