"""Imports run one way, and start-up loads only what a run needs."""

import ast
import subprocess
import sys
from collections import defaultdict
from graphlib import TopologicalSorter
from pathlib import Path

import pytest

from treebot import old_names

ROOT = Path(__file__).parents[1]
LIBRARIES = {"mujoco": "sim", "rclpy": "ros2", "serial": "pioneer", "controller": "webots"}
FORBIDDEN = {
    "treebot": ["treebot.behaviours", "treebot.robots", "treebot.missions", *LIBRARIES],
    "robots": ["treebot.behaviours", "treebot.missions"],
    "missions": ["treebot.behaviours", "treebot.robots", "treebot.missions", *LIBRARIES],
    "behaviours": [
        *("treebot.robots", "treebot.referee", "treebot.worlds", "treebot.randomness"),
        "treebot.missions",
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


def test_no_mission_imports_another():
    """Absolute imports are banned above. A relative one may not climb out of its mission."""
    for path in (ROOT / "missions").rglob("*.py"):
        depth = len(path.relative_to(ROOT / "missions").parts) - 1
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            assert not isinstance(node, ast.ImportFrom) or node.level <= depth, path


def test_the_parts_of_the_engine_form_no_circle():
    graph = defaultdict(set)
    for path, name in imports("treebot"):
        part, (top, used, *_) = (
            path.relative_to(ROOT).with_suffix("").parts[1],
            f"{name}.".split("."),
        )
        if top == "treebot" and used != part and part != "__init__":
            graph[part].add(used)
    assert "tree" in list(TopologicalSorter(graph).static_order())  # which raises at a circle


def test_the_source_uses_no_old_module_name():
    old = tuple(f"treebot.{name}." for name in old_names.MODULES)
    for folder in ("treebot", "behaviours", "robots", "missions", "benchmarks"):
        assert [(path, name) for path, name in imports(folder) if f"{name}.".startswith(old)] == []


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
