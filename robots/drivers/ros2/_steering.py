"""RViz's goal and initial pose, and a joystick's takeover: each an event, so that it replays."""

import logging
from collections.abc import Callable
from contextlib import suppress

from treebot.devices.operator import _RELEASED, _TAKEN
from treebot.geometry import Pose

from ._view import View
from .devices._fields import place_in
from .devices.operator import RELIABLE
from .devices.pose import WITH_COVARIANCE
from .session import Session
from .topics import Subscriber

logger = logging.getLogger("treebot")


class Steering:
    def __init__(self, view: View, session: Session) -> None:
        self._view, self._session, self._inputs = view, session, view.robot.inputs
        self._goal = view.shared.settings.rviz.goal or ""
        self._tools: list[tuple[Subscriber, Callable[[list[float]], None]]] = []
        if view.localiser:
            self._subscribe("initialpose", WITH_COVARIANCE, self._relocalise)
        ends = [
            end for driver in view.robot.drivers.values() for end in getattr(driver, "ends", ())
        ]
        wired = any(end.topic == view.topic("goal_pose") for end in ends)
        if self._inputs.events.get(self._goal) and not wired:
            self._subscribe("goal_pose", "geometry_msgs/PoseStamped", self._call)

    def _subscribe(self, name: str, type_name: str, obey: Callable[[list[float]], None]) -> None:
        inlet = Subscriber(self._view.topic(name), type_name, RELIABLE, depth=5)
        inlet.open(self._session)
        self._tools.append((inlet, obey))

    def listen(self, now: float) -> None:
        self._watch_mux(now)
        for inlet, obey in self._tools:
            for message in inlet.drain(now):
                try:
                    obey(place_in(message, self._view.frame) or [])
                except ValueError as error:
                    logger.warning("a message on %s was ignored: %s", inlet.topic, error)

    def _relocalise(self, pose: list[float]) -> None:
        assert self._view.localiser is not None
        self._inputs.send_event("initialpose", pose)
        self._view.localiser.write(Pose(*pose))

    def _call(self, pose: list[float]) -> None:
        if self._session.node.count_publishers(self._view.topic("navigate_to_pose/_action/status")):
            raise ValueError(
                "Nav2 is running, and drives to that goal itself. Stop it, or give the event "
                f"'{self._goal}' a topic of its own under the operator's `events`."
            )
        self._inputs.send_event(self._goal, pose)

    def _watch_mux(self, now: float) -> None:
        view = self._view
        holder = view.base._mux.holder(now) if view.base else ""
        if bool(holder) != bool(view.holder):
            with suppress(ValueError):  # the queue is full, so try again before the next tick
                self._inputs.send_event(_TAKEN if holder else _RELEASED, holder or None)
                logger.warning(
                    "%s has %s the base", holder or view.holder, "taken" if holder else "released"
                )
                view.holder = holder
