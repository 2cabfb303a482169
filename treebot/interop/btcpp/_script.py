"""BehaviorTree.CPP's scripting language, as of its release 4.8. No Python is run."""

from __future__ import annotations

import re
from collections.abc import Callable
from typing import Any

from treebot.errors import LeafError
from treebot.interop.btcpp import _operators as operators
from treebot.interop.btcpp._values import as_truth, is_number, key_name
from treebot.tree.expressions._sources import Literal
from treebot.tree.memory import Memory
from treebot.tree.node import Node
from treebot.tree.ports import Parsed
from treebot.tree.spec import NodeSpec, Scope
from treebot.units import describe

MAX_LENGTH = 10_000
MAX_DEPTH = 100

_TOKEN = re.compile(
    r"""(?:\s|\\\n)*(?:(?P<text>'[^']*'|"[^"]*")
    |(?P<number>0[xX][0-9a-fA-F]+|[0-9]+(?:\.[0-9]+)?(?:[eE][-+]?[0-9]+)?)(?!\w)
    |(?P<name>@?[^\W\d]\w*)
    |(?P<sign>\.\.|&&|\|\||[-+*/:=!<>]=|[-+*/&|^~!<>=?:;()])|(?P<other>\S))""",
    re.VERBOSE,
)
_ASSIGNMENTS = (":=", "=", "+=", "-=", "*=", "/=")
_RANKS = {  # && and || are of one rank, unlike in C++
    **dict.fromkeys(_ASSIGNMENTS, 1),
    "?": 2,
    **dict.fromkeys(("&&", "||"), 3),
    **dict.fromkeys(operators.COMPARISONS, 4),
    "|": 5,
    "^": 5,
    "&": 6,
    "..": 7,
    "+": 8,
    "-": 8,
    "*": 9,
    "/": 9,
}
_PREFIX_RANK = 10

_Step = Callable[[Memory, Scope], Any]


class ParsedScript(Parsed):
    """A script's text, parsed. Parsing raises ValueError, with the cause."""

    def __init__(self, text: str) -> None:
        if len(text) > MAX_LENGTH:
            raise ValueError(f"a script is limited to {MAX_LENGTH:,} characters. Split it.")
        parser = _Parser(text)
        self._statements = parser.statements()
        self.reads, self.writes = list(parser.reads), list(parser.writes)
        """The keys that it needs from elsewhere, and those that it assigns."""

    def run(self, node: Node) -> Any:
        """The value of the last statement."""
        try:
            return [step(node._robot.memory, node.spec.scope) for step in self._statements][-1]
        except (ValueError, OverflowError) as error:
            raise self._blamed(node, error) from None

    def holds(self, node: Node) -> bool:
        try:
            return as_truth(self.run(node))
        except ValueError as error:
            raise self._blamed(node, error) from None

    def _blamed(self, node: Node, error: Exception) -> LeafError:
        return LeafError(f"{node.spec}: in the script {describe(str(self))}: {error}")


def script_keys(spec: NodeSpec) -> tuple[list[str], list[str]]:
    """The full keys that a node's scripts read, and write."""
    given = [source.value for source in spec.sources.values() if isinstance(source, Literal)]
    scripts = [value for value in given if isinstance(value, ParsedScript)]
    reads = [spec.scope.key(name) for script in scripts for name in script.reads]
    return reads, [spec.scope.key(name) for script in scripts for name in script.writes]


def _read(name: str) -> _Step:
    def read(memory: Memory, scope: Scope) -> Any:
        if (value := memory.get(scope.key(name))) is None:
            raise ValueError(f"nothing has written {name} yet")
        return value

    return read


def _assign(name: str, sign: str, right: _Step) -> _Step:
    def assign(memory: Memory, scope: Scope) -> Any:
        key = scope.key(name)
        if sign != ":=" and key not in memory and not memory.is_wired(key):
            raise ValueError(f"{name} does not exist yet. Create it with :=")
        value = right(memory, scope)
        if sign not in (":=", "="):
            value = operators.binary(sign[0], _read(name)(memory, scope), value)
        memory[key] = value = operators.assigned(memory.get(key), value)
        return value

    return assign


def _compare(first: _Step, rest: list[tuple[str, _Step]]) -> _Step:
    def compare(memory: Memory, scope: Scope) -> float:
        left = first(memory, scope)
        for sign, step in rest:
            if not operators.compare(sign, left, right := step(memory, scope)):
                return 0.0
            left = right
        return 1.0

    return compare


def _choose(test: _Step, then: _Step, otherwise: _Step) -> _Step:
    def choose(memory: Memory, scope: Scope) -> Any:
        value = test(memory, scope)
        holds = bool(value) if isinstance(value, str) or is_number(value) else as_truth(value)
        return (then if holds else otherwise)(memory, scope)

    return choose


def _binary(sign: str, left: _Step, right: _Step) -> _Step:
    return lambda *keys: operators.binary(sign, left(*keys), right(*keys))


class _Parser:
    def __init__(self, text: str) -> None:
        self._text = text
        found = _TOKEN.finditer(text.rstrip())
        tokens = [(str(match.lastgroup), match[str(match.lastgroup)]) for match in found]
        self._tokens = [("end", ""), *reversed(tokens)]
        self.reads: dict[str, None] = {}
        self.writes: dict[str, None] = {}

    def statements(self) -> list[_Step]:
        steps = []
        while self._tokens[-1][0] != "end":
            if not self._accept(";"):
                steps.append(self._expression(0, 0))
                if self._tokens[-1][0] != "end":
                    self._expect(";")
        if not steps:
            raise ValueError("the script is empty. Write one, such as `n := 0`.")
        return steps

    def _accept(self, sign: str) -> bool:
        if found := self._tokens[-1] == ("sign", sign):
            self._tokens.pop()
        return found

    def _expect(self, sign: str) -> None:
        if not self._accept(sign):
            raise self._unexpected(f"'{sign}'")

    def _unexpected(self, wanted: str) -> ValueError:
        kind, text = self._tokens[-1]
        found = "its end" if kind == "end" else describe(text)
        return ValueError(
            f"cannot read the script {describe(self._text)}: expected {wanted}, not {found}. "
            "Name keys with no braces, quote text, and join with && or ||."
        )

    def _next_sign(self) -> str:
        kind, text = self._tokens[-1]
        return text if kind == "sign" else ""

    def _expression(self, rank: int, depth: int) -> _Step:
        """Read as far as the operators outrank `rank`."""
        kind, name = self._tokens[-1]
        if kind == "name" and not rank and self._tokens[-2][1] in _ASSIGNMENTS:
            self._tokens.pop()
            name, sign = key_name(name), self._tokens.pop()[1]
            right = self._expression(1, depth + 1)
            if sign != ":=":
                self._note_read(name)
            self.writes[name] = None
            return _assign(name, sign, right)
        left = self._operand(depth)
        while (own := _RANKS.get(sign := self._next_sign(), 0)) > max(rank, 1):
            depth += 1
            if sign in operators.COMPARISONS:
                rest = []
                while self._next_sign() in operators.COMPARISONS:
                    rest.append((self._tokens.pop()[1], self._expression(own, depth)))
                left = _compare(left, rest)
            elif self._accept("?"):
                then = self._expression(0, depth)
                self._expect(":")
                left = _choose(left, then, self._expression(own - 1, depth))
            else:
                self._tokens.pop()
                left = _binary(sign, left, self._expression(own, depth))
        return left

    def _note_read(self, name: str) -> None:
        if name not in self.writes:
            self.reads[name] = None

    def _operand(self, depth: int) -> _Step:
        if depth > MAX_DEPTH:
            raise ValueError(f"a script is limited to {MAX_DEPTH} levels. Split it.")
        if self._accept("("):
            inner = self._expression(0, depth + 1)
            self._expect(")")
            return inner
        if self._next_sign() == "+" and self._tokens[-2][0] == "number":
            self._tokens.pop()
        kind, text = self._tokens[-1]
        if kind in ("end", "other") or (kind == "sign" and text not in ("-", "~", "!")):
            raise self._unexpected("a value")
        self._tokens.pop()
        if kind == "sign":
            inner = self._expression(_PREFIX_RANK, depth + 1)
            return lambda *keys: operators.unary(text, inner(*keys))
        if kind == "name" and text not in ("true", "false"):
            self._note_read(key_name(text))
            return _read(key_name(text))
        value = text[1:-1] if kind == "text" else _number(text)
        return lambda *keys: value


def _number(text: str) -> float:
    if text in ("true", "false"):
        return int(text == "true")
    if not text.isdigit() and text[:2].lower() != "0x":
        return float(text)
    if len(text) > 40 or (number := int(text, 10 if text.isdigit() else 16)) >= 2**63:
        raise ValueError(f"{describe(text)} is over the limit of 2^63. Write it as a real number.")
    return number
