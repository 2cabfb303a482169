import threading

import pytest

from treebot.jobs import Jobs, ThreadedJobs


def test_in_simulation_a_job_is_done_on_the_next_tick():
    jobs = Jobs()
    job = jobs.start(pow, 2, 5)
    assert not job.done
    assert jobs.collect() == [0]
    assert job.result() == 32


def test_what_the_work_raised_is_raised_to_the_leaf():
    jobs = Jobs()
    job = jobs.start(int, "x")
    jobs.collect()
    with pytest.raises(ValueError, match="invalid literal"):
        job.result()


def test_on_hardware_ticks_go_on_while_a_job_works():
    jobs, release = ThreadedJobs(), threading.Event()
    job = jobs.start(release.wait)
    assert jobs.collect() == [] and not job.done
    release.set()
    while not jobs.collect():
        pass
    assert job.result() is True


def test_an_abandoned_job_is_never_done():
    jobs = Jobs()
    jobs.start(pow, 2, 5).abandon()
    assert jobs.collect() == []
