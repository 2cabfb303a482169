"""Running a trial's tasks on this machine."""

import os
import queue
import threading
from collections.abc import Generator, Sequence

from treebot.trials.results import Result
from treebot.trials.worker import Task, Worker


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def run_locally(tasks: Sequence[Task], jobs: int) -> Generator[tuple[int, Result], None, None]:
    """The index and result of each task, as it finishes."""
    waiting = iter(list(enumerate(tasks)))
    finished: queue.SimpleQueue[tuple[int, Result]] = queue.SimpleQueue()
    closing = threading.Event()

    def feed(worker: Worker) -> None:
        for index, task in waiting:
            if closing.is_set():
                break
            try:
                finished.put((index, worker.run(task)))
            except Exception as error:
                finished.put((index, Result(task.seed, reason=f"the run could not start: {error}")))
        worker.close()

    workers = [Worker() for _ in range(min(jobs, len(tasks)))]
    for worker in workers:
        threading.Thread(target=feed, args=[worker], daemon=True).start()
    try:
        for _ in tasks:
            yield finished.get()
    finally:
        closing.set()
        for worker in workers:
            worker.close()
