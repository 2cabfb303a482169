"""A running MuJoCo model: stepping it, casting rays in it, and its ground truth."""

from __future__ import annotations

import logging
import math
import struct
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import mujoco
import numpy as np

from treebot.errors import DeviceError
from treebot.geometry import Floats, Point3, Pose
from treebot.referee.truth import Contact

from .scene import MASKED, SOLID, Scene

_SOLID_ONLY = np.array([group == SOLID for group in range(6)], dtype=np.uint8)
_NO_NORMALS = (None,) * ("normal" in (mujoco.mj_multiRay.__doc__ or "").partition("->")[0])
_UNSTABLE = mujoco.mjtWarning.mjWARN_BADQACC

# Left alone, MuJoCo prints its warnings on standard output and writes a log file.
mujoco.set_mju_user_warning(logging.getLogger("treebot").debug)


class Physics:
    """Implements the referee's `Truth`."""

    def __init__(self, scene: Scene, period: float) -> None:
        self.timestep = period / math.ceil(period / scene.timestep - 1e-9)
        self.model = scene.compile(self.timestep)
        self.data = mujoco.MjData(self.model)
        self.steps = 0
        self.owners = [scene.owners[self.model.geom(i).name] for i in range(self.model.ngeom)]
        self._bodies: dict[str, Any] = {}
        self._solids: dict[str, Any] = {}
        self._named: dict[frozenset[bytes], frozenset[Contact]] = {}
        mujoco.mj_forward(self.model, self.data)
        self._touching = {self.data.contact.geom.tobytes()}

    @property
    def time(self) -> float:
        return round(self.steps * self.timestep, 9)

    def step(self, count: int) -> None:
        model, data, step = self.model, self.data, mujoco.mj_step
        self._touching = touching = set()
        for _ in range(count):
            step(model, data)
            touching.add(data.contact.geom.tobytes())  # so that no brief touch is missed
        self.steps += count
        mujoco.mj_kinematics(model, data)
        if data.warning[_UNSTABLE].number:
            raise DeviceError(
                f"the simulation became unstable at {self.time:.2f} s. "
                "Check masses and sizes, or lower `timestep` under `backends: sim:`."
            )

    def settle(self, duration: float) -> None:
        """Let things come to rest before the clock starts."""
        self.step(round(duration / self.timestep))
        self.steps = 0

    def overlaps(self, depth: float) -> Iterator[tuple[str, str]]:
        """The pairs of things that are more than `depth` inside each other."""
        for (first, second), gap in zip(
            self.data.contact.geom, self.data.contact.dist, strict=True
        ):
            if gap < -depth:
                yield self.owners[first][0], self.owners[second][0]

    def contacts(self) -> frozenset[Contact]:
        key = frozenset(self._touching)
        if key not in self._named:
            if len(self._named) > 1000:
                self._named.clear()
            geoms: set[tuple[int, ...]] = set(struct.iter_unpack("2i", b"".join(key)))
            self._named[key] = frozenset(
                Contact(*self.owners[one], self.owners[other][0])
                for pair in geoms
                for one, other in (pair, pair[::-1])
                if self.owners[one][0] != self.owners[other][0]
            )
        return self._named[key]

    def body(self, name: str) -> Any:
        """MuJoCo's live view of a named body."""
        if name not in self._bodies:
            self._bodies[name] = self.data.body(name)
        return self._bodies[name]

    def pose(self, name: str) -> Pose:
        body = self.body(name)
        (x, y, _), rotation = body.xpos.tolist(), body.xmat
        return Pose(x, y, math.atan2(rotation[3], rotation[0]))

    def position(self, name: str) -> Point3:
        return Point3(*self.body(name).xpos.tolist())

    def speed(self, name: str) -> float:
        first = self.model.body_dofadr[self.body(name).id]
        return 0.0 if first < 0 else math.hypot(*self.data.qvel[first : first + 3])

    @contextmanager
    def masking(self, thing: str) -> Iterator[None]:
        """Let rays pass through `thing`, as a robot's own sensors need."""
        if thing not in self._solids:
            own = np.array([owner == thing for owner, _ in self.owners])
            self._solids[thing] = np.flatnonzero(own & (self.model.geom_group == SOLID))
        groups = self.model.geom_group
        groups[self._solids[thing]] = MASKED
        try:
            yield
        finally:
            groups[self._solids[thing]] = SOLID

    def cast(self, origins: Floats, directions: Floats, reach: float) -> Floats:
        """The n×m distances from n origins along their n×m×3 unit directions; inf past `reach`."""
        count = directions.shape[1]
        distances, hits = np.empty(directions.shape[:2]), np.empty(count, dtype=np.int32)
        model, data, cast = self.model, self.data, mujoco.mj_multiRay
        for origin, fan, out in zip(origins, directions, distances, strict=True):
            cast(
                model,
                data,
                origin,
                fan.ravel(),
                _SOLID_ONLY,
                True,
                -1,
                hits,
                out,
                *_NO_NORMALS,
                count,
                reach,
            )
        distances[(distances < 0) | (distances > reach)] = math.inf
        return distances
