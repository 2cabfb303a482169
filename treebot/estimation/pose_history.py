"""Where the robot has lately been, for placing a reading that is a little old."""

from collections import deque

from treebot.geometry import Pose


class PoseHistory:
    def __init__(self) -> None:
        self._poses: deque[tuple[float, Pose]] = deque(maxlen=50)

    def add(self, time: float, pose: Pose) -> None:
        self._poses.append((time, pose))

    def at(self, time: float) -> Pose:
        """The pose that was added for the time nearest to `time`."""
        return min(self._poses, key=lambda entry: abs(entry[0] - time))[1]
