"""py_trees_ros' own behaviours, and others that take a ROS node, in a tree file."""

import sys

import pytest

PROFILE = """
    body: {length: 0.4, width: 0.4, height: 0.3, mass: 5}
    limits: {speed: 0.3, turn_rate: 1}
    devices: {}
    backends: {ros2: {}}
"""
BUTTON = """
    import py_trees

    class Button(py_trees.behaviour.Behaviour):
        def __init__(self):
            super().__init__("button")
            self.board = self.attach_blackboard_client()
            self.board.register_key("pressed", py_trees.common.Access.WRITE)

        def setup(self, node):
            node.create_timer(0.15, lambda: self.board.set("pressed", True))

        def update(self):
            self.board.pressed = False
            return py_trees.common.Status.SUCCESS
"""


@pytest.fixture
def run(cli, write):
    def run(tree, *flags):
        robot = ["--robot", write("bob.yaml", PROFILE), "--backend", "ros2"]
        return cli("run", write("t.yaml", tree), *robot, "--time-limit", "20", *flags)

    return run


def test_callbacks_run_while_other_nodes_tick_on_a_robot_with_no_devices(run, write):
    tree = "tree: {Sequence: [Button, {Until: {child: {Check: {that: $pressed}}}}]}"
    outcome = run(tree, "--leaves", write("mine.py", BUTTON))
    assert outcome.code == 0, outcome.err


def test_a_subscriber_a_publisher_and_the_battery_run_by_name(run, peer):
    pytest.importorskip("py_trees_ros", reason="py_trees_ros is not on PyPI")
    from sensor_msgs.msg import BatteryState

    peer.publish("battery", BatteryState(percentage=12.0))
    kind = "topic_type: sensor_msgs/msg/BatteryState, qos_profile: {durability: transient_local}"
    outcome = run(f"""
        tree:
          Sequence:
            - py_trees_ros.battery.ToBlackboard: {{topic_name: battery, qos_profile: 10}}
            - Check: {{that: $battery_low_warning}}
            - py_trees_ros.publishers.FromBlackboard:
                {{topic_name: copy, {kind}, blackboard_variable: battery}}
            - py_trees_ros.subscribers.CheckData:
                {{topic_name: copy, {kind}, variable_name: percentage, expected_value: 13,
                 comparison_operator: lt, clearing_policy: never}}
    """)
    assert outcome.code == 0, outcome.err


@pytest.mark.parametrize(
    ("node", "said"),
    [
        ("battery.ToBlackbord", "Did you mean 'py_trees_ros.battery.ToBlackboard'"),
        ("battery.ToBlackboard: {topic_name: b, qos_profile: -1}", "qos_profile: -1 will not do"),
        (
            "action_clients.FromConstant: {action_type: py_trees_ros_interfaces/Dock, "
            "action_name: dock, action_goal: {dok: true}}",
            "has no field 'dok'",
        ),
    ],
)
def test_a_mistake_is_found_before_the_run(run, node, said):
    pytest.importorskip("py_trees_ros", reason="py_trees_ros is not on PyPI")
    outcome = run(f"tree:\n  py_trees_ros.{node}")
    assert outcome.code == 2 and "t.yaml:" in outcome.err and said in outcome.err


def test_without_py_trees_ros_its_name_says_what_to_install(run, monkeypatch):
    monkeypatch.setitem(sys.modules, "py_trees_ros", None)
    outcome = run("tree: py_trees_ros.battery.ToBlackboard")
    assert outcome.code == 3 and "Install ros-$ROS_DISTRO-py-trees-ros" in outcome.err


def test_a_clearing_policy_that_its_port_has_read_is_not_read_again(run, write):
    code = """
        from py_trees.behaviours import Dummy
        from py_trees.common import ClearingPolicy, Status
        from treebot.robots.drivers.ros2._py_trees_ros import _maker

        class _Subscriber(Dummy):
            def __init__(self, name, clearing_policy=ClearingPolicy.ON_INITIALISE):
                super().__init__(name)
                self.never = clearing_policy is ClearingPolicy.NEVER

            def update(self):
                return Status.SUCCESS if self.never else Status.FAILURE

        Subscriber = _maker("Subscriber", _Subscriber)
        Subscriber.__module__, Subscriber.__annotations__ = __name__, {"return": Dummy}
    """
    outcome = run("tree: {Subscriber: {clearing_policy: never}}", "--leaves", write("s.py", code))
    assert outcome.code == 0, outcome.err
