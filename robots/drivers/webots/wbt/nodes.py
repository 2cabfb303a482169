"""Webots' nodes as text, and the few shapes that worlds and robots are made of."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any

Vector = Sequence[float]


class Node:
    """A tuple is one vector, a list is a field of many values, and None leaves the default."""

    def __init__(self, kind: str, define: str = "", /, **fields: Any) -> None:
        self.kind, self.define = kind, define
        self.fields = {name: value for name, value in fields.items() if value is not None}

    def lines(self, indent: str = "", lead: str = "") -> Iterator[str]:
        yield f"{indent}{lead}{f'DEF {self.define} ' if self.define else ''}{self.kind} {{"
        inner = indent + "  "
        for name, value in self.fields.items():
            if isinstance(value, Node):
                yield from value.lines(inner, f"{name} ")
            elif isinstance(value, list) and value and isinstance(value[0], Node):
                yield f"{inner}{name} ["
                for child in value:
                    yield from child.lines(inner + "  ")
                yield f"{inner}]"
            else:
                yield f"{inner}{name} {_text(value)}"
        yield f"{indent}}}"


def _text(value: Any) -> str:
    if isinstance(value, bool):
        return "TRUE" if value else "FALSE"
    if isinstance(value, str):
        plain = "".join(each if each.isprintable() else " " for each in value)
        return '"' + plain.replace("\\", "\\\\").replace('"', '\\"') + '"'
    if isinstance(value, list):
        return f"[ {', '.join(map(_text, value))} ]"
    if isinstance(value, tuple):
        return " ".join(map(_text, value))
    return f"{value + 0:.9g}"


def about_z(yaw: float) -> tuple[float, float, float, float] | None:
    return (0, 0, 1, yaw) if yaw else None


def geometry(shape: str, size: Vector) -> Node:
    """A box, or an upright cylinder as wide as `size[0]`."""
    if shape == "cylinder":
        return Node("Cylinder", height=size[2], radius=size[0] / 2)
    return Node("Box", size=tuple(size))


def painted(form: Node, colour: Vector) -> Node:
    paint = Node("PBRAppearance", baseColor=tuple(colour), roughness=1, metalness=0)
    return Node("Shape", appearance=paint, geometry=form)


def placed(child: Node, at: Vector, rotation: Vector | None = None) -> Node:
    return Node("Pose", translation=tuple(at), rotation=rotation, children=[child])


def weighing(mass: float, centre: Vector | None = None) -> Node:
    return Node("Physics", density=-1, mass=mass, centerOfMass=centre and [tuple(centre)])


class Materials:
    """Names a contact material for each coefficient of friction."""

    def __init__(self) -> None:
        self._bodies = {"default": 0.5}
        self._grips: dict[str, float] = {}

    def body(self, friction: float) -> str:
        name = "default" if friction == 0.5 else f"body {friction:g}"
        self._bodies[name] = friction
        return name

    def grip(self, friction: float) -> str:
        """That of a tyre, a caster or a finger, which holds whatever it touches."""
        name = f"grip {friction:g}"
        self._grips[name] = friction
        return name

    def contacts(self) -> list[Node]:
        bodies = list(self._bodies.items())
        pairs = [(a, b, max(x, y)) for n, (a, x) in enumerate(bodies) for b, y in bodies[n:]]
        pairs += [(grip, body, x) for grip, x in self._grips.items() for body in self._bodies]
        return [
            Node("ContactProperties", material1=a, material2=b, coulombFriction=[x], bounce=0)
            for a, b, x in pairs
        ]
