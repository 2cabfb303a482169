import subprocess
import sys
import threading

import pytest

from treebot.runtime._jobs import Jobs, ThreadedJobs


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


BUSY_AT_EXIT = """
import sys, threading, time
import cv2, numpy as np
from treebot.runtime._jobs import ThreadedJobs

class SlowToGo:
    def __del__(self, sleep=time.sleep):
        sleep(0.2)  # so that the job comes back from OpenCV while Python shuts down

def plan(began):
    while True:
        cv2.distanceTransform(np.ones((900, 900), np.uint8), cv2.DIST_L2, 5)
        began.set()

sys.modules["slow_to_go"], began = SlowToGo(), threading.Event()
ThreadedJobs().start(plan, began)
began.wait()
sys.exit(7)
"""


@pytest.mark.slow
def test_a_job_inside_opencv_does_not_change_the_exit_code():
    ended = subprocess.run([sys.executable, "-c", BUSY_AT_EXIT], capture_output=True, timeout=60)
    assert (ended.returncode, ended.stderr) == (7, b"")
