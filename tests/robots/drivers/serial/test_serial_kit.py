import math
import os
import time
import tty

import pytest
from serial.tools.list_ports_common import ListPortInfo
from support.rigs import eventually, setup_of

from treebot import DeviceError
from treebot.backend import Link
from treebot.robots.drivers.serial import SerialPort, WheelOdometry

TICK = math.tau * 0.033 / 1000


@pytest.fixture
def terminal():
    line, port = os.openpty()
    tty.setraw(port)
    with open(line, "wb", buffering=0) as far_end:
        yield far_end, os.ttyname(port)
    os.close(port)


def test_a_line_is_stamped_when_its_end_arrives_and_not_when_it_is_read(terminal):
    far_end, name = terminal
    clock = [1.0]
    port = SerialPort(name, 9600, lambda: clock[0])
    for count, piece in enumerate([b"one\r\ntw", b"o\nthr"], 1):
        far_end.write(piece)
        eventually(lambda count=count: len(port._unread) == count)
        clock[0] += 1
    assert port.read_lines() == [(1.0, b"one"), (2.0, b"two")]
    far_end.close()
    with pytest.raises(DeviceError, match=f"lost the robot on {name}"):
        port.read(5)
    port.close()


def test_a_closed_port_can_be_opened_again(terminal):
    for _ in range(3):
        port = SerialPort(terminal[1], 9600, time.monotonic)
        port.close()
        port._reader.join(5)
        with pytest.raises(DeviceError, match="closed"):
            port.read()


def test_auto_takes_the_one_usb_port_and_never_guesses(terminal, monkeypatch):
    def found(*usb):
        ports = [ListPortInfo(name, True) for name in ("built-in", *usb)]
        for port in ports[1:]:
            port.vid = 0x2341
        monkeypatch.setattr("serial.tools.list_ports.comports", lambda: ports)
        port = SerialPort("auto", 9600, time.monotonic)
        port.close()
        return port.url

    assert found(terminal[1]) == terminal[1]
    with pytest.raises(DeviceError, match="no USB serial port"):
        found()
    with pytest.raises(DeviceError, match=r"several USB serial ports: first .* second"):
        found("first", "second")


def follow(counts, bits=32):
    """The odometry after these pairs of counts, 20 ms apart."""
    setup = setup_of("articubot")
    spec = setup.robots["articubot"].devices["base"]
    odometry = WheelOdometry(Link("articubot", "base", spec, {}, setup, None), 1000, bits)
    return [odometry.update(0.02 * n, *pair) for n, pair in enumerate(counts)][-1]


@pytest.mark.parametrize("step", [20, -20])
@pytest.mark.parametrize("least", [0, -128], ids=["unsigned", "signed"])
def test_counters_are_followed_through_their_wrap(step, least):
    odometry = follow([((step * n + 7) % 256 + least,) * 2 for n in range(101)], bits=8)
    assert odometry.pose == pytest.approx((100 * step * TICK, 0, 0))
    assert odometry.velocity == pytest.approx((50 * step * TICK, 0))


def test_a_quarter_circle_ends_where_geometry_says():
    ticks = 0.297 * math.pi / 2 / TICK
    odometry = follow([(0, round(ticks * n / 100)) for n in range(101)])
    assert odometry.pose == pytest.approx((0.1485, 0.1485, math.pi / 2), abs=0.001)


@pytest.mark.parametrize(
    "spoil", [lambda n: 20 * (n % 60), lambda n: 20 * n + 65536 * (n == 60)], ids=["reset", "torn"]
)
def test_a_jump_is_bridged_at_the_last_speed(spoil, caplog):
    assert follow([(spoil(n),) * 2 for n in range(101)]).pose.x == pytest.approx(2000 * TICK)
    assert "not counted as motion" in caplog.text


def test_counts_that_keep_jumping_are_a_fault():
    with pytest.raises(DeviceError, match="keep jumping"):
        follow([(5000 * n, 0) for n in range(5)])
