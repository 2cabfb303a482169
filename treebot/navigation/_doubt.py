"""Whether a pose is sure enough for a leaf to say that the robot has arrived."""

import math

from treebot.devices.pose import Fix, PoseSensor

BOUND = 2.0
"""The truth is taken to lie within so many of a pose's σ."""
SURE_WITHIN = 0.25
"""Metres from its goal that a robot must be sure to be within, if its tolerance is no wider."""
SETTLING = 3.0
"""Seconds for which a leaf waits for the pose to be sure, before it fails."""
_NEAR = 0.05  # metres: the usual tolerance of a leaf that follows a path


def allowed_miss(sensor: PoseSensor, fix: Fix, tolerance: float | None) -> float:
    """How far from the goal the pose may be, with its bound still within what is asked."""
    if sensor.spec.source == "odometry" and tolerance is None:
        return math.inf  # the goal is in the odometry's own frame, and drifts with it
    return max(tolerance or 0.0, SURE_WITHIN) - BOUND * fix.position_sigma


def doubt(sensor: PoseSensor, fix: Fix, miss: float, tolerance: float | None = None) -> str:
    """Why a pose that is `miss` metres from a goal proves no arrival; empty if it does.

    `tolerance` is None unless the tree has asked for one.
    """
    if fix.state != "tracking":
        return fix.reason or f"its pose is {fix.state}"
    sigma = fix.position_sigma
    if sigma and (miss > allowed_miss(sensor, fix, tolerance) or sigma > (tolerance or math.inf)):
        return f"its position is known only to {sigma:.2f} m"
    return ""


def doubt_at_end(sensor: PoseSensor, fix: Fix, tolerance: float) -> str:
    """As `doubt`, for a leaf that stops at `tolerance` and cannot go closer to make room for σ."""
    fits = BOUND * fix.position_sigma <= tolerance
    return "" if fits and fix.state == "tracking" else doubt(sensor, fix, _NEAR)
