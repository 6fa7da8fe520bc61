import pytest
import trio.testing


@pytest.fixture
def clock():
    """A virtual clock that jumps ahead whenever every task is waiting."""
    return trio.testing.MockClock(autojump_threshold=0)
