"""What anyone may ask for is built seldom if it is costly, and is fresh if it is not."""

from hub.guard import CachedView
from tests.support.clock import ManualClock


def counting_view(clock, *builds_s):
    """Each build takes the next of these times, and gives its own number."""
    builds = enumerate(builds_s, 1)

    def build():
        number, took_s = next(builds)
        clock.advance(took_s)
        return number

    return CachedView(clock, build)


def test_a_view_that_is_slow_to_build_is_kept_for_fifty_times_as_long():
    view = counting_view(clock := ManualClock(), 0.01, 0.01, 0.01)
    assert [view.get(), view.get()] == [1, 2]
    clock.advance(0.48)
    assert view.get() == 2
    clock.advance(0.02)
    assert view.get() == 3


def test_a_stall_during_one_build_does_not_freeze_the_view():
    view = counting_view(ManualClock(), 0.001, 2, 0.001)
    assert [view.get(), view.get(), view.get()] == [1, 2, 3]
