from dataclasses import replace

import pytest

from treebot.files.shipped import shipped
from treebot.robot._profile import load_profile
from treebot.robots.drivers.sim.component import SimDriver
from treebot.runtime._doctor import probe_devices


@pytest.mark.slow
@pytest.mark.parametrize("robot", shipped("robot"))
def test_every_shipped_profile_works_in_the_simulator(robot):
    findings = probe_devices(load_profile(robot), "sim")
    assert [each for each in findings if each.ok is False] == [] and any(f.ok for f in findings)


def test_readings_are_checked_as_in_a_run(monkeypatch):
    honest = SimDriver.read
    monkeypatch.setattr(SimDriver, "read", lambda self: replace(honest(self), time=1.7e9))
    base = next(each for each in probe_devices(load_profile("epuck"), "sim") if each.name == "base")
    assert base.ok is False and "ahead of the run's clock" in base.detail
