"""Back ends and drivers in a user's own Python file."""

import re
from pathlib import Path

import pytest

import treebot
from treebot.backend import BACKENDS, DRIVERS

CODE = """
from treebot.backend import Backend
from treebot.devices import Driver
from treebot.devices.switch import SwitchState

class StuckButton(Driver):
    def __init__(self, link):
        self.now = link.now

    def read(self):
        return SwitchState(self.now(), True)

class Desk(Backend):
    name = "bench_top"

    def driver(self, link):
        return StuckButton(link)
"""
PROFILE = """
body: {radius: 0.1, height: 0.1, mass: 1}
limits: {speed: 1, turn_rate: 1}
devices: {button: {kind: switch}}
backends:
  bench_top: {devices: {button: {}}}
  arduino: {devices: {button: {driver: stuck_button}}}
"""


@pytest.fixture
def tree(write):
    return write("tree.yaml", "tree: SwitchOn")


@pytest.mark.slow
@pytest.mark.parametrize("command", ["run", "check", "doctor"])
def test_each_command_takes_the_file_and_nothing_remembers_it(cli, write, tree, command):
    target = [] if command == "doctor" else [tree]
    arguments = command, *target, "--robot", write("r.yaml", PROFILE), "--backend", "bench_top"
    assert cli(*arguments, "--leaves", write("desk.py", CODE)).code == 0
    result = cli(*arguments)
    assert result.code == 2 and "unknown back end 'bench_top'" in result.out + result.err


@pytest.mark.parametrize("backend", ["bench_top", "arduino"], ids=["back_end", "driver"])
def test_a_profile_names_the_file_from_its_own_folder(write, tree, tmp_path, backend):
    (tmp_path / "robot").mkdir()
    write("robot/desk.py", CODE)
    write("robot/desk.yaml", f"leaves: [desk.py]{PROFILE}")
    robot = write("calibrated.yaml", "extends: robot/desk.yaml")
    assert treebot.run(tree, robot=robot, backend=backend).passed
    assert "bench_top" not in BACKENDS.names() and "stuck_button" not in DRIVERS.names()


@pytest.mark.parametrize(
    ("code", "told"),
    [
        (None, "r.yaml:1: error: there is no Python file 'desk.py'"),
        (CODE.replace('name = "bench_top"', ""), 'Give Desk `name = "bench_top"`'),
        (CODE.replace("def driver", "def drive"), "Desk has no method `driver`"),
        (CODE + "1 / 0", "desk.py:17"),
    ],
    ids=["missing", "unnamed", "unfinished", "broken"],
)
def test_a_mistake_in_the_file_is_told(cli, write, tree, code, told):
    if code:
        write("desk.py", code)
    robot = write("r.yaml", f"leaves: [desk.py]{PROFILE}")
    result = cli("check", tree, "--robot", robot, "--backend", "bench_top")
    assert result.code == 2 and told in result.out


def test_the_back_end_in_the_manual_is_under_50_lines():
    page = (Path(__file__).parents[3] / "docs/backends/writing.md").read_text("utf-8")
    assert re.search(r"# rover\.py\n.*?```", page, re.DOTALL)[0].count("\n") < 50
