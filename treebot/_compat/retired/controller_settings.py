"""From a profile and a leaf's ports to the settings of the motion layer."""

import math

from treebot import Leaf
from treebot._compat.retired.memory import beam_spread
from treebot._compat.retired.pilot import ControllerSettings
from treebot.devices.ranges import Ranges
from treebot.navigation._vehicle import fit_of


def controller_settings(
    leaf: Leaf,
    ranges: Ranges | None,
    speed: float | None,
    margin: float | None,
    tolerance: float,
    blocked_timeout: float,
    max_detour: float | None,
) -> ControllerSettings:
    """From the robot's profile, and the values of a leaf's ports."""
    limits, fit = leaf.profile.limits, fit_of(leaf.profile, margin)
    return ControllerSettings(
        radius=fit.outline.reach,
        margin=fit.margin,
        speed=limits.top_speed(speed),
        turn_rate=limits.turn_rate,
        period=leaf.period,
        tolerance=tolerance,
        blocked_timeout=blocked_timeout,
        max_detour=math.inf if max_detour is None else max_detour,
        spread=beam_spread(ranges),
        fit=fit,
        cone=ranges.spec.cone if ranges else 0.0,
        sight=ranges.spec.max_range if ranges else math.inf,
    )
