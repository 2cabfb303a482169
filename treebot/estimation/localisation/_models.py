"""Sensor models: how a lidar's or a sonar ring's sweep corrects hypotheses, and how well it fits.

An echo that comes too soon may be a person or new furniture, and counts for little against a
hypothesis. One from beyond a mapped wall is much harder to explain, and counts for much.
"""

import math
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from treebot.estimation.localisation._faces import FURTHEST, GLANCING, Face, faces_of
from treebot.estimation.localisation._hypotheses import DEPTH, YAW, Hypotheses, MotionNoise, X, Y
from treebot.estimation.localisation._matching import align, unskewed
from treebot.estimation.localisation._surfaces import GridSurfaces
from treebot.estimation.localisation._sweeps import Points, RangeSensor, Sweep
from treebot.geometry import Floats
from treebot.planning.grid import Mask

_UNMAPPED, _THROUGH_WALL = 1.0, 2.5  # what such an echo adds to the misfit
_SQUARE_ON = 0.95  # the cosine of incidence above which a wide beam's echo is surely off a face
_WELL_IN_RANGE = 0.95  # nearer the limit, noise loses the longer echoes and so biases the rest
_DEPTH = 0.3  # cells by which a real surface usually lies within the edge of the map's
_SHARPNESS = 30.0  # the log-likelihood that a lidar's sweep loses for each unit of misfit


class Echoes(NamedTuple):
    """How each beam compares with the map. Every field is hypotheses×beams."""

    ends: Points
    fit: Mask
    crossings: Points
    """Where the beam passed through a mapped wall; nan if it did not."""
    costs: Floats
    """The log-likelihood that it loses."""

    def of(self, chosen: NDArray[Any]) -> "Echoes":
        return Echoes._make(field[chosen] for field in self)

    def joined(self, other: "Echoes") -> "Echoes":
        return Echoes._make(map(np.concatenate, zip(self, other, strict=True)))


class Correction(NamedTuple):
    hypotheses: Hypotheses
    misfit: Floats
    """For each: 0 if every echo lies on a wall, 1 if none does, more if beams cross walls."""
    log_likelihood: Floats
    """For each, had the sweep been taken from a wholly new place."""
    echoes: Echoes | None = None


class LidarModel:
    noise = MotionNoise(0.07, 0.05, 0.06, 0.08)
    calibrated = 0.6
    """The share of the filter's σ of position that is stated while it tracks. To follow a slip, it
    takes the wheels to be several times worse than they are once their scale is learnt."""
    step = 0.15
    """Metres or radians between the scans that are matched."""
    good_misfit, bad_misfit = 0.35, 0.55
    """A place is accepted below the first, and doubted above the second."""
    proof_credit = 0.6
    """What a place from a search must earn: the worse it fits, the further the robot must drive."""
    candidates, per_tick = 160, 12
    """How many hypotheses a search tries, and how many can be corrected within a tick."""
    pattern_length, window_length, proof_length = 0.0, 1.5, 1.0
    """Metres of driving that a search looks for, that it tests on, and between two searches."""
    searches = 2
    """How many searches in a row must agree."""

    def __init__(self, surfaces: GridSurfaces, sensor: RangeSensor) -> None:
        self.surfaces, self.sensor = surfaces, sensor

    def correct(self, prior: Hypotheses, sweep: Sweep) -> Correction:
        surfaces = self.surfaces
        sweep = sweep.spaced(0.1, 120 if len(prior) <= self.per_tick else 90)
        ranges = sweep.ranges
        sigmas = np.hypot(0.015 + 0.006 * ranges, surfaces.cell / 2)
        worth = min(1.0, 40 / len(ranges))  # neighbouring beams share the map's errors
        iterations = 8 if len(prior) == 1 or len(prior) > self.per_tick else 5
        facing = replace(sweep, directions=sweep.inwards())
        found, ends, offsets, _ = align(
            prior, facing, sweep.ends, surfaces.offsets, sigmas,
            worth=worth, reach=0.15, iterations=iterations,
        )  # fmt: skip
        # A second look from the same place may move the mean, but makes it no more certain.
        fresh = min(1.0, sweep.novelty / 0.03)
        covariances = prior.covariances + fresh * (found.covariances - prior.covariances)
        starts = _on_map(found.means, sweep.origins[:1])
        short_of = np.maximum(0.9 - (0.25 + surfaces.cell) / ranges, 0.0)
        crossings = surfaces.crossings(starts, starts + (ends - starts) * short_of)
        tolerance = surfaces.cell + 0.02 + 0.015 * ranges
        astray = np.clip(np.abs(offsets) / tolerance - 1, 0.0, 1.0)
        # A beam that crosses one wall and ends on another may have passed through glass.
        misfits = _UNMAPPED * astray + (_THROUGH_WALL - _UNMAPPED) * ~np.isnan(crossings)
        echoes = Echoes(ends, misfits == 0, crossings, misfits * (_SHARPNESS / len(ranges)))
        misfit = misfits.mean(axis=1)
        return Correction(
            Hypotheses(found.means, covariances), misfit, -_SHARPNESS * misfit, echoes
        )

    def faces(self, found: Hypotheses, sweep: Sweep) -> list[Face]:
        """What the first of `found` sees near mapped surfaces."""
        sweep, means = sweep.spaced(0.1, 120), found.means[:1]
        ends = _on_map(means, unskewed(sweep, sweep.ends, means))
        ways = ends - _on_map(means, sweep.origins)
        ways /= np.abs(ways)
        # Along each beam, since the nearest surface to an echo may be the back of a thin wall.
        starts = ends - ways * np.minimum(sweep.ranges, 2 * FURTHEST)
        ranges, normals = self.surfaces.cast(starts, ways, 4 * FURTHEST)
        normals = _unit(normals)
        usable = np.isfinite(ranges) & (-(normals * ways.conj()).real > GLANCING) & (ranges > 0)
        usable &= sweep.ranges < _WELL_IN_RANGE * self.sensor.max_range
        feet = (starts + ways * np.where(usable, ranges, 0.0))[usable]
        offsets = (
            (ends[usable] - feet) * normals[usable].conj()
        ).real + _DEPTH * self.surfaces.cell
        sigmas = 0.015 + 0.01 * sweep.ranges[usable[0]]
        return faces_of(feet, normals[usable], offsets, sigmas, least_echoes=3)


class SonarModel:
    """For any few separate beams. Each hears the nearest surface within its cone."""

    noise = MotionNoise(0.025, 0.025, 0.02, 0.04)
    calibrated = 1.0
    step = 0.12
    good_misfit, bad_misfit = 0.25, 0.4
    proof_credit = 0.4
    candidates, per_tick = 1500, 40
    pattern_length, window_length, proof_length = 1.2, 3.0, 1.5
    searches = 2

    def __init__(self, surfaces: GridSurfaces, sensor: RangeSensor) -> None:
        self.surfaces, self.sensor = surfaces, sensor
        rays = 1 + 2 * min(math.ceil(sensor.cone / math.radians(8.1)), 4)
        self._fan = np.exp(1j * np.linspace(-sensor.cone / 2, sensor.cone / 2, rays))

    def correct(self, prior: Hypotheses, sweep: Sweep) -> Correction:
        sweep = sweep.thinned(32)
        heard = np.isfinite(sweep.ranges)
        ranges = np.where(heard, sweep.ranges, self.sensor.max_range)
        expected, normals, slants = self._expect(prior, sweep)
        sigmas = np.hypot(0.02 + 0.012 * ranges, self.surfaces.cell / 2)
        ends = (sweep.origins[:, None] + (sweep.directions * ranges)[:, None] * self._fan)[None]
        arms = ends * np.exp(1j * prior.means[:, YAW, None, None])
        levers = np.stack((normals.real, normals.imag, -(normals.conj() * arms).imag), axis=-1)
        spreads = ((levers @ prior.covariances[:, None, :3, :3]) * levers).sum(axis=-1)
        spreads += np.square(sigmas)[:, None]
        gaps = np.minimum(expected, 1e3) - ranges[:, None]
        offsets = gaps * slants + prior.means[:, DEPTH, None, None]
        surprises = offsets * offsets / spreads

        # The nearest surface should answer. An oblique one may not, nor one at the cone's edge.
        inner = slice(1, -1) if len(self._fan) > 1 else slice(None)
        sure_echo = np.where(slants > math.cos(math.radians(35)), expected, np.inf)[..., inner]
        limit = sure_echo.min(axis=-1)
        nearest = expected == expected.min(axis=-1, keepdims=True)
        possible = expected <= limit[..., None] + 0.1
        ray = np.where(possible, surprises + 9 * ~nearest, np.inf).argmin(axis=-1)
        pick = (np.arange(len(prior))[:, None], np.arange(len(ranges)), ray)
        surprise, normal, end = surprises[pick], normals[pick], ends[0][pick[1:]]
        on_wall = heard & (surprise < 9)
        through = ~on_wall & (limit < ranges - 0.2)

        hit = np.exp(-np.maximum(surprise, 1) / 2) / np.sqrt(math.tau * spreads[pick])
        echo = 0.8 * hit + np.where(through, 0.015, 0.08)
        likelihood = np.where(heard, echo, np.where(through, 0.25, 1.0))
        # A wide beam hears anyone who is near, so an unmapped echo says less than a lidar's.
        costs = np.where(through, np.where(heard, _THROUGH_WALL, 1.0), heard * _UNMAPPED * 0.55)
        misfit = (costs * ~on_wall).sum(axis=1) / max(heard.sum(), 0.6 * len(heard))
        walls = _on_map(prior.means, end) - normal * (gaps * slants)[pick]

        def offsets_of(points: Points, _: Points) -> tuple[Floats, Points]:
            return ((points - walls) * normal.conj()).real, normal * on_wall

        worth = 0.5 * min(1.0, sweep.novelty / self.step)
        sigmas = np.where(on_wall, sigmas * np.where(slants[pick] > 0.7, 1.0, 1.5), 1e3)
        found = align(prior, sweep, end, offsets_of, sigmas, worth=worth, reach=0.0, iterations=3)
        crossings = _on_map(prior.means, sweep.origins + sweep.directions * np.minimum(limit, 1e3))
        crossings, fit = np.where(through, crossings, np.nan), on_wall | ~(heard | through)
        echoes = Echoes(found.ends, fit, crossings, -0.5 * np.log(likelihood))
        return Correction(found.hypotheses, misfit, -echoes.costs.sum(axis=1), echoes)

    def faces(self, found: Hypotheses, sweep: Sweep) -> list[Face]:
        """What the first of `found` hears square on, near mapped surfaces."""
        sweep = sweep.thinned(32)
        expected, normals, slants = (each[0] for each in self._expect(found[:1], sweep))
        slants, normals = slants / np.maximum(np.abs(normals), 0.2), _unit(normals)
        nearest = np.arange(len(expected)), expected.argmin(axis=1)
        # A cone that takes in a corner may be answered by anything.
        flat = ((normals * normals[nearest].conj()[:, None]).real > _SQUARE_ON).all(axis=1)
        flat &= expected.max(axis=1) < expected[nearest] / _SQUARE_ON**3
        expected, normals, slants = expected[nearest], normals[nearest], slants[nearest]
        usable = np.isfinite(expected + sweep.ranges) & (slants > _SQUARE_ON) & flat
        ways, ranges = (sweep.directions * self._fan[nearest[1]])[usable], sweep.ranges[usable]
        feet = _on_map(found.means[:1], sweep.origins[usable] + ways * expected[usable])[0]
        offsets = (expected[usable] - ranges) * slants[usable] + _DEPTH * self.surfaces.cell
        return faces_of(feet, normals[usable], offsets, 0.02 + 0.012 * ranges, least_echoes=1)

    def _expect(self, prior: Hypotheses, sweep: Sweep) -> tuple[Floats, Points, Floats]:
        """For each hypothesis, beam and ray: the range, the normal and the cosine of incidence."""
        ways = (sweep.directions[:, None] * self._fan).ravel()
        ways = ways * np.exp(1j * prior.means[:, YAW, None])
        starts = _on_map(prior.means, np.repeat(sweep.origins, len(self._fan)))
        ranges, normals = self.surfaces.cast(starts, ways, self.sensor.max_range + 0.5)
        slants = np.maximum(-(normals * ways.conj()).real, 0.2)
        shape = len(prior), len(sweep.ranges), len(self._fan)
        return ranges.reshape(shape), normals.reshape(shape), slants.reshape(shape)


Model = LidarModel | SonarModel


def _unit(normals: Points) -> Points:
    """At a wall one cell thick, as a mapper draws it, the field's normals are short."""
    unit: Points = normals / np.maximum(np.abs(normals), 1e-6)
    return unit


def _on_map(means: Floats, points: Points) -> Points:
    placed: Points = points * np.exp(1j * means[:, YAW, None])
    return placed + (means[:, X] + 1j * means[:, Y])[:, None]
