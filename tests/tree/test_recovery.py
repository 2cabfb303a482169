"""Nav2's general control nodes, in YAML."""

from treebot import Status

S, F, R = Status.SUCCESS, Status.FAILURE, Status.RUNNING


def leaves(*names):
    return [{"Success": {"name": name}} for name in names]


def test_each_recovery_gets_its_turn_until_the_retries_run_out(bench):
    children = [*leaves("task"), {"RoundRobin": leaves("a", "b", "c")}]
    tree = {"RecoveryNode": {"number_of_retries": 3, "children": children}}
    run = bench(tree, replace={"task": F, "a": S, "b": F, "c": [R, S]})
    assert run.tick_until() is F
    assert [run.node(name).entries for name in ("task", "a", "b", "c")] == [4, 2, 1, 1]


def test_a_failed_recovery_reports_why_the_task_failed(bench):
    run = bench({"RecoveryNode": [{"Failure": {"reason": "no way"}}, "Failure"]})
    assert run.tick() is F and run.feedback == "no way"


def test_endless_retries_do_not_hang_a_tick(bench):
    tree = {"RecoveryNode": {"number_of_retries": 999_999, "children": ["Failure", "Success"]}}
    assert bench(tree).tick() is R


def test_a_pipeline_feeds_its_last_child_at_a_rate(bench):
    rate = {"RateController": {"hz": 2, "child": leaves("plan")[0]}}
    tree = {"PipelineSequence": [rate, {"Wait": {"duration": 1.9}}]}
    run = bench(tree, replace={"plan": S})
    assert run.tick_until() is S and run.node("plan").entries == 4


def test_a_pipeline_halts_its_later_children_when_an_earlier_one_fails(bench):
    run = bench({"PipelineSequence": leaves("a", "b")}, replace={"a": [S, S, F], "b": R})
    assert [run.tick() for _ in range(3)] == [R, R, F] and run.node("b").halts == 1
