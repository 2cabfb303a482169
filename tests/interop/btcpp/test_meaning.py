"""BehaviorTree.CPP's nodes and scripts mean what they mean there."""

import pytest
from support.btcpp import Generator, difference, document, ours, theirs

from treebot import LeafError, Status
from treebot.interop.btcpp._script import ParsedScript

S, F, R = Status.SUCCESS, Status.FAILURE, Status.RUNNING


@pytest.fixture
def xml(bench, write):
    def xml(body, *others, top='BTCPP_format="4"', **arguments):
        return bench(write("t.xml", document(body, *others, top=top)), **arguments)

    return xml


@pytest.mark.slow
def test_random_trees_tick_as_in_the_real_library(write):
    pytest.importorskip("behaviortreepy", reason="the real library is not installed")
    for seed in range(30):
        text = Generator(seed).xml()
        assert difference(theirs(text, seed), ours(write("t.xml", text), seed)) is None, seed


@pytest.mark.parametrize(
    ("body", "status", "seconds"),
    [
        ('<Sleep msec="1000"/>', S, 1),
        ('<Delay delay_msec="2000"><AlwaysFailure/></Delay>', F, 2),
        ('<Timeout msec="500"><Sleep msec="1000"/></Timeout>', F, 0.5),
        ('<Timeout msec="5000"><Wait duration="1 s"/></Timeout>', S, 1),
        ('<Timeout duration="2 s"><Running/></Timeout>', F, 2),
    ],
)
def test_timers_keep_the_runs_time(xml, body, status, seconds):
    run = xml(body)
    assert run.tick_until() is status and run.now == pytest.approx(seconds, abs=0.07)


def test_a_tree_that_is_skipped_whole_has_not_succeeded(xml):
    run = xml('<Sequence><AlwaysSuccess _skipIf="true"/></Sequence>')
    assert run.tick() is F and "skipped" in run.feedback


def test_a_halt_reaches_a_leaf_once_and_runs_its_script(xml):
    drive = '<Drive distance="1" _while="go" _onHalted="halts += 1"/>'
    run = xml(f"<Sequence>{drive}<AlwaysSuccess/></Sequence>", go=True, halts=0)
    run.tick(2)
    run.blackboard["go"] = False
    assert run.tick() is S and run.blackboard["halts"] == 1 and run.node("Drive").halted


def test_a_condition_is_asked_again_where_a_finished_action_is_not(xml):
    run = xml('<WhileDoElse><Check that="{go}"/><Running/><Failure/></WhileDoElse>', go=True)
    assert run.tick(2) is R
    run.blackboard["go"] = False
    assert run.tick() is F


@pytest.mark.parametrize(
    ("call", "top", "expected"),
    [
        ('<SubTree ID="In" out="x"/>', "", {"x": "7"}),
        ('<In out="x"/>', "", {"x": "7"}),
        ('<SubTree ID="In" __shared_blackboard="true"/>', "", {"out": "7"}),
        ('<SubTreePlus ID="In" out="{x}"/>', "", {"x": "7"}),
        ('<SubTreePlus ID="In" __autoremap="1"/>', "", {"out": "7"}),
        ('<SubTree ID="In" out="x"/>', 'BTCPP_format="4"', {}),
    ],
)
def test_each_format_remaps_a_subtree_in_its_own_way(xml, call, top, expected):
    inner = '<BehaviorTree ID="In"><SetBlackboard output_key="out" value="7"/></BehaviorTree>'
    run = xml(call, inner, top=top)
    assert run.tick() is S and run.blackboard.top == expected


def test_format_3_has_its_own_guards_and_counts(xml):
    guard = '<BlackboardCheckInt value_A="{n}" value_B="2"><Running/></BlackboardCheckInt>'
    run = xml(f'<Parallel success_threshold="1">{guard}</Parallel>', top="", n=2)
    assert run.tick() is R
    run.blackboard["n"] = 3
    assert run.tick() is F


def test_subtraction_groups_from_the_left_as_in_the_librarys_later_releases(xml):
    run = xml('<Script code="n := 8 - 2 * 3 + 1"/>')
    assert run.tick() is S and run.blackboard["n"] == 3


def test_a_switch_does_not_take_a_fraction_for_its_whole_part(xml):
    cases = "<AlwaysFailure/><AlwaysFailure/><AlwaysSuccess/>"
    assert (
        xml(f'<Switch2 variable="{{n}}" case_1="1" case_2="2">{cases}</Switch2>', n=2.5).tick() is S
    )


def test_try_catch_cleans_up_and_still_fails(xml):
    run = xml('<TryCatch><Failure reason="broke"/><Script code="tidy := 1"/></TryCatch>')
    assert run.tick() is F and run.blackboard["tidy"] == 1 and run.feedback == "broke"


def test_text_on_the_blackboard_is_read_as_a_ports_type(xml):
    write = '<SetBlackboard output_key="items" value="1;2;3"/>'
    loop = '<ForEach items="{items}" item="{i}"><Script code="sum += i"/></ForEach>'
    run = xml(f"<Sequence>{write}{loop}</Sequence>", sum=0)
    assert run.tick_until() is S and run.blackboard["sum"] == 6


def test_a_loop_uses_up_the_list_in_its_key(xml):
    run = xml('<LoopDouble queue="{q}" value="{v}"><AlwaysSuccess/></LoopDouble>', q=[1.5, 2])
    assert run.tick_until() is S and run.written("v") == [1.5, 2] and run.blackboard["q"] == []


@pytest.mark.parametrize(
    "text",
    ["", "a.b", "f(1)", "a[0]", "1 +", "'open", "1 := 2", "(" * 500, "-" * 500 + "1", "9" * 5000],
    ids=lambda text: text[:8],
)
def test_what_is_no_script_is_refused(text):
    with pytest.raises(ValueError, match=r"\w"):
        ParsedScript(text)


@pytest.mark.parametrize(
    ("code", "cause"),
    [
        ("x = 1", "does not exist"),
        ("x := y", "nothing has written y"),
        ("x := 1; x /= 2", "an integer cannot become 0.5"),
        ("x := 'ab'" + "; x += x" * 40, "too large"),
    ],
    ids=["create", "unset", "type", "size"],
)
def test_a_scripts_error_names_its_line(xml, code, cause):
    with pytest.raises(LeafError, match=rf"t\.xml:3.*{cause}"):
        xml(f'<Script code="{code}"/>').tick()
