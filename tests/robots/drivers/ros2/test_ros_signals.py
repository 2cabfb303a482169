"""Batteries, operators and lights, against a plain rclpy node."""

import math

import pytest
from support.rigs import eventually

from treebot.devices.led import ColouredLight, Light
from treebot.devices.operator import Event
from treebot.errors import InputError
from treebot.robots.drivers.ros2.messages import build, interface

UNKNOWN, CHARGING, DISCHARGING, NOT_CHARGING, FULL = range(5)


def message(type_name, /, **fields):
    return build(interface(type_name), fields)


def test_a_battery_state_is_read_however_little_of_it_is_filled_in(peer, connect):
    sent = message("sensor_msgs/BatteryState", percentage=50)
    peer.publish("battery_state", sent)
    battery = connect(battery={"full": 100}, add={"battery": {}})

    def read(status, current):
        sent.power_supply_status, sent.current = status, float(current)
        sent.voltage += 1
        return eventually(lambda: (r := battery.read()) and r.voltage == sent.voltage and r)

    first = eventually(battery.read)
    assert (first.charge, first.voltage, first.charging) == (0.5, None, None)
    for status, current, charging in [
        (CHARGING, math.nan, True),
        (DISCHARGING, 1, False),
        (NOT_CHARGING, 0, False),
        (FULL, math.nan, True),
        (FULL, -0.5, False),
        (UNKNOWN, 0.9, True),
        (UNKNOWN, -0.4, False),
        (UNKNOWN, math.nan, None),
    ]:
        assert read(status, current).charging is charging, (status, current)
    assert [read(status, 0).full for status in (FULL, CHARGING, UNKNOWN)] == [True, False, None]
    sent.percentage, sent.charge, sent.capacity = math.nan, 0.5, 2.0
    assert read(UNKNOWN, 0).charge == 0.25


@pytest.fixture
def operate(peer, connect):
    """Sends messages of one type, and gives the events that they make."""

    def operate(topic, messages, **events):
        operator = connect(operator={"events": events}, add={"operator": {}})
        publisher = peer.node.create_publisher(type(messages[0]), topic, 100)
        eventually(publisher.get_subscription_count)
        for each in messages:
            publisher.publish(each)
        publisher.wait_for_all_acked()
        return list(operator.read().events)

    return operate


def test_text_names_an_event_and_its_value_and_nonsense_is_dropped(operate, caplog):
    lines = ["Call [1, 2, 90 deg]", "", "call [1,", "no! 1", "go " + "1" * 5000, " cancel "]
    heard = operate("operator", [message("std_msgs/String", data=line) for line in lines])
    assert heard == [Event("call", [1, 2, "90 deg"]), Event("cancel")]
    assert caplog.text.count("a message on /operator was ignored") == 4


def test_rvizs_goal_is_an_event_only_in_the_frame_of_the_map(operate, caplog):
    pose = {"position": {"x": 1, "y": 2}, "orientation": {"z": 1, "w": 0}}
    goals = [
        message("geometry_msgs/PoseStamped", header={"frame_id": frame}, pose=pose)
        for frame in ("odom", "map")
    ]
    call = {"topic": "goal_pose", "type": "geometry_msgs/PoseStamped"}
    assert operate("goal_pose", goals, call=call) == [Event("call", [1, 2, math.pi])]
    assert "in the frame 'odom'" in caplog.text


def test_a_button_that_is_held_is_one_event(operate):
    states = [message("sensor_msgs/Joy", buttons=[0, down]) for down in (0, 1, 1, 1, 0, 1)]
    reliably = {"qos": {"reliability": "reliable"}}
    stop = {"topic": "joy", "type": "sensor_msgs/Joy", "pressed": "buttons[1]", **reliably}
    assert operate("joy", states, stop=stop) == [Event("stop")] * 2


def test_any_field_can_be_an_events_value(operate):
    pace = {"type": "std_msgs/Float64", "value": "data"}
    heard = operate("pace", [message("std_msgs/Float64", data=0.2)], pace=pace)
    assert heard == [Event("pace", 0.2)]


@pytest.mark.parametrize(
    ("wiring", "cause"),
    [
        ({"operator": {"events": {"go on": {}}}}, "the name of an event"),
        ({"operator": {"events": {"go": {"pressed": "dta"}}}}, "no field 'dta'"),
        ({"operator": {"events": {"go": {"pressed": "a", "value": "b"}}}}, "no value"),
        ({"led": {"type": "std_msgs/ColorRGBA"}}, "sets 1 of 8"),
    ],
)
def test_settings_that_cannot_work_are_refused(connect, wiring, cause):
    with pytest.raises(InputError, match=cause):
        connect(add={"operator": {}}, **wiring)


def test_one_light_takes_a_colour_and_is_white_without(peer, connect):
    heard = peer.listen("led", interface("std_msgs/ColorRGBA"))
    led = connect(led={"type": "std_msgs/ColorRGBA"}, add={"led": {"count": 1}})

    def shows(command, colour):
        eventually(lambda: led.write(command) or any((m.r, m.g, m.b) == colour for m in heard[-1:]))
        return heard[-1].a == 1

    assert shows(ColouredLight(0, True, (1.0, 0.5, 0.0)), (1, 0.5, 0))
    assert shows(Light(0, True), (1, 1, 1))
    assert shows(ColouredLight(0, False, (1.0, 0.5, 0.0)), (0, 0, 0))
