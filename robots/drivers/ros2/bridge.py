"""`treebot bridge`: a simulated world behind the topics that its robots' profiles name."""

from __future__ import annotations

import json
import logging
import math
import time
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from typing import Any, get_args

from treebot.backend import Link, Setup
from treebot.devices import KINDS
from treebot.devices.operator import Event
from treebot.errors import InputError
from treebot.referee.goal import Claims
from treebot.referee.referee import Referee
from treebot.runtime._report import Outcome, Report, RobotReport
from treebot.runtime.safety import Control, catching_signals
from treebot.scenario._model import Rules

from ..sim.backend import SimBackend
from .backend import DISCOVERY
from .bridge_frames import FramePublisher
from .bridge_link import PoorLink
from .bridge_topics import VERDICT, events_end, outcome_end, step_end, verdict_end
from .clock import EPSILON, nap
from .frames import get_time, set_time
from .session import Session, require_rclpy
from .settings import Qos, namespace_of
from .sides import BRIDGED_DEVICES, BridgedDevice
from .topics import Publisher, Subscriber

logger = logging.getLogger("treebot")

HEARTBEAT = 0.05
"""Seconds between messages on /clock while the world is held."""
REMINDER = 10.0
"""Seconds after which a lockstep bridge says whose first tick it is still waiting for."""


class _ConnectedRun:
    """What the bridge knows of the run that drives one robot."""

    def __init__(self, robot: str, session: Session, lockstep: bool) -> None:
        self.robot = robot
        self.outcome: dict[str, Any] | None = None
        self._step = step_end(Subscriber, robot) if lockstep else None
        self._told = outcome_end(Subscriber, robot)
        self._events = events_end(Subscriber, robot)
        for inlet in filter(None, (self._events, self._step, self._told)):
            inlet.open(session)

    def events(self) -> list[Event]:
        """Those that its tree has had since the last call."""
        found = []
        for message in self._events.drain(0.0):
            try:
                found += [Event(str(name), value) for name, value in json.loads(message.data)]
            except (ValueError, TypeError):
                logger.warning("events that make no sense were ignored: %.80s", message.data)
        return found

    @property
    def joined(self) -> bool:
        return self._step is None or self._step.time is not None

    @property
    def absent(self) -> bool:
        """Whether its run has neither ticked nor ended."""
        return not self.joined and not self.outcome

    def allowance(self) -> float:
        """The time up to which the world may go."""
        if self._told.poll(0.0):
            self.outcome = _outcome(self._told.message.data)
        if self._step is None or self.outcome:
            return math.inf
        self._step.poll(0.0)
        return get_time(self._step.message.clock) if self.joined else -math.inf

    def check_alive(self) -> None:
        gone = self._step and self.joined and not self._step.published()
        if gone and self.allowance() < math.inf:
            self.fail("its run vanished")

    def fail(self, reason: str) -> None:
        self.outcome = self.outcome or {"status": "error", "reason": reason, "blackboard": {}}


def _outcome(text: str) -> dict[str, Any] | None:
    try:
        told = json.loads(text)
        if told["status"] in get_args(Outcome) and isinstance(told["blackboard"], dict):
            return {"reason": "", **told}
    except (ValueError, KeyError, TypeError):
        pass
    logger.warning("an outcome that makes no sense was ignored: %.80s", text)
    return None


class Bridge:
    """Serves one world until every robot's run has ended, and then judges them.

    In `lockstep` the world waits for each tick of each run, and otherwise for nothing. A run that
    dies before its first tick leaves the world as it was, for the next; `wait` limits the seconds
    in which that tick must come. `delay` and `losses` are those of a `PoorLink`.
    """

    def __init__(
        self,
        setup: Setup,
        rules: Rules,
        *,
        lockstep: bool = False,
        wait: float | None = None,
        delay: float = 0.0,
        losses: Sequence[tuple[float, float]] = (),
    ) -> None:
        require_rclpy()
        self._wait, self._reminded = wait, False
        self._setup, self._rules, self._lockstep = setup, rules, lockstep
        self._report = Report(seed=setup.seed)
        self.control = Control()
        if len({namespace_of(setup, robot) for robot in setup.robots}) < len(setup.robots):
            cause = "two robots have the same ROS namespace"
            raise InputError.at(None, cause, "Give each its own `namespace`, or give none.")
        self.sim = SimBackend(setup)
        self._referee = Referee(rules, setup.world, self.sim.physics, list(setup.robots))
        self._devices = [each for robot in setup.robots for each in self._devices_of(robot)]
        self._clock = Publisher("/clock", "rosgraph_msgs/Clock", Qos())
        self._frames = self._frame_publishers()
        self._link = PoorLink(self.sim.now, delay, losses)
        self._ends = [end for each in self._devices for end in each.ends]
        self._ends += [each.moving for each in self._frames]
        if delay or losses:
            for end in self._ends:
                if isinstance(end, Publisher):
                    end.via = self._link.carry

    def _frame_publishers(self) -> list[FramePublisher]:
        served: dict[str, dict[str, Any]] = {robot: {} for robot in self._setup.robots}
        for each in self._devices:
            served[each.link.robot][each.link.name] = each.device
        try:
            return [FramePublisher(self._setup, robot, served[robot]) for robot in served]
        except ValueError:
            logger.warning("tf2_msgs is not installed, so the bridge publishes no TF")
            return []

    def _devices_of(self, robot: str) -> list[BridgedDevice[Any, Any]]:
        profile, devices = self._setup.robots[robot], []
        for name, wiring in profile.wiring("ros2").devices.items():
            spec = profile.devices[name]
            stand_alone = KINDS.get(spec.kind).default_driver and spec.kind != "map"
            if wiring.spelling("driver") or stand_alone:
                continue
            if name not in profile.wiring("sim").devices:
                logger.warning("%s is not simulated, so the bridge does not serve it", name)
                continue
            link = Link(robot, name, spec, wiring, self._setup, self.sim.now)
            cls = BRIDGED_DEVICES.get(spec.kind, wiring.place)
            devices.append(cls(link, self.sim.connect(robot, name)))
        return devices

    def serve(self, announce: Callable[[list[str]], None]) -> Report:
        """Run to the end. `announce` is given the topics, once they are there."""
        began = time.perf_counter()
        with catching_signals(self.control, lambda repeat: repeat), ExitStack() as stack:
            stack.callback(self.sim.close)
            for bridged in self._devices:
                bridged.device.open()
                bridged.device.read()  # a first picture takes long enough to seem a dead link
            session = Session("treebot_bridge")
            stack.callback(session.close)
            # These come first, so that a run which has found its topics has found them too.
            verdict = verdict_end(Publisher)
            for outlet in (self._clock, verdict):
                outlet.open(session)
            self._runs = [_ConnectedRun(r, session, self._lockstep) for r in self._setup.robots]
            for frames in self._frames:
                frames.join(session)
            for bridged in self._devices:
                bridged.join(session)
            ends = [*self._ends, *(each.fixed for each in self._frames)]
            announce(["/clock", *(end.topic for end in ends)])
            self._loop()
            self._watch()  # for the events of the last tick
            self._judge()
            self._send_verdict(verdict)
        self._report.wall_time = time.perf_counter() - began
        return self._report

    def _send_verdict(self, outlet: Publisher) -> None:
        """A short run can end before its subscription is discovered, so wait for that."""
        judged = self._report.to_json()
        outlet.message.data = json.dumps({field: judged[field] for field in (*VERDICT, "status")})
        outlet.send()
        awaited = any(run.outcome and run.outcome.get("awaits_verdict") for run in self._runs)
        deadline = time.monotonic() + (DISCOVERY if awaited else 1.0)
        while awaited and not outlet.ready() and time.monotonic() < deadline:
            time.sleep(0.005)
        outlet.flush(deadline - time.monotonic())

    def _loop(self) -> None:
        sim, period, due = self.sim, self._setup.period, time.monotonic()
        while True:
            self._watch()
            self._publish()
            self._report.ticks += 1
            if not self._lockstep:
                due = max(due + period, time.monotonic() - period)
                time.sleep(max(0.0, due - time.monotonic()))
            if not self._await_runs():
                return
            if self._link.down:
                for end in self._ends:
                    if isinstance(end, Subscriber):
                        end.discard()
            for bridged in self._devices:
                bridged.obey(sim.now())
            for ended in (each for each in self._runs if each.outcome):
                sim._end_script(ended.robot)
            sim.advance(self._report.ticks * period)

    def _watch(self) -> None:
        """Events go under no robot's name, since no tree's blackboard is known until it ends."""
        events = [event for each in self._runs for event in each.events()]
        self._referee.watch(self.sim.now(), {"": Claims({}, None, events)})

    def _brake(self) -> None:
        """Let the robots come to rest in the referee's sight, since a stop takes room."""
        period, limits = self._setup.period, [each.limits for each in self._setup.robots.values()]
        longest = max(max(e.speed / e.linear.down, e.turn_rate / e.angular.down) for e in limits)
        for bridged in self._devices:
            if bridged.spec.kind == "base":
                bridged.device.stop()
        for _ in range(math.ceil(longest / period) + 3):
            self.sim.advance(self.sim.now() + period)
            self._watch()

    def _publish(self, *, repeat: bool = False) -> None:
        now = self.sim.now()
        for bridged in self._devices:
            bridged.serve(now, repeat=repeat)
        for frames in self._frames:
            frames.serve(repeat=repeat)
        self._link.deliver()
        set_time(self._clock.message.clock, now)
        self._clock.send()  # last, so that a run which sees a time has its readings

    def _await_runs(self) -> bool:
        """Hold the world until it may take a step. False if it is never to take another."""
        began = beat = time.monotonic()
        while not self.control.stop_reason:
            if min(each.allowance() for each in self._runs) > self.sim.now() + EPSILON:
                return not all(each.outcome for each in self._runs)
            if time.monotonic() - beat > HEARTBEAT:
                absent = [each.robot for each in self._runs if each.absent]
                if absent and not self._may_wait_for(absent, time.monotonic() - began):
                    return False
                self._publish(repeat=bool(absent))
                for each in self._runs:
                    each.check_alive()
                beat = time.monotonic()
            nap(time.monotonic() - began)
        return False

    def _may_wait_for(self, absent: list[str], waited: float) -> bool:
        """Whether to go on waiting for these robots' first ticks. If not, every run has failed."""
        cause = f"no run has ticked {' or '.join(absent)}"
        remedy = "Start `treebot run --backend ros2`, with the same ROS_DOMAIN_ID."
        if self._wait is not None and waited > self._wait:
            for each in self._runs:
                each.fail(f"{cause} within {self._wait:g} s. {remedy}")
            return False
        if waited > REMINDER and not self._reminded:
            self._reminded = True
            logger.warning("the world is held, because %s yet. %s", cause, remedy)
        return True

    def _judge(self) -> None:
        report, referee = self._report, self._referee
        unfinished: dict[str, Any] = {
            "status": "interrupted",
            "reason": self.control.stop_reason,
            "blackboard": {},
        }
        told: dict[str, dict[str, Any]] = {
            each.robot: each.outcome or unfinished for each in self._runs
        }
        self.sim._end_script(None)
        report.sim_time = round(self.sim.now(), 9)
        for robot, own in told.items():
            pose = self.sim.physics.pose(robot)
            report.robots[robot] = RobotReport(own["status"], pose, own["blackboard"])
        claims = {robot: Claims(own["blackboard"]) for robot, own in told.items()}
        endless = self._rules.endless
        verdict = referee.judge(claims, at_rest=False)
        if not endless and all(own["status"] == "success" for own in told.values()):
            self._brake()
        objections = referee.judge(claims).objections or verdict.objections
        report.referee, report.collisions = verdict.metrics, referee.collisions
        report.collision_list = list(referee.collision_list)
        for robot, own in told.items():
            if own["status"] != "success":
                report.end(own["status"], f"{robot}: {own['reason']}")
                return
        if endless and objections:
            report.end("timeout", "; ".join(objections))
            return
        report.end("success", "")
        agreement = "the goal is met" if self._rules.goal else "the tree succeeded; it has no goal"
        report.rule(objections, agreement)
