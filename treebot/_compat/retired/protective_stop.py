"""Keeping any branch from driving into what the robot senses."""

from __future__ import annotations

from functools import partial

from treebot import Status, device, port_in
from treebot._compat.retired.monitor import CollisionMonitor, usual_gap
from treebot.devices import NoReading
from treebot.devices.base import STOP, Base, Velocity
from treebot.devices.ranges import Ranges
from treebot.motion.dynamics import dynamics_of
from treebot.planning.outline import Outline
from treebot.robot._profile import Profile
from treebot.tree.host import TreeHost
from treebot.tree.nodes._decorators import Decorator
from treebot.tree.spec import NodeSpec


class ProtectiveStop(Decorator):
    """Slows and stops what its branch commands before the body would touch something sensed.

    It looks the way that the robot drives or turns, allows for braking and for the age of the
    scan, and lets the robot move away. Silent beams do not show a clear way. It gives its child's
    status, or FAILURE after holding the robot still for `timeout`.
    """

    base: Base = device(commands=False)
    ranges: Ranges = device(prefer="lidar")
    gap: float | None = port_in(
        "to keep from an echo; 5 cm if absent, or less for a small robot",
        unit="m",
        default=None,
        gt=0,
    )
    timeout: float = port_in("how long to stay stopped", unit="s", default=20.0, gt=0)

    def bind(self, spec: NodeSpec, robot: TreeHost) -> None:
        super().bind(spec, robot)
        self._branch = {node.id for node in spec.walk()}

    @property
    def period(self) -> float:
        return self._robot.period

    @property
    def profile(self) -> Profile:
        return self._robot.profile

    def initialise(self) -> None:
        outline = Outline.of(self.profile.body)
        gap = self.gap or usual_gap(outline) * 5 / 3
        self._monitor = CollisionMonitor(outline, gap, self.ranges.spec.max_range)
        self._moved = self.now

    def update(self) -> Status:
        self.feedback_message = ""
        try:
            self._monitor.see(self.ranges.read(), self.ranges.spec.cone)
            limit = partial(self._monitor.limit, dynamics=dynamics_of(self, self.base))
        except NoReading as waiting:
            self.feedback_message = str(waiting)
            self._robot.amend(self.base.name, self._branch, lambda _: STOP)
            return self.decorated.status
        held, why = False, "for an obstacle"

        def limited(command: Velocity) -> Velocity:
            nonlocal held, why
            safe = limit(command)
            if safe != command:
                held = safe == STOP
                if self._monitor._blind(command):
                    why = f"because every beam of {self.ranges.name} that faces its way is silent"
                self.feedback_message = f"stopped {why}" if held else "slowed"
            return safe

        self._robot.amend(self.base.name, self._branch, limited)
        if self.feedback_message != "slowed" and not held:
            self._moved = self.now
        if held and self.now - self._moved >= self.timeout:
            cause = "by an obstacle" if why == "for an obstacle" else f"{why},"
            self.feedback_message = f"held {cause} for {self.timeout:g} s"
            return Status.FAILURE
        return self.decorated.status
