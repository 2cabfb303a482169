"""Trees as text, DOT, Mermaid and SVG."""

import html
from collections.abc import Callable, Iterator
from typing import Any

from treebot.runtime._streams import escaped
from treebot.tree.expressions._sources import Formula, Key, Source
from treebot.tree.spec import NodeSpec, TreeSpec

_FILLS = {"Sequence": "#d6e6fb", "Selector": "#fde6c8", "Parallel": "#e8dcf7", "Subtree": "#d3f0e0"}
_ROW, _INDENT, _LETTER = 26, 24, 7.3


def _label(node: NodeSpec) -> str:
    title = node.type if node.name == node.type else f"{node.name} ({node.type})"
    return escaped(title)


def _ports(node: NodeSpec) -> str:
    given = [f"{name}: {device}" for name, (device, _) in node.devices.items()]
    given += [f"{key.rpartition('/')[2]}: {source_text(s)}" for key, s in node.sources.items()]
    return escaped(", ".join(given))


def source_text(source: Source) -> str:
    if isinstance(source, Key):
        return "$" + source.key.rpartition("/")[2]
    if isinstance(source, Formula):
        keys = " ".join(f"${name}" for name in source.keys)
        return source.expression.text if source.expression else f"from {keys}"
    return _value(source.value) + (f" {source.unit}" if source.unit else "")


def _value(value: Any) -> str:
    if isinstance(value, (list, tuple)):
        return f"[{', '.join(map(_value, value))}]"
    if value is None or isinstance(value, bool):
        return "null" if value is None else str(value).lower()
    return f"{value:.4g}" if isinstance(value, float) else str(value)


def _fill(node: NodeSpec) -> str:
    return _FILLS.get(node.type, "#eceff3" if node.children else "#ffffff")


def _case(parent: NodeSpec, index: int) -> str:
    return escaped(f"{parent.cases[index] or 'default'}: ") if parent.cases else ""


def as_text(trees: list[TreeSpec]) -> str:
    def lines(node: NodeSpec, lead: str, rest: str) -> Iterator[str]:
        yield f"{lead}{_label(node)}  {_ports(node)}".rstrip()
        for index, child in enumerate(node.children):
            last = child is node.children[-1]
            branch = rest + ("└─ " if last else "├─ ") + _case(node, index)
            yield from lines(child, branch, rest + ("   " if last else "│  "))

    return "\n".join("".join(f"{line}\n" for line in lines(t.root, "", "")) for t in trees)


def _graph(trees: list[TreeSpec]) -> Iterator[tuple[str, NodeSpec, list[str]]]:
    """Each node with an identifier, and those of its children."""
    for number, tree in enumerate(trees):
        for node in tree.root.walk():
            yield f"t{number}n{node.id}", node, [f"t{number}n{child.id}" for child in node.children]


def as_dot(trees: list[TreeSpec]) -> str:
    lines = ["digraph tree {", "ordering=out", 'node [shape=box, style="rounded,filled"]']
    for name, node, children in _graph(trees):
        parts = [
            text.replace("\\", "\\\\").replace('"', '\\"') for text in (_label(node), _ports(node))
        ]
        label = "\\n".join(filter(None, parts))
        lines.append(f'{name} [label="{label}", fillcolor="{_fill(node)}"]')
        lines += [f"{name} -> {child}" for child in children]
    return "\n  ".join(lines) + "\n}\n"


def as_mermaid(trees: list[TreeSpec]) -> str:
    def quoted(text: str) -> str:
        return "".join(c if c.isalnum() or c in " .,:()$_-" else f"#{ord(c)};" for c in text)

    lines = ["flowchart TD"]
    for name, node, children in _graph(trees):
        label = "<br>".join(map(quoted, filter(None, (_label(node), _ports(node)))))
        lines += [f'{name}["{label}"]', *(f"{name} --> {child}" for child in children)]
    return "\n  ".join(lines) + "\n"


def as_svg(trees: list[TreeSpec]) -> str:
    """An outline, which stays readable at any size and needs no Graphviz."""
    marks: list[str] = []
    widths: list[float] = []

    def draw(node: NodeSpec, x: int, case: str) -> None:
        y, label, ports = 8 + _ROW * len(widths), case + _label(node), _ports(node)
        box = 14 + _LETTER * len(label)
        widths.append(x + box + 16 + _LETTER * len(ports))
        marks.append(
            f'<rect x="{x}" y="{y}" width="{box:.0f}" height="20" rx="5" fill="{_fill(node)}" '
            f'stroke="#8593a3"/><text x="{x + 7}" y="{y + 14}">{html.escape(label)}</text>'
            f'<text x="{x + box + 8:.0f}" y="{y + 14}" fill="#66727f">{html.escape(ports)}</text>'
        )
        for index, child in enumerate(node.children):
            line = f"M{x + 10} {y + 20}V{18 + _ROW * len(widths)}H{x + _INDENT}"
            marks.append(f'<path d="{line}" fill="none" stroke="#8593a3"/>')
            draw(child, x + _INDENT, _case(node, index))

    for tree in trees:
        draw(tree.root, 8, "")
    size = f'width="{max(widths):.0f}" height="{_ROW * len(widths) + 10}"'
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" {size} font-family="monospace" font-size="12">\n'
        f'<rect {size} fill="white"/>\n' + "\n".join(marks) + "\n</svg>\n"
    )


FORMATS: dict[str, Callable[[list[TreeSpec]], str]] = {
    "text": as_text,
    "dot": as_dot,
    "mermaid": as_mermaid,
    "svg": as_svg,
}
