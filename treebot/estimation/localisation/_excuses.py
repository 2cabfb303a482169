"""Keeping one piece of furniture from choosing between places that otherwise look alike.

Each hypothesis is excused one object that the map lacks, and one mapped object that has gone.
"""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from treebot.estimation.localisation._models import Correction, Model
from treebot.geometry import Floats

EXCUSE = np.dtype([("place", complex), ("cost", float)])
"""Where the object is on the map, and the log-likelihood that its echoes would have cost."""
ADDED, GONE = 0, 1

_REACH = 1.5  # metres from an object's middle, which takes in a wardrobe or a sofa
_PRICE = 2.0  # the log-odds against an object having been added, or having gone
_LEEWAY = 2.0  # log-likelihood that a sweep may lose by chance
_SPILL = 0.4  # the share that an object may cost besides, by pulling the match and at its edges
_OUTER_WEIGHT = 3.0  # how many times an outer wall counts, since it is seen by few, far echoes
_CLEAR_FIT = 0.15  # the misfit under which it does: the hull of a partial map is no outer wall
_ALIKE = 0.5  # the most by which a place's misfit exceeds the best, for it to explain an echo


def refunds(
    model: Model, excuses: NDArray[np.void], found: Correction, share: float
) -> tuple[NDArray[np.void], Floats]:
    """The n×2 `excuses` after a sweep, and the log-likelihood that each hypothesis gets back.

    `share` is what the sweep is worth as new evidence.
    """
    echoes, before, excuses = found.echoes, excuses, excuses.copy()
    in_use = before["cost"] > _PRICE
    alike = found.misfit <= found.misfit.min() + _ALIKE
    twins = alike | in_use.any(axis=1)
    # What no place explains, such as a person, favours none and so needs no excuse.
    costs = share * np.maximum(echoes.costs - echoes.costs[alike].min(axis=0), 0) * ~echoes.fit
    through = ~np.isnan(echoes.crossings)
    places = np.where(through, echoes.crossings, echoes.ends)
    # An outer wall is no furniture: it has not gone, and nothing else is taken for it.
    at_hull = model.surfaces.is_outer(places) & model.sensor.scanner  # a cone cannot tell
    outer = np.where(through, at_hull, (echoes.fit & at_hull)[alike].any(axis=0))
    refund = np.zeros(len(excuses))
    for kind, of_kind in ((ADDED, ~through), (GONE, through)):
        old = before[:, kind]
        at_old = of_kind & (np.abs(places - old["place"][:, None]) < _REACH)
        outer &= ~(at_old & in_use[:, kind, None])  # where the object meets that wall
        excusable = costs * (of_kind & ~outer & twins[:, None])
        middle = _median(places.real, excusable) + 1j * _median(places.imag, excusable)
        near_old = (excusable * at_old).sum(axis=1)
        near_new = (excusable * (np.abs(places - middle[:, None]) < _REACH)).sum(axis=1)
        # The excuse goes to whichever object has cost most, and the other is then paid for.
        changes = near_new > old["cost"] + near_old
        cost = np.where(changes, near_new, old["cost"] + near_old)
        place = np.where(changes, middle, old["place"])
        drawn = near_new / (cost + 1e-9) * (np.abs(middle - place) < _REACH)
        excuses["place"][:, kind], excuses["cost"][:, kind] = place + (middle - place) * drawn, cost
        refund += np.maximum(cost - _PRICE, 0) - np.maximum(old["cost"] - _PRICE, 0)
    # Two objects that leave much unexplained are no excuse: it is simply another place.
    paid = (excuses["cost"] - before["cost"]).sum(axis=1)
    other_place = costs.sum(axis=1) - paid > _SPILL * paid + share * _LEEWAY
    excuses[other_place], refund[other_place] = before[other_place], 0.0
    net = share * found.log_likelihood + refund
    refund += np.minimum(_SPILL * refund, net.max() - net)
    if found.misfit.min() < _CLEAR_FIT:
        refund -= (_OUTER_WEIGHT - 1) * (costs * outer).sum(axis=1)
    return excuses, refund


def _median(values: Floats, weights: Floats) -> Floats:
    """Of each row, by weight."""
    rows, order = np.arange(len(values))[:, None], values.argsort(axis=1)
    running = weights[rows, order].cumsum(axis=1)
    middle = (running >= running[:, -1:] / 2).argmax(axis=1)
    medians: Floats = values[rows, order][rows[:, 0], middle]
    return medians
