import json
import logging
import shutil
import subprocess
import sys

import pytest
from support.rigs import eventually

from treebot.scenario._mission import Options
from treebot.trials.trial import Trial

pytestmark = pytest.mark.slow

distributed = pytest.importorskip("distributed", reason="dask.distributed is not installed")
LOOPBACK = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "silence_logs": 50}


def outcomes(trial):
    return [
        (r.seed, r.passed, r.reason, r.sim_time, r.deciding_node) for r in trial.series[0].results
    ]


def test_a_cluster_gets_the_users_files_and_survives_a_killed_worker(gamble):
    local, remote = (Trial({"it": Options(gamble)}, range(16)) for _ in range(2))
    local.execute(jobs=1)
    shutil.rmtree(gamble.parent)  # so the workers have only what they are sent
    with distributed.LocalCluster(n_workers=2, threads_per_worker=1, **LOOPBACK) as cluster:
        victims = [next(iter(cluster.workers.values())).process.process._process]
        remote.execute(
            cluster=cluster.scheduler_address, on_result=lambda _: victims and victims.pop().kill()
        )
    assert not victims and outcomes(remote) == outcomes(local)


def test_a_scheduler_without_treebot_is_a_fault_and_not_failed_runs(cli, gamble, tmp_path):
    address = tmp_path / "scheduler.json"
    start = "import sys; sys.modules['treebot'] = None; from dask.cli import run_cli; run_cli()"
    flags = ["--host", "127.0.0.1", "--port", "0", "--dashboard-address", "127.0.0.1:0"]
    words = [sys.executable, "-c", start, "scheduler", *flags, "--scheduler-file", address]
    with subprocess.Popen(words, stderr=subprocess.DEVNULL) as scheduler:
        try:
            eventually(lambda: address.exists() and address.read_text().endswith("}"), timeout=90)
            result = cli("trial", gamble, "--cluster", json.loads(address.read_text())["address"])
        finally:
            scheduler.kill()
    assert result.code == 3 and "has no working treebot" in result.err and not result.out


def test_a_cluster_with_no_worker_says_what_it_waits_for(cli, gamble, monkeypatch):
    def give_up(message, address):
        said.append(message % address)
        raise KeyboardInterrupt

    said = []
    monkeypatch.setattr(logging.getLogger("treebot"), "warning", give_up)
    with distributed.LocalCluster(n_workers=0, **LOOPBACK) as cluster:
        assert cli("trial", gamble, "--cluster", cluster.scheduler_address).code == 130
    assert said[0].startswith("waiting for a worker")
