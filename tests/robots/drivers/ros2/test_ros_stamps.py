"""Telling a clock offset from a delay."""

from types import SimpleNamespace

import pytest

from treebot.robots.drivers.ros2.stamps import Stamps

EPOCH = 1_700_000_000.0


def ages(lags, offset=None):
    """How old each topic's newest message is taken to be, given its lag at each of some moments."""
    stamps = Stamps(SimpleNamespace(simulated=False, stamp=lambda at: EPOCH + at), offset)
    stamps.reference, found = "odom", {}
    for step, moment in enumerate(lags):
        now = 10.0 * step
        for topic, lag in moment.items():
            found[topic] = now - stamps.time_of(topic, EPOCH + now - lag, now)
    return found


@pytest.mark.parametrize(
    ("odom", "scan", "expected"),
    [
        (0.2, 0.3, (0.2, 0.3)),
        (0.01, 3, (0.01, 3)),
        (3, 3.1, (0, 0.1)),
        (-3600, -3597, (0, 3)),
        (0.01, -5, (0.01, 0)),
        (-5, 0.05, (0, 0.05)),
    ],
    ids=["delay", "late scans", "offset", "both", "lidar's clock ahead", "base's clock ahead"],
)
def test_an_offset_is_what_all_topics_share(odom, scan, expected):
    found = ages([{"odom": odom, "scan": scan}] * 2)
    assert (found["odom"], found["scan"]) == pytest.approx(expected, abs=1e-3)


def test_a_lag_that_grows_is_a_delay_on_every_topic_at_once():
    found = ages([{"odom": 60, "scan": 60}, {"odom": 63, "scan": 63}])
    assert found == pytest.approx({"odom": 3, "scan": 3}, abs=0.02)


def test_the_profiles_offset_is_taken_at_its_word():
    assert ages([{"odom": 3}] * 2, offset=0)["odom"] == pytest.approx(3)


def test_stamps_that_never_change_tell_nothing_and_ones_that_freeze_go_stale():
    assert ages([{"odom": 0}, {"odom": 10}])["odom"] == 0
    assert ages([{"odom": 0}, {"odom": 0}, {"odom": 10}])["odom"] == pytest.approx(10)
