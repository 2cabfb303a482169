"""Whether a belief can be vouched for, and how far its pose may be out."""

import numpy as np

from treebot.estimation.localisation._belief import Belief
from treebot.estimation.localisation._estimate import FALSE_MATCH_SPREAD, Assessment, State
from treebot.estimation.localisation._models import Model
from treebot.geometry import Floats

_SUSPECT = 0.4  # the excess misfit at which it stops vouching for a pose, and searches the map
_NEGLIGIBLE = 0.04  # metres of disagreement, under which the matched pose is the more precise


def fits_badly(model: Model, belief: Belief) -> bool:
    """Whether even the likeliest place fits badly."""
    # One sweep of a few beams can be spoilt by chance; one of a scanner cannot.
    worst_sweep = 1.0 if model.sensor.scanner else 1.5
    return bool(belief.excess_misfits[0] > _SUSPECT or belief.misfits[0] > worst_sweep)


def fits(model: Model, belief: Belief) -> bool:
    """Whether the likeliest place explains the scans. A new one must do so better."""
    most = model.bad_misfit if belief.established else model.good_misfit
    return belief.usual_misfits[0] <= most and not fits_badly(model, belief)


def is_confirmed(model: Model, belief: Belief) -> bool:
    """Whether searches agree on a place that fits better than some place would on any big map."""
    return belief.agreeing >= model.searches and bool(belief.credits[0] >= model.proof_credit)


def is_proved(model: Model, belief: Belief) -> bool:
    """Whether the place that a search found has earned trust."""
    if not fits(model, belief):
        return False
    # A scanner at rest can be sure, if its whole scan fits one place and no other.
    clear_fit = model.sensor.scanner and belief.usual_misfits[0] < 0.1 and belief.agreeing >= 1
    return (clear_fit or is_confirmed(model, belief)) and not belief.rivals().any()


def correction(belief: Belief) -> complex:
    """What the monitor adds to the matched position: nothing, while the two nearly agree."""
    error = belief.integrity.error if belief.integrity else 0j
    return error * min(max(abs(error) / _NEGLIGIBLE - 1, 0.0), 1.0)


def judge(model: Model, belief: Belief, *, lost: bool) -> Assessment:
    covariance = belief.hypotheses.covariances[0, :3, :3].copy()
    if belief.integrity:
        covariance[:2, :2] *= model.calibrated**2
    rivals = 0
    if len(belief) > 1:
        gaps, weights = belief.gaps(), np.exp(belief.log_weights / 2)
        covariance += (gaps.T * (weights / weights.sum())) @ gaps
        rivals = int(belief.rivals().sum())
    cell = model.surfaces.cell  # no number of scans averages the map's own error away
    covariance += np.diag(np.square([cell / 2, cell / 2, 0.005]))
    if belief.integrity:
        covariance[:2, :2] = _covering(
            covariance[:2, :2], belief.integrity.spread_about(correction(belief))
        )
    state, reason = _state(model, belief, rivals, lost)
    if state != "tracking" and (fits_badly(model, belief) or not belief.followed[0]):
        covariance += FALSE_MATCH_SPREAD
    return Assessment(state, reason, covariance)


def _covering(one: Floats, other: Floats) -> Floats:
    """A covariance that is in every direction at least as wide as either."""
    excess, axes = np.linalg.eigh(other - one)
    widest: Floats = one + (axes * np.maximum(excess, 0.0)) @ axes.T
    return widest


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
