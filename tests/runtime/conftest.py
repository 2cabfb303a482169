import pytest
from support.probes import EVENTS


@pytest.fixture
def events():
    EVENTS.clear()
    return EVENTS
