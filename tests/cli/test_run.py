import json
import os
import pty
import re
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
SQUARE = """
    format: 1
    description: Patrol a square, turning away from anything close.
    params: {side: 1.0}
    tree:
      Selector:
        name: Stay safe
        children:
          - Sequence:
              - ObstacleAhead: {within: 400 mm}
              - Turn: {angle: 90 deg}
          - Repeat:
              times: 4
              child:
                Sequence:
                  - Drive: {distance: $side, speed: 0.1}
                  - Turn: {angle: 90 deg}
                  - Wait: {duration: 0.5}
"""
ON_A_BARE_FLOOR = ["--robot", "speedy", "--world", "empty"]


def test_the_square_closes_and_the_report_has_the_fields_of_the_contract(cli, write):
    square = write("square.yaml", SQUARE)
    result = cli(
        "run", square, *ON_A_BARE_FLOOR, "--set", "side=50cm", "--start=1,2,90deg", "--json"
    )
    report = result.json
    assert (result.code, report["passed"], report["status"]) == (0, True, "success")
    assert {"reason", "seed", "sim_time", "wall_time", "ticks", "collisions", "referee"} < set(
        report
    )
    assert report["robots"]["speedy"]["blackboard"] == {"side": 0.5}
    assert report["robots"]["speedy"]["pose"] == pytest.approx([1, 2, 1.571], abs=0.02)


def test_piped_there_is_a_line_for_each_change_and_then_the_verdict(cli, write):
    tree = write(
        "t.yaml", "tree:\n Sequence:\n - Wait: {duration: 1}\n - Failure: {reason: no luck}"
    )
    result = cli("run", tree, *ON_A_BARE_FLOOR, "-v")
    *changes, verdict, _ = result.out.splitlines()
    assert [line.split()[3:5] for line in changes] == [
        ["running", "Sequence"],
        ["running", "Wait"],
        ["failure", "Sequence"],
        ["success", "Wait"],
        ["failure", "Failure:"],
    ]
    assert result.code == 1
    assert re.fullmatch(r"FAILED t: Failure \(.*t\.yaml:4\): no luck", verdict)


@pytest.mark.slow
def test_a_terminal_shows_the_tree(write):
    ours, theirs = pty.openpty()
    command = [sys.executable, "-m", "treebot", "run", write("t.yaml", SQUARE), *ON_A_BARE_FLOOR]
    env = os.environ | {"TERM": "xterm", "PYTHONUTF8": "1"}
    with subprocess.Popen([*command, "--set", "side=0.1"], stdout=theirs, env=env) as process:
        os.close(theirs)
        screen = b""
        while b"PASSED" not in screen:
            screen += os.read(ours, 65536)
    os.close(ours)
    assert process.returncode == 0 and "✓ Stay safe" in screen.decode(errors="replace")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["boxs"], "no scenario or tree 'boxs'.*Did you mean 'boxes'"),
        (["nowhere/mine.yaml"], "no scenario or tree 'nowhere/mine.yaml'"),
        (["boxes", "--robot", "epuk"], "no robot 'epuk'.*Did you mean 'epuck'"),
        (["boxes", "--robot", "speedy"], r"boxes.yaml:\d+: .*needs a tracker device"),
        (["boxes", "--world", "arna"], "Did you mean 'arena'"),
        (["boxes", "--faults", "feild"], "Did you mean 'field'"),
        (["boxes", "--backend", "simm"], "Did you mean 'sim'"),
        (["boxes", "--backend", "pioneer"], "epuck has no settings for the back end 'pioneer'"),
        (["boxes", "--set", "margn=1"], "Did you mean 'margin'"),
        (["boxes", "--set", "margin=wide"], "expected a number in m, got 'wide'"),
        (["boxes", "--set", "margin"], "Write KEY=VALUE"),
        (["boxes", "--set", "faults.pose.nois=1"], "Did you mean 'noise'"),
        (["boxes", "--start", "1,2"], "Write X,Y,YAW"),
        (["boxes", "--start", "0,0,0"], "epuck starts inside box_5"),
        (["boxes", "--time-limit", "0"], "more than 0 s"),
        (["boxes", "--only", "ghost"], "no robot 'ghost'"),
        ([ROOT / "trees/boxes.yaml"], "a tree needs a robot"),
    ],
)
def test_bad_input_exits_2_before_anything_moves(cli, arguments, message):
    result = cli("run", *arguments)
    assert (result.code, result.out) == (2, "")
    assert re.search(message, result.err, re.DOTALL), result.err


def test_bad_input_is_one_json_object_too(cli):
    result = cli("run", "boxs", "--json")
    assert (result.code, result.json["passed"], result.json["status"]) == (2, False, "error")


@pytest.mark.slow
def test_a_built_wheel_runs_a_mission_from_an_empty_folder(tmp_path):
    source, installed, empty = (tmp_path / name for name in ("source", "installed", "empty"))
    source.mkdir(), empty.mkdir()
    parts = (
        "treebot behaviours robots missions trees config pyproject.toml setup.py README.md LICENSE"
    )
    subprocess.run(["cp", "-r", *parts.split(), source], cwd=ROOT, check=True)
    pip = [sys.executable, "-m", "pip", "install", "-q", "--no-deps", "--no-build-isolation"]
    subprocess.run([*pip, "--no-compile", "--target", installed, source], check=True)
    script = (
        "import json, treebot, treebot.files.shipped as s;"
        "print(json.dumps([treebot.run('boxes').passed, str(s.folder('tree'))]))"
    )
    env = os.environ | {"PYTHONPATH": str(installed)}
    out = subprocess.check_output([sys.executable, "-c", script], cwd=empty, env=env)
    assert json.loads(out) == [True, str(installed / "treebot" / "trees")]
    for folder in ("treebot", "robots", "trees", "config"):
        place = installed / "treebot" / folder.removeprefix("treebot")
        files = [path.relative_to(source / folder) for path in (source / folder).rglob("*.*")]
        assert [f for f in files if f.suffix != ".pyc" and not (place / f).exists()] == []
