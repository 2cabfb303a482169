"""A robot with no mission, whose devices are read under the same checks as in a run."""

from pathlib import Path
from typing import Any

from treebot.backend import Backend
from treebot.devices import Driver
from treebot.errors import Place
from treebot.files.document import placed
from treebot.robot._profile import Profile
from treebot.runtime.robot import Robot
from treebot.tree.loading._loader import TreeLoader
from treebot.tree.loading._registry import Registry


def idle_robot(profile: Profile, drivers: dict[str, Driver[Any, Any]], backend: Backend) -> Robot:
    """Call its `setup`, then `decide` for each tick, and `close`. It commands nothing."""
    place = Place("<idle>", 1)
    tree = TreeLoader(Registry()).load(Path(place.file), placed({"tree": "Running"}, place))
    period, jobs = backend.setup.period, backend.jobs(profile.name)
    robot = Robot(profile.name, profile, tree, drivers, period=period, jobs=jobs)
    robot._clock = backend.now
    return robot
