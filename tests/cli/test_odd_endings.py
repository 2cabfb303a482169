import logging
import math
import os
import signal
import subprocess
import sys

import pytest
from support.rigs import eventually

import treebot
from treebot.runtime._streams import _WarningFormatter

TREEBOT = [sys.executable, "-m", "treebot"]
EVIL = r"\e]0;title\a\x9b2J\u202e"
"""As YAML writes it between double quotes."""
posix = pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs /dev/full and SIGHUP")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("command", "tree"),
    [
        ("run", 'tree: {Sequence: [Log: {message: "EVIL"}, Failure: {name: "EVIL"}]}'),
        ("run", 'tree: {"EVIL": {}}'),
        ("check", 'tree: {Wait: {"EVIL": 1}}'),
        ("check", "tree: Success # \x1b[2J"),
        ("check", 'tree: {Subtree: {file: "EVIL"}}'),
        ("trial", 'tree: {Failure: {name: "EVIL"}}'),
    ],
)
def test_terminal_escapes_are_shown_as_text(cli, write, command, tree):
    flags = ["--runs", 1] if command == "trial" else []
    result = cli(command, write("t.yaml", tree.replace("EVIL", EVIL)), "--robot", "epuck", *flags)
    printed = result.out + result.err
    assert r"\x1b" in printed and printed.replace("\n", "").isprintable()


def test_what_check_defers_still_works_for_a_users_leaves(write):
    leaves = """
        import importlib.metadata, multiprocessing, pickle
        from secrets import token_hex
        import numpy as np

        assert pickle.loads(pickle.dumps(np.ones(2))).sum() == len(token_hex(1))
        assert importlib.metadata.version("treebot")
        ours, theirs = multiprocessing.Pipe()
        ours.send(1)
        assert theirs.recv() == 1
    """
    words = [*TREEBOT, "check", "boxes", "--leaves", write("l.py", leaves)]
    done = subprocess.run(words, capture_output=True, text=True)
    assert (done.returncode, done.stdout) == (0, "boxes: 0 errors, 0 warnings.\n"), done.stderr


def test_a_warning_is_shown_as_text():
    record = logging.makeLogRecord({"msg": "%s", "args": ("\x1b[2J\nPASSED",)})
    assert _WarningFormatter().format(record) == "warning: \\x1b[2J\n  PASSED"


@pytest.mark.slow
@posix
@pytest.mark.parametrize(
    ("redirection", "node", "code"),
    [(">/dev/full", "Success", 0), (">&- 2>&-", "Success", 0), ("--json >/dev/full 2>&1", "X", 2)],
)
def test_a_run_keeps_its_exit_code_when_its_output_is_lost(write, redirection, node, code):
    words = [*TREEBOT, "run", write("t.yaml", f"tree: {node}"), "--robot", "epuck"]
    done = subprocess.run(["sh", "-c", f'"$@" {redirection}', "sh", *words], capture_output=True)
    assert done.returncode == code and b"Traceback" not in done.stderr


@pytest.mark.slow
@posix
def test_a_hang_up_ends_a_trial_with_its_summary(write, tmp_path):
    tree = write("t.yaml", "tree: Success")
    words = [*TREEBOT, "trial", tree, "--robot", "epuck", "--runs", "9999", "--jobs", "1"]
    with subprocess.Popen(
        words,
        env=os.environ | {"XDG_CACHE_HOME": str(tmp_path)},
        stdout=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGHUP, signal.SIG_DFL),
    ) as trial:
        eventually(lambda: list(tmp_path.glob("treebot/*.jsonl")), timeout=90)
        trial.send_signal(signal.SIGHUP)
        assert "pass rate" in trial.communicate()[0] and trial.returncode == 130


@pytest.mark.parametrize("start", ["0,0,179deg", (0, "0 cm", "179 deg"), [0, 0, math.radians(179)]])
def test_python_takes_arguments_as_the_flags_do(write, start):
    tree = write("t.yaml", "tree: Running")
    leaves = write("l.py", "import treebot\nclass Mine(treebot.Leaf):\n def update(self): ...")
    given = {"start": start, "time_limit": "200 ms", "seed": "2", "leaves": leaves}
    report = treebot.run(tree, robot="speedy", world="empty", **given)
    assert report.robots["speedy"].pose.yaw == pytest.approx(math.radians(179), abs=1e-3)
    assert (report.sim_time, report.seed) == (0.2, 2)


@pytest.mark.parametrize(
    "given",
    [{"start": "1,2"}, {"start": 5}, {"start": [0, 0, math.nan]}, {"time_limit": -1}, {"seed": -1}],
)
def test_python_refuses_what_the_flags_refuse(given):
    with pytest.raises(treebot.InputError, match="--" + next(iter(given)).replace("_", "-")):
        treebot.run("boxes", **given)
