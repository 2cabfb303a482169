import pytest
from support.arduino_chips import LIBRARY, RealChip, StandInChip

needs_the_firmware = pytest.mark.skipif(
    not LIBRARY, reason="ARDUINO_BOARD names no simavr board with the real firmware"
)


@pytest.fixture(
    params=[StandInChip, pytest.param(RealChip, marks=[needs_the_firmware, pytest.mark.slow])],
    ids=["stand_in", "firmware"],
)
def chip(request):
    """Each test is run on both, which shows that they agree."""
    return request.param
