"""The route that a world's signs describe, for judging a run and for laying out a new one."""

from treebot.geometry import Pose
from treebot.vision.qr import normalise
from treebot.worlds.things import Sign

from .junctions import STOP, TURNS, Arrival, JunctionGraph


def meant_for(sign: Sign, roads: JunctionGraph) -> Arrival | None:
    """The arrival at the sign's nearest junction whose stop point it faces most squarely."""
    arrivals = roads.arrivals(roads.nearest(sign.at))
    return min(arrivals, key=lambda each: abs(sign.pose.bearing_to(roads.stop(each))), default=None)


def signed_route(
    roads: JunctionGraph, signs: list[Sign], start: Pose
) -> tuple[list[Arrival], bool]:
    """The arrivals that follow `start` by the signs, and whether the last one's sign says STOP."""
    commands = {
        meant_for(sign, roads): text
        for sign in signs
        if (text := normalise(sign.text)) in (*TURNS, STOP)
    }
    route: list[Arrival] = []
    here, command = roads.locate(start), "STRAIGHTON"
    while command in TURNS and (following := roads.after(here, command)) and following not in route:
        route.append(here := following)
        command = commands.get(here, "")
    return route, command == STOP
