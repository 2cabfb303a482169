"""The driver contract for the kinds of device that are neither a base nor a geometric sensor."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager
from pathlib import Path
from typing import Any

import pytest

from treebot.backend import Setup
from treebot.devices import KINDS
from treebot.devices.base import Velocity
from treebot.devices.dock import DockGoal
from treebot.devices.joint import Setpoint
from treebot.devices.led import ColouredLight, Light
from treebot.devices.navigator import NavigationGoal
from treebot.devices.operator import Event
from treebot.devices.ros import RosRequest, RosRequests
from treebot.devices.vision_server import Question
from treebot.geometry import Point3, Pose
from treebot.robot._faults import Faults
from treebot.robot._profile import Profile, load_profile
from treebot.scenario._own_code import modules_of
from treebot.testing import _worlds
from treebot.testing._session import Rig, Session
from treebot.worlds.things import Tag
from treebot.worlds.world import World


class OtherKinds:
    robot: str | Path
    """The profile to test."""
    backend: str
    """The name of the back end in that profile."""
    outside: tuple[str, ...] = ()
    """Those of the kinds `ros` and `vision_server` whose far end the rig provides."""

    def rig(self, setup: Setup) -> AbstractContextManager[Rig]:
        """Put the robot of `setup` in its world, at the far end of the back end."""
        raise NotImplementedError

    def _devices(self, kind: str | None) -> tuple[Profile, list[str]]:
        profile = load_profile(self.robot)
        offered = profile.wiring(self.backend).devices
        kinds = [kind] if kind else ["base", "ranges", "camera", "pose", "gyro", "tracker"]
        names = [name for name in offered if profile.devices[name].kind in kinds]
        worked_out = "localiser", "odometry"
        names = [name for name in names if offered[name].get("driver") not in worked_out]
        if not names:
            pytest.skip(f"{profile.name} has no {kind or 'sensor'} on {self.backend}")
        if kind and kind != "map" and KINDS.get(kind).default_driver and kind not in self.outside:
            pytest.skip(f"the rig has no far end for a {kind}")
        return profile, names

    @contextmanager
    def _rig(self, profile: Profile, world: World) -> Iterator[Rig]:
        own = modules_of(profile)
        setup = Setup({profile.name: profile}, world, Faults(), 0, profile.period, _modules=own)
        with self.rig(setup) as rig:
            yield rig

    @contextmanager
    def _session(self, profile: Profile, world: World, *names: str) -> Iterator[Session]:
        with self._rig(profile, world) as rig, ExitStack() as connections:
            yield Session(rig, profile, names, connections)

    def test_a_joint_goes_to_its_setpoint_at_its_speed_and_stop_holds_it(self) -> None:
        profile, names = self._devices("joint")
        with self._session(profile, _worlds.open_floor(), *names) as run:
            for name in names:
                spec: Any = profile.devices[name]
                goal = max(spec.range, key=abs) / 4
                speed = min(spec.speed, abs(goal))
                began = run.reading(name).time
                run.standing = {name: Setpoint(goal, speed)}
                there = run.reading(name, lambda s, goal=goal: abs(s.position / goal - 1) < 0.05)
                taken = pytest.approx(abs(goal) / speed, rel=0.3, abs=0.4)
                assert there.time - began == taken, f"{name}'s speed"
                run.standing = {name: Setpoint(0.0, speed / 2)}
                run.reading(name, lambda state, goal=goal: state.position / goal < 0.8)
                run.standing = {}
                run.drivers[name].stop()
                run.wait(1.0)
                assert run.reading(name).position / goal > 0.5, f"{name} moves on after a stop"

    def test_a_gripper_starts_open_and_takes_an_opening_in_metres(self) -> None:
        profile, names = self._devices("gripper")
        with self._session(profile, _worlds.open_floor(), *names) as run:
            for name in names:
                spec: Any = profile.devices[name]
                assert run.reading(name).opening == pytest.approx(spec.opening, rel=0.1), name
                run.drivers[name].write(spec.opening / 3)
                run.wait(spec.opening / spec.speed + 0.5)
                assert run.reading(name).opening == pytest.approx(spec.opening / 3, rel=0.1), name

    def test_a_switch_is_off_on_an_open_floor_and_a_bumper_on_at_a_wall(self) -> None:
        profile, names = self._devices("switch")
        with self._session(profile, _worlds.with_wall_ahead(profile), *names) as run:
            senses = {name: getattr(profile.devices[name], "senses", "") for name in names}
            for name in names:
                assert senses[name] == "other" or run.reading(name).on is False, name
            for name in (name for name in names if senses[name] == "bump"):
                run.velocity = Velocity(profile.limits.speed / 2, 0.0)
                run.reading(name, lambda state: state.on)

    def test_each_light_is_set_by_its_number_from_zero(self) -> None:
        profile, names = self._devices("led")
        with self._session(profile, _worlds.open_floor(), *names) as run:
            peek = _hook(run.rig.peek, "peek")
            for name in names:
                count = getattr(profile.devices[name], "count", 1)
                for on in (True, False):
                    run.standing = {name: Light(count - 1, on)}
                    wanted = [False] * (count - 1) + [on]
                    run.until(lambda n=name, w=wanted: [*map(bool, peek(n))] == w, "the last light")
                run.standing = {name: ColouredLight(0, True, (0.0, 0.4, 1.0))}
                run.until(lambda name=name: peek(name)[0], f"{name}'s first light")
                if (shown := peek(name)[0]) is not True:  # True, for a light of one colour
                    assert shown == pytest.approx((0.0, 0.4, 1.0), abs=0.01), f"{name}'s colour"

    def test_a_battery_gives_a_charge_from_zero_to_one_or_volts(self) -> None:
        profile, names = self._devices("battery")
        with self._session(profile, _worlds.open_floor(), *names) as run:
            for name in names:
                told, true = run.reading(name), _hook(run.rig.peek, "peek")(name)
                assert (told.charge, told.voltage) != (None, None), f"{name} tells nothing"
                assert told.charge in (None, pytest.approx(true.charge, abs=0.02)), name
                assert told.voltage in (None, pytest.approx(true.voltage, abs=0.06)), name
                assert not told.charging, f"{name} is charging, with no charger"

    def test_an_operators_events_come_in_order_and_each_once(self) -> None:
        profile, names = self._devices("operator")
        sent = [Event("call", [1, 2]), Event("cancel"), Event("cancel")]
        with self._session(profile, _worlds.open_floor(), *names) as run:
            for name in names:
                for event in sent:
                    _hook(run.rig.feed, "feed")(name, event)
                heard: list[Event] = []
                for _ in range(math.ceil(1 / profile.period)):
                    run.tick()
                    heard += getattr(run.drivers[name].read(), "events", ())
                assert heard == sent, name

    def test_a_radio_passes_whole_packets_both_ways_and_gives_each_once(self) -> None:
        profile, names = self._devices("radio")
        with self._session(profile, _worlds.open_floor(), *names) as run:
            peek, feed = _hook(run.rig.peek, "peek"), _hook(run.rig.feed, "feed")
            for name in names:
                run.standing = {name: '{"to": "you"}'}
                run.until(lambda name=name: '{"to": "you"}' in peek(name), f"{name} to be heard")
                run.standing = {}
                heard: list[str] = []
                for packet in ("one", "two"):
                    feed(name, packet)
                for _ in range(math.ceil(1 / profile.period)):
                    run.tick()
                    heard += getattr(run.drivers[name].read(), "packets", ())
                assert [each for each in heard if "you" not in each] == ["one", "two"], name

    def test_a_number_is_what_the_far_end_measures(self) -> None:
        profile, names = self._devices("number")
        with self._session(profile, _worlds.open_floor(), *names) as run:
            for name in names:
                _hook(run.rig.feed, "feed")(name, 11.3)
                run.reading(name, lambda reading: abs(reading.value - 11.3) < 0.06)

    def test_rfid_gives_decibels_that_fall_with_distance(self) -> None:
        profile, names = self._devices("rfid")
        for name in names:
            spec: Any = profile.devices[name]
            shares = {"near": 0.2, "far": 0.4, "beyond": 2.0}
            places = {t: _worlds.START.to_world((s * spec.max_range, 0)) for t, s in shares.items()}
            tags = [Tag(name=tag, at=Point3(*at, spec.height)) for tag, at in places.items()]
            with self._session(profile, _worlds.open_floor().changed(tags=tags), name) as run:
                rssi = run.reading(name).rssi
            assert rssi.keys() == {"near", "far"}, f"the tags that {name} hears"
            assert 3 < rssi["near"] - rssi["far"] < 20, f"{name}'s fall over twice the distance"

    def test_a_map_is_in_the_frame_of_the_world(self) -> None:
        profile, names = self._devices("map")
        world = _worlds.with_wall_ahead(profile)
        with self._session(profile, world, *names) as run:
            for name in names:
                grid = run.reading(name).grid
                assert grid.is_free(grid.cell_at(_worlds.START)), f"{name} at the robot"
                assert grid.blocked[grid.cell_at(world.boxes[0].at)], f"{name} at the wall"

    def test_a_navigator_reaches_its_goal_and_stops_when_that_is_cancelled(self) -> None:
        profile, names = self._devices("navigator")
        for name in names:
            with self._session(profile, _worlds.open_floor(), name) as run:
                assert run.reading(name).state == "idle", name
                goal = _worlds.START.compose(Pose(0.3, 0.0, 0.0))
                run.drivers[name].write(NavigationGoal(1, goal))
                ended = run.reading(name, lambda news: news.number == 1 and news.state != "active")
                assert ended.state == "succeeded", ended.reason
                assert run.true_pose().distance_to(goal) < 0.26, f"{name} is short of its goal"
                run.drivers[name].write(NavigationGoal(2, goal.compose(Pose(9.0, 0.0, 0.0))))
                run.until(lambda run=run: not run.still(), "the second goal to begin")
                run.drivers[name].write(None)
                run.until(run.still, "the robot to stop")

    def test_a_dock_ends_a_goal_in_the_state_that_it_asked_for(self) -> None:
        profile, names = self._devices("dock")
        for name in names:
            with self._session(profile, _worlds.open_floor(), name) as run:
                goal = DockGoal(1, not run.reading(name).docked)
                run.drivers[name].write(goal)
                ended = run.reading(name, lambda news: news.number == 1 and news.state != "active")
                assert ended.state == "done", ended.reason
                run.reading(name, lambda news, goal=goal: news.docked == goal.docked)
                assert run.true_pose().distance_to(_worlds.START) > 0.05, f"{name} did not move"

    def test_the_ros_graph_replies_to_a_request_only_while_it_stands(self) -> None:
        profile, names = self._devices("ros")
        with self._session(profile, _worlds.open_floor(), *names) as run:
            for name in names:
                request = RosRequest("publish", "contract", "std_msgs/Empty", {}, number=7)
                run.drivers[name].write(RosRequests((request,)))
                run.reading(name, lambda news: news.replies[7].state == "done")
                run.drivers[name].write(RosRequests(()))
                assert not run.reading(name).replies, name

    def test_a_vision_server_answers_under_the_number_of_the_question(self) -> None:
        profile, names = self._devices("vision_server")
        with self._session(profile, _worlds.open_floor(), *names) as run:
            for name in names:
                run.drivers[name].write(Question(7, 0))
                assert not run.reading(name, lambda news: 7 in news.answers).answers[7].error, name


def _hook(hook: Callable[..., Any] | None, name: str) -> Callable[..., Any]:
    if hook is None:
        pytest.skip(f"the rig has no `{name}`")
    return hook
