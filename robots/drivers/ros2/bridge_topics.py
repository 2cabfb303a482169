"""The topics, besides a robot's own, that join a run to `treebot bridge`."""

from .settings import LATCHED, token
from .topics import E

VERDICT = ("passed", "reason", "exit_code", "collisions", "collision_list", "referee")


def step_end(cls: type[E], robot: str) -> E:
    """The time until which a robot's run lets a lockstep bridge go on."""
    return cls(f"/treebot/{token(robot)}/step", "rosgraph_msgs/Clock", LATCHED)


def outcome_end(cls: type[E], robot: str) -> E:
    """How a robot's run ended: JSON with `status`, `reason`, `blackboard` and `awaits_verdict`."""
    return cls(f"/treebot/{token(robot)}/outcome", "std_msgs/String", LATCHED)


def events_end(cls: type[E], robot: str) -> E:
    """The events that a robot's tree has had in one tick, for the referee: JSON pairs."""
    return cls(f"/treebot/{token(robot)}/events", "std_msgs/String", LATCHED, depth=100)


def verdict_end(cls: type[E]) -> E:
    """The referee's word once every run has ended: a report's `VERDICT` fields, as JSON."""
    return cls("/treebot/verdict", "std_msgs/String", LATCHED)
