"""Running a trial's tasks on dask.distributed. A worker needs treebot, not your files."""

from __future__ import annotations

import atexit
import dataclasses
import importlib
import os
import shutil
import tempfile
import threading
from collections.abc import Generator, Sequence
from pathlib import Path

from treebot.errors import DeviceError
from treebot.mission import Options
from treebot.trials.bundle import Bundle
from treebot.trials.results import Result
from treebot.trials.worker import Task, Worker

_thread = threading.local()


def run_on_cluster(
    tasks: Sequence[Task], bundle: Bundle, address: str
) -> Generator[tuple[int, Result], None, None]:
    """The index and result of each task, as it finishes. A lost worker's tasks run again."""
    try:
        distributed = importlib.import_module("distributed")
    except ImportError:
        raise DeviceError("--cluster needs dask: `pip install 'dask[distributed]'`.") from None
    try:
        client = distributed.Client(address, timeout=10)
    except (OSError, ValueError) as error:
        remedy = "Start one with `dask scheduler`, and give the address that it prints."
        raise DeviceError(f"no dask scheduler answers at {address} ({error}). {remedy}") from None
    with client:
        # As a task's result, unlike scattered data, the bundle outlives the worker that holds it.
        sent = client.submit(Bundle, bundle.files, bundle.here, pure=False)
        futures = {
            client.submit(_run, task.options, task.seed, task.timeout, sent, pure=False): index
            for index, task in enumerate(tasks)
        }
        for future in distributed.as_completed(futures):
            index = futures.pop(future)
            try:
                yield index, future.result()
            except Exception as error:
                if future.cancelled() or client.status != "running":
                    raise DeviceError(f"lost the scheduler at {address}. Use --resume.") from None
                yield (
                    index,
                    Result(tasks[index].seed, reason=f"the cluster failed the run: {error}"),
                )


def _run(options: Options, seed: int, timeout: float, bundle: Bundle) -> Result:
    """Run one seed in the process that this thread of a dask worker keeps for the bundle."""
    if getattr(_thread, "bundle", None) is not bundle:
        if hasattr(_thread, "clear"):
            _thread.clear()
        root = Path(tempfile.mkdtemp(prefix="treebot-")).resolve()
        worker = Worker(str(bundle.unpack(root)))

        def clear() -> None:
            worker.close()
            shutil.rmtree(root, ignore_errors=True)

        atexit.register(clear)
        vars(_thread).update(bundle=bundle, root=root, worker=worker, clear=clear)
    task = Task(bundle.rebased(options, _thread.root), seed, timeout)
    result: Result = _thread.worker.run(task)
    prefix = f"{_thread.root}{os.sep}"
    node = result.deciding_node and result.deciding_node.replace(prefix, os.sep)
    return dataclasses.replace(
        result, reason=result.reason.replace(prefix, os.sep), deciding_node=node
    )
