"""What the leaves that plan have in common."""

from abc import abstractmethod
from typing import Any

from treebot import Leaf, Status
from treebot.geometry import Floats, Point
from treebot.planning.planner import NoPath
from treebot.runtime._jobs import Job


class Planning(Leaf):
    """RUNNING while a job plans beside the loop. FAILURE, with the reason, if it finds no way."""

    doing = "planning"

    @abstractmethod
    def plan(self) -> Job[Any]:
        """Start the job."""

    @abstractmethod
    def adopt(self, result: Any) -> str:
        """Write the job's result to the output ports, and give the feedback."""

    def initialise(self) -> None:
        self._job = self.plan()

    def update(self) -> Status:
        if not self._job.done:
            return self.running(self.doing)
        try:
            result = self._job.result()
        except NoPath as reason:
            return self._no_path(reason)
        return self.succeed(self.adopt(result))

    def _no_path(self, reason: NoPath) -> Status:
        return self.fail(str(reason))


def as_points(path: Floats) -> list[Point]:
    return [Point(x, y) for x, y in path.tolist()]
