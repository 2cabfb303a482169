import math
from dataclasses import replace

import numpy as np
import pytest
from support.drives import FIELD, HARSH, Drive
from support.logs import flat

from treebot.estimation.localisation._localiser import Localiser
from treebot.geometry import ORIGIN, Pose, wrap
from treebot.planning.grid import UNKNOWN, Grid
from treebot.runtime._jobs import Jobs
from treebot.worlds.floor_plan import floor_plan
from treebot.worlds.world import load_world

START = Pose(0.5, 1.0, 0.3)
ROUGHLY = Pose(0.8, 0.8, 0.1)
BUSY = replace(HARSH, people=1, boxes=2)
EMPTY = replace(FIELD, people=0, boxes=0)


def aboard(robot="turtlebot4", told=START, errors=BUSY, grid=None, start=START, jobs=None, **more):
    grid = grid or flat()
    drive = Drive(grid, robot, 3, errors, start, **more)
    return drive, Localiser(grid, drive.spec, told, np.random.default_rng(0), jobs and jobs.start)


def go(drive, localiser, metres):
    """The states on the way. It must never vouch for a pose that is wrong."""
    end, states = drive.distance + metres, []
    while drive.distance < end:
        drive.tick(localiser)
        states.append(localiser.estimate.state)
        assert states[-1] != "tracking" or error(drive, localiser) < 0.3
    return states


def stand(drive, localiser, seconds):
    for _ in range(round(10 * seconds)):
        drive.tick(localiser, moving=False)


def error(drive, localiser):
    pose = localiser.estimate.pose
    return drive.pose.distance_to(pose) + abs(wrap(pose.yaw - drive.pose.yaw))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("robot", "gyro"),
    [("turtlebot4", False), ("pioneer3at", True), ("pioneer3at", False), ("speedy", False)],
)
def test_it_tracks_from_a_rough_pose_on_late_readings(robot, gyro):
    drive, localiser = aboard(robot, ROUGHLY, gyro=gyro)
    assert go(drive, localiser, 7)[-1] == "tracking"
    assert error(drive, localiser) < 0.12


@pytest.mark.slow
@pytest.mark.parametrize("robot", ["turtlebot4", "pioneer3at"])
def test_it_finds_itself_with_no_start(robot):
    drive, localiser = aboard(robot, None)
    assert localiser.estimate.state == "unsure"
    assert go(drive, localiser, 6)[-1] == "tracking"


@pytest.mark.parametrize("told", [True, False])
def test_it_recovers_from_a_kidnapping(told):
    drive, localiser = aboard()
    go(drive, localiser, 1)
    drive.carry_to(Pose(6.5, 2.5, 2.0))
    if told:
        localiser.reset(Pose(6.3, 2.7, 1.8))
    stand(drive, localiser, 1.0)
    assert go(drive, localiser, 3)[-1] == "tracking"


def test_it_weighs_every_place_where_it_may_have_been_put_down():
    drive, localiser = aboard()
    go(drive, localiser, 0.5)
    drive.carry_to(Pose(6.5, 2.5, 2.0))
    localiser.reset(START, or_at=[Pose(6.3, 2.7, 1.8)])
    stand(drive, localiser, 1.0)
    assert localiser.estimate.state == "tracking" and error(drive, localiser) < 0.12


def test_told_two_places_that_look_alike_it_vouches_for_neither():
    room = Grid.from_mask(np.pad(np.zeros((60, 100), bool), 2, constant_values=True), 0.05)
    here, opposite = Pose(1.2, 1.0, 0), Pose(4.0, 2.2, math.pi)
    drive, localiser = aboard(errors=EMPTY, grid=room, start=here)
    localiser.reset(opposite, or_at=[here])
    stand(drive, localiser, 1.0)
    assert localiser.estimate.state == "unsure"
    assert "places on the map" in localiser.estimate.reason


def test_wheels_that_spin_do_not_carry_the_pose_away():
    drive, localiser = aboard()
    go(drive, localiser, 1)
    for _ in range(60):
        drive.tick(localiser, held=True)
    stand(drive, localiser, 1.0)
    assert error(drive, localiser) < 0.08


@pytest.mark.slow
@pytest.mark.parametrize("robot", ["turtlebot4", "pioneer3at"])
def test_the_wrong_map_is_lost_within_5_m(robot):
    drive, _ = aboard(robot)
    roads = floor_plan(load_world("roads"), 0.05)
    localiser = Localiser(roads, drive.spec, ORIGIN, np.random.default_rng(0))
    states = go(drive, localiser, 5)
    assert "lost" in states and "tracking" not in states


def test_a_place_that_fits_only_in_part_is_not_vouched_for_soon():
    """Some place on any large map fits two thirds of a scan."""
    drive, _ = aboard(errors=EMPTY)
    occupancy = drive.grid.occupancy.copy()
    occupancy[:, : drive.grid.cell_at((-0.5, 0))[1]] = UNKNOWN
    partial = replace(drive.grid, occupancy=occupancy)
    localiser = Localiser(partial, drive.spec, None, np.random.default_rng(0))
    drive.head_for((0.5, 2.2), (0.2, 0.0))
    assert "tracking" not in go(drive, localiser, 2)
    assert "must drive further" in localiser.estimate.reason


def test_it_stays_unsure_in_a_building_that_looks_the_same_both_ways():
    roads = floor_plan(load_world("roads"), 0.05)
    drive, localiser = aboard(told=None, grid=roads, start=Pose(0, 4, 1.5))
    assert set(go(drive, localiser, 4)) == {"unsure"}
    assert "places" in localiser.estimate.reason
    assert localiser.estimate.position_sigma > 2


def test_a_bare_corridor_leaves_the_position_along_it_uncertain():
    walls = np.pad(np.zeros((40, 1200), bool), 2, constant_values=True)
    start = Pose(20, 1.1, 0)
    drive, localiser = aboard(
        told=start, errors=EMPTY, grid=Grid.from_mask(walls, 0.05), start=start
    )
    drive.head_for((40, 1.1))
    assert go(drive, localiser, 2)[-1] == "unsure"
    variances = localiser.estimate.covariance.diagonal()
    assert variances[0] > 0.2**2 and variances[1] < 0.05**2


@pytest.mark.parametrize("robot", ["turtlebot4", "speedy"])
def test_standing_still_makes_it_no_surer(robot):
    drive, localiser = aboard(robot, errors=EMPTY)
    stand(drive, localiser, 1)
    before = localiser.estimate
    stand(drive, localiser, 10)
    assert localiser.estimate.position_sigma >= 0.9 * before.position_sigma
    assert localiser.estimate.state == before.state


def test_a_search_goes_through_start_job_and_the_pose_waits_for_it():
    jobs = Jobs()
    drive, localiser = aboard(told=None, jobs=jobs)
    assert set(go(drive, localiser, 1)) == {"unsure"}
    while drive.distance < 4:
        jobs.collect()
        drive.tick(localiser)
    assert localiser.estimate.state == "tracking" and error(drive, localiser) < 0.1


def test_it_repeats_exactly():
    ends = []
    for _ in range(2):
        drive, localiser = aboard(told=ROUGHLY)
        go(drive, localiser, 1)
        ends.append(localiser.estimate.pose)
    assert ends[0] == ends[1]


def test_a_turned_map_is_searched_in_the_right_frame():
    grid = replace(flat(), origin=Pose(3, -4, 2.0))
    start = grid.origin.compose(Pose(1.5, 3, 0))
    drive, localiser = aboard(told=None, grid=grid, start=start)
    assert go(drive, localiser, 2.5)[-1] == "tracking"


def test_a_blind_lidar_makes_it_unsure_and_bad_odometry_is_ignored():
    drive, localiser = aboard()
    go(drive, localiser, 0.5)
    localiser.move(drive.time + 0.01, Pose(math.nan, 0, 0))
    clear = drive.scan
    drive.scan = lambda *_: replace(scan := clear(), distances=scan.distances * math.nan)
    assert go(drive, localiser, 3)[-1] == "unsure"
    assert all(map(math.isfinite, localiser.estimate.pose))
