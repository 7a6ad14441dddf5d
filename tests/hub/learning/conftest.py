import pytest

from tests.support.learning import Pupil
from tests.support.practice import PracticeBench


@pytest.fixture
def gym():
    yield (gym := PracticeBench())
    assert gym.bus.journal.faults == 0


@pytest.fixture
def ann(gym):
    return Pupil(gym, step_s=0.25)
