"""Other systems, as .ci/platforms.py has set them up. Only `make test-platforms` runs these."""

import pytest

from tests.support.process import ROOT


@pytest.fixture
def platforms():
    return ROOT / "build/platforms"
