"""What a py_trees class, or a function that builds a subtree, takes and gives."""

from __future__ import annotations

import inspect
import typing
from collections.abc import Callable
from typing import Any

from py_trees.behaviour import Behaviour
from py_trees.composites import Composite
from py_trees.decorators import Decorator
from py_trees.timers import Timer
from py_trees.trees import BehaviourTree

from treebot.tree.ports import REQUIRED, Port, port_in, port_out

Maker = Callable[..., Any]

_CHILD_NAMES = {"child": "child", "decorated": "child", "children": "children"}


def _hints(function: Any) -> dict[str, Any]:
    try:
        return typing.get_type_hints(function)
    except (NameError, TypeError, AttributeError, SyntaxError):
        return {}


def parameters(maker: Maker) -> dict[str, tuple[Any, Any]]:
    """The default and type of each argument, and of those that `**kwargs` hands to a base class."""
    chain = [maker]
    if isinstance(maker, type):
        chain = [vars(base)["__init__"] for base in maker.__mro__[:-1] if "__init__" in vars(base)]
    found: dict[str, tuple[Any, Any]] = {}
    for depth, function in enumerate(chain):
        given = list(inspect.signature(function).parameters.values())
        if isinstance(maker, type):
            given = given[1:]  # without `self`
        hints = _hints(function)
        for each in given:
            if each.kind in (each.POSITIONAL_OR_KEYWORD, each.KEYWORD_ONLY):
                absent = None if depth else REQUIRED  # the subclass may well supply it
                default = absent if each.default is each.empty else each.default
                found.setdefault(each.name, (default, hints.get(each.name, Any)))
        if not any(each.kind is each.VAR_KEYWORD for each in given):
            break
    return found


def child_argument(maker: Maker) -> tuple[str, str] | None:
    """The argument that takes a node's children, and whether that is `child` or `children`."""
    for name, (_, hint) in parameters(maker).items():
        if name in _CHILD_NAMES:
            return name, _CHILD_NAMES[name]
        if _is_behaviour(hint):
            return name, "child"
        if typing.get_origin(hint) and any(map(_is_behaviour, typing.get_args(hint))):
            listed = type(None) not in typing.get_args(hint)
            return name, "children" if listed else "child"
    if isinstance(maker, type) and issubclass(maker, Decorator):
        required = [n for n, (default, _) in parameters(maker).items() if default is REQUIRED]
        return next(((n, "child") for n in required if n in ("behaviour", "behavior")), None)
    return None


def is_composite(maker: Maker) -> bool:
    return isinstance(maker, type) and issubclass(maker, Composite)


def _is_behaviour(hint: Any) -> bool:
    hint = hint.__bound__ if isinstance(hint, typing.TypeVar) else hint
    if isinstance(hint, typing.ForwardRef):
        return hint.__forward_arg__.endswith("Behaviour")
    return not typing.get_origin(hint) and isinstance(hint, type) and issubclass(hint, Behaviour)


def builds_tree(function: Maker) -> bool | None:
    """Whether a function's annotation says that it returns a subtree; None if it does not say."""
    if "return" not in function.__annotations__:
        return None
    hint = _hints(function).get("return")
    return _is_behaviour(hint) or hint is BehaviourTree


def ports_of(maker: Maker, arguments: list[str]) -> dict[str, tuple[Port, Any]]:
    """A port, and its type, for each of `arguments` and for each that the class declares."""
    ports = {}
    for name, (default, hint) in parameters(maker).items():
        if name in arguments:
            timer = name == "duration" and isinstance(maker, type) and issubclass(maker, Timer)
            text = "an argument of its constructor"
            port = port_in(text, default=default, name=name, unit="s" if timer else None)
            ports[name] = port, hint
    if hasattr(maker, "input_ports"):
        declares: Any = maker
        for name, about in declares.input_ports().items():
            default = about.default_value if about.has_default or not about.required else REQUIRED
            ports[name] = port_in(about.description, default=default, name=name), about.data_type
        for name, about in declares.output_ports().items():
            ports[name] = port_out(about.description, name=name), about.data_type
    return ports


def call_setup(behaviour: Behaviour, node: Callable[[], Any]) -> None:
    """Call `setup` with as much of py_trees_ros' arguments as it takes."""
    takes = inspect.signature(behaviour.setup).parameters
    given: dict[str, Any] = {}
    if "node" in takes or any(each.kind is each.VAR_KEYWORD for each in takes.values()):
        given["node"] = node()
    if "timeout" in takes and takes["timeout"].default is inspect.Parameter.empty:
        given["timeout"] = 15.0
    behaviour.setup(**given)
