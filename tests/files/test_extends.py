import pytest

from treebot import InputError
from treebot.robot._profile import load_profile


def test_a_few_lines_change_one_setting_and_keep_the_rest(write):
    mine = load_profile(write("mine.yaml", "extends: speedy\nbackends:\n  pioneer: {port: COM3}"))
    assert mine.wiring("pioneer").settings == {"port": "COM3"}
    assert mine.devices == load_profile("speedy").devices


def test_null_removes_a_device(write):
    profile = load_profile(write("r.yaml", "extends: epuck\ndevices: {led: null}"))
    assert "led" not in profile.devices and "led" not in profile.wiring("ros2").devices


def test_a_local_file_may_extend_the_shipped_one_of_its_own_name(write):
    assert load_profile(write("epuck.yaml", "extends: epuck\nperiod: 64 ms")).period == 0.064


def test_a_mistake_is_blamed_on_the_file_that_holds_it(write):
    write("parent.yaml", "extends: epuck\ndevices:\n  base: {trak: 1}")
    with pytest.raises(InputError, match=r"parent\.yaml:3: unknown key 'trak'.*'track'"):
        load_profile(write("child.yaml", "extends: parent.yaml"))


def test_a_circle_is_refused(write):
    write("a.yaml", "extends: b.yaml")
    with pytest.raises(InputError, match="extends this file in turn"):
        load_profile(write("b.yaml", "extends: a.yaml"))
