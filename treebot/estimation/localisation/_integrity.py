"""An integrity monitor: how far the pose may be out, given that a surface may not be as mapped.

Scan matching trusts the map, so a cupboard before a wall drags the pose by its depth, and leaves it
just as sure. This small Gaussian-sum filter gives each flat surface a displacement of its own, so
seeing it again tells only how the robot has moved. Each new surface splits every account in two: it
is as mapped, or it is not. The accounts in which surfaces, start and odometry agree gain weight.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from treebot.estimation.localisation._faces import FURTHEST, Face
from treebot.geometry import Floats

_FIRST = 4
"""The state is the true position less the matched one; odometry's error along and across its way,
as shares; and from here on, how far each surface stands in front of its place on the map."""

_AS_MAPPED = 0.85  # the chance that a surface near a mapped one is that one, and has not moved
_MAP_SIGMA = 0.03  # metres by which it is out even so
_FURNITURE, _NUDGED = 1.0, 0.08  # metres: a narrower face is likely to be out by more
_DISPLACED = 0.1, 0.3  # otherwise the mean and σ of its displacement: furniture stands in front
_START_SIGMA = 0.05  # metres: a start that is told as rough is as likely as not to be this good
_SCALE_SIGMAS = 0.02, 0.015  # a wheel's radius, and a lidar that is a degree askew
_SCALE_WANDER = 1e-3  # for each √metre
_PER_METRE, _PER_RADIAN = (
    0.015,
    0.03,
)  # metres of σ that calibrated wheels gain, for each √ of those
_WAVINESS = 0.005  # metres of σ that a wall's displacement gains, for each √metre driven
_HEADING_LASTS = 2.0  # metres over which an error of heading stays the same
_GATE = 4.0  # standard deviations within which a face is a surface that was seen before
_AGREES = 0.06  # metres within which a face bears out a position
_LEAP = 0.25  # metres by which the matched pose may lag behind a slip
_TAIL = 0.046  # the chance of being beyond twice the stated σ, as for a Gaussian
_WIDENINGS = np.linspace(1.0, 2.2, 13)
_DRAGS = 0.55  # metres from a wall, beyond which a surface hardly pulls on a match
_MOST_DISPLACED = 2  # surfaces that matching makes allowance for: with more, any map would fit
_REMEMBERED = 4.0  # metres of driving for which a surface is kept unseen
_MOST_SURFACES, _MOST_ACCOUNTS = 14, 20


class Step(NamedTuple):
    """The motion between two sweeps, in the map's frame."""

    rolled: complex
    """By the odometry, uncalibrated."""
    matched: complex
    distance: float
    turned: float
    yaw_variance: float
    slip_variance: float


class _Surface(NamedTuple):
    face: Face
    """As last seen."""
    unseen: float
    """Metres driven since."""


@dataclass(frozen=True, eq=False)
class Integrity:
    """The accounts are in order, the likeliest first. Each step gives a new one."""

    means: Floats
    covariances: Floats
    weights: Floats
    surfaces: tuple[_Surface, ...] = ()

    @classmethod
    def within(cls, *sigmas: float) -> Integrity:
        """For a matched position that is good to one of `sigmas`, in metres."""
        spreads = [np.diag(np.square([sigma, sigma, *_SCALE_SIGMAS])) for sigma in sigmas]
        count = len(sigmas)
        return cls(np.zeros((count, _FIRST)), np.array(spreads), np.full(count, 1 / count))

    @classmethod
    def told(cls, sigma: float) -> Integrity:
        return cls.within(min(sigma, _START_SIGMA), sigma)

    @property
    def error(self) -> complex:
        """The true position less the matched one, as expected."""
        return complex(*self.weights @ self.means[:, :2])

    def spread_about(self, error: complex) -> Floats:
        """2×2: the expected square of what is left, once the pose is corrected by `error`.

        It is widened until twice its σ takes in the unlikely accounts too, but for `_TAIL`.
        """
        gaps = self.means[:, :2] - (error.real, error.imag)
        own = self.covariances[:, :2, :2]
        spread = np.tensordot(self.weights, own, 1) + (gaps.T * self.weights) @ gaps
        variances, axes = np.linalg.eigh(spread)
        axis = axes[:, -1]
        sigmas = math.sqrt(variances[-1]) * _WIDENINGS
        middles, widths = gaps @ axis, np.sqrt(own @ axis @ axis)
        beyond = sum(_above((2 * sigmas[:, None] - side * middles) / widths) for side in (1, -1))
        sigma = sigmas[min((beyond @ self.weights > _TAIL).sum(), len(sigmas) - 1)]
        widened: Floats = spread + (sigma**2 - variances[-1]) * np.outer(axis, axis)
        return widened

    def displaced(self) -> list[Face]:
        """The surfaces that are most surely not as mapped, each `offset` by its displacement."""
        each = self.means[:, _FIRST:]
        chances, expected = self.weights @ (np.abs(each) > _AGREES), self.weights @ each
        found = [
            surface.face._replace(offset=float(offset))
            for surface, chance, offset in zip(self.surfaces, chances, expected, strict=True)
            if chance > _AS_MAPPED and abs(offset) < _DRAGS
        ]
        return sorted(found, key=lambda face: -face.echoes)[:_MOST_DISPLACED]

    def updated(self, step: Step, faces: list[Face]) -> Integrity:
        """After a sweep that showed `faces` from the matched pose."""
        state = self._moved(step)
        known = state._recognised(faces)
        if slips := state._slips(faces, known):
            state = state._widened(*slips)
            known = state._recognised(faces)
        state = state._measured(known)
        for face in faces:
            if face not in known.values():
                state = state._split(face)
        if normal := state._outvoted():
            state = state._doubting(normal)
        return (
            Integrity.within(FURTHEST / 2)
            if abs(state.error) > 2 * FURTHEST
            else state._forgetting()
        )

    def shifted(self, shift: complex) -> Integrity:
        """For a matched position that has been moved by `shift`."""
        means = self.means.copy()
        means[:, :2] -= shift.real, shift.imag
        surfaces = tuple(
            _Surface(
                face._replace(offset=face.offset + (shift * face.normal.conjugate()).real), unseen
            )
            for face, unseen in self.surfaces
        )
        return replace(self, means=means, surfaces=surfaces)

    def _moved(self, step: Step) -> Integrity:
        size, rolled = self.means.shape[1], step.rolled
        jacobian = np.eye(size)
        jacobian[:2, 2:_FIRST] = (rolled.real, -rolled.imag), (rolled.imag, rolled.real)
        means, lag = self.means @ jacobian.T, rolled - step.matched
        means[:, :2] += lag.real, lag.imag
        added = np.full(size, _WAVINESS**2 * step.distance)
        added[:2] = _PER_METRE**2 * step.distance + _PER_RADIAN**2 * step.turned
        added[:2] += step.slip_variance
        added[2:_FIRST] = _SCALE_WANDER**2 * step.distance
        covariances = jacobian @ self.covariances @ jacobian.T + np.diag(added)
        surfaces = tuple(_Surface(face, unseen + step.distance) for face, unseen in self.surfaces)
        aside = math.sqrt(step.yaw_variance * max(1.0, _HEADING_LASTS / (step.distance + 1e-9)))
        return Integrity(means, covariances, self.weights, surfaces)._widened(1j * rolled * aside)

    def _widened(self, *errors: complex) -> Integrity:
        covariances, each = self.covariances.copy(), np.array(errors).view(float).reshape(-1, 2)
        covariances[:, :2, :2] += each.T @ each
        return replace(self, covariances=covariances)

    def _row(self, index: int, face: Face) -> Floats:
        """What gives the offset at which `face` is expected, if it is that surface."""
        row = np.zeros(self.means.shape[1])
        row[0], row[1], row[_FIRST + index] = -face.normal.real, -face.normal.imag, 1.0
        return row

    def _recognised(self, faces: list[Face]) -> dict[int, Face]:
        """The faces that were seen before, by the number of their surface."""
        known: dict[int, Face] = {}
        for face in faces:
            surprises = {}
            for index, surface in enumerate(self.surfaces):
                if index not in known and face.is_in_line(surface.face):
                    row = self._row(index, face)
                    sigma = math.sqrt(row @ self.covariances[0] @ row + face.sigma**2)
                    surprises[abs(face.offset - row @ self.means[0]) / sigma] = index
            if surprises and min(surprises) < _GATE:
                known[surprises[min(surprises)]] = face
        return known

    def _slips(self, faces: list[Face], known: dict[int, Face]) -> list[complex]:
        """How far the wheels were wrong, by walls that seem to have leapt since the last sweep."""
        if len(known) == len(faces):
            return []
        followed = min((surface.unseen for surface in self.surfaces), default=0.0)
        return [
            face.normal * float(face.offset - self._row(index, face) @ self.means[0])
            for face in faces
            if face not in known.values()
            for index, (last, unseen) in enumerate(self.surfaces)
            if index not in known and unseen <= followed
            if face.is_in_line(last)
            # A lone beam may have passed from the wall to a cabinet, unless the match kept to it.
            if abs(face.offset - last.offset) < (_LEAP if face.echoes > 1 else _AGREES)
        ]

    def _measured(self, faces: dict[int, Face]) -> Integrity:
        if not faces:
            return self
        rows = np.array([self._row(*each) for each in faces.items()])
        offsets, sigmas = np.array([(face.offset, face.sigma) for face in faces.values()]).T
        coupling = self.covariances @ rows.T
        inverse = np.linalg.inv(rows @ coupling + np.diag(sigmas**2))
        gaps = (offsets - self.means @ rows.T)[..., None]
        pulls = inverse @ gaps
        fits = (np.linalg.slogdet(inverse)[1] - (gaps * pulls).sum(axis=(1, 2))) / 2
        weights = self.weights * np.exp(fits - fits.max()) + 1e-12
        order = np.argsort(-weights, kind="stable")[:_MOST_ACCOUNTS]
        shrink = coupling @ inverse @ coupling.transpose(0, 2, 1)
        return Integrity(
            (self.means + (coupling @ pulls)[..., 0])[order],
            (self.covariances - (shrink + shrink.transpose(0, 2, 1)) / 2)[order],
            weights[order] / weights[order].sum(),
            tuple(
                _Surface(faces[k], 0.0) if k in faces else s for k, s in enumerate(self.surfaces)
            ),
        )

    def _split(self, face: Face) -> Integrity:
        """With a new surface, which is as mapped in one half of the accounts."""
        count, size = self.means.shape
        means, covariances = (
            np.zeros((2, count, size + 1)),
            np.zeros((2, count, size + 1, size + 1)),
        )
        means[..., :-1], covariances[..., :-1, :-1] = self.means, self.covariances
        means[1, :, -1] = _DISPLACED[0]
        sigma = _NUDGED if face.echoes > 1 and face.width < _FURNITURE else _MAP_SIGMA
        covariances[0, :, -1, -1], covariances[1, :, -1, -1] = sigma**2, _DISPLACED[1] ** 2
        weights = np.concatenate((_AS_MAPPED * self.weights, (1 - _AS_MAPPED) * self.weights))
        surfaces = *self.surfaces, _Surface(face, 0.0)
        both = Integrity(np.concatenate(means), np.concatenate(covariances), weights, surfaces)
        return both._measured({len(self.surfaces): face})

    def _forgetting(self) -> Integrity:
        """Without the surfaces left behind. Accounts that differed only in those become one."""
        unseen = np.array([surface.unseen for surface in self.surfaces])
        kept = np.sort(np.argsort(unseen, kind="stable")[:_MOST_SURFACES])
        kept = kept[unseen[kept] <= _REMEMBERED]
        if len(kept) == len(unseen):
            return self
        states = np.concatenate((np.arange(_FIRST), _FIRST + kept))
        means, covariances = self.means[:, states], self.covariances[:, states[:, None], states]
        sigmas = np.sqrt(covariances.diagonal(axis1=1, axis2=2))
        marks = np.hstack((means, sigmas))
        heads = (np.abs(marks[:, None] - marks).max(axis=2) < _MAP_SIGMA / 2).argmax(axis=1)
        shares = (heads == np.unique(heads)[:, None]) * self.weights
        shares = shares[np.argsort(-shares.sum(axis=1), kind="stable")]
        weights = shares.sum(axis=1)
        shares /= weights[:, None]
        surfaces = tuple(self.surfaces[index] for index in kept.tolist())
        return Integrity(shares @ means, np.tensordot(shares, covariances, 1), weights, surfaces)

    def _doubting(self, direction: complex) -> Integrity:
        """With the position that way unknown again, and the surfaces that gave it forgotten."""
        surfaces = tuple(
            each._replace(unseen=math.inf)
            if abs((each.face.normal / direction).real) > 0.5
            else each
            for each in self.surfaces
        )
        return replace(self, surfaces=surfaces)._widened(direction * FURTHEST / 2)

    def _outvoted(self) -> complex | None:
        """The direction of one shift that would put several walls right, as after a shove."""
        each = zip(self.surfaces, (self.weights @ self.means[:, _FIRST:]).tolist(), strict=True)
        seen = [
            surface.face._replace(offset=offset) for surface, offset in each if not surface.unseen
        ]
        for moved in (face for face in seen if abs(face.offset) > 2 * _AGREES):
            shares = ((face, (face.normal * moved.normal.conjugate()).real) for face in seen)
            telling = [(face, share) for face, share in shares if abs(share) > 0.5]
            others = sum(
                abs(face.offset - share * moved.offset) < _AGREES and not face.is_in_line(moved)
                for face, share in telling
            )
            if others > sum(abs(face.offset) < _AGREES for face, _ in telling):
                return moved.normal
        return None


def _above(scores: Floats) -> Floats:
    """The chance that a standard normal variable exceeds each, to 0.0002."""
    chances: Floats = (1 - np.tanh(0.7979 * scores * (1 + 0.0447 * scores**2))) / 2
    return chances
