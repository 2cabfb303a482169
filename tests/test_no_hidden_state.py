"""State belongs to an object, and a node's reference entry says when it forgets."""

import ast
import inspect
import sys
from functools import cache
from pathlib import Path

import pytest

from treebot.tree.leaf import Leaf
from treebot.tree.loading._registry import Registry
from treebot.tree.node import Node
from treebot.tree.nodes._control import ControlNode

ROOT = Path(__file__).parents[1]
PY_TREES_BLACKBOARD = ("treebot/tree/memory.py", "treebot/interop/py_trees/")
"""The one exception: py_trees has one blackboard for the whole process."""

CONTAINERS = {"dict", "list", "set", "bytearray", "Counter", "OrderedDict", "SimpleNamespace"}
STATEFUL = {"defaultdict", "deque", "local", "count", "Lock", "RLock", "Queue", "SimpleQueue"}
STATEFUL |= {"WeakKeyDictionary", "WeakValueDictionary", "WeakSet", "Random", "default_rng"}
MUTATORS = {"append", "extend", "insert", "add", "update", "setdefault", "clear"}
MUTATORS |= {"pop", "popitem", "remove", "discard", "sort", "reverse"}
FUNCTIONS = (ast.FunctionDef, ast.AsyncFunctionDef)


def changed_in(function):
    """What a function changes in place: `a.b` for `a.b[c] = d` or `a.b.append(c)`."""
    for node in ast.walk(function):
        if isinstance(node, (ast.Attribute, ast.Subscript)) and not isinstance(node.ctx, ast.Load):
            target = node.value
        elif isinstance(node, ast.Call) and getattr(node.func, "attr", "") in MUTATORS:
            target = node.func.value
        else:
            continue
        while isinstance(target, ast.Subscript):
            target = target.value
        yield ast.unparse(target)


def assigned(body):
    for node in body:
        if isinstance(node, (ast.Assign, ast.AnnAssign)) and node.value is not None:
            for target in getattr(node, "targets", None) or [node.target]:
                yield ast.unparse(target), node.value


def hidden_state(sources):
    """Each name, as `file: name`, under which a module or a class holds state."""
    modules = {file: ast.parse(text) for file, text in sources.items()}
    classes = {f: [n for n in m.body if isinstance(n, ast.ClassDef)] for f, m in modules.items()}
    stateful = STATEFUL | {
        cls.name
        for each in classes.values()
        for cls in each
        for method in cls.body
        if isinstance(method, FUNCTIONS) and not method.name.endswith("init__")
        if any(name.partition(".")[0] == "self" for name in changed_in(method))
    }
    stateful -= {"Catalogue"}  # a table of classes, which fills as `sys.modules` does
    found = set()
    for file, module in modules.items():
        names = dict(assigned(module.body))
        for name, value in names.items():
            maker = ast.unparse(getattr(value, "func", value)).partition("[")[0].rpartition(".")[2]
            empty = ast.unparse(value) in ("[]", "{}", *(f"{each}()" for each in CONTAINERS))
            if empty or (isinstance(value, ast.Call) and maker in stateful):
                found.add(f"{file}: {name}")
        owners = {*names, *(cls.name for cls in classes[file])}
        for cls in [module, *classes[file]]:
            shared = {
                f"self.{name}"
                for name, value in assigned(cls.body)
                if isinstance(value, (ast.List, ast.Dict, ast.Set))
            }
            for function in (each for each in cls.body if isinstance(each, FUNCTIONS)):
                nodes = list(ast.walk(function))
                local = {n.arg for n in nodes if isinstance(n, ast.arg)}
                local |= {n.id for n in nodes if type(n) is ast.Name and type(n.ctx) is ast.Store}
                held = [name for n in nodes if isinstance(n, ast.Global) for name in n.names]
                held += [
                    name
                    for name in changed_in(function)
                    if name in shared or name.partition(".")[0] in owners - local
                ]
                found |= {f"{file}: {name}" for name in held}
    return sorted(found)


@pytest.mark.slow
def test_no_module_holds_state():
    sources = {
        name: path.read_text(encoding="utf-8")
        for folder in ("treebot", "behaviours", "missions", "robots")
        for path in (ROOT / folder).rglob("*.py")
        if not (name := path.relative_to(ROOT).as_posix()).startswith(PY_TREES_BLACKBOARD)
    }
    assert hidden_state(sources) == [], "Give it to its owner, or to `robot._shared`."


@pytest.mark.parametrize(
    "source",
    [
        "seen = {}",
        "seen: Table = weakref.WeakKeyDictionary()",
        "seen = 0\ndef f():\n global seen\n seen += 1",
        "seen = [0]\ndef f(): seen[0] += 1",
        "class A:\n seen = []\n def f(self): self.seen.append(1)",
        "class A:\n seen = 0\n def f(self): A.seen += 1",
        "class A:\n def f(self): self.n = 1\nseen = A()",
    ],
)
def test_each_way_to_hide_state_is_found(source):
    assert len(hidden_state({"a.py": source})) == 1


ONE_ENTRY = {
    "Dock": {"_looked", "_monitor", "_taken"},
    "LearnPath": {"_setting"},
    "GoTo": {"_navigation_goal"},
    "_SignSearch": {"_here"},
    "ObstacleAhead": {"_longest_stop"},
    "_Again": {"_count"},
    "_Loop": {"_busy", "_left"},
    "TryCatch": {"_failed"},
}
"""Attributes that are set afresh in each entry before they are read, or are constant."""


@cache
def attributes_set(cls):
    """The private attributes that each method of this class itself assigns."""
    source = inspect.getsource(sys.modules[cls.__module__])
    bodies = [n.body for n in parsed(source).body if getattr(n, "name", "") == cls.__name__]
    found = {}
    for method in (m for body in bodies for m in body if isinstance(m, FUNCTIONS)):
        stores = (n for n in ast.walk(method) if type(n) is ast.Attribute)
        names = {
            n.attr for n in stores if type(n.ctx) is ast.Store and ast.unparse(n.value) == "self"
        }
        if any("cached" in ast.unparse(each) for each in method.decorator_list):
            names.add(method.name)
        found[method.name] = {n for n in names if n[0] == "_"} - ONE_ENTRY.get(cls.__name__, set())
    return found


parsed = cache(ast.parse)


def remembered(node):
    """What a node assigns that neither entering it nor halting it sets back."""
    assigns, resets = set(), {"_bt_state"}
    for cls in node.__mro__:
        if cls.__module__.startswith("treebot") and cls not in (Node, Leaf, ControlNode):
            for method, names in attributes_set(cls).items():
                anew = method in ("__init__", "bind", "setup", "initialise", "halt")
                (resets if anew else assigns).update(names)
    return assigns - resets


@pytest.mark.slow
def test_a_node_that_remembers_says_when_it_forgets():
    registry = Registry()
    nodes = registry.all() | registry.of_peers()
    keepers = {name for name, node in nodes.items() if remembered(node) or "resume" in node.ports()}
    assert {"Threshold", "Sequence", "btcpp.RunOnce", "ReadSign"} <= keepers
    keepers |= {"OneShot", "Count", "RoundRobin", "FollowPath", "btcpp.SequenceWithMemory"}
    silent = [name for name in keepers if "forg" not in nodes[name].__doc__]
    assert {name: remembered(nodes[name]) for name in silent} == {}
