import os

import pytest

from treebot.errors import DeviceError
from treebot.robots.drivers.gazebo._installation import find_gazebo


@pytest.fixture
def gazebo(tmp_path_factory):
    """Skips where there is none. Tests take turns, since a server is heavy."""
    try:
        installed = find_gazebo()
    except DeviceError:
        pytest.skip("Gazebo is not installed: `make gazebo` does that")
    import fcntl

    with open(tmp_path_factory.getbasetemp().parent / "gazebo.lock", "w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        yield installed


@pytest.fixture
def at_length(gazebo):
    if not os.environ.get("TREEBOT_GAZEBO_TESTS"):
        pytest.skip("too long for `make test`: `make test-gazebo` runs it")
    return gazebo
