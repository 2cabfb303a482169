"""Zones in files, on their way to a robot, and in goals, trees and layouts."""

import numpy as np
import pytest

import treebot
from treebot.devices.map import Map
from treebot.errors import InputError
from treebot.recording.replay import replay
from treebot.runtime.observers import Observer
from treebot.runtime.scene import describe_scene
from treebot.testing.bench import Bench
from treebot.tree.expressions._parser import Expression
from treebot.worlds.world import load_world

WALLS = "walls: [{points: [[-1, -1], [5, -1], [5, 3], [-1, 3]], closed: true}]\n"
SQUARE = "points: [[0.5, -1], [3, -1], [3, 1.5], [0.5, 1.5]]"
WET = f"zones:\n  wet: {{{SQUARE}, keep_out: true}}\n"
BASE = "devices: {base: {wheel_radius: 0.03, track: 0.15}}\nlimits: {speed: 1, turn_rate: 1}"
MAP = "image: {}.pgm\nresolution: 1\norigin: [2, 0, 0]\nnegate: 0\noccupied_thresh: 1\n"


@pytest.fixture
def write(tmp_path):
    def write(name, text):
        (tmp_path / name).write_text(text)
        return tmp_path / name

    for name, mode, greys in (
        ("mask", "scale", "255 153 0"),
        ("grey", "trinary", "255 153 0"),
        ("blank", "scale", "255 255 255"),
    ):
        write(f"{name}.pgm", f"P2 3 1 255 {greys}\n")
        write(f"{name}.yaml", MAP.format(name) + f"free_thresh: 0\nmode: {mode}\n")
    write("world.yaml", WALLS + WET)
    write("wait.yaml", "tree: {Wait: {duration: 0.2}}")
    return write


def test_a_world_has_its_maps_zones_and_masks(write, tmp_path):
    slow = "zones: {slow: {mask: mask.yaml, base: 100, multiplier: -1, percent: true}}"
    write("map.yaml", (tmp_path / "blank.yaml").read_text() + slow)
    zones = load_world(write("both.yaml", "map: map.yaml\n" + WET))._zones()
    assert list(zones) == ["slow", "wet"]
    limits = zones["slow"].speed_limits(np.array([(2.5, 0.5), (3.5, 0.5), (4.5, 0.5)]), 0.5)
    assert limits == pytest.approx([np.inf, 0.3, np.inf])
    assert list(load_world(tmp_path / "map.yaml").zones) == ["slow"]


@pytest.mark.parametrize(
    ("zone", "words"),
    [
        ("keep_out: true", "either `points` or a `mask`"),
        ("points: [[0, 0], [1, 1], [2, 2]]", "enclose nothing"),
        ("points: [[0, 0], [1, 1], [1, 0], [0, 1]]", "sides cross"),
        ("points: [[0, 0], [1e300, 1], [1, 0]]", "from the origin"),
        (f"{SQUARE}, keep_out: true, speed: 1", "more than one"),
        (f"{SQUARE}, speed: ", "`speed` is empty"),
        (f"{SQUARE}, speed: 0", "greater than 0"),
        (f"{SQUARE}, keepout: true", "keep_out"),
        (f"{SQUARE}, multiplier: 1", "is for a mask"),
        ("mask: mask.yaml, percent: true", "go with"),
        ("mask: mask.pgm", "not a filter mask's YAML"),
        ("mask: lost.yaml", "lost.yaml"),
        ("mask: grey.yaml, multiplier: 0.01", "unknown cells"),
        ("mask: blank.yaml, keep_out: true", "marks nothing"),
        ("mask: mask.yaml, multiplier: -1", "marks nothing"),
    ],
)
def test_a_wrong_zone_is_refused_at_its_line(write, zone, words):
    with pytest.raises(InputError, match=words) as raised:
        load_world(write("bad.yaml", f"zones:\n  wet: {{{zone}}}\n"))
    assert raised.value.problems[0].place.line == 2


class Look(treebot.Leaf):
    map: Map = treebot.device()
    names: list[str] = treebot.port_out("of the zones")

    def update(self):
        self.names = list(self.map.read().zones)
        return treebot.Status.SUCCESS


@pytest.mark.slow
@pytest.mark.parametrize(
    ("device", "names"),
    [("{}", ["wet"]), ("{source: mapper}", ["wet"]), ("{file: own.yaml}", ["own", "wet"])],
)
def test_each_map_gives_the_zones_and_they_replay(write, tmp_path, device, names):
    from treebot.recording.recorder import Recorder

    write("own.yaml", WALLS + "zones: {own: {mask: mask.yaml, speed: 0.1}}")
    robot = write("bot.yaml", f"extends: turtlebot4_lidar\ndevices: {{map: {device}}}")
    tree = write("look.yaml", "tree: {Look: {names: $names}}")
    options = {"robot": robot, "world": tmp_path / "world.yaml", "leaves": [Look]}
    report = treebot.run(tree, observers=[Recorder(tmp_path / "run.mcap")], **options)
    assert report.robots["bot"].blackboard["names"] == names
    assert replay(tmp_path / "run.mcap", leaves=[Look]).divergence is None


def test_the_bench_gives_the_zones(write, tmp_path):
    tree = write("look.yaml", "tree: {Look: {names: $names}}")
    bench = Bench(tree, robot="turtlebot4", leaves=[Look])
    bench.devices.map.load(tmp_path / "world.yaml")
    bench.tick()
    assert bench.blackboard["names"] == ["wet"]


def test_check_warns_of_no_map_and_of_a_body_that_starts_in_a_keep_out_zone(write, tmp_path):
    def warnings(robot, start):
        world = tmp_path / "world.yaml"
        problems = treebot.check(tmp_path / "wait.yaml", robot=robot, world=world, start=start)
        return " ".join(each.cause for each in problems if each.severity == "warning")

    assert warnings("turtlebot4", "0,0,0") == ""
    assert "starts inside the keep-out zone 'wet'" in warnings("turtlebot4", "0.4,0,0")
    blind = write("blind.yaml", "body: {radius: 0.1, height: 0.2, mass: 2}\n" + BASE)
    assert "has no map device" in warnings(blind, "0,0,0")


@pytest.mark.slow
def test_layouts_keep_out(write):
    vary = "vary: {clutter: {count: 2}, walkers: {count: 1, length: 1}, random_start: {}}"
    world = load_world(write("varied.yaml", WALLS + WET + vary))
    for seed in range(1, 6):
        varied = world.varied(seed)
        ring = np.array([(0.3, 0), (0, 0.3), (-0.3, 0), (0, -0.3)])
        points = [*varied.start.all_to_world(ring), *varied.movers[0].points]
        assert not world._keep_out_at(points + [c for box in varied.boxes for c in box.corners()])
    with pytest.raises(InputError, match="keep-out zone 'wet'"):
        load_world(write("listed.yaml", WET + "vary: {random_start: {one_of: [[1, 0, 0]]}}"))


def test_inside_takes_a_list_of_points():
    inside = Expression("inside($at, [[0, 0], [2, 0], [0, 2]])").evaluate
    assert inside(lambda _: [0.5, 0.5, 3]) is True
    assert inside(lambda _: {"x": 1.5, "y": 1.5}) is False
    with pytest.raises(ValueError, match="finite"):
        inside(lambda _: [np.nan, 0])
    with pytest.raises(ValueError, match="three or more points"):
        Expression("inside($at, $at)").evaluate(lambda _: [1, 2, 3])


@pytest.mark.slow
def test_a_goal_and_a_tree_name_a_zone_and_the_scene_has_it(write):
    class Scene(Observer):
        def start(self, run):
            self.zones = describe_scene(run).zones

    steps = "[Check: {that: 'inside([1, 0], $wet)'}, Drive: {distance: 0.7}]"
    write("tree.yaml", f"params: {{wet: null}}\ntree: {{Sequence: {steps}}}")
    head = "world: world.yaml\nrobots: {turtlebot4: {tree: tree.yaml}}\n"
    goal = "goal: {never: {wet: 'inside($robot, $wet)'}}"
    report = treebot.run(write("enter.yaml", head + goal), observers=[scene := Scene()])
    assert report.false_success and "$robot is [0.5" in report.reason
    assert [zone.label for zone in scene.zones] == ["wet: keep out"]
    [problem] = treebot.check(write("bare.yaml", head + "goal: {never: $wet}"))
    assert "inside($robot, $wet)" in problem.remedy
