"""Arguments that the system or a library chokes on are refused in words."""

import pytest

LONG = "a" * 300
LEARN = "learn", "grid.csv", "--target", "0,0"


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "t.yaml").write_text("params: {a: 1}\ntree: Success")
    (tmp_path / "grid.csv").write_text("0,0\n0,0\n")


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (("render", "t.yaml", "-o", "."), "it is a folder"),
        (("render", "t.yaml", "-o", LONG), "cannot write"),
        (("run", f"{LONG}/t.yaml"), "no scenario or tree"),
        (("run", "t.yaml", "--robot", "epuck", "--record", LONG), "cannot record here"),
        (("run", "t.yaml", "--set", "a=\udcff"), "this is not text"),
        (("new", LONG), "error: cannot"),
        (("trial", "t.yaml", "--robot", "epuck", "--csv", "grid.csv/runs.csv"), "--csv: error"),
        ((*LEARN, "--table", "."), "--table: error"),
        ((*LEARN, "--cell", "inf"), "--cell: error"),
        ((*LEARN, "--clearance", "inf"), "--clearance: error"),
    ],
)
def test_it_is_refused_before_any_work(cli, arguments, cause):
    outcome = cli(*arguments)
    assert (outcome.code, outcome.out) == (2, "")
    assert cause in outcome.err


def test_a_check_that_cannot_begin_still_says_that_it_is_not_ok(cli):
    report = cli("check", "t.yaml", "--set", "a", "--json").json
    assert report["ok"] is False
    assert "'a' has no value" in report["problems"][0]["message"]


def test_the_back_ends_of_a_robot_are_listed_in_the_order_of_its_file(cli):
    outcome = cli("run", "t.yaml", "--robot", "epuck", "--backend", "pioneer")
    assert "It has: sim, gazebo, ros2, webots." in outcome.err
