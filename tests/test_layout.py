"""Imports run one way, and start-up loads only what a run needs."""

import ast
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
LIBRARIES = {"mujoco": "sim", "rclpy": "ros2", "serial": "pioneer", "controller": "webots"}
FORBIDDEN = {
    "treebot": ["treebot.behaviours", "treebot.robots", *LIBRARIES],
    "robots": ["treebot.behaviours"],
    "behaviours": [
        *("treebot.robots", "treebot.referee", "treebot.worlds", "treebot.randomness"),
        *("time", "random", "socket", *LIBRARIES),
    ],
    **{
        f"treebot/{folder}": ["py_trees", "treebot.tree", "treebot.runtime.robot"]
        for folder in ("planning", "estimation", "vision")
    },
}


def imports(folder):
    for path in (ROOT / folder).rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                yield from ((path, alias.name) for alias in node.names)
            elif isinstance(node, ast.ImportFrom) and not node.level:
                yield from ((path, f"{node.module}.{alias.name}") for alias in node.names)


@pytest.mark.parametrize("folder", FORBIDDEN)
def test_imports_run_one_way(folder):
    banned = tuple(f"{name}." for name in FORBIDDEN[folder])
    assert [(path, name) for path, name in imports(folder) if f"{name}.".startswith(banned)] == []


def test_only_a_back_end_imports_its_own_library():
    for path, name in imports("robots"):
        assert LIBRARIES.get(name.partition(".")[0], "robots") in path.parts, (path, name)


@pytest.mark.parametrize(
    ("code", "unwanted"),
    [
        ("[treebot.check(m) for m in ('docking', 'roads', 'delivery')]", "mujoco cv2 scipy rclpy"),
        ("from treebot.testing.bench import Bench; Bench('boxes').tick()", "mujoco rclpy"),
        ("treebot.run('boxes', time_limit=1)", "OpenGL glfw rclpy serial distributed"),
    ],
    ids=["check", "bench", "run"],
)
def test_start_up_loads_only_what_is_needed(code, unwanted):
    script = f"import sys, treebot; {code}; print(*set({unwanted.split()}) & set(sys.modules))"
    result = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert (result.returncode, result.stdout.strip()) == (0, ""), result.stderr
