import subprocess
import sys

import pytest

from treebot import InputError, Status


def test_a_shipped_tree_runs_against_scripted_nodes(bench):
    def plan(node):
        node.write("tour", [])
        return Status.SUCCESS if node.entries > 2 else Status.FAILURE

    run = bench("boxes", margin="1 cm", replace={"PlanTour": plan})
    run.tick_until(Status.SUCCESS)
    assert [0.002 <= margin <= 0.012 for margin in run.written("margin")] == [True, True]
    assert min(command.speed for command in run.devices.base.commands) < 0


def test_waiting_for_a_status_that_never_comes_shows_the_tree(bench):
    with pytest.raises(
        AssertionError, match=r"ended first, with FAILURE:\n.*\nFailure \[FAILURE\] no"
    ):
        bench({"Failure": {"reason": "no"}}).tick_until(Status.SUCCESS)
    with pytest.raises(AssertionError, match="still RUNNING after 2 s"):
        bench({"Running": None}).tick_until(within=2)


def test_replacing_a_node_that_is_not_there(bench):
    with pytest.raises(InputError, match="Did you mean 'PlanTour'"):
        bench("boxes", replace={"PlanTur": Status.SUCCESS})


@pytest.mark.slow
def test_a_failing_test_prints_the_state_of_its_tree(write, tmp_path):
    write(
        "test_it.py",
        """
        def test_it(bench):
            run = bench({"Sequence": [{"Drive": {"distance": "$far"}}]}, blackboard={"far": 1.0})
            assert not run.tick()
        """,
    )
    result = subprocess.run([sys.executable, "-m", "pytest"], cwd=tmp_path, capture_output=True)
    assert b"  Drive [RUNNING] 1.00 m to go\n$far = 1.0" in result.stdout
