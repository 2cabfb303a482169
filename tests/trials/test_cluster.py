import shutil

import pytest

from treebot.mission import Options
from treebot.trials.trial import Trial

distributed = pytest.importorskip("distributed", reason="dask.distributed is not installed")


def outcomes(trial):
    return [
        (r.seed, r.passed, r.reason, r.sim_time, r.deciding_node) for r in trial.series[0].results
    ]


def test_a_cluster_gets_the_users_files_and_survives_a_killed_worker(gamble):
    local, remote = (Trial({"it": Options(gamble)}, range(16)) for _ in range(2))
    local.execute(jobs=1)
    shutil.rmtree(gamble.parent)  # so the workers have only what they are sent
    settings = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "silence_logs": 50}
    with distributed.LocalCluster(n_workers=2, threads_per_worker=1, **settings) as cluster:
        victims = [next(iter(cluster.workers.values())).process.process._process]
        remote.execute(
            cluster=cluster.scheduler_address, on_result=lambda _: victims and victims.pop().kill()
        )
    assert not victims and outcomes(remote) == outcomes(local)
