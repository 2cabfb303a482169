"""Finding the planner, the controller and the layers that a profile names."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any, NamedTuple

from treebot.files.document import place_of
from treebot.navigation._clearance_planner import ClearancePlanner
from treebot.navigation._controllers import Controller, Tracker
from treebot.navigation._costmap import Layer
from treebot.navigation._planners import Planner, ShortestPlanner
from treebot.navigation._predictive import PredictiveController
from treebot.robot._profile import Profile
from treebot.runtime._plugins import Catalogue

_FAST = 1.0  # m/s
_SHIPPED: dict[type, dict[str, type]] = {
    Planner: {"shortest": ShortestPlanner, "clearance": ClearancePlanner},
    Controller: {"predictive": PredictiveController, "tracker": Tracker},
    Layer: {},
}


class Parts(NamedTuple):
    planner: type[Planner]
    controller: type[Controller]
    layers: list[type[Layer]]


def parts_of(profile: Profile, own: Iterable[Any]) -> Parts:
    """Among the shipped ones, entry points and the user's `own` modules. Raises InputError."""
    spec, modules = profile.navigation, list(own)

    def find(base: type, noun: str, name: str, *path: str | int) -> Any:
        catalogue = Catalogue[Any](noun, base, group=f"treebot.{noun}s")
        for shipped, cls in _SHIPPED[base].items():
            catalogue.register(shipped, cls)
        place = place_of(profile.source, ["navigation", *path])
        return catalogue.among(catalogue.defined_in(modules), name, place)

    planner = spec.planner or ("clearance" if profile.limits.speed >= _FAST else "shortest")
    return Parts(
        find(Planner, "planner", planner, "planner"),
        find(Controller, "controller", spec.controller, "controller"),
        [find(Layer, "layer", name, "layers", index) for index, name in enumerate(spec.layers)],
    )
