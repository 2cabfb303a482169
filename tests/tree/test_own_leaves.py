from importlib.metadata import EntryPoint

import py_trees
import pytest

import treebot
from treebot import Status
from treebot.runtime import _plugins as plugins
from treebot.tree.loading import _registry as registry

LEAF = '''
    from treebot import Leaf, Status, port_in, port_out

    class Double(Leaf):
        """Doubles a length."""
        length: float = port_in("to double", unit="m")
        twice: float = port_out("the result", unit="m")

        def update(self):
            print("doubling")
            self.twice = 2 * self.length
            return Status.SUCCESS
'''
TREE = "tree: {Double: {length: 20 cm, twice: $twice}}"


def test_leaves_come_from_a_file_and_their_printing_spares_the_json(cli, write):
    tree, leaves = write("t.yaml", TREE), write("mine.py", LEAF)
    result = cli("run", tree, "--robot", "epuck", "--leaves", leaves, "--json")
    assert result.json["robots"]["epuck"]["blackboard"] == {"twice": 0.4}
    assert "doubling" in result.err


def test_leaves_come_from_a_scenario(write):
    write("t.yaml", TREE), write("mine.py", LEAF)
    assert treebot.run(write("s.yaml", "robots: {epuck: {tree: t.yaml}}\nleaves: [mine.py]")).passed


def test_leaves_and_back_ends_come_from_entry_points(write, tmp_path, monkeypatch):
    write("their_package/__init__.py", ""), write("their_package/sums.py", LEAF)
    monkeypatch.syspath_prepend(tmp_path)
    points = [
        *plugins._all_entry_points(),
        EntryPoint("theirs", "their_package", "treebot.leaves"),
        EntryPoint("wired", "support.probes:Wired", "treebot.backends"),
    ]
    monkeypatch.setattr(plugins, "_all_entry_points", lambda: points)
    monkeypatch.setattr(registry, "_installed", registry._installed.__wrapped__)
    robot = write("r.yaml", "extends: epuck\nbackends: {wired: {devices: {base: {}}}}")
    assert treebot.run(write("t.yaml", TREE), robot=robot, backend="wired").passed


@pytest.mark.parametrize(
    ("code", "line", "cause"),
    [
        ("x = 1\ndef broken(:", 2, "SyntaxError"),
        ("x = 1\nimport no_such_module", 2, "no_such_module"),
        ("x = 1", None, "defines no leaves"),
        (LEAF.replace('unit="m")', 'unit="ft")', 1), 5, "a port's unit is one of"),
    ],
    ids=["syntax", "import", "empty", "unit"],
)
def test_a_broken_file_of_leaves_is_bad_input(write, code, line, cause):
    [problem] = treebot.check(write("t.yaml", TREE), leaves=[write("mine.py", code)])
    assert problem.place.line == line and cause in problem.cause


class Counter(py_trees.behaviour.Behaviour):
    def __init__(self, name, step: int = 1):
        super().__init__(name)
        self.step, self.ends = step, []
        self.keys = self.attach_blackboard_client()
        self.keys.register_key("count", py_trees.common.Access.WRITE)
        self.keys.count = 0

    def update(self):
        self.keys.count += self.step
        return Status.SUCCESS

    def terminate(self, new_status):
        self.ends.append(new_status)


def test_a_plain_py_trees_behaviour_works_by_name_on_the_keys_of_its_file(bench, write):
    tree = write("t.yaml", "tree: {Sequence: [Counter: {step: 3}, Check: {that: $count == 3}]}")
    assert treebot.check(tree, leaves=[Counter]) == []
    run = bench(tree, leaves=[Counter])
    assert run.tick() is Status.SUCCESS
    run.halt()
    assert run.written("count") == [3]
    assert run.node("Counter").behaviour.ends == [Status.SUCCESS]
    assert "/count" not in list(py_trees.blackboard.Blackboard.storage)


def test_py_trees_own_behaviours_need_no_registering(bench):
    run = bench({"TickCounter": {"duration": 2, "completion_status": "failure"}})
    assert [run.tick() for _ in range(3)] == [Status.RUNNING, Status.RUNNING, Status.FAILURE]


def test_a_behaviour_with_ports_is_wired_and_checked(bench, write):
    ports = pytest.importorskip("py_trees.ports", reason="py_trees has ports from 2.6")

    class Scale(ports.BehaviourWithPorts, register=False):
        INPUT_PORTS = {"value": ports.PortInformation(float)}  # noqa: RUF012
        OUTPUT_PORTS = {"scaled": ports.PortInformation(float)}  # noqa: RUF012

        def update(self):
            self._set_output("scaled", 10 * self.get_input("value"))
            return Status.SUCCESS

    run = bench(Scale, value="$x", scaled="$y", blackboard={"x": 2})
    assert run.tick() is Status.SUCCESS and run.blackboard["y"] == 20.0
    [problem] = treebot.check(write("t.yaml", "tree: Scale"), leaves=[Scale])
    assert "needs the port 'value'" in problem.cause


def test_a_switch_is_chosen_by_what_it_senses(bench, write):
    from treebot.devices.switch import Switch

    class Feel(treebot.Leaf):
        bumper: Switch | None = treebot.device(senses="bump")

        def update(self):
            return self.succeed(self.bumper.name if self.bumper else "none")

    def chosen(devices):
        run = bench(Feel, robot=write("r.yaml", f"extends: epuck\ndevices: {devices}"))
        return run.tick() and run.feedback

    lifted = "bumper: {kind: switch, senses: lifted}"
    assert chosen(f"{{{lifted}, skirt: {{kind: switch, senses: bump}}}}") == "skirt"
    assert chosen(f"{{{lifted}}}") == "none"


def test_list_shows_a_users_escapes_as_text(cli, write):
    leaves = write(
        "mine.py",
        """
        import treebot
        class Loud(treebot.Leaf):
            "A \\x1b[31m leaf."
            level: int = treebot.port_in("how \\x1b[2J loud")
            def update(self): ...
        """,
    )
    for topic in ("leaves", "Loud"):
        out = cli("list", topic, "--leaves", leaves).out
        assert "\x1b" not in out and "\\x1b[31m" in out


def test_readings_are_described_from_their_declarations(cli):
    members = {each["name"]: each for each in cli("list", "Grid", "--json").json["members"]}
    assert members["resolution"]["description"] == "The side of a cell, in metres."
    assert members["cell_at(point)"]["type"] == "Cell"
    assert {"Ranges", "Scan", "Fix", "Pose"} <= cli("list", "readings", "--json").json[
        "readings"
    ].keys()


def test_piped_output_has_leaves_and_named_branches_unless_verbose(cli, write):
    tree = "tree: {Sequence: [Selector: {name: Choose, children: [Wait: {duration: 0.1}]}]}"

    def lines(*flags):
        out = cli("run", write("t.yaml", tree), "--robot", "epuck", *flags).out
        return [" ".join(line.split()[3:]) for line in out.splitlines() if " s  epuck" in line]

    assert lines() == ["running Choose", "running Wait", "success Choose", "success Wait"]
    assert len(lines("-v")) == 6 and "success Sequence" in lines("-v")
