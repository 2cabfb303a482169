"""Code that was written for plain py_trees."""

import importlib
import operator
import time

import py_trees
import pytest
from py_trees.behaviour import Behaviour
from py_trees.blackboard import Blackboard, Client
from py_trees.common import Access, Status
from support.ros import isolate

import treebot

S, F, R = Status.SUCCESS, Status.FAILURE, Status.RUNNING


@pytest.fixture(autouse=True)
def clean_blackboard():
    yield
    Blackboard.clear()


class Tally(Behaviour):
    def __init__(self, limit=3):
        super().__init__("Tally")
        self.limit = limit
        self.board = Client()
        self.board.register_key("count", Access.EXCLUSIVE_WRITE)

    def initialise(self):
        self.board.count = 0

    def update(self):
        self.board.count += 1
        return S if self.board.count >= self.limit else R


class Doubler(Behaviour):
    def update(self):
        Blackboard().set("twice", 2 * Blackboard().get("count"))
        return S


class Twice(py_trees.decorators.Decorator):
    def initialise(self):
        self.done = 0

    def update(self):
        self.done += self.decorated.status is S
        return F if self.decorated.status is F else S if self.done == 2 else R


class Backwards(py_trees.composites.Sequence):
    def __init__(self, name, children):
        super().__init__(name, True, children[::-1])


class Errand(py_trees.composites.Sequence):
    def __init__(self, name):
        super().__init__(name, True, [Tally(2), Doubler("double")])


def pause(seconds=1.0):
    timer = py_trees.timers.Timer("timer", seconds)
    return py_trees.decorators.Timeout("limit", timer, duration=5)


def test_arguments_follow_their_keys_and_every_way_to_the_blackboard_meets(write):
    tree = """
        tree:
          ForEach:
            items: [2, 5]
            item: n
            child: {Sequence: [Tally: {limit: $n}, Doubler, Check: {that: $twice == 2 * $n}]}
    """
    path, leaves = write("t.yaml", tree), [Tally, Doubler]
    assert {problem.severity for problem in treebot.check(path, leaves=leaves)} == {"warning"}
    report = treebot.run(path, robot="epuck", leaves=leaves)
    assert report.passed and report.robots["epuck"].blackboard["twice"] == 10
    assert type(Blackboard.storage) is dict and not Blackboard.storage and not Blackboard.clients


def test_two_trees_do_not_share_keys(bench):
    first, second = bench(Tally), bench(Tally)
    first.tick(2), second.tick()
    assert (first.blackboard["count"], second.blackboard["count"]) == (2, 1)


def test_a_namespace_is_a_mapping(write):
    from py_trees.demos.blackboard import ParamsAndState

    tree = """
        params: {parameters: {default_speed: 38}}
        tree: {Sequence: [ParamsAndState, Check: {that: $state.current_speed == 41}]}
    """
    assert treebot.run(write("t.yaml", tree), robot="epuck", leaves=[ParamsAndState]).passed


def test_a_client_made_at_import_gives_first_values(cli, write):
    code = """
        import py_trees
        board = py_trees.blackboard.Client()
        board.register_key("stock", py_trees.common.Access.WRITE)
        board.stock = 3

        def sell(self):
            board.stock -= 1
            return py_trees.common.Status.SUCCESS

        Sell = py_trees.meta.create_behaviour_from_function(sell)
    """
    tree = "tree: {Sequence: [Check: {that: $stock == 3}, Sell, Check: {that: $stock == 2}]}"
    flags = "--robot", "epuck", "--leaves", write("mine.py", code)
    assert cli("run", write("t.yaml", tree), *flags).code == 0


def test_timers_keep_the_runs_time(bench):
    for target, ports, status, seconds in [
        ({"Timer": {"duration": "3 s"}}, {}, S, 3),
        (pause, {"seconds": 2}, S, 2),
        (pause, {"seconds": 60}, F, 5),
    ]:
        run = bench(target, **ports)
        assert run.tick_until() is status and run.now == pytest.approx(seconds, abs=0.1)
        run.close()
    assert py_trees.timers.time is time


def test_own_composites_and_decorators_hold_our_leaves(bench):
    steps = [{"Twice": {"child": {"Drive": {"distance": 0.02}}}}, {"Set": {"key": "a", "value": 1}}]
    run = bench({"Backwards": steps}, leaves=[Twice, Backwards])
    assert run.tick() is R and run.blackboard["a"] == 1
    run.halt()
    assert run.node("Drive").halted
    assert run.tick_until() is S


def test_a_subtree_built_in_python_is_drawn_recorded_and_replayed(cli, write, tmp_path):
    tree = write("t.yaml", "tree: {Sequence: [Errand, pause, Check: {that: $twice == 4}]}")
    assert "└─ timer (Timer)" in cli("render", tree, "--leaves", __file__).out
    flags = "--robot", "epuck", "--leaves", __file__, "--record", tmp_path / "r.mcap"
    result = cli("run", tree, *flags)
    assert result.code == 0 and "success  double" in result.out
    assert cli("replay", tmp_path / "r.mcap", "--leaves", __file__).code == 0


def test_bench_takes_an_instance_or_a_tree(bench):
    tally = Tally(2)
    run = bench(tally)
    assert [run.tick(), run.tick()] == [R, S] and tally.board.count == 2
    run.close()
    check = py_trees.common.ComparisonExpression("count", 1, operator.eq)
    root = py_trees.behaviours.CheckBlackboardVariableValue("is one", check)
    root = py_trees.composites.Sequence("all", True, [root])
    run = bench(py_trees.trees.BehaviourTree(root), blackboard={"count": 2})
    assert run.tick() is F and run.feedback.startswith("is one: ")


def test_a_missing_status_is_an_error_even_under_a_selector(bench):
    class Forgetful(Behaviour):
        def update(self):
            pass

    root = py_trees.composites.Selector("any", False, [Forgetful("oops"), Tally(1)])
    with pytest.raises(treebot.LeafError, match=r"update\(\) of oops returned no status"):
        bench(root).tick()


def test_setup_gets_a_node_that_joins_no_graph_in_simulation(bench, caplog):
    class Talker(Behaviour):
        def setup(self, **kwargs):
            self.node = kwargs["node"]
            self.publisher = self.node.create_publisher(str, "/cmd_vel", 10)

        def update(self):
            self.node.get_logger().info("hello")
            self.publisher.publish("go")
            return S

    run = bench(Talker)
    assert run.tick() is S and run.node().behaviour.node.published == {"/cmd_vel": "go"}
    assert "nothing is sent to /cmd_vel" in caplog.text


@pytest.mark.slow
@pytest.mark.parametrize(
    "demo",
    [
        "blackboard.create_root",
        "context_switching.create_root",
        "either_or.create_root",
        "eternal_guard.create_root",
        "logging.create_tree",
        "pick_up_where_you_left_off.create_root",
        "selector.create_root",
        "sequence.create_root",
        "stewardship.create_tree",
        "lifecycle.Counter",
    ],
)
def test_a_demo_ticks_as_it_does_in_py_trees(bench, demo):
    module, name = demo.split(".")
    make = getattr(importlib.import_module(f"py_trees.demos.{module}"), name)

    def states(root):
        return [node.status for node in root.iterate()]

    Blackboard.set("/parameters/default_speed", 30.0)
    root, expected = make(), []
    for _ in range(25):
        root.tick_once()
        expected.append(states(root))
    Blackboard.clear()
    run = bench(make, blackboard={"parameters": {"default_speed": 30.0}})
    assert [run.tick() and states(run.node()) for _ in range(25)] == expected


def test_on_a_ros_back_end_setup_gets_a_real_node_whose_callbacks_run(bench, monkeypatch):
    isolate(monkeypatch)
    from std_msgs.msg import String

    from treebot.robots.drivers.ros2.sides import RosDriver
    from treebot.testing.fakes.base import FakeBase

    class Echo(Behaviour):
        def setup(self, node):
            self.heard = []
            self.out = node.create_publisher(String, "echo", 1)
            node.create_subscription(String, "echo", self.heard.append, 1)

        def update(self):
            self.out.publish(String(data="hello"))
            time.sleep(0.01)
            return S if self.heard else R

    monkeypatch.setattr(FakeBase, "new_ros_session", RosDriver.new_ros_session, raising=False)
    assert bench(Echo).tick_until(within=100) is S


def test_the_demos_with_ports_are_wired_by_keys(bench):
    demo = pytest.importorskip("py_trees.demos.ports.remapping", reason="it needs py_trees 2.5")
    steps = [
        {"GenerateValue": {"value": "$a"}},
        {"AppendSuffix": {"suffix": "!", "text_in": "$a", "text_out": "$b"}},
        {"ReadResult": {"value": "$b"}},
    ]
    run = bench(
        {"Sequence": steps}, leaves=[demo.GenerateValue, demo.AppendSuffix, demo.ReadResult]
    )
    assert run.tick() is S and run.blackboard["b"].endswith("!")
    assert run.blackboard["b"].startswith(run.blackboard["a"])
