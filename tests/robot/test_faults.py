import math

import pytest

from treebot.errors import InputError
from treebot.robot._faults import Faults, adjusted, load_faults, no_faults


def test_no_faults_is_the_default_set():
    assert no_faults() == Faults() and no_faults().model_dump() == Faults().model_dump()


def test_real_keeps_all_of_field():
    field = load_faults("field").model_dump(exclude_defaults=True, exclude={"description"})
    real = load_faults("real").model_dump()
    assert all(faults.items() <= real[section].items() for section, faults in field.items())


def test_strength_scales_each_fault_away_from_no_fault():
    double = adjusted(load_faults("real"), {"exact.gyro.scale_error": "-1%", "strength": 2})
    assert (double.lidar.latency, double.world.moved, double.lidar.skew) == (0.3, 0.4, True)
    assert double.base.friction == pytest.approx((0.35**2, 1)) and double.base.strength == (1, 5)
    assert double.sonar.specular == pytest.approx(math.radians(30))
    assert double.lidar.specular == math.pi / 2 and not double.sonar.skew
    assert double.exact == {"gyro.scale_error": [-0.02]}


def test_no_strength_is_no_fault_and_any_strength_is_valid():
    real = load_faults("real")
    assert (
        adjusted(
            real,
            {
                "strength": 0,
            },
        ).model_copy(update={"description": ""})
        == Faults()
    )
    assert adjusted(real, {"strength": 1000}).camera.distortion == 0.3


@pytest.mark.parametrize(
    ("name", "value", "words"),
    [
        ("exact.gyro.scale", "1%", "gyro.scale_error"),
        ("exact.sonar.noise", 1, "not a fault that a run draws"),
        ("exact.gyro.latency", "-1 s", "from 0 to 10"),
        ("exact.gyro.latency", "1 m", "in s"),
        ("exact.base.radius_error", [0, 0, 0], "takes 2"),
        ("tracker.offset", "1%", "no offset"),
        ("base.friction", [0, 1], "0.001"),
    ],
)
def test_a_bad_fault_is_refused(name, value, words):
    with pytest.raises(InputError, match=words):
        adjusted(Faults(), {name: value})
