import pytest

from treebot import LeafError, Status

S, F, R = Status.SUCCESS, Status.FAILURE, Status.RUNNING
A, B = {"Running": {"name": "a"}}, {"Running": {"name": "b"}}
COUNT = {"Set": {"key": "n", "value": "$n + 1"}}


def statuses(run, ticks):
    return [run.tick() for _ in range(ticks)]


def test_a_sequence_remembers_and_a_selector_does_not(bench):
    sequence = bench({"Sequence": [A, B]}, replace={"a": S, "b": R})
    selector = bench({"Selector": [A, B]}, replace={"a": F, "b": R})
    sequence.tick(3), selector.tick(3)
    assert (sequence.node("a").ticks, selector.node("a").ticks) == (1, 3)


@pytest.mark.parametrize(
    ("policy", "expected"),
    [("all", [R, R, S]), ("one", [R, S]), ("first", [R, S]), ("LAST", [R, R, S])],
)
def test_parallel_policies(bench, policy, expected):
    node = {"Parallel": {"policy": policy, "children": [A, B]}}
    run = bench(node, replace={"a": [R, S], "b": [R, R, S]})
    assert statuses(run, len(expected)) == expected


@pytest.mark.parametrize(
    ("decorator", "expected"),
    [
        ("Inverter", [F, S, R]),
        ("FailureIsSuccess", [S, S, R]),
        ("FailureIsRunning", [S, R, R]),
        ("SuccessIsFailure", [F, F, R]),
        ("SuccessIsRunning", [R, F, R]),
        ("RunningIsFailure", [S, F, F]),
        ("RunningIsSuccess", [S, F, S]),
        ("PassThrough", [S, F, R]),
        ("Count", [S, F, R]),
        ("Condition", [S, R, R]),
        ("OneShot", [S, S, S]),
    ],
)
def test_decorators_that_map_a_status(bench, decorator, expected):
    assert statuses(bench({decorator: [A]}, replace={"a": [S, F, R]}), 3) == expected


def test_a_status_can_be_waited_for_and_written_down(bench):
    noted = {"StatusToBlackboard": {"key": "last", "child": A}}
    run = bench({"Condition": {"status": "failure", "child": noted}}, replace={"a": [R, S, F]})
    assert statuses(run, 3) == [R, R, S]
    assert run.written("last") == ["running", "success", "failure"]


@pytest.mark.parametrize("times", [0, 1, 3])
def test_repeat_takes_its_count_from_a_key(bench, times):
    run = bench(
        {"Repeat": {"times": "$times", "child": COUNT}}, blackboard={"times": times, "n": 0}
    )
    assert run.tick_until() is S
    assert run.blackboard["n"] == times


def test_retry_gives_up_and_starts_afresh_on_re_entry(bench):
    run = bench({"Retry": {"times": 2, "child": A}}, replace={"a": [F, F, F, S]})
    assert statuses(run, 4) == [R, F, R, S]


def test_guard_halts_its_child_when_the_condition_ends(bench):
    run = bench({"Guard": {"that": "$go", "child": A}}, blackboard={"go": True}, replace={"a": R})
    run.tick()
    run.blackboard["go"] = False
    assert run.tick() is F
    assert (run.node("a").ticks, run.node("a").halts) == (1, 1)


def test_while_tests_before_each_round(bench):
    run = bench({"While": {"that": "$n < 3", "child": COUNT}}, blackboard={"n": 0})
    assert run.tick_until() is S
    assert run.written("n") == [1, 2, 3]
    assert run.tick() is S and run.blackboard["n"] == 3


def test_for_each_leaves_no_idle_tick_between_rounds(bench):
    move = {"Move": {"speed": "$v", "duration": 0.06}}
    run = bench({"ForEach": {"items": [0.01, "2 cm/s"], "item": "v", "child": move}})
    run.tick_until(S)
    assert [command.speed for command in run.devices.base.commands] == [0.01, 0.01, 0.02, 0.02, 0]


def test_for_each_stops_at_a_failure(bench):
    run = bench({"ForEach": {"items": [1, 2, 3], "item": "n", "child": A}}, replace={"a": [S, F]})
    assert run.tick_until() is F
    assert run.blackboard["n"] == 2


def test_switch_halts_one_case_for_another(bench):
    node = {"Switch": {"value": "$mode", "cases": {"Left": A, "2": B}}}
    run = bench(node, blackboard={"mode": "LEFT"}, replace={"a": R, "b": S})
    assert run.tick() is R
    run.blackboard["mode"] = 2.0
    assert run.tick() is S and run.node("a").halts == 1
    run.blackboard["mode"] = "up"
    assert run.tick() is F and run.feedback == "no case for 'up'"


def test_text_shows_the_values_of_keys(bench):
    run = bench(
        {"Failure": {"reason": "no $what at $x"}}, blackboard={"what": "box", "x": [0.5, 1]}
    )
    run.tick()
    assert run.feedback == "no box at [0.5, 1]"


def test_a_subtree_has_its_own_keys_joined_by_params_and_outputs(bench, write):
    write(
        "lib/double.yaml",
        """
        params: {n: 1, scratch: 0}
        outputs: [result]
        tree:
          Sequence:
            - Set: {key: scratch, value: $scratch + 2}
            - Set: {key: n, value: $n * $scratch}
            - Set: {key: result, value: $n}
        """,
    )
    tree = write(
        "main.yaml",
        """
        params: {n: 5, scratch: mine}
        tree:
          Sequence:
            - Subtree: {file: lib/double.yaml, n: $n, result: $first}
            - Subtree: {file: lib/double.yaml, n: 40 cm, result: $second}
        """,
    )
    run = bench(tree)
    run.tick(2)
    assert run.blackboard.top == {"n": 5, "scratch": "mine", "first": 10, "second": 0.8}


def test_a_running_subtree_follows_the_key_that_a_param_is_wired_to(bench, write):
    write("go.yaml", "params: {v: 0}\ntree: {Move: {speed: $v}}")
    run = bench(write("main.yaml", "params: {v: 0.01}\ntree: {Subtree: {file: go.yaml, v: $v}}"))
    run.tick()
    run.blackboard["v"] = 0.02
    run.tick()
    assert [command.speed for command in run.devices.base.commands] == [0.01, 0.02]


@pytest.mark.parametrize(
    ("blackboard", "message"),
    [
        ({}, r"nothing has written \$t"),
        ({"t": "soon"}, "expected a number in s"),
        ({"t": -1.0}, "expected at least 0 s"),
    ],
)
def test_a_bad_key_at_run_time_names_the_node_and_the_port(bench, blackboard, message):
    with pytest.raises(LeafError, match=f"Wait .*duration: {message}"):
        bench({"Wait": {"duration": "$t"}}, blackboard=blackboard).tick()


def test_a_subtrees_param_follows_a_key_that_is_removed_and_written_again(bench, write):
    write("in.yaml", "params: {n: 0}\ntree: {Sequence: [Wait: {duration: 1}, Check: {that: $n}]}")
    tree = """
        params: {a: 1}
        tree:
          Parallel:
            - Subtree: {file: in.yaml, n: $a}
            - Sequence:
                - btcpp.UnsetBlackboard: {key: a}
                - Wait: {duration: 0.5}
                - Set: {key: a, value: 1}
    """
    assert bench(write("t.yaml", tree)).tick_until().name == "SUCCESS"
