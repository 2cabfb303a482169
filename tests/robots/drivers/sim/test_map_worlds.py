import math

import numpy as np
import pytest
from support.maps import save_map, two_rooms

import treebot
from treebot.geometry import Pose
from treebot.planning.grid import Grid
from treebot.robots.drivers.sim.grid_rays import GridRays
from treebot.robots.drivers.sim.scenery.map_walls import TOUCHED, rectangles


def test_rectangles_cover_each_cell_once():
    for seed, density in enumerate((0.0, 0.1, 0.5, 0.9, 1.0)):
        cells = np.random.default_rng(seed).random((12, 17)) < density
        covered = np.zeros(cells.shape, int)
        for top, left, bottom, right in rectangles(cells).astype(int):
            covered[top:bottom, left:right] += 1
        assert (covered == cells).all()
    assert len(rectangles(np.ones((5, 7), bool))) == 1


def test_rays_agree_with_intersecting_every_cell():
    rng = np.random.default_rng(0)
    grid = Grid.from_mask(rng.random((150, 260)) < 0.008, 0.05, Pose(2.0, -1.0, 0.7))
    origin, angles = np.array([4.013, 3.021]), rng.uniform(0, math.tau, 200)
    ways = np.column_stack((np.cos(angles), np.sin(angles)))
    corners = np.argwhere(grid.blocked)[:, None, ::-1] * 0.05
    sides = np.array([(corners + offset - origin) / ways for offset in (0.0, 0.05)])
    enters, leaves = sides.min(axis=0).max(axis=2), sides.max(axis=0).min(axis=2)
    expected = np.where((enters < leaves) & (enters > 0) & (enters < 6), enters, np.inf).min(axis=0)
    turned = Pose(0.0, 0.0, 0.7).all_to_world(ways)
    found = GridRays(grid).cast(np.array(grid.origin.to_world(origin)), turned, 6.0)
    assert found == pytest.approx(expected, abs=1e-3)
    assert 20 < np.isfinite(found).sum() < 180


@pytest.mark.slow
@pytest.mark.parametrize("boxes", ["[]", "[{at: [-5, -5], size: [0.1, 0.1, 0.1], mass: 1}]"])
def test_a_far_wall_of_a_ragged_turned_map_stops_the_robot(tmp_path, write, boxes):
    pixels = np.full((40, 120), 254)
    pixels[:12:2, ::2] = pixels[29::2, ::2] = pixels[:, 100] = 0
    assert len(rectangles(pixels == 0)) > 4 * TOUCHED
    frame = Pose(1.0, 2.0, 1.0)
    report = treebot.run(
        write("ram.yaml", "tree: {Drive: {distance: 8}}"),
        robot="turtlebot4",
        world=write("w.yaml", f"map: {save_map(tmp_path, pixels, frame)}\nboxes: {boxes}"),
        start=frame.compose(Pose(0.5, 1.0, 0.0)),
    )
    assert ("stalled" in report.reason, report.collisions) == (True, 1)
    assert frame.to_local(report.robots["turtlebot4"].pose).x == pytest.approx(5 - 0.171, abs=0.01)


@pytest.mark.parametrize(
    ("start", "cause"),
    [
        ("3.02,1,0", "starts inside a wall"),
        ("2.9,1,0", "starts inside wall"),
        ("5.8,2.8,0", "in unmapped space"),
        ("-4,1,0", "starts off the map"),
    ],
)
def test_a_start_with_no_room_exits_2(cli, tmp_path, write, start, cause):
    tree, world = write("t.yaml", "tree: Success"), save_map(tmp_path, two_rooms())
    outcome = cli("run", tree, "--robot", "turtlebot4", "--world", world, f"--start={start}")
    assert (outcome.code, cause in outcome.err) == (2, True), outcome.err


def test_a_map_whose_image_is_missing_exits_2(cli, tmp_path, write):
    tree, world = write("t.yaml", "tree: Success"), save_map(tmp_path, two_rooms())
    (tmp_path / "map.pgm").unlink()
    outcome = cli("run", tree, "--robot", "turtlebot4", "--world", world)
    assert (outcome.code, "map.pgm" in outcome.err) == (2, True)


def test_a_profile_may_know_another_map_than_the_world(tmp_path, write):
    save_map(tmp_path, two_rooms())
    robot = write("robot.yaml", "extends: turtlebot4\ndevices: {map: {file: map.yaml}}")
    tree = write("go.yaml", "tree: {GoTo: {goal: [3.02, 1]}}")
    report = treebot.run(tree, robot=robot, world="empty", start=(1, 1, 0))
    assert "the goal at (3.02, 1.00) is inside a wall" in report.reason


def test_a_mover_waits_rather_than_walk_into_a_robot(write):
    world = write("w.yaml", "movers: [{points: [[2, 0], [-2, 0]], speed: 1}]")
    tree = write(
        "t.yaml", "tree: {Sequence: [{Wait: {duration: 4}}, {ObstacleAhead: {within: 0.55}}]}"
    )
    report = treebot.run(tree, robot="turtlebot4", world=world)
    assert (report.passed, report.collisions) == (True, 0)
