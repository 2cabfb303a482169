import math
import struct
from dataclasses import replace

import pytest

from treebot.robots.drivers.pioneer.models import Identity, factors_of
from treebot.robots.drivers.pioneer.protocol import Parser
from treebot.robots.drivers.pioneer.status import Odometer, Status, unwrap

FROM_AMRISIM = bytes.fromhex(
    "FA FB 26 32 4A FB 00 00 1D FF 00 00 00 00 82 00 00 00 00 01 00 00 00 00 00 00"
    "FF FF 82 00 00 00 00 00 00 00 00 81 00 AF 6A"
)


def factors(model, name="robot"):
    return factors_of(Identity(name, "Pioneer", model))


def packet(contact=0, tail=b"\0"):
    return struct.pack("<BHHhhhBHhHB", 0x33, 0, 0, 0, -5, 7, 121, contact, 0, 1, 0) + tail


def test_the_worked_status_packet():
    (payload,) = Parser().feed(FROM_AMRISIM)
    status, p3at = Status.parse(payload), factors("p3at")
    assert unwrap(status.x) * p3at.distance == pytest.approx(-0.561, abs=0.001)
    assert math.degrees(status.heading * p3at.angle) == pytest.approx(-20, abs=0.1)
    assert (status.volts, status.sonar, status.stalled) == (13.0, {}, (False, False))


@pytest.mark.parametrize(
    ("state", "charging"), [(b"", None), (b"\0", False), (b"\3", True), (b"\xff", None)]
)
def test_the_charge_state_follows_the_volts_where_the_firmware_has_it(state, charging):
    status = Status.parse(packet(tail=bytes(6) + struct.pack("<H", 262) + state))
    assert (status.volts, status.charging) == (26.2, charging)


@pytest.mark.parametrize(
    ("contact", "stalled", "front", "rear"),
    [(0x0001, (True, False), 0, 0), (0x0100, (False, True), 0, 0), (0x0482, (False, False), 2, 65)],
)
def test_stalls_and_bumpers_share_a_word(contact, stalled, front, rear):
    status = Status.parse(packet(contact))
    assert (status.stalled, status.front_bumpers, status.rear_bumpers) == (stalled, front, rear)


def test_old_firmware_ends_after_the_sonar_and_new_firmware_adds_a_wider_battery_field():
    sonar = struct.pack("<BBHBH", 2, 6, 40000, 0, 300)
    old = Status.parse(packet(tail=sonar))
    assert (old.sonar, old.wheels, old.volts) == ({6: 40000, 0: 300}, (-5, 7), 12.1)
    assert Status.parse(packet(tail=sonar + struct.pack("<5xH", 262))).volts == 26.2


def test_other_packet_types_are_skipped():
    assert Status.parse(b"\x20" + packet()[1:]) is None


@pytest.mark.parametrize("model", ["pion1m", "p3at"])
@pytest.mark.parametrize("direction", [1, -1])
def test_odometry_runs_on_through_the_wrap_around(model, direction):
    scale, status = factors(model), Status.parse(packet())
    odometer = Odometer(scale, status)
    for step in range(1, 401):
        counts = round(direction * step * 0.1 / scale.distance)
        pose = odometer.update(replace(status, x=counts % 32768, y=-counts % 32768))
    assert pose == pytest.approx((40 * direction, -40 * direction, 0), abs=0.001)


def test_odometry_starts_at_the_origin_wherever_an_earlier_client_left_the_robot():
    first = replace(Status.parse(packet()), x=900, y=32700, heading=1024)
    odometer = Odometer(factors("p3at-sh"), first)
    assert odometer.update(first) == pytest.approx((0, 0, 0))
    assert odometer.update(replace(first, y=432, heading=4095)) == pytest.approx(
        (0.5, 0, -math.pi / 2), abs=0.002
    )


def test_the_model_in_the_handshake_selects_the_factors():
    assert Identity.parse(b"\x02Speedy\0Pioneer\0PION1M\0") == ("Speedy", "Pioneer", "PION1M")
    assert Identity.parse(b"\x02") == ("", "", "")
    assert factors("PION1M").sonar == pytest.approx(0.1734e-3)
    assert factors("p3at").distance == pytest.approx(0.465e-3)
    assert factors("p3at-sh-lms500").distance == pytest.approx(1e-3)
    assert factors("p3at-new") is None


def test_amrisim_reports_wheel_speeds_unscaled():
    assert factors("pion1x").speed == pytest.approx(2.5332e-3)
    assert factors("pion1x", name="AMRISim").speed == pytest.approx(1e-3)
