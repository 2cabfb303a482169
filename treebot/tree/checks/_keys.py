"""Which keys each node reads and writes, and the keys that nothing writes."""

import ast
from collections import defaultdict
from typing import NamedTuple

from treebot.errors import Place, Problem, suggest
from treebot.interop.py_trees._foreign import Foreign
from treebot.tree.expressions._parser import key_of
from treebot.tree.expressions._sources import Formula, Key, Literal, Source, keys_read
from treebot.tree.loading._fields import Unreadable
from treebot.tree.nodes._subtree import Subtree
from treebot.tree.ports import Port
from treebot.tree.spec import NodeSpec, TreeSpec

MOST_SUGGESTIONS = 20
_PREDICTABLE = ("py_trees.behaviours", "py_trees.timers")


class Read(NamedTuple):
    key: str
    place: Place
    needed: bool
    """False where the node copes with a key that has no value yet."""


class Write(NamedTuple):
    key: str
    port: Port | None
    """None where what is written is not known."""


def short(key: str) -> str:
    """A full key as its file writes it."""
    return "$" + key.rpartition("/")[2]


def _tested(node: NodeSpec, port: str, source: Source) -> list[str]:
    """The keys whose whole values, and not just their fields, a condition looks at."""
    if not isinstance(source, Formula) or source.expression is None:
        return keys_read(source) if port == "that" or node.cases else []
    tests = (ast.Compare, ast.BoolOp, ast.IfExp, ast.UnaryOp)
    operands = [
        operand
        for part in ast.walk(source.expression.syntax)
        if isinstance(part, tests)
        for operand in ast.iter_child_nodes(part)
        if isinstance(operand, ast.Name)
    ]
    return [source.keys[name] for name in map(key_of, operands) if name]


def _is_users_code(node: NodeSpec) -> bool:
    """Whether it is py_trees code that may write any key, unlike py_trees' own behaviours."""
    return issubclass(node.cls, Foreign) and node.cls.wrapped.__module__ not in _PREDICTABLE


class Keys:
    """Unless the tree is `complete`, a null param is one that a caller or a world will fill."""

    def __init__(self, tree: TreeSpec, *, complete: bool) -> None:
        self.complete = complete
        self.problems: list[Problem] = []
        self._in_text: set[tuple[NodeSpec, str]] = set()
        self.reads: dict[NodeSpec, list[Read]] = {}
        self.writes: dict[NodeSpec, list[Write]] = {}
        self.written = set(tree.params)
        self.unset = tree.inputs.keys() - tree.params.keys()
        """The keys of an XML tree that could have been given a first value, and were not."""
        self.needed: dict[str, Problem] = {}
        """Those of them that nothing in the tree can supply."""
        self.opaque: NodeSpec | None = None
        """A node whose code may write keys that it does not declare."""
        for node in tree.root.walk():
            if self.opaque is None and _is_users_code(node):
                self.opaque = node
            self.reads[node], self.writes[node] = self._uses(node)
            self.written.update(write.key for write in self.writes[node])
        self._report_unwritten()
        self.tested = {
            key
            for node in self.reads
            for name, source in node.sources.items()
            for key in _tested(node, name, source)
        }
        """Keys that some condition looks at, and may so keep a null from a port."""
        params = [node.sources for node in self.reads if node.cls is Subtree]
        if complete:
            params.append(tree.params)
        nulls = {
            key
            for sources in params
            for key, source in sources.items()
            if isinstance(source, Literal) and source.value is None
        }
        filled = {
            write.key
            for node, writes in self.writes.items()
            if node.cls is not Subtree
            for write in writes
        }
        self.placeholders = (nulls & filled) - self.tested
        """Params that start as null and are written later. Until then they count as unwritten."""

    def _uses(self, node: NodeSpec) -> tuple[list[Read], list[Write]]:
        reads, writes, ports = [], [], node.cls.ports()
        for name, source in node.sources.items():
            if node.cls is Unreadable:
                writes += [Write(key, None) for key in keys_read(source)]
            elif node.cls is Subtree:
                reads += [Read(key, source.place, True) for key in keys_read(source)]
                writes.append(Write(name, None))
            else:
                port = ports[name]
                needed = not (isinstance(source, Key) and port.may_be_unwritten)
                if getattr(source, "_otherwise", None):
                    self._in_text |= {(node, key) for key in keys_read(source)}
                if port.reads:
                    reads += [Read(key, source.place, needed) for key in keys_read(source)]
                if port.writes:
                    writes += [Write(key, port) for key in keys_read(source)]
        try:
            own_reads, own_writes = node.cls.own_keys(node)
        except Exception as error:
            cause = f"{node.type} cannot be made: {type(error).__name__}: {error}"
            self.problems.append(Problem(node.place, cause, "Check its ports."))
        else:
            if own_reads and not _is_users_code(node):  # which may cope, or have its own source
                needed = not issubclass(node.cls, Foreign)
                reads += [Read(key, node.place, needed) for key in own_reads]
            writes += [Write(key, None) for key in own_writes]
        return reads, writes

    def _report_unwritten(self) -> None:
        writers: dict[str, set[NodeSpec]] = defaultdict(set)
        for node, writes in self.writes.items():
            for write in writes:
                writers[write.key].add(node)
        by_scope = defaultdict(list)
        for key in self.written:
            by_scope[key.rpartition("/")[0]].append(short(key))
        for node, reads in self.reads.items():
            for read in reads:
                if read.key in self.unset:
                    if read.needed and writers[read.key] <= {node}:
                        cause = f"{node.type} reads {{{read.key}}}, which nothing gives a value"
                        remedy = f"Add --set {read.key}=VALUE, or a scenario's `params:`."
                        self.needed.setdefault(read.key, Problem(read.place, cause, remedy))
                elif read.key not in self.written and (read.needed or not node.scope.lenient):
                    remedy = "Give it a value under `params:`, or wire an output to it."
                    known = by_scope[read.key.rpartition("/")[0]]
                    if known and len(self.problems) < MOST_SUGGESTIONS:
                        remedy = f"{suggest(short(read.key), known)} {remedy}"
                    cause = f"{node.type} reads {short(read.key)}, which nothing writes"
                    problem = Problem(read.place, cause, remedy)
                    if (node, read.key) in self._in_text:
                        cause += ", so the text stays as it is"
                        remedy += " For a plain $, write $$."
                        problem = Problem(read.place, cause, remedy, "warning")
                    elif self.opaque:
                        cause += f", unless py_trees code such as {self.opaque.type} does"
                        problem = Problem(read.place, cause, remedy, "warning")
                    self.problems.append(problem)
