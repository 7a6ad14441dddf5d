import pytest

from hub.net import Liveness
from tests.support.clock import ManualClock


def seconds_until_dead(clock, liveness, answers=False):
    for tick in range(1, 1200):
        clock.advance(0.05)
        if liveness.take_turn_to_ask() and answers:
            liveness.answered()
        if liveness.is_dead:
            return tick / 20
    return None


@pytest.mark.parametrize(
    ("is_companion", "has_sent", "answers", "after_s"),
    [
        (False, False, False, 7),
        (False, True, False, 5.5),
        (True, True, False, 2.5),
        (True, False, False, None),
        (False, True, True, None),
    ],
)
def test_how_soon_a_server_is_given_up(is_companion, has_sent, answers, after_s):
    liveness = Liveness(clock := ManualClock(), is_companion)
    if has_sent:
        liveness.sent()
    assert seconds_until_dead(clock, liveness, answers) == after_s


def test_a_stall_of_our_own_costs_one_question():
    liveness = Liveness(clock := ManualClock(), False)
    clock.advance(60)
    assert liveness.take_turn_to_ask() and not liveness.take_turn_to_ask() and not liveness.is_dead
