"""The steps of docking, for a dock that another leaf keeps track of: find, approach, confirm."""

import math
from collections import deque
from statistics import median

import numpy as np

from treebot import Status, device, port_in, port_out
from treebot.devices.base import Base
from treebot.devices.battery import Battery, BatteryState
from treebot.devices.ranges import Ranges, Scan
from treebot.devices.switch import Switch
from treebot.estimation.wall_ahead import wall_bearing
from treebot.geometry import Pose
from treebot.motion.echo_slip import median_ranges
from treebot.robot._body import Body

from ..motion._reckoning import by_gyro
from . import _manoeuvres as usual
from ._manoeuvres import GaveUp, Manoeuvres, Moves, Way
from ._manoeuvring import _Manoeuvring

_MEASURING = 1.5
"""Seconds of scans, taken at rest, by which it judges how it stands."""
_NEAR_THE_MOUTH = 0.2
"""Metres to either side of the dock's mouth, within which it measures the wall behind the dock."""
_SQUARE = math.radians(8)
"""A wall that seems within this of square to the dock is taken to be so, and the camera to err."""
_TOUCHING = 0.04
"""Metres ahead of the body, within which an echo is of what holds it."""
_SAME_PLACE = 0.2
"""Metres from the dock, within which two stops are taken to be against the same thing."""


class _Step(_Manoeuvring):
    base: Base = device()
    dock: Pose | None = port_in(
        "where the nose is when docked, heading in; in the odometry frame, read every tick",
        default=None,
    )

    def _sighting(self) -> tuple[Pose | None, bool]:
        return self.dock, getattr(self, "in_view", False)


class FindDock(_Step):
    """Turns on the spot until the dock is in view, and faces it. FAILURE after a full turn.

    Evidence: the leaf that tracks the dock has seen it from rest, straight ahead.
    """

    in_view: bool = port_in("from the leaf that tracks the dock, read every tick")
    rate: float = port_in("the most", unit="rad/s", default=usual.RATE, gt=0)
    left: bool = port_in("whether to search to the left", default=True)

    def _moves(self, manoeuvres: Manoeuvres) -> Moves:
        yield from manoeuvres.find(self.rate if self.left else -self.rate)
        manoeuvres.doing = "in view"


class LineUpWithDock(_Step):
    """Drives to a point before the dock, and faces it. FAILURE if something is in the way.

    SUCCESS at once if it can already drive in, or if no dock has been seen yet. It goes by
    odometry, and claims nothing: follow it with FindDock.
    """

    bumper: Switch | None = device(senses="bump")
    in_view: bool = port_in("from the leaf that tracks the dock")
    distance: float = port_in("from the nose to the dock", unit="m", default=usual.RUN_IN, gt=0)
    speed: float = port_in("the most", unit="m/s", default=usual.SPEED, gt=0)
    rate: float = port_in("half of the most", unit="rad/s", default=usual.RATE, gt=0)

    def _moves(self, manoeuvres: Manoeuvres) -> Moves:
        moved = yield from manoeuvres.line_up(self.distance, self.speed, self.rate)
        manoeuvres.doing = "before the dock" if moved else "no need to move"


class BackOffDock(_Manoeuvring):
    """Reverses out of a dock, no further than the base may. FAILURE if it is held.

    It retraces its way in, by odometry, and claims nothing. To leave a charger, use Undock.
    """

    base: Base = device()
    distance: float | None = port_in(
        "until it has room to turn, if absent", unit="m", default=None, gt=0
    )
    speed: float = port_in("the most", unit="m/s", default=usual.SPEED, gt=0)

    def _moves(self, manoeuvres: Manoeuvres) -> Moves:
        yield from manoeuvres.back_off(self.distance, self.speed)
        manoeuvres.doing = "backed off"


class _AtDock(_Step):
    battery: Battery | None = device()
    ranges: Ranges | None = device(prefer="lidar")
    charger: bool = port_in("whether the dock charges the robot", default=True)
    doubt: str = port_out("why it failed; it is left as it was on SUCCESS", always=True)

    def _battery(self) -> BatteryState | None:
        """Its state, where that can tell of docking."""
        state = self.battery.read() if self.battery and self.charger else None
        return state if state and state.charging is not None else None

    def fail(self, feedback: str) -> Status:
        self.doubt = feedback
        return super().fail(feedback)


class ApproachDock(_AtDock):
    """Follows the dock's axis in, until the robot charges, is held or has gone too far.

    That is SUCCESS, which does not mean docked: follow it with ConfirmDocked. FAILURE if something
    stops it before the dock's `mouth`, up to which the collision check applies. It is held when
    both wheels stall, or drive on while the dock comes no nearer.
    """

    bumper: Switch | None = device(senses="bump")
    speed: float = port_in("the most", unit="m/s", default=usual.SPEED, gt=0)
    rate: float = port_in("the most", unit="rad/s", default=usual.RATE, gt=0)
    creep: float = port_in("over the last stretch", unit="m/s", default=usual.CREEP, gt=0)
    last_stretch: float = port_in("driven straight", unit="m", default=usual.LAST_STRETCH, ge=0)
    overrun: float = port_in("how far past it to go on", unit="m", default=usual.OVERRUN, ge=0)
    mouth: float = port_in(
        "within this, what it sees or touches is the dock", unit="m", default=usual.MOUTH, ge=0
    )
    held: bool = port_out("whether something stopped it")
    wall: float | None = port_out(
        "how far the wall behind the dock is turned from square; null if none showed", unit="rad"
    )

    def initialise(self) -> None:
        super().initialise()
        self._walls: list[float | None] = []

    def _moves(self, manoeuvres: Manoeuvres) -> Moves:
        distances = self.last_stretch, self.overrun, self.mouth
        creep = self.profile.limits.top_speed(self.creep)
        way = Way(self.speed, self.rate, creep, *distances, self.charger)
        self.held = held = yield from manoeuvres.approach(way)
        walls = [wall for wall in self._walls if wall is not None]
        self.wall = median(walls) if len(walls) > len(self._walls) / 2 else None
        manoeuvres.doing = f"{'held' if held else 'stopped'}, {_off(-manoeuvres.place.x)}"

    def update(self) -> Status:
        scan = self.ranges.read() if self.ranges and not self._battery() else None
        status = super().update()
        if status is Status.RUNNING and self.ranges and scan:
            place = self._manoeuvres.place
            if abs(-place.x - self.mouth) < _NEAR_THE_MOUTH:
                bearing = wall_bearing(scan.distances, scan.beams, self.ranges.spec.cone)
                self._walls.append(None if bearing is None else bearing + place.yaw)
        return status


class ConfirmDocked(_AtDock):
    """Stands, and gives SUCCESS if the robot is docked. Otherwise FAILURE says what is in doubt.

    Where it was held in earlier tries is forgotten when it succeeds.

    Evidence: at a `charger`, a battery reading taken at rest says that it charges. Where there is
    no charger or the battery cannot tell, the robot is held at the dock's place, as it was in at
    least half of its tries; it is square, by the wall behind the dock or else by odometry; and no
    echo shows that something else holds it.
    """

    held: bool = port_in("from ApproachDock", default=False)
    wall: float | None = port_in("from ApproachDock", unit="rad", default=None)
    tolerance: float = port_in(
        "how much sooner it may be held; twice this later", unit="m", default=0.05, gt=0
    )
    askew: float = port_in("the most from the axis", unit="rad", default=math.radians(7), gt=0)
    timeout: float = port_in("for the battery to charge", unit="s", default=usual.CONFIRM, ge=0)

    _votes = 0

    def initialise(self) -> None:
        super().initialise()
        self._scans: deque[Scan] = deque(maxlen=math.ceil(_MEASURING / self.period))

    def update(self) -> Status:
        if self.ranges and not self._battery():
            self._scans.append(self.ranges.read())
        return super().update()

    def _moves(self, manoeuvres: Manoeuvres) -> Moves:
        if manoeuvres.senses.battery:
            if not (yield from manoeuvres.charges(timeout=self.timeout)):
                raise GaveUp(
                    "at the dock, but not charging. Is the charger on, and the robot square?"
                )
            manoeuvres.doing = "docked, and charging"
            return
        if not self.held:
            raise GaveUp("nothing held it where the dock should be")
        manoeuvres.doing = "checking where it is held"
        yield from manoeuvres.stand(usual.SETTLE + _MEASURING)
        place, scan = manoeuvres.place, self._steady_scan()
        if scan and not self.charger and _touches(scan, self.profile.body):
            raise GaveUp("held by something that stands in the dock")
        if abs(turned := self._turned(scan, place.yaw)) > self.askew:
            raise GaveUp(f"held {math.degrees(abs(turned)):.0f}° askew, {_off(-place.x)}")
        self._check_place(-place.x)
        self._votes, manoeuvres.doing = 0, f"docked: held square, {_off(-place.x)}"

    def _steady_scan(self) -> Scan | None:
        if not self._scans:
            return None
        distances = median_ranges([scan.distances for scan in self._scans])
        return Scan(self.now, distances, self._scans[-1].beams)

    def _turned(self, scan: Scan | None, by_odometry: float) -> float:
        """Wheels that spin do not tell how the dock turned the robot. A wall ahead does."""
        if not (scan and self.ranges):
            return by_odometry
        bearing, wall = wall_bearing(scan.distances, scan.beams, self.ranges.spec.cone), self.wall
        if bearing is None and wall is not None and not by_gyro(self):
            raise GaveUp("it no longer faces the wall behind the dock, so it may be wedged")
        if bearing is None or (wall is None and by_gyro(self)):
            return by_odometry
        return (wall if wall and abs(wall) > _SQUARE else 0.0) - bearing

    def _check_place(self, gap: float) -> None:
        """Tries at one place vote, or one would pass at last by an error of measurement."""
        fits = -2 * self.tolerance <= gap <= self.tolerance
        if abs(gap) < _SAME_PLACE:
            self._votes += 1 if fits else -1
        if not fits:
            raise GaveUp(f"held {_off(gap)}. Is the dock clear, and made for this robot?")
        if self._votes < 0:
            raise GaveUp("held elsewhere in most tries. Is the dock made for this robot?")


def _touches(scan: Scan, body: Body) -> bool:
    """Whether there is an echo from just before the nose."""
    x, y = scan.points().T
    front = body.centre + np.sqrt(np.maximum(body.half_length**2 - y**2 * bool(body.radius), 0))
    return bool(((np.abs(y) < 0.8 * body.half_width) & (x > 0) & (x < front + _TOUCHING)).any())


def _off(gap: float) -> str:
    return f"{abs(gap) * 100:.0f} cm {'short of' if gap > 0 else 'past'} the dock's place"
