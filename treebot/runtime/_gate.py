"""The one way from a leaf's request to the wheels."""

from __future__ import annotations

from py_trees.common import Status

from treebot.devices import C, NoReading
from treebot.devices.base import STOP, Base, Velocity
from treebot.errors import LeafError
from treebot.tree.leaf import Leaf


def base_command(base: Base, standing: list[tuple[Leaf, Velocity]], *, checked: bool) -> Velocity:
    """What a base is sent, given this tick's requests. One that nobody commands stops.

    Raises:
        DeviceError: it is told to move, and is silent, or its odometry cannot be true.
    """
    wanted = []
    for leaf, command in sole(base.name, standing):
        if command == STOP or not checked or _is_heard(base, leaf):
            wanted.append(command)
    (limited,) = base.resolve(wanted)
    return limited


def _is_heard(base: Base, commander: Leaf) -> bool:
    try:
        base.read()
    except NoReading:
        return False
    except BaseException as error:
        raise commander.blamed(error) from error
    return True


def sole(device: str, standing: list[tuple[Leaf, C]]) -> list[tuple[Leaf, C]]:
    """The one request that an exclusive device obeys: a running leaf's, or else the last."""
    if len(standing) == 1 and not standing[0][0].halted:
        return standing
    standing = [request for request in standing if not request[0].halted]
    live = [request for request in standing if request[0].status is Status.RUNNING]
    if live and live[0][0] is not live[-1][0]:
        raise LeafError(
            f"{live[0][0].spec} and {live[-1][0].spec} both command {device}. "
            "Let only one run at a time."
        )
    return (live or standing)[-1:]
