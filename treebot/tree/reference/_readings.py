"""Describing devices and their readings to the author of a leaf, from their declarations."""

import ast
import inspect
import re
import sys
import textwrap
import typing
from typing import Any

from treebot.devices import KINDS, Device, Reading

_FOR_THE_RUNTIME = {"kind", "Spec", "spec", "exclusive", "default_driver", "resolve", "request"}


def readings() -> dict[str, dict[str, Any]]:
    """By name: each kind of device, then its reading, then the types that those are made of."""
    described: dict[str, dict[str, Any]] = {}
    pending: list[tuple[type, str]] = [(KINDS.get(kind), "") for kind in KINDS.names()][::-1]
    while pending:
        cls, importer = pending.pop()
        if cls.__name__ not in described:
            described[cls.__name__] = about = _describe(cls)
            if importer and "._" in cls.__module__:  # a private module's, which that one exports
                about["module"] = importer
            written = " ".join(member["type"] for member in about["members"])
            names = vars(sys.modules[cls.__module__])
            parts: list[Any] = [names.get(word) for word in re.findall(r"\w+", written)]
            pending += [(part, about["module"]) for part in parts if _is_value(part)][::-1]
    return described


def readings_section() -> list[str]:
    """As lines of Markdown."""
    described = readings()
    lines = [
        "",
        "## Devices and readings",
        "",
        "A leaf declares a device by its class, as in `lidar: Ranges = device()`. `read()` gives",
        "its reading, and waits while there is none; `latest()` gives None instead. Units are SI.",
        "",
    ]
    for name, about in described.items():
        heading = f"### {name} (`{about['kind']}`)" if about["kind"] else f"#### {name}"
        lines += [heading, "", f"{about['summary']} In `{about['module']}`.".strip(), ""]
        if about["members"]:
            lines += ["| Member | Type | Meaning |", "|---|---|---|"]
            for member in about["members"]:
                cells = f"`{member['name']}`", member["type"], member["description"]
                lines.append("| " + " | ".join(cell.replace("|", "\\|") for cell in cells) + " |")
            lines.append("")
    return lines[:-1]


def _is_value(found: object) -> bool:
    is_record = hasattr(found, "__dataclass_fields__") or hasattr(found, "_fields")
    return inspect.isclass(found) and is_record and found.__module__.startswith("treebot.")


def _describe(cls: type) -> dict[str, Any]:
    members: dict[str, dict[str, str]] = {}
    kind, summary = "", vars(cls).get("__doc__") or ""
    if issubclass(cls, Device):
        kind, summary = cls.kind, sys.modules[cls.__module__].__doc__ or ""
        reading = typing.get_args(cls.__orig_bases__[0])[:1]  # type: ignore[attr-defined]
        for each in filter(_is_value, reading):
            members["read"] = {"name": "read()", "type": each.__name__, "description": ""}
    elif issubclass(cls, Reading) and cls is not Reading:
        members |= _members(Reading)
    if summary.startswith(f"{cls.__name__}("):  # what Python writes for a class with no docstring
        summary = ""
    members |= _members(cls)
    return {
        "name": cls.__name__,
        "kind": kind,
        "module": cls.__module__,
        "summary": _first_paragraph(summary),
        "members": [
            each for name, each in members.items() if not kind or name not in _FOR_THE_RUNTIME
        ],
    }


def _members(cls: type) -> dict[str, dict[str, str]]:
    """Its public fields, properties and methods. Only the source has a field's docstring."""
    try:
        [definition] = ast.parse(textwrap.dedent(inspect.getsource(cls))).body
    except (OSError, TypeError):
        return {}
    assert isinstance(definition, ast.ClassDef)
    members = {}
    for node, following in zip(definition.body, [*definition.body[1:], None], strict=True):
        kind: ast.expr | None
        if isinstance(node, ast.AnnAssign):
            key = name = ast.unparse(node.target)
            text = following.value if isinstance(following, ast.Expr) else None
            kind, about = node.annotation, str(text.value) if isinstance(text, ast.Constant) else ""
        elif isinstance(node, ast.FunctionDef):
            decorators = " ".join(map(ast.unparse, node.decorator_list))
            if "classmethod" in decorators:
                continue
            arguments = ", ".join(each.arg for each in [*node.args.args[1:], *node.args.kwonlyargs])
            key = node.name
            name = key if "property" in decorators else f"{key}({arguments})"
            kind, about = node.returns, ast.get_docstring(node) or ""
        else:
            continue
        if not key.startswith("_"):
            written = ast.unparse(kind).replace("'", "") if kind else ""
            members[key] = {"name": name, "type": written, "description": _first_paragraph(about)}
    return members


def _first_paragraph(text: str) -> str:
    return " ".join(inspect.cleandoc(text).partition("\n\n")[0].split())
