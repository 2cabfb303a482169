import gc

import pytest
from support.oversized import CASES

import treebot


@pytest.mark.slow
@pytest.mark.parametrize("case", CASES)
def test_a_file_over_a_stated_limit_is_refused(tmp_path, case):
    make, message = CASES[case]
    [problem] = treebot.check(make(tmp_path))
    assert message in problem.cause


@pytest.mark.slow
def test_a_tree_at_the_limits_runs(write):
    deep = write("deep.yaml", "tree: " + "{Sequence: {children: [" * 99 + "Success" + "]}}" * 99)
    wide = write("wide.yaml", "tree:\n Sequence:\n" + " - Success\n" * 19_999)
    assert treebot.run(deep, robot="epuck").passed
    assert treebot.check(wide) == []


@pytest.mark.parametrize("enabled", [True, False])
def test_checking_leaves_the_garbage_collector_as_it_was(write, enabled):
    (gc.enable if enabled else gc.disable)()
    try:
        assert treebot.check(write("tree.yaml", "tree: [unclosed"))
        assert gc.isenabled() is enabled
    finally:
        gc.enable()
