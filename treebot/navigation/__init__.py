"""One navigation stack for each robot, and the seams at which a user's own parts plug in.

sensors, map, zones → Costmap → Planner → path → Controller → command → the gate → base
"""

from treebot.navigation._controllers import Controller, Situation
from treebot.navigation._costmap import Costmap, Layer, Mover, Senses, Sweep
from treebot.navigation._footprint import Footprint
from treebot.navigation._motion import MotionModel, Twist
from treebot.navigation._planners import Planner
from treebot.navigation._vehicle import Vehicle
from treebot.planning.planner import NoPath

__all__ = [
    "Controller",
    "Costmap",
    "Footprint",
    "Layer",
    "MotionModel",
    "Mover",
    "NoPath",
    "Planner",
    "Senses",
    "Situation",
    "Sweep",
    "Twist",
    "Vehicle",
]
