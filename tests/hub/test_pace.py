import pytest

from hub import pace


@pytest.mark.parametrize(
    ("trials_ms", "wait_s"),
    [([0.1] * 7, 3), ([40] * 6 + [0.3], 3), ([8.1] * 7, 60), ([9000] * 7, 75)],
)
def test_a_wait_grows_with_the_machines_slowness_and_not_with_a_busy_moment(
    monkeypatch, trials_ms, wait_s
):
    monkeypatch.setattr(pace, "_trial_s", (each / 1000 for each in trials_ms).__next__)
    monkeypatch.setattr(pace, "_slowness", pace._slowness.__wrapped__)
    assert pace.patient(3) == wait_s
