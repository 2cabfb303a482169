"""XML as a tree file: reading, checking, recording, importing and exporting."""

import pytest
import yaml
from support.btcpp import document

import treebot
from treebot.files.shipped import shipped

INNER = '<BehaviorTree ID="Inner"><Script code="twice := 2 * n"/></BehaviorTree>'


@pytest.mark.parametrize(
    ("text", "line", "words"),
    [
        (document("<Sequence>\n<Drve/></Sequence>"), 4, "Did you mean 'Drive'"),
        (document('<Drive\n distance="far"/>'), 4, "expected a number"),
        (document('<Repeat num_cycle="2"><Success/></Repeat>'), 3, "'num_cycles'"),
        (document('<Success\n _skipIf="a &&"/>'), 4, "cannot read the script"),
        (document("<IfThenElse><Success/></IfThenElse>"), 3, "2 or 3 children"),
        (document('<SubTree ID="Gone"/>'), 3, "no tree 'Gone'"),
        (document('<SubTree ID="Main"/>'), 3, "includes itself"),
        (document("<Success/>", '<include path="gone.xml"/>'), 5, "no file 'gone.xml'"),
        (document("<Sequence>\n<Success>\n</Sequence>"), 5, "meets <Success> from line 4"),
        (document("<Success/>", top='BTCPP_format="5"'), 1, "formats 3 and 4"),
        (document("<Success/>", INNER.replace("Inner", "B"), top="").replace("Main", "A"), 1, "A"),
        (document("<Inverter>" * 200), 3, "100 levels"),
        (
            '<!DOCTYPE r [<!ENTITY a SYSTEM "secret.txt">]>\n' + document("<Success/>"),
            1,
            "entities",
        ),
        (document('<Parallel><Drive distance="1"/>\n<Turn angle="1"/></Parallel>'), 4, "both"),
        (document('<Parallel success_count="2"><Success/></Parallel>'), 3, "1 children"),
        ("", 1, "no XML"),
    ],
    ids=lambda value: value[:20] if isinstance(value, str) and "<" not in value else "",
)
def test_a_mistake_is_shown_at_its_own_line(write, text, line, words):
    problem = treebot.check(write("t.xml", text))[0]
    assert problem.severity == "error" and problem.place.line == line and words in problem.message


@pytest.mark.slow
def test_subtrees_that_double_at_each_level_meet_the_node_limit(write):
    call = '<SubTree ID="T{}"/>'.format
    trees = [
        f'<BehaviorTree ID="T{n}"><Sequence>{call(n + 1) * 2}</Sequence></BehaviorTree>'
        for n in range(30)
    ]
    last = '<BehaviorTree ID="T30"><Success/></BehaviorTree>'
    [problem] = treebot.check(write("t.xml", document(call(0), *trees, last)))
    assert "20,000 nodes" in problem.cause


def test_what_only_tinyxml_accepts_is_read(write):
    text = "\n<?xml version='1.0'?><!-- -- -->" + document('<ScriptCondition code="1<2 && 2>1"/>')
    assert treebot.run(write("t.xml", text), robot="epuck").passed


def test_an_input_must_be_given_to_run_but_not_to_check(cli, write):
    tree = write("t.xml", document('<Drive distance="{far}"/>'))
    assert cli("check", tree, "--robot", "epuck").code == 0
    result = cli("run", tree, "--robot", "epuck")
    assert result.code == 2 and "--set far=VALUE" in result.err


def test_includes_and_subtrees_of_both_kinds_record_and_replay(cli, write, tmp_path):
    files = [
        write("lib/inner.xml", f'<root BTCPP_format="4">{INNER}</root>'),
        write("lib/say.yaml", "params: {what: 0}\ntree: {Log: {message: got $what}}"),
        write("t.yaml", "tree: {Subtree: {file: t.xml, n: 4}}"),
    ]
    body = '<SubTree ID="Inner" _autoremap="true"/><Subtree file="lib/say.yaml" what="{twice}"/>'
    body = f'<Sequence><Success _skipIf="true"/>{body}<Drive distance="0.02"/></Sequence>'
    files.append(write("t.xml", document(body, '<include path="lib/inner.xml"/>')))
    assert "got 8" in cli("run", files[2], "--robot", "epuck").out
    flags = "--robot", "epuck", "--set", "n=3", "--record", tmp_path / "r.mcap"
    assert "got 6" in cli("run", files[3], *flags).out
    for file in files:
        file.unlink()
    assert cli("replay", tmp_path / "r.mcap").code == 0


@pytest.mark.parametrize(
    ("name", "hint"),
    [
        ("Fallback", "Selector: {memory: true}"),
        ("RetryUntilSuccessful", "Retry"),
        ("Recovery", "RecoveryNode"),
        ("ComputePathToPose", "PlanPath"),
        ("GoalUpdated", "nav2.GoalUpdated"),
        ("IfThenElse", "btcpp.IfThenElse"),
    ],
)
def test_a_peers_name_in_yaml_gets_its_hint(write, name, hint):
    [problem] = treebot.check(write("t.yaml", f"tree: {name}"))
    assert hint in problem.remedy


FOREIGN = document(
    """<Fallback>
      <Action ID="Find Ball" colour="red" range="2.5" class="x" where="{ball}"/>
      <Sequence><GoTo location="{ball}"/><SubTree ID="Grasp" name="g" force="3"/></Sequence>
      <Throttle rate="2"><Interrupt><Sleep msec="20"/><AlwaysFailure/></Interrupt></Throttle>
    </Fallback>""",
    """<TreeNodesModel><Action ID="Find Ball">
      <input_port name="tries" type="int" default="3">how "often"</input_port>
    </Action></TreeNodesModel>""",
)


def test_import_writes_typed_stubs_that_fail_until_filled_in(cli, write, tmp_path):
    source, tree, stubs = write("t.xml", FOREIGN), tmp_path / "t.yaml", tmp_path / "stubs.py"
    assert cli("import", source, "-o", tree, "--stubs", stubs).code == 0
    code = stubs.read_text()
    assert "range: float = treebot.port_in(" in code and "tries: int" in code
    assert "where: typing.Any = treebot.port_out(" in code and "class Grasp(" in code
    assert yaml.safe_load(tree.read_text())["tree"]["Selector"]["memory"] is True
    for target in (tree, source):
        result = cli("run", target, "--robot", "epuck", "--leaves", stubs)
        assert result.code == 1 and "Find_Ball is not written yet" in result.out
    stubs.write_text(code + "# filled in\n")
    result = cli("import", source, "-o", tmp_path / "u.yaml", "--stubs", stubs)
    assert result.code == 2 and "--overwrite" in result.err and not (tmp_path / "u.yaml").exists()


OURS = """
    params: {n: 0, step: 2 cm}
    tree:
      Sequence:
        - Repeat:
            times: 3
            child: {Sequence: [Set: {key: n, value: $n + 0.5}, Wait: {duration: 0.1}]}
        - Switch: {value: $n, cases: {1.5: Success}}
        - Guard: {that: $n > 1 or $n < 0 and false, child: {Subtree: {file: leg.yaml, far: $step}}}
        - Selector: [Failure, Timeout: {duration: 1, child: {Inverter: {child: Failure}}}]
"""
LEG = "params: {far: 0, laps: 0}\ntree: {Sequence: [Set: {key: laps, value: $far}, Success]}"


def test_an_exported_tree_reads_back_and_runs_the_same(cli, write, tmp_path):
    write("leg.yaml", LEG.replace("Success", "Drive: {distance: $laps, speed: 5 cm/s}"))
    tree, exported = write("t.yaml", OURS), tmp_path / "t.xml"
    assert cli("render", tree, "-o", exported).code == 0
    assert cli("render", exported, "--format", "xml").out == exported.read_text()
    assert '<Action ID="GoTo">' in exported.read_text()
    one, other = (treebot.run(each, robot="epuck") for each in (tree, exported))
    assert one.passed and other.passed
    assert other.robots["epuck"].pose == pytest.approx(one.robots["epuck"].pose, abs=1e-4)


def test_an_exported_tree_runs_in_the_real_library(cli, write):
    bt = pytest.importorskip("behaviortreepy", reason="the real library is not installed")
    write("leg.yaml", LEG)
    board = bt.Blackboard.create()
    first = document('<Script code="n := 0.0; step := 0.02"/>')
    bt.BehaviorTreeFactory().create_tree_from_text(first, board).tick_once()
    text = cli("render", write("t.yaml", OURS.replace("0.1}", "0}")), "--format", "xml").out
    factory = bt.BehaviorTreeFactory()
    assert factory.create_tree_from_text(text, board).tick_while_running(0).name == "SUCCESS"


def test_export_names_each_node_that_it_cannot_express(cli, write):
    tree = "tree:\n  Sequence:\n  - While: {that: true, child: Success}\n  - Turn: {angle: $a * 2}"
    result = cli("render", write("t.yaml", tree + "\nparams: {a: 1}"), "--format", "xml")
    assert result.code == 2 and not result.out
    assert "t.yaml:3: error: While cannot" in result.err and "t.yaml:4: error: Turn" in result.err


def test_export_refuses_a_resume_that_is_wired_to_a_key(cli, write):
    tree = "params: {r: true}\ntree: {Repeat: {times: 2, resume: $r, child: Success}}"
    result = cli("render", write("t.yaml", tree), "--format", "xml")
    assert result.code == 2 and "resumes after a halt" in result.err


def test_a_number_too_large_for_a_script_is_blamed_on_its_node(write):
    body = f'<Sequence><Set key="n" value="json:{10**400}"/>\n<Success _skipIf="n > 1"/></Sequence>'
    report = treebot.run(write("t.xml", document(body)), robot="epuck")
    assert report.status == "error" and "t.xml:4): in the script" in report.reason


@pytest.mark.slow
def test_each_shipped_tree_is_exported_or_refused(cli, tmp_path):
    for path in shipped("tree").values():
        result = cli("render", path, "-o", tmp_path / "t.xml")
        assert (
            "cannot be written as XML" in result.err or cli("check", tmp_path / "t.xml").code == 0
        )
