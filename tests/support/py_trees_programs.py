"""Random programs in plain py_trees, and what each does there and in treebot."""

import operator
import random
from itertools import count
from types import SimpleNamespace

from py_trees import behaviours, composites, decorators, idioms
from py_trees.behaviour import Behaviour
from py_trees.blackboard import Blackboard, Client
from py_trees.common import Access, ComparisonExpression, OneShotPolicy, ParallelPolicy, Status
from py_trees.trees import BehaviourTree
from py_trees.visitors import VisitorBase

from treebot import LeafError
from treebot.testing.bench import Bench

TICKS = 20
STATUSES = Status.SUCCESS, Status.FAILURE, Status.RUNNING
KEYS = "a", "b", "/c", "arm/a", "/arm/wrist/b"
NAMESPACES = None, None, "arm", "/leg", "/arm/wrist"
REMAPS = None, None, None, "/a", "/leg/b", "l_gap", "r_gap"
STEPS = "set", "set", "add", "get", "unset", "keep", "box", "field", "dotted", "global", "denied"


class KeyUser(Behaviour):
    """Uses one key in a new way at each call, and logs each result or refusal."""

    def __init__(self, name, rng, log):
        super().__init__(name)
        self.rng, self.log, self.board = random.Random(rng.random()), log, None
        self.key, self.made_in = rng.choice(KEYS), rng.choice(["init", "init", "setup", "entry"])
        self.call("init")

    def call(self, when):
        rng = self.rng
        if when == self.made_in:
            self.board = Client(name=self.name, namespace=rng.choice(NAMESPACES))
            access = rng.choice([Access.READ, *[Access.WRITE] * 4, Access.EXCLUSIVE_WRITE])
            try:
                self.board.register_key(self.key, access, remap_to=rng.choice(REMAPS))
            except AttributeError:
                self.log.append((self.name, "another client has the key"))
        step = rng.choice(STEPS)
        try:
            result = repr(self.use(step, rng.randrange(4))) if self.board else None
        except (KeyError, AttributeError, TypeError) as error:
            result = type(error).__name__
        self.log.append((self.name, when, step, result))

    def use(self, step, number):
        board, key = self.board, self.key
        return {
            "set": lambda: board.set(key, number),
            "add": lambda: board.set(key, board.get(key) + 1),
            "get": lambda: board.exists(key) and board.get(key),
            "unset": lambda: board.unset(key),
            "keep": lambda: board.set(key, number, overwrite=False),
            "box": lambda: board.set(key, SimpleNamespace(size=number)),
            "field": lambda: (board.set(f"{key}.size", number), board.get(f"{key}.size")),
            "dotted": lambda: operator.attrgetter(key.strip("/").replace("/", "."))(board),
            "global": lambda: (Blackboard.exists(key), Blackboard.set(key, number)),
            "denied": lambda: board.get("unregistered"),
        }[step]()

    def setup(self, **kwargs):
        self.call("setup")

    def initialise(self):
        self.call("entry")

    def update(self):
        self.call("update")
        return self.rng.choice(STATUSES)

    def terminate(self, new_status):
        self.call(new_status.name)


class Program:
    def __init__(self, seed):
        self.seed = seed

    def build(self):
        self.rng, self.log, self.numbers = random.Random(self.seed), [], count()
        return self.node(self.rng.randint(1, 4))

    def node(self, depth):
        kinds = [self.composite] * 4 + [self.decorator] * 2 + [self.idiom, self.leaf]
        kind = self.rng.choice(kinds) if depth else self.leaf
        return kind(f"n{next(self.numbers)}", lambda: self.node(depth - 1))

    def comparison(self):
        rng = self.rng
        key = rng.choice(["x", "/flags/y"])
        return ComparisonExpression(key, rng.randrange(3), rng.choice([operator.eq, operator.ne]))

    def leaf(self, name, _):
        rng = self.rng
        check, status = self.comparison(), rng.choice(STATUSES)
        others = [
            lambda: behaviours.StatusQueue(name, rng.choices(STATUSES, k=3), None),
            lambda: behaviours.TickCounter(name, rng.randrange(3), status),
            lambda: behaviours.Periodic(name, rng.randint(1, 3)),
            lambda: behaviours.SetBlackboardVariable(name, check.variable, rng.randrange(3), True),
            lambda: behaviours.UnsetBlackboardVariable(name, check.variable),
            lambda: behaviours.CheckBlackboardVariableValue(name, check),
            lambda: behaviours.WaitForBlackboardVariable(name, rng.choice(KEYS)),
        ]
        return KeyUser(name, rng, self.log) if rng.random() < 0.6 else rng.choice(others)()

    def composite(self, name, child):
        rng = self.rng
        children, flag = [child() for _ in range(rng.randint(1, 4))], rng.random() < 0.5
        if kind := rng.choice([composites.Sequence, composites.Selector, None]):
            return kind(name, flag, children)
        policies = [
            ParallelPolicy.SuccessOnAll(flag),
            ParallelPolicy.SuccessOnOne(),
            ParallelPolicy.SuccessOnSelected(children[:2], flag),
        ]
        return composites.Parallel(name, rng.choice(policies), children)

    def decorator(self, name, child):
        rng = self.rng
        kind, *arguments = rng.choice(
            [
                [decorators.Inverter],
                [decorators.FailureIsRunning],
                [decorators.RunningIsFailure],
                [decorators.SuccessIsRunning],
                [decorators.Retry, 2],
                [decorators.Repeat, 2],
                [decorators.Condition, rng.choice(STATUSES)],
                [decorators.OneShot, rng.choice(list(OneShotPolicy))],
                [decorators.StatusToBlackboard, "status"],
                [decorators.EternalGuard, lambda: not Blackboard.exists("b")],
            ]
        )
        return kind(name, child(), *arguments)

    def idiom(self, name, child):
        return self.rng.choice(
            [
                lambda: idioms.oneshot(child(), name, f"done/{name}"),
                lambda: idioms.pick_up_where_you_left_off(name, [child(), child()]),
                lambda: idioms.either_or(
                    [self.comparison(), self.comparison()], [child(), child()], name, name
                ),
            ]
        )()


class Visits(VisitorBase):
    def __init__(self, log):
        super().__init__()
        self.log = log

    def run(self, behaviour):
        self.log.append((type(behaviour), behaviour.name, behaviour.status))


def flattened(values, prefix=""):
    for key, value in values.items():
        if isinstance(value, dict):
            yield from flattened(value, f"{prefix}{key}/")
        else:
            yield (prefix + key).lstrip("/"), repr(value)


def trace(program, tree, tick, keys):
    """After each tick: the calls and visits, each status, and each key. An error ends it."""
    if program.seed % 3:
        tree.add_visitor(Visits(program.log))
    ticks = []
    for _ in range(TICKS):
        try:
            tick()
        except Exception as error:
            return [*ticks, type(error.__cause__ if isinstance(error, LeafError) else error)]
        statuses = [(each.name, each.status) for each in tree.root.iterate()]
        ticks.append((program.log[:], statuses, tree.root.status, dict(flattened(keys()))))
        program.log.clear()
    return ticks


def theirs(seed):
    Blackboard.clear()
    program = Program(seed)
    tree = BehaviourTree(program.build())
    tree.setup()
    try:
        return trace(program, tree, tree.tick, lambda: Blackboard.storage)
    finally:
        Blackboard.clear()


def ours(seed):
    program = Program(seed)

    def subtree():
        return program.build()

    bench = Bench(subtree)
    try:
        return trace(program, bench.behaviour_tree, bench.tick, lambda: bench.blackboard.top)
    finally:
        bench.close()


def difference(expected, found):
    """The first tick that differs, with what each side did in it."""
    pairs = enumerate(zip(expected, found, strict=False), 1)
    return next(((tick, one, other) for tick, (one, other) in pairs if one != other), None)
