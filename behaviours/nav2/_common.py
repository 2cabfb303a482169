"""What Nav2's nodes share: ports that mean nothing here, error codes, cancelling and paths."""

import math
from collections.abc import Sequence
from typing import Any, ClassVar

import numpy as np

from treebot import Leaf, Status, device, port_in, port_out
from treebot.devices.pose import PoseSensor
from treebot.geometry import Floats, Point, Pose
from treebot.interop.btcpp._controls import _Reactive
from treebot.tree._values import Seen
from treebot.tree.node import Node
from treebot.tree.nodes._control import IDLE, ControlNode

Poses = list[Point | Pose]

NEAR_GOAL = 0.25
"""Metres; Nav2's usual goal tolerance."""


class Cancelled(dict[str, float]):
    """When each kind of action of a robot was last cancelled."""


def unused(what: str) -> Any:
    return port_in(f"not used: {what}", default=None)


class Client(Leaf):
    """In Nav2, a client of a server."""

    server_name: object = unused("there is no server")
    server_timeout: object = unused("there is no server")


class Action(Client):
    """Writes Nav2's error code when it ends or is halted."""

    _unknown_code: ClassVar[int] = 0
    """For an action that drives: Nav2's code for a failure that has no code of its own."""
    error_code_id: int = port_out("Nav2's code for why it failed; 0 on success")
    error_msg: str = port_out("why it failed")

    def ended(self, status: Status, code: int) -> Status:
        """`status`, with `code` written if that is FAILURE."""
        if status is not Status.RUNNING:
            failed = status is Status.FAILURE
            self.error_code_id = code if failed else 0
            self.error_msg = self.feedback_message if failed else ""
        return status

    def stop(self, new_status: Status = Status.INVALID) -> None:
        """A halt, the gate and a takeover end it without `update`, and must leave no old code."""
        if self._active:
            overruled = self._refused_by_gate or self._takeovers != self._robot.events._takeovers
            if new_status is Status.INVALID or (overruled and self._unknown_code):
                self.ended(new_status, self._unknown_code)
        super().stop(new_status)

    def _end_cancelled(self) -> Status:
        """Nav2 counts a cancelled action as a success."""
        return self.ended(self.succeed("it was cancelled before it was done"), 0)

    @property
    def cancelled(self) -> bool:
        when = self._robot._shared(Cancelled).get(self.spec.type, -math.inf)
        return when > self.now - self.elapsed + 1e-9


class Located(Leaf):
    """In Nav2, a node that looks up the robot's pose in TF."""

    sensor: PoseSensor = device()
    global_frame: object = unused("every pose is in the map's frame")
    robot_base_frame: object = unused("every pose is the base's")


class WatchesGoal(Node):
    goal: object = port_in("the key `goal` if absent", default=None)
    goals: object = port_in("the key `goals` if absent", default=None)
    _seen: Seen | None = None

    def goal_changed(self, *, at_first: bool) -> bool:
        """Whether the goal is not what it was when this was last asked."""
        now = [
            self._robot.memory.get(self.spec.scope.key(name)) if wired is None else wired
            for name, wired in (("goal", self.goal), ("goals", self.goals))
        ]
        if self._seen is None:
            self._seen = Seen(now)
            return at_first
        return self._seen.changed(now)


def was_reset(leaf: Leaf) -> bool:
    """Whether a parent that follows BehaviorTree.CPP's rules has reset it since its last tick.

    A reactive parent resets its conditions in every tick. That does not count while the parent
    runs, or GoalUpdated could never interrupt the recoveries that Nav2's trees guard with it.
    """
    parent = leaf.parent
    if isinstance(parent, _Reactive) and parent.status is Status.RUNNING:
        return False
    return isinstance(parent, ControlNode) and leaf._bt_state is IDLE


def points(path: Sequence[Sequence[float]] | None) -> Floats:
    return np.array([pose[:2] for pose in path or ()], dtype=float).reshape(-1, 2)


def as_poses(path: Floats, last_yaw: float) -> list[Pose]:
    """Each faces the next."""
    east, north = np.diff(path, axis=0).T
    yaws = [*np.arctan2(north, east).tolist(), last_yaw]
    return [Pose(x, y, yaw) for (x, y), yaw in zip(path.tolist(), yaws, strict=True)]


def ahead_of(path: Floats, here: Pose) -> Floats:
    """The part of a path from its point nearest to `here`."""
    return path[int(np.hypot(*(path - here[:2]).T).argmin()) :] if len(path) else path
