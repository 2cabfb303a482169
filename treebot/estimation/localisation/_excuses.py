"""Keeping one piece of furniture from choosing between places that otherwise look alike.

Each hypothesis is excused one object that the map lacks, and one mapped object that has gone.
"""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from treebot.estimation.localisation._models import Correction
from treebot.estimation.localisation._surfaces import GridSurfaces
from treebot.geometry import Floats

EXCUSE = np.dtype([("place", complex), ("cost", float)])
"""Where the object is on the map, and the log-likelihood that its echoes would have cost."""
ADDED, GONE = 0, 1

_REACH = 1.3  # metres from an object's middle, which takes in a wardrobe or a sofa
_PRICE = 3.0  # the log-odds against an object having been added, or having gone
_OUTER_WEIGHT = 3.0  # how many times an outer wall counts, since it is seen by few, far echoes
_CLEAR_FIT = 0.15  # the misfit under which it does: the hull of a partial map is no outer wall
_ALIKE = 0.5  # the most by which a place's misfit exceeds the best, if one object may be the cause


def refunds(
    surfaces: GridSurfaces, excuses: NDArray[np.void], found: Correction, share: float
) -> tuple[NDArray[np.void], Floats]:
    """The n×2 `excuses` after a sweep, and the log-likelihood that each hypothesis gets back.

    `share` is what the sweep is worth as new evidence.
    """
    excuses, refund = excuses.copy(), np.zeros(len(excuses))
    alike = np.flatnonzero(found.misfit <= found.misfit.min() + _ALIKE)
    echoes = found.echoes.of(alike)
    # What no place explains, such as a person, favours none and so needs no excuse.
    costs = share * (echoes.costs - echoes.costs.min(axis=0)) * ~echoes.fit
    through = ~np.isnan(echoes.crossings)
    # An outer wall is no furniture: it has not gone, and nothing else is taken for it.
    on_outer_wall = (echoes.fit & surfaces.is_outer(echoes.ends)).any(axis=0)
    crossings = np.where(through, echoes.crossings, 0)
    outer = np.where(through, surfaces.is_outer(crossings), on_outer_wall)
    if found.misfit.min() < _CLEAR_FIT:
        refund[alike] = (1 - _OUTER_WEIGHT) * (costs * outer).sum(axis=1)
    kinds = {
        ADDED: (echoes.ends, costs * (~through & ~outer)),
        GONE: (crossings, costs * (through & ~outer)),
    }
    for kind, (places, excusable) in kinds.items():
        old = excuses[alike, kind]
        middle = _median(places.real, excusable) + 1j * _median(places.imag, excusable)
        near_old, near_new = (
            (excusable * (np.abs(places - place[:, None]) < _REACH)).sum(axis=1)
            for place in (old["place"], middle)
        )
        # The excuse goes to whichever object has cost most, and the other is then paid for.
        changes = near_new > old["cost"] + near_old
        cost = np.where(changes, near_new, old["cost"] + near_old)
        place = np.where(changes, middle, old["place"])
        drawn = near_new / (cost + 1e-9) * (np.abs(middle - place) < _REACH)
        excuses["place"][alike, kind] = place + (middle - place) * drawn
        excuses["cost"][alike, kind] = cost
        refund[alike] += np.maximum(cost - _PRICE, 0) - np.maximum(old["cost"] - _PRICE, 0)
    return excuses, refund


def _median(values: Floats, weights: Floats) -> Floats:
    """Of each row, by weight."""
    rows, order = np.arange(len(values))[:, None], values.argsort(axis=1)
    running = weights[rows, order].cumsum(axis=1)
    middle = (running >= running[:, -1:] / 2).argmax(axis=1)
    medians: Floats = values[rows, order][rows[:, 0], middle]
    return medians
