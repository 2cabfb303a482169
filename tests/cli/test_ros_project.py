"""`treebot new --ros`, and the arguments that a launch file adds."""

import subprocess
import sys
from xml.etree import ElementTree

import pytest
from support.rigs import setup_of

from treebot.cli.ros_args import passing_ros_args
from treebot.errors import InputError
from treebot.robots.drivers.ros2.settings import namespace_of, resolve, settings_of


@pytest.mark.slow
def test_the_package_installs_a_mission_that_can_be_loaded_from_its_share(cli, tmp_path):
    project, prefix = tmp_path / "my_mission", tmp_path / "install"
    assert cli("new", project, "--ros").code == 0
    assert ElementTree.parse(project / "package.xml").findtext("name") == "my_mission"
    install = [sys.executable, "setup.py", "-q", "install_data", "--install-dir", prefix]
    subprocess.run(install, cwd=project, check=True, capture_output=True)
    share = prefix / "share/my_mission"
    assert (prefix / "share/ament_index/resource_index/packages/my_mission").is_file()
    assert cli("check", share / "scenario.yaml", "--backend", "ros2").code == 0
    compile((share / "launch/mission.launch.py").read_text(), "mission.launch.py", "exec")


def test_a_name_that_ros_would_refuse_makes_nothing(cli, tmp_path):
    assert "cannot name a ROS package" in cli("new", tmp_path / "My-Mission", "--ros").err
    assert not list(tmp_path.iterdir())


def test_names_are_remapped_within_the_namespace(write):
    parameters = write("p.yaml", "/**: {ros__parameters: {use_sim_time: true}}")
    given = "run t --ros-args -r __ns:=/tb1 -r scan:=laser -r /tf:=tf --params-file"
    setup = setup_of("turtlebot4")
    with passing_ros_args([*given.split(), str(parameters), "--", "--json"]) as own:
        assert own == ["run", "t", "--json"]
        namespace = namespace_of(setup, "turtlebot4")
        names = [resolve(namespace, name) for name in ("scan", "odom", "/tf", "/scan")]
        assert settings_of(setup, "turtlebot4").use_sim_time
    assert names == ["/tb1/laser", "/tb1/odom", "/tb1/tf", "/scan"]
    assert namespace_of(setup, "turtlebot4") == ""


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        ("-r", "no value"),
        ("-r a=b", "no :="),
        ("-p speed:=2", "--set"),
        ("-r a:=2b", "no ROS name"),
    ],
)
def test_an_argument_that_cannot_be_honoured_is_refused(given, cause):
    with passing_ros_args(["--ros-args", *given.split()]), pytest.raises(InputError, match=cause):
        resolve("", "scan")
