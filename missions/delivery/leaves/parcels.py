"""Choosing where to tip a parcel, and seeing that it lies there."""

import math
from collections import deque
from collections.abc import Iterator

from treebot import Leaf, Status, device, port_in, port_out
from treebot.devices.camera import Camera
from treebot.geometry import Point, Pose
from treebot.tree.leaf import INSTANT
from treebot.vision._exposure import SETTLING, LongExposure
from treebot.vision.floor import floor_in_view
from treebot.vision.hues import White

from ..parcel_view import _searched, shows_parcel
from ..town_map import SIDES, TownMap

VIEWING = 0.85, 1.5
"""Metres from which a level camera on the robot's front sees both a parcel and the ground.

PlanDrop takes this only for a robot with no camera.
"""
APART = 0.1, 0.3
"""Metres that a parcel must be from another, and should be if the robot is not to nudge it."""
SIGHTINGS = 5, 7
"""So many of the last so many looks must show the parcel."""
_SHARED = math.radians(5)  # less aside, where a stray parcel would be nearer to another house
_SEEN = 0.995  # the share of the place that must have been well lit: shade can cut a false notch
_LIGHT_TIMEOUT = 45.0  # seconds, after which what is still dark is taken to be black
_FOREGROUND = 0.08  # metres of ground that must show before a parcel's middle
_FEWEST_PIXELS = 7.8  # across a parcel, for its outline to show


class PlanDrop(Leaf):
    """Picks the corner of a house to tip a parcel at, and a cell from which to see it there.

    FAILURE if both corners are taken.
    """

    returns = INSTANT
    camera: Camera | None = device()
    map: TownMap = port_in("the map")
    cell: int = port_in("where the robot stands", ge=0)
    house: int = port_in("the cell beside it that holds the house", ge=0)
    then: int = port_in("the cell that it goes to afterwards", ge=0)
    lands: Point = port_in("where a parcel tipped to the left lands, when facing the house")
    taken: list[Point] = port_in("where parcels lie already", default=[])
    size: float = port_in("the parcel's side", unit="m", default=0.07, gt=0)
    spot: Point = port_out("where it will lie")
    viewpoint: int | None = port_out("null if there is no room to stand back")

    def update(self) -> Status:
        centre = self.map.plan.centre
        here = Pose(*centre(self.cell), 0.0)
        facing, choices = here._replace(yaw=here.bearing_to(centre(self.house))), []
        nearest, furthest = self._viewing()
        for side in (1, -1):
            shared = self._shared(facing, side)
            x, y = Pose(0.0, 0.0, -_SHARED * shared).to_world(self.lands)
            spot = facing.to_world((x, side * y))
            room = min((math.dist(spot, other) for other in self.taken), default=math.inf)
            views = [
                ((steps + self._against(facing, side, cell), len(self._way_on(cell))), cell)
                for steps, cell in self._in_line()
                if nearest <= math.dist(centre(cell), spot) <= furthest
            ]
            (steps_back, way_on), view = min(views, default=((math.inf, 0), None))
            if room > APART[0]:
                crowded = room < APART[1]
                choices.append(((crowded, view is None, shared, steps_back, way_on), spot, view))
        if not choices:
            return self.fail(f"there is no room for another parcel by cell {self.house}")
        _, self.spot, self.viewpoint = min(choices, key=lambda choice: choice[0])
        return Status.SUCCESS

    def _way_on(self, cell: int) -> list[int]:
        return self.map.route(cell, [self.then]) or []

    def _against(self, facing: Pose, side: int, cell: int) -> bool:
        """Whether from `cell` the parcel would show against its house, which is harder to tell."""
        return side * facing.to_local(self.map.plan.centre(cell)).y > -self.map.plan.cell / 2

    def _shared(self, facing: Pose, side: int) -> bool:
        """Whether another house stands at the corner on that side."""
        plan, houses = self.map.plan, self.map.houses().values()
        cells = ((ahead, side * plan.cell) for ahead in (0, plan.cell))
        return any(plan.cell_at(facing.to_world(cell)) in houses for cell in cells)

    def _viewing(self) -> tuple[float, float]:
        """The least and the most distance from which the camera shows a parcel."""
        if not self.camera:
            return VIEWING
        lens = self.camera.spec
        near, far = floor_in_view(lens)
        sharp = lens.at.x + self.size * lens.focal_length / _FEWEST_PIXELS
        return near + _FOREGROUND, min(far - self.size, sharp)

    def _in_line(self) -> Iterator[tuple[int, int]]:
        """The cells that are one or two steps away down a straight street."""
        for side in SIDES:
            if (first := self.map.exits(self.cell).get(side)) is not None:
                yield 1, first
                if (second := self.map.exits(first).get(side)) is not None:
                    yield 2, second


class SeeParcel(Leaf):
    """SUCCESS once a parcel is seen on the ground ahead; FAILURE if it is not within `timeout`.

    The robot must stand still. Up to 45 s of poor light do not count.

    Evidence: in frames averaged until the whole place has been well lit, a patch of the parcel's
    colour and size stands apart, or juts out of the house of that colour behind it.
    """

    camera: Camera = device()
    colour: str = port_in("its name")
    distance: float = port_in("from the robot's centre", unit="m", gt=0)
    size: float = port_in("the parcel's side", unit="m", default=0.07, gt=0)
    white: White | None = port_in("from WhiteBalance", default=None)
    timeout: float = port_in("how long to look", unit="s", default=20.0, gt=0)

    def initialise(self) -> None:
        self._exposure, self._lit = LongExposure(self.now + SETTLING), self.now
        self._sightings: deque[bool] = deque(maxlen=SIGHTINGS[1])

    def update(self) -> Status:
        exposure = self._exposure
        if exposure.add(self.camera.read()):
            where = self.camera.spec, self.distance, self.size
            exposed = exposure.exposed[_searched(*where)]
            if exposed.sum() < _SEEN * exposed.size and self.elapsed < _LIGHT_TIMEOUT:
                self._lit = self.now
                return self.running("waiting for better light")
            self._sightings.append(shows_parcel(exposure.image, self.white, self.colour, *where))
        if sum(self._sightings) >= SIGHTINGS[0]:
            return self.succeed(f"the {self.colour} parcel is there")
        if self._sightings and self.now - self._lit >= self.timeout:
            return self.fail(f"the {self.colour} parcel is not to be seen where it should lie")
        return self.running("looking")
