"""Keeping one piece of furniture from choosing between places that otherwise look alike.

Each hypothesis is excused one object that the map lacks, and one mapped object that has gone.
"""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from treebot.estimation.localisation._models import Correction, Model
from treebot.estimation.localisation._sweeps import Points
from treebot.geometry import Floats
from treebot.planning.grid import Mask

EXCUSE = np.dtype([("place", complex), ("cost", float)])
"""Where the object is on the map, and the log-likelihood that its echoes would have cost."""
ADDED, GONE = 0, 1

_REACH = 1.5  # metres from an object's middle, which takes in a wardrobe or a sofa
_PRICE = 2.0  # the log-odds against an object having been added, or having gone
_LEEWAY = 2.0  # log-likelihood that a sweep may lose by chance
_SENSORS_OUT = 0.3  # metres from a robot's centre within which its sensors are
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
    if found.echoes is None:
        return excuses, np.zeros(len(excuses))
    echoes, in_use = found.echoes, excuses["cost"] > _PRICE
    alike = found.misfit <= found.misfit.min() + _ALIKE
    # What no place explains, such as a person, favours none and so needs no excuse.
    costs = share * np.maximum(echoes.costs - echoes.costs[alike].min(axis=0), 0) * ~echoes.fit
    through = ~np.isnan(echoes.crossings)
    places = np.where(through, echoes.crossings, echoes.ends)
    # An outer wall is no furniture: it has not gone, and nothing else is taken for it.
    at_hull = model.surfaces.is_outer(places) & model.sensor.scanner  # a cone cannot tell
    outer = np.where(through, at_hull, (echoes.fit & at_hull)[alike].any(axis=0))
    after, twins = excuses.copy(), (alike | in_use.any(axis=1))[:, None]
    for kind, of_kind in ((ADDED, ~through), (GONE, through)):
        at_object = of_kind & in_use[:, kind, None] & _is_near(places, excuses["place"][:, kind])
        outer &= ~at_object  # where the object meets that wall
        after[:, kind] = _charged(excuses[:, kind], places, costs * (of_kind & ~outer & twins))
    # Two objects that leave much unexplained are no excuse: it is simply another place.
    paid = (after["cost"] - excuses["cost"]).sum(axis=1)
    other_place = costs.sum(axis=1) - paid > _SPILL * paid + share * _LEEWAY
    after[other_place] = excuses[other_place]
    refund = _excused(after) - _excused(excuses)
    net = share * found.log_likelihood + refund
    behind = net.max() - net
    on_spot = in_use[:, GONE] & _stands_in(model, found, excuses["place"][:, GONE])
    refund += np.where(on_spot, behind, np.minimum(_SPILL * refund, behind))
    if found.misfit.min() < _CLEAR_FIT:
        refund -= (_OUTER_WEIGHT - 1) * (costs * outer).sum(axis=1)
    return after, refund


def _charged(old: NDArray[np.void], places: Points, costs: Floats) -> NDArray[np.void]:
    """Each excuse goes to whichever object has cost most: its own, or this sweep's worst."""
    middle = _median(places.real, costs) + 1j * _median(places.imag, costs)
    near_old, near_new = (
        (costs * _is_near(places, at)).sum(axis=1) for at in (old["place"], middle)
    )
    changes, new = near_new > old["cost"] + near_old, old.copy()
    new["cost"] = np.where(changes, near_new, old["cost"] + near_old)
    place = np.where(changes, middle, old["place"])
    drawn = near_new / (new["cost"] + 1e-9) * (np.abs(middle - place) < _REACH)
    new["place"] = place + (middle - place) * drawn
    return new


def _excused(excuses: NDArray[np.void]) -> Floats:
    total: Floats = np.maximum(excuses["cost"] - _PRICE, 0).sum(axis=1)
    return total


def _is_near(places: Points, objects: Points) -> Mask:
    return np.asarray(np.abs(places - objects[:, None]) < _REACH)


def _stands_in(model: Model, found: Correction, objects: Points) -> Mask:
    """Whether each robot is where the map has that object, so that the map explains no beam."""
    here = found.hypotheses.means[:, :2].copy().view(complex)
    room, _ = model.surfaces.offsets(here, np.zeros_like(here))
    return np.asarray(_is_near(here, objects) & (room < _SENSORS_OUT))[:, 0]


def _median(values: Floats, weights: Floats) -> Floats:
    """Of each row, by weight."""
    rows, order = np.arange(len(values))[:, None], values.argsort(axis=1)
    running = weights[rows, order].cumsum(axis=1)
    middle = (running >= running[:, -1:] / 2).argmax(axis=1)
    medians: Floats = values[rows, order][rows[:, 0], middle]
    return medians
