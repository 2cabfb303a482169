"""An expression as a BehaviorTree.CPP script, where one means the same."""

import ast
import math

from treebot.tree.expressions._parser import key_of

_SIGNS: dict[type, str] = {
    ast.Add: "+",
    ast.Sub: "-",
    ast.Mult: "*",
    ast.Div: "/",
    ast.And: "&&",
    ast.Or: "||",
    ast.Eq: "==",
    ast.NotEq: "!=",
    ast.Lt: "<",
    ast.LtE: "<=",
    ast.Gt: ">",
    ast.GtE: ">=",
}
_NAMES = {"true": "true", "false": "false", "pi": repr(math.pi)}


def constant(value: object) -> str:
    """Numbers are written as reals, since a script's integer can never take a fraction."""
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, (int, float)) and math.isfinite(value):
        return repr(float(value))
    if isinstance(value, str) and value.isascii() and "'" not in value:
        return f"'{value}'"
    raise ValueError("a script has only numbers and plain text")


def to_script(node: ast.expr, *, nested: bool = False) -> str:
    """Raises ValueError, saying what a script lacks."""

    def part(inner: ast.expr) -> str:
        return to_script(inner, nested=True)

    match node:
        case ast.Constant(value=value):
            return constant(value)
        case ast.Name(id=name) if word := key_of(node) or _NAMES.get(name.lower()):
            return word
        case ast.UnaryOp(op=ast.Not() | ast.USub() as op, operand=operand):
            text = ("!" if isinstance(op, ast.Not) else "-") + part(operand)
        case ast.BinOp(left=left, op=op, right=right) if type(op) in _SIGNS:
            text = f"{part(left)} {_SIGNS[type(op)]} {part(right)}"
        case ast.BoolOp(op=op, values=values):
            text = f" {_SIGNS[type(op)]} ".join(map(part, values))
        case ast.Compare(left=left, ops=ops, comparators=rest) if all(
            type(op) in _SIGNS for op in ops
        ):
            pairs = zip(ops, rest, strict=True)
            text = part(left) + "".join(f" {_SIGNS[type(op)]} {part(each)}" for op, each in pairs)
        case ast.IfExp(test=test, body=then, orelse=otherwise):
            text = f"{part(test)} ? {part(then)} : {part(otherwise)}"
        case _:
            raise ValueError("a script has no lists, fields, functions, remainders or null")
    return f"({text})" if nested else text
