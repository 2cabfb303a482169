"""The figures of Webots' own robots, from E-puck.proto and Pioneer3at.proto."""

import dataclasses
import math

from treebot.geometry import Pose

EPUCK_RANGERS = [
    (30, -10, -17),
    (22, -25, -46),
    (0, -31, -90),
    (-30, -15, -151.5),
    (-30, 15, 151),
    (0, 31, 90),
    (22, 25, 46),
    (30, 10, 17),
]
"""Millimetres and degrees."""
FIGURES = {
    "epuck": {
        "base": {"wheel_radius": 0.02, "track": 0.052, "max_wheel_speed": 6.28},
        "infrared": {
            "height": 0.033,
            "beams": [Pose(x / 1000, y / 1000, math.radians(yaw)) for x, y, yaw in EPUCK_RANGERS],
        },
    },
    "pioneer3at": {
        "base": {"wheel_radius": 0.11, "track": 0.394, "wheelbase": 0.266, "max_wheel_speed": 6.4},
        "sonar": {"height": 0.247},
    },
}
SLOTS = {"epuck": (-0.0095, 0.0, 0.0486)}
"""Where a GPS that is added to the robot ends up: the e-puck's turretSlot."""


def as_the_protos_build_it(setup):
    """With those figures in place of whatever our profiles say."""

    def built(profile):
        figures = FIGURES.get(profile.name, {})
        devices = {n: s.model_copy(update=figures.get(n, {})) for n, s in profile.devices.items()}
        return dataclasses.replace(profile, devices=devices)

    return dataclasses.replace(setup, robots={n: built(p) for n, p in setup.robots.items()})
