"""Random BehaviorTree.CPP trees, ticked both here and by the real library (`behaviortreepy`)."""

import random
import re
from contextlib import suppress
from xml.sax.saxutils import quoteattr

from treebot import Leaf, LeafError, Status
from treebot.testing.bench import Bench

TICKS = 25
ACTIONS, CONDITIONS = [f"A{n}" for n in range(6)], [f"C{n}" for n in range(4)]
NUMBERS, TEXTS = ["a", "b", "c"], ["s", "t"]
FIRST_VALUES = "a:=0; b:=1; c:=2.5; s:='x'; t:='2'; _p:=0; v:=1"
LISTS = [
    *("Sequence", "Fallback", "ReactiveSequence", "ReactiveFallback", "SequenceWithMemory"),
    *("AsyncSequence", "AsyncFallback", "Parallel", "ParallelAll"),
]
HOUR = 3_600_000  # the library's timers read the wall clock, so none may run out


class Generator:
    def __init__(self, seed):
        self.random = random.Random(seed)
        self.pick = self.random.choice
        self.trees = []

    def xml(self):
        main = self.node(4)
        trees = [("Main", main), *self.trees]
        body = "\n".join(f'<BehaviorTree ID="{id}">\n{tree}\n</BehaviorTree>' for id, tree in trees)
        return f'<root BTCPP_format="4" main_tree_to_execute="Main">\n{body}\n</root>'

    def key(self, names):
        return self.pick(["", "", "", "@"]) + self.pick(names)

    def number(self, depth=2):
        if not depth or self.random.random() < 0.4:
            return self.pick([self.key(NUMBERS), self.key(NUMBERS), "1", "2", "-1", "0x3", "true"])
        left, right = self.number(depth - 1), self.number(depth - 1)
        if depth > 1:  # 4.8 takes a - b - c for a - (b - c), which later releases have mended
            left, right = (
                f"({part})" if re.search(" [-+] ", part) else part for part in (left, right)
            )
        forms = [f"{left} {self.pick('+-*')} {right}", f"({left} - {right})", f"-({left})"]
        return self.pick([*forms, f"({self.test(0)} ? {left} : {right})", "(a & 3)", "(~b | 1)"])

    def test(self, depth=1):
        if depth and self.random.random() < 0.4:
            parts = [self.test(0) for _ in range(3)]
            signs = self.pick(["&&", "||"]), self.pick(["&&", "||"])
            return self.pick([f"!({parts[0]})", "{} {} {} {} {}".format(*_woven(parts, signs))])
        sign = self.pick(["==", "!=", "<", "<=", ">", ">="])
        numeric = f"{self.number(1)} {sign} {self.pick(['0', '1', '2', '3', '1.5'])}"
        return self.pick([numeric, numeric, f"s {sign} 'x1'", f"t {sign} a", f"0 <= a {sign} 3"])

    def script(self):
        forms = [
            f"{self.key(NUMBERS)} {self.pick(['+=', '-='])} 1",
            f"{self.key(['a', 'b'])} {self.pick([':=', '='])} {self.pick('0123')}",
            f"c {self.pick([':=', '+=', '-='])} ({self.number()}) / 4",
            f"s := 'x' .. {self.pick(NUMBERS)}",
            "s = 'x' + t",
            "t := '1'",
            "_p := 7",
        ]
        return "; ".join(self.random.sample(forms, self.random.randint(1, 2)))

    def node(self, depth, skips=True):
        tag, ports, children = self.leaf() if depth <= 0 else self.branch(depth)
        entry = ["_failureIf", "_successIf", *(["_skipIf", "_while"] if skips else [])]
        ports |= {name: self.test() for name in entry if self.random.random() < 0.07}
        after = ["_onSuccess", "_onFailure", "_onHalted", "_post"]
        ports |= {name: self.script() for name in after if self.random.random() < 0.1}
        given = "".join(f" {name}={quoteattr(str(text))}" for name, text in ports.items())
        return f"<{tag}{given}>\n" + "".join(f"{child}\n" for child in children) + f"</{tag}>"

    def leaf(self):
        others = [
            ("Script", {"code": self.script()}),
            ("Script", {"code": self.script()}),
            ("ScriptCondition", {"code": self.test()}),
            (self.pick(["AlwaysSuccess", "AlwaysFailure"]), {}),
            ("WasEntryUpdated", {"entry": self.pick(["a", "{b}", "@c"])}),
            ("UnsetBlackboard", {"key": "_w"}),
            ("Sleep", {"msec": self.pick([0, 0, 0, HOUR])}),
        ]
        own = self.pick([*ACTIONS, *ACTIONS, *CONDITIONS]), {}
        return *(own if self.random.random() < 0.65 else self.pick(others)), []

    def branch(self, depth):
        def nodes(count):
            return [self.node(depth - self.pick([1, 1, 2, 4])) for _ in range(count)]

        kind, count = self.random.random(), self.random.randint(1, 4)
        if kind < 0.5:
            tag, counts = self.pick(LISTS), [-1, -2, *range(1, count + 1)]
            names = {
                "Parallel": ["success_count", "failure_count"],
                "ParallelAll": ["max_failures"],
            }
            return tag, {name: self.pick(counts) for name in names.get(tag, [])}, nodes(count)
        if kind < 0.58:
            branches = nodes(self.pick([1, 2]))
            return self.pick(["IfThenElse", "WhileDoElse"]), {}, [self.node(0, False), *branches]
        if kind < 0.63:
            labels = self.random.sample(["0", "1", "2", "3", "go", "{b}"], count + 1)
            cases = {f"case_{n}": label for n, label in enumerate(labels, 1)}
            variable = self.pick(["{a}", "{t}", "{_w}", "{v}"])
            return f"Switch{count + 1}", {"variable": variable, **cases}, nodes(count + 2)
        if kind < 0.72:
            return "SubTree", self.subtree(depth), []
        if kind < 0.75:  # 4.8's SetBlackboard cannot change a key's type
            value = self.pick(["1", "go", "{b}"])  # and its Switch would take 2.5 for the case 2
            write = f'<SetBlackboard output_key="_w" value="{value}"/>'
            return "Sequence", {}, ['<UnsetBlackboard key="_w"/>', write, *nodes(1)]
        if kind < 0.78:  # 4.8's watchers do not pass a halt on, so their child takes no time
            tag = self.pick(["SkipUnlessUpdated", "WaitValueUpdate"])
            return tag, {"entry": self.pick(["a", "{@c}"])}, [f"<{self.pick(CONDITIONS)}/>"]
        return *self.decorator(), nodes(1)

    def subtree(self, depth):
        tree = self.node(depth - 1)
        self.trees.append((name := f"Tree{len(self.trees)}", tree))
        if self.random.random() < 0.4:
            return {"ID": name, "_autoremap": "true", **self.pick([{}, {"t": "3"}, {"a": "{b}"}])}
        numbers = self.pick([{"a": "{b}", "b": "{a}"}, {"a": "{=}", "b": "{@b}"}])
        return {"ID": name, **numbers, "c": "{c}", "s": self.pick(["y", "{s}"]), "t": "0"}

    def decorator(self):
        outcome = self.pick(["SUCCESS", "FAILURE", "SKIPPED"])
        return self.pick(
            [
                *((tag, {}) for tag in ("Inverter", "ForceSuccess", "ForceFailure")),
                ("KeepRunningUntilFailure", {}),
                ("Repeat", {"num_cycles": self.pick([-1, 0, 1, 2, 3, "{@b}"])}),
                ("RetryUntilSuccessful", {"num_attempts": self.pick([-1, 0, 1, 2, 3, "{@b}"])}),
                ("RunOnce", {"then_skip": self.pick(["true", "false"])}),
                ("Precondition", {"if": self.test(), "else": self.pick([outcome, "RUNNING"])}),
                ("Timeout", {"msec": self.pick([0, HOUR])}),
                self.pick([("Delay", {"delay_msec": HOUR}), ("Inverter", {})]),
                ("LoopInt", {"queue": "1;2;3", "value": "{@i}", "if_empty": outcome}),
                ("LoopString", {"queue": "p;q", "value": "{@u}"}),
            ]
        )


def _woven(parts, signs):
    return parts[0], signs[0], parts[1], signs[1], parts[2]


class Play:
    """What the test's own leaves answer, and a log of each call to them."""

    def __init__(self, seed):
        self.random, self.calls = random.Random(seed), []

    def answer(self, name, call):
        self.calls.append(f"{name} {call}")
        choices = ["SUCCESS"] * 3 + ["FAILURE"] * 2 + ["RUNNING"] * (4 if name in ACTIONS else 0)
        return self.random.choice(choices)


def _shown(value):
    if isinstance(value, str):
        return value
    return f"{value:f}".replace("-nan", "nan") if isinstance(value, float) else str(value)


def theirs(xml, seed):
    """For each tick: the root's status, the calls to leaves, and the blackboard."""
    import behaviortreepy as bt

    play, factory = Play(seed), bt.BehaviorTreeFactory()

    def answering(name, call):
        return lambda *node: getattr(bt.NodeStatus, play.answer(name, call))

    for name in ACTIONS:
        factory.register_simple_stateful_action(
            name,
            answering(name, "start"),
            answering(name, "running"),
            lambda *node, name=name: play.calls.append(f"{name} halted"),
        )
    for name in CONDITIONS:
        factory.register_simple_condition(name, answering(name, "start"))
    board = bt.Blackboard.create()
    first = f'<BehaviorTree ID="F"><Script code="{FIRST_VALUES}"/></BehaviorTree>'
    first = f'<root BTCPP_format="4">{first}</root>'
    bt.BehaviorTreeFactory().create_tree_from_text(first, board).tick_once()
    tree, ticks = factory.create_tree_from_text(xml, board), []
    for _ in range(TICKS):
        try:
            status = tree.tick_exactly_once().name
        except Exception as error:
            return [*ticks, ("error", str(error))]
        values = {}
        for key in board.get_keys():
            with suppress(RuntimeError):  # declared by a port, and not yet written
                values[key] = board.get_string(key)
        ticks.append((status, play.calls, values))
        play.calls = []
        if status == "SKIPPED":
            break
    return ticks


def ours(path, seed):
    play = Play(seed)

    class Condition(Leaf):
        def update(self):
            return Status[play.answer(self.spec.type, "running" if self.elapsed else "start")]

    class Action(Condition):
        def terminate(self, new_status):
            if new_status is Status.INVALID:
                play.calls.append(f"{self.spec.type} halted")

    leaves = [type(n, (Action if n in ACTIONS else Condition,), {}) for n in ACTIONS + CONDITIONS]
    first = {"a": 0, "b": 1, "c": 2.5, "s": "x", "t": "2", "_p": 0, "v": 1}
    run, ticks = Bench(path, leaves=leaves, blackboard=first), []
    try:
        for _ in range(TICKS):
            try:
                status = run.tick().name
            except LeafError as error:
                return [*ticks, ("error", str(error))]
            status = "SKIPPED" if "was skipped" in run.node().feedback_message else status
            values = {k: _shown(v) for k, v in run.blackboard.top.items() if v is not None}
            ticks.append((status, play.calls, values))
            play.calls = []
            if status == "SKIPPED":
                break
        return ticks
    finally:
        with suppress(LeafError):
            run.close()


def difference(expected, actual):
    """The first tick at which two runs differ, with both; None if there is none."""
    for number, (one, other) in enumerate(zip(expected, actual, strict=False)):
        if one != other and not one[0] == other[0] == "error":
            return number, one, other
    return None


def document(body, *others, top='BTCPP_format="4" main_tree_to_execute="Main"'):
    """An XML file whose main tree is `body`, which starts on line 3."""
    main = f'<BehaviorTree ID="Main">\n{body}\n</BehaviorTree>'
    return "\n".join([f"<root {top}>", main, *others, "</root>"])
