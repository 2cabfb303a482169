"""Lists the names, arguments, ports and flags of the installed treebot.

At a release, `python tests/support/api_listing.py > tests/released/VERSION/api.json` keeps them.
"""

import ast
import functools
import importlib.util
import inspect
import json
import pkgutil
import sys
from pathlib import Path

import typer

import treebot
from treebot.cli import commands
from treebot.tree.loading._registry import Registry
from treebot.tree.ports import REQUIRED


@functools.cache
def releases():
    """What `listing` gave at each release, by version."""
    files = sorted(Path(__file__).parents[1].glob("released/*/api.json"))
    return {file.parent.name: json.loads(file.read_text()) for file in files}


def arguments(function):
    """Each as `name`, with `=` after one that has a default and `*:` before a keyword-only one."""
    if hasattr(function, "model_rebuild"):
        function.model_rebuild()  # a model has no signature until it is built
    try:
        given = inspect.signature(function).parameters.values()
    except (TypeError, ValueError):
        return None
    return [
        ("*:" if p.kind is p.KEYWORD_ONLY else "") + p.name + ("" if p.default is p.empty else "=")
        for p in given
        if p.kind not in (p.VAR_POSITIONAL, p.VAR_KEYWORD)
    ]


def defined(body):
    for node in body:
        if isinstance(node, (ast.ClassDef, ast.FunctionDef)):
            yield node.name, node
        elif isinstance(node, (ast.Assign, ast.AnnAssign)):
            for target in getattr(node, "targets", None) or [node.target]:
                names = getattr(target, "elts", [target])
                yield from ((name.id, node) for name in names if isinstance(name, ast.Name))


def attributes(node):
    """The names that a class's methods assign to `self`."""
    for each in ast.walk(node):
        stored = isinstance(each, ast.Attribute) and isinstance(each.ctx, ast.Store)
        if stored and getattr(each.value, "id", None) == "self":
            yield each.attr


@functools.cache
def source_of(module):
    return ast.parse(Path(sys.modules[module].__file__).read_text("utf-8"))


def has_member(cls, name):
    fields = (*getattr(cls, "model_fields", ()), *getattr(cls, "__dataclass_fields__", ()))
    if name in fields or hasattr(cls, name):
        return True
    return any(
        name in attributes(node)
        for base in cls.__mro__
        if base.__module__.startswith(("treebot.", "py_trees."))
        for defined_name, node in defined(source_of(base.__module__).body)
        if defined_name == base.__name__
    )


def names_in(module):
    listed = {}
    for name, node in defined(source_of(module.__name__).body):
        if name.startswith("_"):
            continue
        found = getattr(module, name)
        defines = isinstance(node, (ast.ClassDef, ast.FunctionDef))
        listed[name] = arguments(found) if defines else None
        if not isinstance(node, ast.ClassDef):
            continue
        for member in [*dict(defined(node.body)), *attributes(node)]:
            if not member.startswith("_") and has_member(found, member):
                value = getattr(found, member, None)
                is_method = inspect.isfunction(value) or inspect.ismethod(value)
                listed[f"{name}.{member}"] = arguments(value) if is_method else None
    return listed


@functools.cache
def flags():
    """Those of each command."""
    listed = {}
    for found in pkgutil.iter_modules(commands.__path__):
        app = typer.Typer(add_completion=False)
        app.command()(importlib.import_module(f"{commands.__name__}.{found.name}").command)
        given = [flag for each in typer.main.get_command(app).params for flag in each.opts]
        listed[found.name] = [flag for flag in given if flag.startswith("-")]
    return listed


def listing():
    names = [found.name for found in pkgutil.walk_packages(treebot.__path__, "treebot.")]
    for top in ("behaviours", "robots", "missions", "trees", "config"):
        if not importlib.util.find_spec(f"treebot.{top}"):
            continue
        package = importlib.import_module(f"treebot.{top}")
        inner = pkgutil.walk_packages(package.__path__, f"{package.__name__}.")
        names += [package.__name__, *(found.name for found in inner)]
    public = sorted({name for name in names if "._" not in name})
    modules = {name: names_in(importlib.import_module(name)) for name in public}
    nodes = {
        name: [
            port.name + ("" if port.default is REQUIRED else "=") for port in node.ports().values()
        ]
        + [f"{need}=" for need in node.needs()]
        for name, node in Registry().all().items()
    }
    return {"modules": modules, "nodes": nodes, "flags": flags()}


if __name__ == "__main__":
    parts = [
        f'"{part}": {{\n' + ",\n".join(f'"{k}": {json.dumps(v)}' for k, v in rows.items()) + "\n}"
        for part, rows in listing().items()
    ]
    print("{" + ",\n".join(parts) + "}")
