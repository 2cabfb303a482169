"""Every place where the robot may be, with the evidence for each.

A belief never changes: each step gives a new one, so any step can run beside the loop.
"""

from __future__ import annotations

import cmath
import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from treebot.estimation.localisation._excuses import EXCUSE, refunds
from treebot.estimation.localisation._faces import FURTHEST, Face, as_mapped
from treebot.estimation.localisation._hypotheses import (
    DEPTH,
    DISTANCE_SCALE,
    SLIPS,
    YAW,
    Hypotheses,
    X,
    Y,
)
from treebot.estimation.localisation._integrity import Integrity, Step
from treebot.estimation.localisation._models import Correction, Model
from treebot.estimation.localisation._odometry import Motion, Reckoned
from treebot.estimation.localisation._search import MapSearch
from treebot.estimation.localisation._sweeps import Sweep
from treebot.geometry import Floats, Pose

NEW_PLACE = 0.5
"""Metres of motion that make a sweep wholly new evidence."""
RULED_OUT = 14.0
"""A hypothesis is dropped when its log-likelihood is this far below the best."""
LOST = 1.5
"""The excess misfit at which a hypothesis is given up."""
_KIDNAPPING = 18.0  # the log-odds against having been carried off while all seemed well
_LESS_LIKELY = 1.0  # the log-odds against each alternative to a pose that is given
_INDIFFERENCE = 0.5  # a smaller difference between two places may be the map's own error
_ELSEWHERE = 1.0  # metres or radians between two places that are not just two fits of one
_CAPTURED = 0.08  # metres by which a displaced surface has dragged the match
_BEYOND_TOLD = 2.5  # metres between two places that are not just two guesses at one told pose


@dataclass(frozen=True, eq=False)
class Belief:
    """The hypotheses are in order, the likeliest first."""

    reckoned: Reckoned
    """The moment that it describes."""
    hypotheses: Hypotheses
    log_weights: Floats
    misfits: Floats
    """Of the latest sweep."""
    usual_misfits: Floats
    """Averaged over the last metre or two."""
    excess_misfits: Floats
    """How far each has been over `bad_misfit`, summed over the distance driven."""
    credits: Floats
    """The same sum for how much better than `good_misfit` each has fitted."""
    followed: NDArray[np.bool_]
    """Which continue a pose that was given or proved, rather than one from a search."""
    ranks: Floats
    """Where each came among the candidates of its search, from 0 to 1."""
    agreeing: int = 0
    """How many searches in a row have found no better place than was known."""
    evidence: float = 0.0
    """How many wholly new sweeps it rests on."""
    established: bool = False
    """Whether the followed pose has fitted well for a few metres. It is then allowed clutter."""
    excuses: NDArray[np.void] = field(default_factory=lambda: np.zeros((1, 2), EXCUSE))
    """n×2: the object that each supposes to have been added, and the one to have gone."""
    integrity: Integrity | None = None
    """Of the likeliest, while that is followed."""

    @classmethod
    def of(cls, reckoned: Reckoned, hypotheses: Hypotheses, *, followed: bool) -> Belief:
        count = len(hypotheses)
        zeros, ranks = np.zeros(count), np.arange(count) / max(count, 1)
        each = zeros, zeros, zeros, zeros, zeros, np.full(count, followed), ranks
        return cls(reckoned, hypotheses, *each, excuses=np.zeros((count, 2), EXCUSE))

    def __len__(self) -> int:
        return len(self.hypotheses)

    def only(self, chosen: NDArray[Any]) -> Belief:
        return replace(self, **{name: getattr(self, name)[chosen] for name in _FOR_EACH})

    def joined(self, other: Belief) -> Belief:
        columns: dict[str, Any] = {
            name: np.concatenate((getattr(self, name), getattr(other, name)))
            for name in _FOR_EACH[1:]
        }
        return replace(self, hypotheses=self.hypotheses + other.hypotheses, **columns)

    def gaps(self) -> Floats:
        """n×3: each pose less the likeliest."""
        gaps: Floats = self.hypotheses.means[:, :3] - self.hypotheses.means[0, :3]
        gaps[:, YAW] = (gaps[:, YAW] + math.pi) % math.tau - math.pi
        return gaps

    def rivals(self) -> NDArray[np.bool_]:
        """Which are a different place from the likeliest, not just a variation of it."""
        gaps = np.abs(self.gaps())
        return np.asarray((np.hypot(gaps[:, X], gaps[:, Y]) > 0.4) | (gaps[:, YAW] > 0.3))


# The fields that have one entry for each hypothesis.
_FOR_EACH = (
    "hypotheses", "log_weights", "misfits", "usual_misfits", "excess_misfits", "credits",
    "followed", "ranks", "excuses",
)  # fmt: skip


def around(
    model: Model,
    calibration: Hypotheses,
    places: Sequence[Pose],
    spread: tuple[float, float],
    reckoned: Reckoned,
    rng: np.random.Generator,
) -> Belief:
    """Rough poses, covered with hypotheses that are each narrow enough for a match to converge.

    The first place is the likeliest. `spread` is the standard deviations of position and yaw.
    """
    sigmas = np.array(spread)[[0, 0, 1]]
    narrow = np.minimum(sigmas, (0.2, 0.2, 0.08))
    count = 1 if (narrow == sigmas).all() else model.candidates // 3
    draws = rng.standard_normal((count, 3))
    draws[0] = 0.0
    poses = np.concatenate([place + draws * sigmas for place in places])
    log_weights = np.tile(-np.square(draws).sum(axis=1) / 2, len(places))
    log_weights[count:] -= _LESS_LIKELY
    belief = Belief.of(reckoned, calibration.placed(poses, narrow[0], narrow[2]), followed=True)
    return replace(belief, log_weights=log_weights, integrity=Integrity.told(spread[0]))


def updated(model: Model, belief: Belief, sweeps: Sequence[Sweep]) -> Belief:
    """`belief` after each of `sweeps` in turn."""
    for sweep in sweeps:
        after = _pruned(_corrected(model, belief, sweep))
        integrity = _monitored(model, belief, after, sweep) if after.followed[0] else None
        belief = _pulled_back(replace(after, integrity=integrity))
    return belief


def _displaced(belief: Belief) -> list[Face]:
    """The surfaces to allow for. Where the scans fit badly, no face can be told for sure."""
    settled = len(belief) == 1 and not belief.excess_misfits[0]
    return belief.integrity.displaced() if belief.integrity and settled else []


def _pulled_back(belief: Belief) -> Belief:
    """With the match freed from a surface that it took for a wall, once that is beyond doubt."""
    integrity = belief.integrity
    if not (integrity and abs(error := integrity.error) > _CAPTURED):
        return belief
    if not any(
        abs((face.normal * error.conjugate()).real) > _CAPTURED for face in _displaced(belief)
    ):
        return belief
    means = belief.hypotheses.means.copy()
    means[:, :2] += error.real, error.imag
    moved = replace(belief.hypotheses, means=means)
    return replace(belief, hypotheses=moved, integrity=integrity.shifted(error))


def _monitored(model: Model, before: Belief, after: Belief, sweep: Sweep) -> Integrity:
    """The monitor, taken from the likeliest pose of `before` to that of `after`."""
    motion, start = Motion.between(before.reckoned, after.reckoned), before.hypotheses[:1]
    prior = start.moved(motion, model.noise)
    was, expected, found = (complex(*h.means[0, :2]) for h in (start, prior, after.hypotheses))
    rolled = (expected - was) / (1 + start.means[0, DISTANCE_SCALE])
    # The heading of a step is that at its two ends, which a sweep has each corrected.
    turned_too = (
        after.hypotheses.means[0, YAW] - prior.means[0, YAW] + math.pi
    ) % math.tau - math.pi
    rolled *= cmath.rect(1.0, turned_too / 2)
    yaw_variance = after.hypotheses.covariances[0, YAW, YAW] + (turned_too / 2) ** 2
    step = Step(
        rolled, found - was, motion.distance, motion.turned, yaw_variance, motion.slip_variance
    )
    integrity = before.integrity
    overtaken = before.evidence and len(before) > 1
    if integrity is None or abs(found - expected) > FURTHEST * (0.5 if overtaken else 2):
        integrity, step = Integrity.within(FURTHEST / 2), Step(0j, 0j, 0.0, 0.0, 0.0, 0.0)
    return integrity.updated(step, model.faces(after.hypotheses, sweep))


def _corrected(model: Model, belief: Belief, sweep: Sweep) -> Belief:
    motion = Motion.between(belief.reckoned, sweep.reckoned)
    prior = belief.hypotheses.moved(motion, model.noise)
    if displaced := _displaced(belief):
        sweep = as_mapped(sweep, prior.pose, displaced)
    found = model.correct(prior, sweep)
    if model.sensor.scanner and belief.evidence and SLIPS * len(belief) <= model.per_tick:
        # A worse fit, or a large correction, may mean that the wheels slipped.
        worse = found.misfit[0] > min(belief.misfits[0] + 0.08, belief.usual_misfits[0] + 0.15)
        if worse or prior.surprise(found.hypotheses) > 3.5:
            slipped = model.correct(prior.slipped(motion), sweep)
            found = _better(found, slipped, model.bad_misfit, worse=worse)
    hypotheses, misfits, log_likelihood, _ = found
    hypotheses.means[:, DEPTH] = hypotheses.means[:, DEPTH].clip(0.0, model.surfaces.cell)
    # A sweep from nearly the same place as the last is only a share of new evidence.
    share = min(1.0, sweep.novelty / NEW_PLACE) if belief.evidence else 1.0
    evidence = belief.evidence + share
    excuses, gains = belief.excuses, share * log_likelihood
    apart = _BEYOND_TOLD if belief.followed.all() else _ELSEWHERE
    if len(belief) > 1 and (np.abs(belief.gaps()) > (apart, apart, _ELSEWHERE)).any():
        excuses, refund = refunds(model, excuses, found, share)
        gains = gains + refund
    gains = np.minimum(gains - gains.max() + share * _INDIFFERENCE, 0.0)
    usual = belief.usual_misfits + (misfits - belief.usual_misfits) * share / min(evidence, 3.0)
    excess = np.clip(belief.excess_misfits + share * (misfits - model.bad_misfit), 0.0, LOST + 0.5)
    credits = np.clip(belief.credits + share * (model.good_misfit - misfits), 0.0, 1.0)
    fitted = evidence >= 5 and usual[0] <= model.good_misfit
    established = bool(belief.followed[0] and (belief.established or fitted))
    return Belief(
        sweep.reckoned, hypotheses, belief.log_weights + gains, misfits, usual, excess, credits,
        belief.followed & (excess < LOST), belief.ranks, belief.agreeing, evidence, established,
        excuses,
    )  # fmt: skip


def _better(plain: Correction, slipped: Correction, most: float, *, worse: bool) -> Correction:
    """For each hypothesis, its best slip if that fits, and clearly better than the wheels do."""
    count = len(plain.misfit)
    handicap = 0.05 if worse else 0.02
    # Of slips that fit alike, as along a corridor, the least is believed.
    costs = slipped.misfit.reshape(count, SLIPS) + handicap + 0.03 * (np.arange(SLIPS) > 0)
    each = np.arange(count)
    best = count + each * SLIPS + costs.argmin(axis=1)
    chosen = np.where(costs.min(axis=1) <= np.minimum(plain.misfit, most), best, each)
    return Correction(
        (plain.hypotheses + slipped.hypotheses)[chosen],
        np.concatenate((plain.misfit, slipped.misfit))[chosen],
        np.concatenate((plain.log_likelihood, slipped.log_likelihood))[chosen],
        plain.echoes and slipped.echoes and plain.echoes.joined(slipped.echoes).of(chosen),
    )


def _pruned(belief: Belief) -> Belief:
    """In order, without the hypotheses that are ruled out or have met a likelier one."""
    if len(belief) > 1:
        order = np.lexsort((belief.usual_misfits, -belief.log_weights))
        order = order[belief.log_weights[order] > belief.log_weights[order[0]] - RULED_OUT]
        poses = belief.hypotheses.means[order, :3]
        poses[:, YAW] %= math.tau
        for shift in (0.0, 0.5):  # two lattices, so that neighbours seldom straddle both
            keys = np.floor(poses / (0.15, 0.15, 0.1) + shift) @ (1.0, 1e5, 1e10)
            first = np.sort(np.unique(keys, return_index=True)[1])
            order, poses = order[first], poses[first]
        belief = belief.only(order)
    return replace(belief, log_weights=belief.log_weights - belief.log_weights[0])


def searched(
    model: Model,
    search: MapSearch,
    belief: Belief | None,
    calibration: Hypotheses,
    window: Sequence[Sweep],
    jitter: float,
) -> Belief | None:
    """`belief`, which has seen all of `window`, with the other places that would explain it."""
    found = _candidates(model, search, calibration, window, jitter)
    if found is None:
        return belief
    # If a late candidate survived, one that was not tried might have survived too.
    complete = found.ranks.max() < 0.8
    if belief is None:
        return replace(found, agreeing=int(complete))
    lead = _lead(model, belief.hypotheses[:1], found.hypotheses[:1], window)
    lead += _KIDNAPPING if belief.followed[0] else 0.0
    found = replace(found, log_weights=found.log_weights - lead)
    if belief.followed[0]:  # only a place that fits well can displace it
        found = found.only(found.usual_misfits < model.good_misfit)
    agreed = lead > -RULED_OUT / 4 and not belief.followed[0]
    agreeing = (belief.agreeing + 1 if agreed else 1) if complete else 0
    both = _pruned(replace(belief.joined(found), agreeing=agreeing))
    return both if both.followed[0] else replace(both, integrity=None)


def _candidates(
    model: Model, search: MapSearch, calibration: Hypotheses, window: Sequence[Sweep], jitter: float
) -> Belief | None:
    start = window[0].reckoned
    pattern = [s for s in window if s.reckoned.distance - start.distance <= model.pattern_length]
    pattern = pattern[: 1 if model.sensor.scanner else 30]
    poses = search.candidates(pattern, calibration, model.candidates, jitter)
    if not len(poses):
        return None
    belief = Belief.of(start, calibration.placed(poses, search.cell, 0.05), followed=False)
    belief = replace(belief, ranks=np.arange(len(poses)) / model.candidates)
    return updated(model, belief, window)


def _lead(model: Model, known: Hypotheses, found: Hypotheses, window: Sequence[Sweep]) -> float:
    """How much better `known` explains the window than `found`, as a log-likelihood.

    Both are poses at its end, so they are followed backwards through it.
    """
    belief = Belief.of(window[-1].reckoned, known + found, followed=False)
    for sweep in reversed(window):
        belief = _corrected(model, belief, sweep)
    return float(belief.log_weights[0] - belief.log_weights[1])
