"""The base of drivers that work their readings out from a robot's other devices."""

from __future__ import annotations

from treebot.devices import C, Driver, R
from treebot.tree.host import TreeHost


class Estimator(Driver[R, C]):
    """Such as a localiser. What it gives is recorded like any reading, so a replay needs none."""

    def attach(self, robot: TreeHost) -> None:
        """Learn of the robot, before anything moves."""

    def step(self) -> None:
        """Called in each tick, before the tree. Long work must go in a job."""
