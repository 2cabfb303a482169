"""What the tests of hardware back ends share."""

import dataclasses
import json
import math
import time
from pathlib import Path

from treebot.backend import Setup
from treebot.geometry import ORIGIN
from treebot.referee.goal import Claims
from treebot.referee.referee import Referee
from treebot.robot._body import Limits
from treebot.robot._faults import Faults
from treebot.robot._profile import load_profile
from treebot.worlds.world import World


def variant(folder, robot, **changes):
    """A file that extends a shipped profile, under the same name."""
    path = Path(folder, f"{robot}.yaml")
    path.write_text(json.dumps({"extends": robot, **changes}))
    return path


def setup_of(robot, world=None):
    profile = load_profile(robot)
    return Setup({profile.name: profile}, world or World(), Faults(), 0, profile.period)


def with_profile(setup, path):
    return dataclasses.replace(setup, robots={path.stem: load_profile(path)})


def eventually(condition, timeout=20):
    deadline = time.monotonic() + timeout
    while not (result := condition()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.005)
    return result


def reset_odometry(sim, robot):
    sim.connect(robot, "base")._pose = ORIGIN


def peek_in(sim, robot, name):
    """For the driver contract: the colour of each light that is on, or a battery's true state."""
    from treebot.robots.drivers.sim.devices.led import OFF

    device = sim.connect(robot, name)
    if device.spec.kind == "battery":
        return device.measure()
    shown = [sim.physics.model.geom(geom).rgba.tolist() for geom in device._geoms]
    return [math.dist(rgba, OFF) > 0.01 and tuple(rgba[:3]) for rgba in shown]


class FarReferee:
    """Judges a mission in the simulator at the far end of a back end, which no run can see."""

    def __init__(self, mission, sim):
        self._sim = sim
        self._referee = Referee(mission.rules, sim.setup.world, sim.truth, list(sim.setup.robots))

    def watch(self):
        self._referee.watch(self._sim.now(), {})

    def judge(self, *reports):
        claims = {name: Claims(r.blackboard) for each in reports for name, r in each.robots.items()}
        return self._referee.judge(claims)


def without_firmware(setup):
    """For a stand-in whose wheels owe nothing to the ramps in our profiles."""
    robots = {
        name: dataclasses.replace(
            profile, limits=Limits(speed=profile.limits.speed, turn_rate=profile.limits.turn_rate)
        )
        for name, profile in setup.robots.items()
    }
    return dataclasses.replace(setup, robots=robots)
