import pytest

from treebot.estimation.heading import GyroHeading


def test_a_bias_learnt_at_rest_is_taken_out_of_later_turns():
    heading, angle = GyroHeading(1.0), 0.0
    for tick in range(1000):
        rate = 0.02 if 10 <= tick < 510 else 0.0
        angle += (rate + 0.01) * 0.1
        heading.update(tick * 0.1, angle, moving=bool(rate))
    assert heading.bias == pytest.approx(0.01)
    assert heading.yaw == pytest.approx(2.0)


def test_a_body_that_still_swings_as_the_wheels_stop_is_followed():
    heading = GyroHeading(0.0)
    for time, angle, moving in [(0, 0, False), (0.1, 0.2, True), (0.2, 0.25, False)]:
        heading.update(time, angle, moving)
    assert (heading.yaw, heading.bias) == pytest.approx((0.25, 0))
