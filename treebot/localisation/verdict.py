"""Whether a belief can be vouched for, and how far its pose may be out."""

import math
from typing import NamedTuple

import numpy as np

from treebot.geometry import Floats
from treebot.localisation.belief import Belief
from treebot.localisation.estimate import State
from treebot.localisation.models import Model

MAX_POSITION_SIGMA, MAX_YAW_SIGMA = 0.25, 0.2
"""With a larger uncertainty, in metres and radians, the state is "unsure"."""
DOUBTFUL = 0.4
"""The doubt at which it stops vouching for a pose, and searches the map."""


class Verdict(NamedTuple):
    state: State
    reason: str
    covariance: Floats
    position_variance: float
    yaw_variance: float


def largest_variance(covariance: Floats) -> float:
    """Of position, in its least certain direction."""
    (xx, xy), (_, yy) = covariance[:2, :2].tolist()
    return float((xx + yy) / 2 + math.hypot((xx - yy) / 2, xy))


def is_troubled(model: Model, belief: Belief) -> bool:
    """Whether even the likeliest place fits badly."""
    # One sweep of a few beams can be spoilt by chance; one of a scanner cannot.
    jolt = 1.0 if model.sensor.scanner else 1.5
    return bool(belief.doubts[0] > DOUBTFUL or belief.misfits[0] > jolt)


def fits(model: Model, belief: Belief) -> bool:
    """Whether the likeliest place explains the scans. A new one must do so better."""
    most = model.bad_misfit if belief.established else model.good_misfit
    return belief.usual_misfits[0] <= most and not is_troubled(model, belief)


def is_confirmed(model: Model, belief: Belief) -> bool:
    """Whether searches agree on a place that fits better than some place would on any big map."""
    return belief.agreeing >= model.searches and bool(belief.credits[0] >= model.proof_credit)


def is_proved(model: Model, belief: Belief) -> bool:
    """Whether the place that a search found has earned trust."""
    if not fits(model, belief):
        return False
    # A scanner at rest can be sure, if its whole scan fits one place and no other.
    plain = model.sensor.scanner and belief.usual_misfits[0] < 0.1 and belief.agreeing >= 1
    return (plain or is_confirmed(model, belief)) and not belief.rivals().any()


def judge(model: Model, belief: Belief, *, lost: bool) -> Verdict:
    covariance = belief.hypotheses.covariances[0, :3, :3].copy()
    rivals = 0
    if len(belief) > 1:
        gaps, weights = belief.gaps(), np.exp(belief.log_weights / 2)
        covariance += (gaps.T * (weights / weights.sum())) @ gaps
        rivals = int(belief.rivals().sum())
    cell = model.surfaces.cell  # no number of scans averages the map's own error away
    covariance += np.diag(np.square([cell / 2, cell / 2, 0.005]))
    state, reason = _state(model, belief, rivals, lost)
    if state != "tracking" and (is_troubled(model, belief) or not belief.followed[0]):
        covariance += np.diag(np.square([0.5, 0.5, 0.3]))  # the match itself may be false
    return Verdict(state, reason, covariance, largest_variance(covariance), float(covariance[2, 2]))


def _state(model: Model, belief: Belief, rivals: int, lost: bool) -> tuple[State, str]:
    if not belief.evidence:
        return "unsure", "no scan has been matched yet"
    if not fits(model, belief):
        if lost:
            return "lost", "the scans fit nowhere on the map"
        return "unsure", "the scans do not fit the map here"
    if lost:
        return "lost", "it is checking a place that may fit"
    if rivals:
        return "unsure", f"the scans fit {rivals + 1} places on the map"
    if not belief.followed[0]:
        return "unsure", "one place fits best, but it must drive further to be sure"
    return "tracking", "the scans fit the map"
