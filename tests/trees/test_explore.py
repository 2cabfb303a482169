import pytest

import treebot
from treebot.planning.map_server import read_map
from treebot.recording.recorder import Recorder
from treebot.testing.recordings import assert_replays

FLAT = """
walls:
  - {points: [[-1, -1], [4, -1], [4, 1.5], [-1, 1.5]], closed: true}
  - {points: [[1, -1], [1, 0.6]]}
"""


@pytest.fixture
def flat(tmp_path):
    (tmp_path / "flat.yaml").write_text(FLAT)
    return tmp_path / "flat.yaml"


@pytest.mark.slow
def test_a_flat_is_mapped_saved_and_replayed(flat, tmp_path):
    params = {"save_map": str(tmp_path / "map.yaml"), "stations": [[1.6, 0.2]]}
    recorder = Recorder(tmp_path / "run.mcap")
    report = treebot.run("explore", world=flat, faults="real", params=params, observers=[recorder])
    assert report.passed, report.reason
    assert report.referee["coverage"] > 0.97
    assert report.referee["wall_error_mean"] < 0.05
    saved = read_map(tmp_path / "map.yaml")
    assert saved.is_free(saved.cell_at((1.5, -0.5)))  # which the start does not see
    assert not saved.is_free(saved.cell_at((4.6, 0)))
    assert_replays(tmp_path / "run.mcap")


def test_a_robot_that_does_not_explore_is_found_out(flat, tmp_path):
    (tmp_path / "idle.yaml").write_text(
        "params: {stations: [[3, 0]]}\ntree: {SaveMap: {grid: $map}}"
    )
    (tmp_path / "s.yaml").write_text("extends: explore\nrobots: {turtlebot4: {tree: idle.yaml}}")
    report = treebot.run(tmp_path / "s.yaml", world=flat)
    assert not report.passed
    assert "of the reachable floor is mapped" in report.reason
    assert "never called at (3.00, 0.00)" in report.reason


def test_go_to_finds_its_way_to_a_place_that_is_not_mapped_yet(flat, tmp_path):
    (tmp_path / "go.yaml").write_text("tree: {GoTo: {goal: [1.6, -0.5]}}")
    report = treebot.run(tmp_path / "go.yaml", robot="turtlebot4_slam", world=flat, faults="field")
    assert report.passed, report.reason
    assert report.collisions == 0
    assert report.robots["turtlebot4_slam"].pose.distance_to((1.6, -0.5)) < 0.12


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ({"params": {"save_map": "no/such/folder/map.yaml"}}, "cannot write a map there"),
        ({"params": {"save_map": "map.pgm"}}, "End the map's name with .yaml"),
        ({"robot": "turtlebot4"}, "source: mapper"),
    ],
)
def test_what_cannot_work_is_refused_before_anything_moves(given, words):
    with pytest.raises(treebot.InputError, match=words):
        treebot.run("explore", **given)


def test_the_mapper_needs_a_lidar(tmp_path):
    (tmp_path / "r.yaml").write_text("extends: pioneer3at\ndevices:\n  map: {source: mapper}")
    (problem, *_) = treebot.check("rounds", robot=tmp_path / "r.yaml")
    assert (problem.place.line, problem.cause) == (
        3,
        "the mapper needs a base and a scanning lidar",
    )


def test_open_ground_gives_no_map_and_says_so():
    report = treebot.run("explore", world="empty")
    assert (report.exit_code, report.referee["final_distance"] < 0.01) == (3, True)
    assert "No scan has had walls in range" in report.reason


@pytest.mark.parametrize("robot", ["turtlebot4_lidar", "turtlebot4_slam"])
def test_a_pose_from_a_lidar_that_starts_late_is_waited_for(robot, flat, tmp_path):
    (tmp_path / "r.yaml").write_text(f"extends: {robot}\ndevices: {{lidar: {{startup: 3 s}}}}")
    (tmp_path / "f.yaml").write_text("outages: [{device: lidar, start: 0, duration: 6}]")
    (tmp_path / "t.yaml").write_text("tree: {Sequence: [Wait: {duration: 4}, Relocalise]}")
    files = {"robot": tmp_path / "r.yaml", "faults": tmp_path / "f.yaml", "world": flat}
    report = treebot.run(tmp_path / "t.yaml", **files)
    assert report.passed, report.reason
    assert report.sim_time > 6


@pytest.mark.slow
@pytest.mark.parametrize(
    ("lidar", "corners"),
    [
        ("{}", "[[-1, -4], [7, -4], [7, 4], [-1, 4]]"),
        ("{max_range: 12, sweep: 240 deg}", "[[-7, -0.8], [1, -0.8], [1, 0.8], [-7, 0.8]]"),
    ],
)
def test_floor_that_runs_on_out_of_the_lidars_sight_is_explored(write, lidar, corners):
    robot = write(
        "r.yaml", f"extends: turtlebot3_slam\nperiod: 100 ms\ndevices: {{lidar: {lidar}}}"
    )
    world = write("w.yaml", f"walls: [{{points: {corners}, closed: true}}]")
    report = treebot.run("explore", robot=robot, world=world, faults="real")
    assert report.passed, report.reason
    assert report.referee["coverage"] > 0.98
