"""The tree and the keys behave as in py_trees."""

import fcntl
import threading
from pathlib import Path
from types import SimpleNamespace

import py_trees
import pytest
from py_trees.behaviour import Behaviour
from py_trees.blackboard import Blackboard, Client
from py_trees.common import Access, Status
from py_trees.composites import Selector, Sequence
from support.py_trees_programs import difference, ours, theirs

import treebot

S, F, R = Status.SUCCESS, Status.FAILURE, Status.RUNNING


@pytest.fixture(autouse=True)
def clean_blackboard():
    yield
    Blackboard.clear()


class Keep(Behaviour):
    def __init__(self, value, into="kept", namespace=None):
        super().__init__("Keep")
        self.board = Client(namespace=namespace)
        self.board.register_key("value", Access.WRITE, remap_to=into)
        self.board.value = value

    def update(self):
        return S


class Button(Behaviour):
    def __init__(self):
        super().__init__("Button")
        self.board = self.attach_blackboard_client()
        self.board.register_key("stop", Access.EXCLUSIVE_WRITE)
        self.board.stop = False

    def update(self):
        return F if self.board.stop else R


def on_a_thread(work, *arguments):
    thread = threading.Thread(target=work, args=arguments)
    thread.start()
    thread.join()


@pytest.mark.slow
def test_random_programs_tick_as_in_py_trees():
    assert [seed for seed in range(40) if difference(theirs(seed), ours(seed))] == []


def test_a_relative_remap_keeps_its_name(bench):
    steps = [{"Keep": {"value": 1, "into": "l_gap"}}, {"Keep": {"value": 9, "into": "r_gap"}}]
    assert bench({"Sequence": steps}, leaves=[Keep]).blackboard.top == {"l_gap": 1, "r_gap": 9}


def test_a_namespace_may_be_named_as_the_robot(bench):
    run = bench(Keep, value=1, into="/epuck/a")
    assert run.blackboard.top == {"epuck": {"a": 1}}


@pytest.mark.parametrize("by_client", [True, False])
def test_a_callback_reaches_a_behaviour_in_a_subtree(bench, write, by_client):
    write("watch.yaml", "tree: Button")
    tree = "tree: {Parallel: [Subtree: {file: watch.yaml}, Keep: {value: 1}]}"
    run = bench(write("t.yaml", tree), leaves=[Button, Keep])
    assert run.tick() is R
    on_a_thread(run.node("Button").behaviour.board.set if by_client else Blackboard.set, "stop", 1)
    assert run.tick() is F
    assert ("stop" in run.blackboard) is not by_client


def test_an_instance_keeps_to_its_bench(bench):
    button = Button()
    first, second = bench(button), bench(Button)
    on_a_thread(button.board.set, "stop", True)
    assert (first.tick(), second.tick()) == (F, R)


def test_one_instance_on_two_benches_has_the_keys_of_each(bench):
    button = Button()
    first, second = bench(button), bench(button, blackboard={"stop": True})
    assert (first.tick(), second.tick()) == (R, F)


def test_a_trees_own_handlers_and_visitors_see_its_keys_only(bench, capsys):
    tree, other = py_trees.trees.BehaviourTree(Button()), bench(Button)
    tree.add_pre_tick_handler(lambda tree: Blackboard.set("stop", "pressed"))
    tree.add_visitor(py_trees.visitors.DisplaySnapshotVisitor(display_blackboard=True))
    assert (bench(tree).tick(), other.tick()) == (F, R)
    assert "pressed" in capsys.readouterr().out


def test_each_new_instance_writes_in_its_constructor(bench):
    steps = [{"Keep": {"value": "$n"}}, {"Check": {"that": "$kept == $n"}}]
    tree = {"ForEach": {"items": [1, 2, 3], "item": "n", "child": {"Sequence": steps}}}
    assert bench(tree, leaves=[Keep]).tick_until() is S


def test_a_second_bench_sees_the_latest_value(bench):
    class Low(Behaviour):
        def update(self):
            return S if Blackboard.get("level") < 20 else F

    for level, status in (10, S), (50, F), (5, S):
        Blackboard.set("level", level)
        assert bench(Low).tick() is status


def test_a_constructor_may_take_a_device(bench):
    class Beep(py_trees.behaviours.Success):
        def __init__(self):
            super().__init__("Beep")
            self.device = open(__file__)  # noqa: SIM115
            fcntl.flock(self.device, fcntl.LOCK_EX | fcntl.LOCK_NB)

        def shutdown(self):
            self.device.close()

    assert bench(Beep).tick() is S


def test_a_constructor_that_cannot_run_twice_is_told_why(bench):
    ports = ["the only one"]

    def beep():
        return py_trees.behaviours.Success(ports.pop())

    with pytest.raises(treebot.LeafError, match="Constructors run twice"):
        bench(beep)


def test_loading_a_tree_does_not_write_to_a_ports_file(write):
    class Diary(py_trees.behaviours.Success):
        def __init__(self, file: Path):
            super().__init__("Diary")
            seen.append(file.read_text())
            file.write_text("lost")

    seen, file = [], write("diary.txt", "kept")
    before = file.read_text()
    treebot.check(write("t.yaml", "tree: {Diary: {file: diary.txt}}"), leaves=[Diary])
    assert seen == [before] and file.read_text() == before
    problems = treebot.check(write("t.yaml", "tree: {Diary: {file: no.txt}}"), leaves=[Diary])
    assert f"'{file.with_name('no.txt')}'" in problems[0].cause


def test_any_public_field_can_be_read_but_no_method(bench):
    class Message:
        __slots__ = ("_level",)
        percentage = property(lambda self: 0.8)

        def clear(self): ...

    keys = {"m": SimpleNamespace(battery=Message()), "g": (n for n in [1])}
    assert bench({"Check": {"that": "$m.battery.percentage > 0.5"}}, blackboard=keys).tick() is S
    for field in "$m.battery.clear", "$m.battery.percent", "$g.gi_frame":
        with pytest.raises(treebot.LeafError, match="has no field"):
            bench({"Check": {"that": f"{field} == 1"}}, blackboard=keys).tick()


def errand():
    choice = Selector("either", False, [py_trees.behaviours.Failure("no"), Button()])
    return Sequence("all", True, [Keep(1), choice])


def test_displays_show_the_behaviours_as_py_trees_does(bench):
    def shown(tree, tick):
        tree.add_visitor(snapshot := py_trees.visitors.SnapshotVisitor())
        tick()
        text = py_trees.display.ascii_tree(tree.root, visited=snapshot.visited)
        return text.replace(" -- Button", ""), py_trees.display.dot_tree(tree.root).to_string()

    plain = py_trees.trees.BehaviourTree(errand())
    expected, run = shown(plain, plain.tick), bench(errand)
    assert shown(run.behaviour_tree, run.tick) == expected
    assert run.history[0].visited == [1, 3, 4, 2, 0]


def test_a_given_tree_brings_its_handlers_and_one_that_raises_ends_the_run(bench, write):
    tree, calls = py_trees.trees.BehaviourTree(errand()), []
    tree.add_pre_tick_handler(lambda tree: calls.append(tree.count))
    tree.add_post_tick_handler(lambda tree: calls.append(tree.root.status))
    bench(tree).tick(2)
    assert calls == [0, R, 1, R]

    class Broken(treebot.Observer):
        def start(self, run):
            run.robots["epuck"].behaviour_tree.add_post_tick_handler(lambda tree: 1 / 0)

    report = treebot.run(write("t.yaml", "tree: Success"), robot="epuck", observers=[Broken()])
    assert not report.passed and "ZeroDivisionError" in report.reason


def test_a_files_nodes_cannot_be_pruned(bench):
    run = bench({"Sequence": ["Button", "Success"]}, leaves=[Button])
    with pytest.raises(treebot.LeafError, match="cannot change in a run"):
        run.behaviour_tree.prune_subtree(run.node("Button").id)


class Options(Behaviour):
    def __init__(self, armed=True, code="", result=S):
        super().__init__("Options")
        self.armed, self.code, self.result = armed, code, result

    def update(self):
        return self.result if self.armed else F


@pytest.mark.parametrize("given", [{"armed": "no"}, {"armed": "Off"}, {"result": "failure"}])
def test_a_word_takes_the_type_of_an_arguments_default(bench, given):
    assert bench(Options, **given).tick() is F
    ((name, word),) = given.items()
    assert bench(Options, **{name: "$word"}, blackboard={"word": word}).tick() is F


@pytest.mark.parametrize(
    ("name", "given", "taken"),
    [("code", "007", "007"), ("code", 7, 7), ("code", "40 cm", 0.4), ("armed", "auto", "auto")],
)
def test_a_default_keeps_digits_as_text_and_refuses_nothing(bench, name, given, taken):
    assert getattr(bench(Options, **{name: given}).node().behaviour, name) == taken


class Low(Behaviour):
    def __init__(self):
        super().__init__("Low")
        self.board = self.attach_blackboard_client(namespace="state")
        self.board.register_key("charge", Access.READ)
        self.board.register_key("low", Access.WRITE)

    def update(self):
        self.board.low = self.board.charge < 0.2
        return S


def test_the_bench_takes_py_trees_paths(bench):
    run = bench(Low, blackboard={"/state/charge": 0.5, "/mode": "eco"})
    run.tick()
    run.blackboard["/state/charge"] = 0.1
    run.tick()
    assert run.written("/state/low") == [False, True]
    assert run.blackboard["/state/low"] and "/state/high" not in run.blackboard
    run.blackboard.forget("/state/charge")
    assert run.blackboard.top == {"state": {"low": True}, "mode": "eco"}


def test_a_key_in_a_namespace_is_shown_and_written_at_its_full_path(bench):
    tree = {"Sequence": ["Low", {"Check": {"that": "not $state.low"}}]}
    run = bench(tree, leaves=[Low], blackboard={"state": {"charge": 0.5}})
    assert run.tick() is S
    shown = py_trees.display.ascii_blackboard(regex_filter="^/epuck/state/charge")
    assert "0.5" in shown
    run.behaviour_tree.add_pre_tick_handler(lambda _: Blackboard.set("/epuck/state/charge", 0.1))
    assert run.tick() is F
    assert run.blackboard.top == {"state": {"charge": 0.1, "low": True}}
    assert Blackboard.get("/epuck/state/low") is True
    assert Blackboard.unset("/epuck/state/low")
    assert run.blackboard.top == {"state": {"charge": 0.1}}


def test_a_call_that_py_trees_refuses_is_blamed_on_the_users_line(bench):
    with pytest.raises(treebot.LeafError, match=r"does not yet exist.*test_py_trees_fidelity\.py:"):
        bench(Low).tick()
