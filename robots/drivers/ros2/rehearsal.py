"""The two topics, besides a robot's own, that join a run to `treebot bridge`."""

from .settings import LATCHED, token
from .topics import E


def step_end(cls: type[E], robot: str) -> E:
    """The time until which a robot's run lets a lockstep bridge go on."""
    return cls(f"/treebot/{token(robot)}/step", "rosgraph_msgs/Clock", LATCHED)


def outcome_end(cls: type[E], robot: str) -> E:
    """How a robot's run ended, for the referee: JSON with `status`, `reason` and `blackboard`."""
    return cls(f"/treebot/{token(robot)}/outcome", "std_msgs/String", LATCHED)
