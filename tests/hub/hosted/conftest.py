import pytest

from tests.support.hosted import HostedBench


@pytest.fixture
def bench():
    bench = HostedBench()
    yield bench
    assert bench.bus.journal.faults == 0
