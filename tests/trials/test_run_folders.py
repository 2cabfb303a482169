"""What a trial's runs write goes to folders of their own, and its results are never lost."""

import errno
import os
from pathlib import Path

import pytest

pytestmark = pytest.mark.slow

LEAVES = """
    from pathlib import Path
    from treebot import Leaf, Status, port_in
    from treebot.files.text import read_text, write_atomically

    class Save(Leaf):
        file: Path = port_in("to add to")
        notes: Path = port_in("only to read")

        def setup(self, **kwargs):
            self.file.write_text(self.file.read_text() + " set up")

        def update(self):
            more = (self.notes.parent / self.notes.read_text()).read_text()
            write_atomically(self.file, f"{read_text(self.file)} {more} {self.rng.random()}")
            return Status.SUCCESS
"""
MISSION = ["t.yaml", "--robot", "epuck", "--world", "empty", "--leaves", "leaves.py", "--jobs", 1]


@pytest.fixture(autouse=True)
def live(write, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    write("leaves.py", LEAVES)
    write("notes.txt", "more.txt")
    write("more.txt", "noted")
    write("t.yaml", "tree: {Sequence: [Turn: {angle: 0.1}, Save: {file: r.csv, notes: notes.txt}]}")
    file = write("r.csv", "field data")
    yield
    assert file.read_text() == "field data"


def reports_in(folders):
    assert all(os.listdir(folder) == ["r.csv"] for folder in folders)
    texts = [Path(folder, "r.csv").read_text() for folder in folders]
    assert all(text.startswith("field data set up noted 0.") for text in texts)
    return texts


def test_each_run_has_a_folder_and_results_outlast_a_failed_report(cli, monkeypatch):
    def fail_for_the_page(draft, target):
        if target.name == "r.html":
            raise OSError(errno.ENOSPC, "No space left on device")
        return replace(draft, target)

    replace, words = Path.replace, ["trial", *MISSION, "--runs", 2, "--html", "r.html"]
    with monkeypatch.context() as patch:
        patch.setattr(Path, "replace", fail_for_the_page)
        outcome = cli(*words)
    assert outcome.code == 2 and "--resume" in outcome.err and "treebot-runs/t-1" in outcome.out
    report = cli(*words, "--resume", "--json").json
    assert (report["resumed"], report["folder"]) == (2, "treebot-runs/t-1")
    assert len(set(reports_in(report["folders"].values()))) == 2
    assert "treebot-runs/t-1" in Path("r.html").read_text() and not os.listdir("cache/treebot")


def test_each_run_of_stress_has_a_folder(cli):
    report = cli("stress", *MISSION, "--vary", "base", "--up-to", 1, "--json").json
    assert len(reports_in(list(Path(report["folder"]).glob("*/*")))) == report["runs"] > 1


def test_a_cluster_sends_back_what_its_runs_wrote(cli):
    distributed = pytest.importorskip("distributed", reason="dask.distributed is not installed")
    loopback = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "silence_logs": 50}
    with distributed.LocalCluster(n_workers=1, threads_per_worker=1, **loopback) as cluster:
        flags = ["--runs", 2, "--cluster", cluster.scheduler_address, "--json"]
        report = cli("trial", *MISSION, *flags).json
    assert len(set(reports_in(report["folders"].values()))) == 2
