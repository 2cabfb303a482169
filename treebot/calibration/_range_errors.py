"""A lidar's noise, and how often a beam drops out."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from treebot.calibration._drive import Drive
from treebot.calibration._fitted import Findings, Fitted, linear_fit, mean_of
from treebot.geometry import Floats

_PARTS, _BANDS = 20, 6  # of the log, and of range, in each of which noise is measured
_LEAST_STANDING = 20  # scans
_CLIP = 3.0  # σ, beyond which a difference is an edge or a thing that moved
_CLIPPED = 0.9848  # what σ of a normal distribution comes to, when it is so clipped
_WORTH_KNOWING = 0.02  # metres, or share of the range
_FLAT_WITHIN = 3.0  # metres, beyond which three beams in a row seldom meet one flat surface
_STRETCH = 20  # scans


def fit_range_errors(drive: Drive) -> Findings:
    noise = _noise(drive, 0.9 * drive.reach)
    few = "Too few echoes from flat things. Stand for 10 s, with walls at several distances."
    found: Findings = dict(zip(("noise", "relative_noise"), noise or (few, few), strict=True))
    return found | {"dropouts": _dropouts(drive.ranges, 0.9 * drive.reach) or few}


def _noise(drive: Drive, reach: float) -> list[Fitted] | None:
    """σ at no range, and what each metre adds. Scans of a standing robot show it best."""
    if len(drive.standing) >= _LEAST_STANDING:
        errors = [np.array([(a + b) / 2, (a - b) / 2**0.5]) for a, b in drive.standing]
    else:
        errors, reach = [_off_a_line(each) for each in drive.ranges], min(reach, _FLAT_WITHIN)
    errors = [each[:, each[0] < reach] for each in errors]
    if len(errors) < 5 or sum(each.shape[1] for each in errors) < 1000:
        return None
    parts = np.concatenate(
        [np.full(each.shape[1], k * _PARTS // len(errors)) for k, each in enumerate(errors)]
    )
    ranges, differences = np.concatenate(errors, axis=1)
    bands = np.searchsorted(np.quantile(ranges, np.arange(1, _BANDS) / _BANDS), ranges)
    cells = [
        (part, (parts == part) & (bands == band))
        for part in range(_PARTS)
        for band in range(_BANDS)
    ]
    rows = [
        (p, ranges[c].mean(), _sigma(differences[c]), c.sum()) for p, c in cells if c.sum() >= 8
    ]
    if len(rows) < 5:
        return None
    part, distance, sigma, count = np.array(rows).T
    order = np.unique(part, return_inverse=True)[1]
    weights, columns = count / (1 + distance) ** 2, np.column_stack((np.ones(len(rows)), distance))
    fits = linear_fit(columns, sigma, weights, order, 4)
    if max(fit.bound for fit in fits) > _WORTH_KNOWING:
        return None
    for kept in (0, 1):  # neither can be negative
        if fits[1 - kept].value < 0:
            fits[kept] = linear_fit(columns[:, [kept]], sigma, weights, order, 4)[0]._replace(
                bound=fits[kept].bound
            )
            fits[1 - kept] = fits[1 - kept]._replace(value=0.0)
    return fits


def _off_a_line(ranges: Floats) -> Floats:
    """Each range and its error, judged by the beams beside it: on a wall, 1/range is smooth."""
    before, middle, after = ranges[:-2], ranges[1:-1], ranges[2:]
    near = (before + middle + after) / 3  # which says nothing of the error
    return np.array([near, (2 / middle - 1 / before - 1 / after) * near**2 / 6**0.5])


def _sigma(errors: Floats) -> float:
    """It starts wide, since a lidar that rounds to centimetres has a median error of zero."""
    sizes = np.abs(errors)
    sigma = float(np.quantile(sizes, 0.8)) / 1.28
    for _ in range(5):
        sigma = float(np.sqrt(np.mean(sizes[sizes <= _CLIP * sigma] ** 2))) / _CLIPPED
    return sigma


def _dropouts(scans: Sequence[Floats], reach: float) -> Fitted | None:
    """The share of beams with no echo, of those whose neighbours both meet one surface."""
    counts = []
    for ranges in scans:
        between = np.abs(ranges[2:] - ranges[:-2]) < 0.1 + 0.1 * ranges[2:]
        between &= ranges[2:] < reach
        if between.any():
            counts.append((np.isnan(ranges[1:-1][between]).mean(), between.sum()))
    if len(counts) < 5:
        return None
    shares, weights = np.array(counts).T
    return mean_of(shares, weights, _STRETCH)
