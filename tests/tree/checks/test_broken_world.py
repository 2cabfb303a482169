"""A world that does not load is the only thing reported."""

import treebot


def test_params_that_its_briefing_would_fill_are_not_blamed(write):
    problems = treebot.check("patrol", world=write("w.yaml", "boxs: []"))
    assert [problem.cause for problem in problems] == ["unknown key 'boxs'"]


def test_an_empty_goal_is_refused_in_plain_words(write):
    (problem,) = treebot.check(write("s.yaml", "extends: boxes\ngoal: {always: []}"))
    assert problem.cause.endswith("expected at least 1, got 0")
