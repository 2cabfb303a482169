import pytest

import treebot
from treebot.devices import KINDS

READ = "ReadBattery: {charge: $charge, charging: $charging, voltage: $volts}"


@pytest.fixture
def run(write):
    def run(steps, battery="", world="{}"):
        robot = f"""
            extends: epuck
            devices: {{battery: {{empty_voltage: 3, full_voltage: 4}}, cell: {{kind: number}}}}
            backends:
              sim:
                devices:
                  battery: {{standing_time: 20, driving_time: 5, charging_time: 10, {battery}}}
                  cell: {{follows: voltage}}
        """
        tree = write("tree.yaml", f"tree: {{Sequence: [{steps}]}}")
        files = {"robot": write("robot.yaml", robot), "world": write("world.yaml", world)}
        return treebot.run(tree, **files).robots["robot"]

    return run


@pytest.mark.parametrize(("speed", "left"), [(0, 0.9), (1, 0.6)])
def test_it_drains_with_time_and_faster_with_motion(run, speed, left):
    told = run(f"Move: {{speed: {speed}, duration: 2}}, {READ}, ReadNumber: {{value: $cell}}")
    assert told.blackboard == pytest.approx(
        {"charge": left, "charging": False, "volts": 3 + left, "cell": 3 + left}, abs=0.05
    )


def test_an_empty_battery_stops_the_robot(run):
    short, long = (run(f"Move: {{speed: 1, duration: {t}}}", "charge: 10%") for t in (1, 3))
    assert 0.02 < short.pose.x == pytest.approx(long.pose.x, abs=0.002)


@pytest.mark.parametrize(
    ("charger", "feeds"),
    [
        ("at: [0.045, 0], yaw: 180 deg", True),
        ("at: [0.07, 0], yaw: 180 deg", False),
        ("at: [0.045, 0.04], yaw: 180 deg", False),
        ("at: [-0.045, 0], yaw: 0", False),
    ],
)
def test_a_charger_feeds_only_a_nose_at_its_contacts(run, charger, feeds):
    told = run(f"Wait: {{duration: 2}}, {READ}", "charge: 50%", f"chargers: [{{{charger}}}]")
    assert told.blackboard["charging"] is feeds
    assert told.blackboard["charge"] == pytest.approx(0.7 if feeds else 0.4, abs=0.03)


def needs_no_settings(kind):
    """Shipped robots have the kinds that do."""
    fields = KINDS.get(kind).Spec.model_fields
    return not any(field.is_required() for name, field in fields.items() if name != "kind")


@pytest.mark.parametrize("kind", list(filter(needs_no_settings, KINDS.names())))
def test_every_kind_that_check_accepts_on_sim_runs_there(write, kind):
    text = f"extends: epuck\ndevices: {{extra: {{kind: {kind}}}}}\n"
    robot = write("robot.yaml", text + "backends: {sim: {devices: {extra: {}}}}")
    tree = write("tree.yaml", "tree: Success")
    problems = treebot.check(tree, robot=robot)
    if kind in ("dock", "navigator"):
        assert [p.cause for p in problems] == [f"the simulator has no {kind} device"]
    else:
        assert not problems and treebot.run(tree, robot=robot).passed
