"""Running a trial's tasks on dask.distributed. A worker needs treebot, not your files."""

from __future__ import annotations

import atexit
import dataclasses
import importlib
import logging
import os
import queue
import threading
from asyncio import CancelledError
from collections.abc import Generator, Sequence
from contextlib import ExitStack, closing
from types import SimpleNamespace
from typing import Any

from treebot.errors import DeviceError
from treebot.files._writer import scratch_folder
from treebot.scenario._mission import Options
from treebot.trials.bundle import Bundle
from treebot.trials.results import Result
from treebot.trials.worker import Task, Worker


def run_on_cluster(
    tasks: Sequence[Task], bundle: Bundle, address: str
) -> Generator[tuple[int, Result], None, None]:
    """The index and result of each task, as it finishes. A lost worker's tasks run again."""
    with closing(Cluster(address, bundle)) as cluster:
        for index, task in enumerate(tasks):
            cluster.start(index, task)
        for _ in tasks:
            yield cluster.next_finished()


class Cluster:
    """A connection to a scheduler. A fault of the cluster is a DeviceError, never a failed run."""

    def __init__(self, address: str, bundle: Bundle) -> None:
        try:
            distributed = importlib.import_module("distributed")
        except ImportError:
            raise DeviceError("--cluster needs dask: `pip install 'dask[distributed]'`.") from None
        try:
            self._client = distributed.Client(address, timeout=10, set_as_default=False)
        except (OSError, ValueError) as error:
            remedy = "Start one with `dask scheduler`, and give the address that it prints."
            cause = f"no dask scheduler answers at {address} ({error})"
            raise DeviceError(f"{cause}. {remedy}") from None
        self._address, self._idle = address, False
        self._running: dict[Any, int] = {}
        self._finished: queue.SimpleQueue[Any] = queue.SimpleQueue()
        try:
            self._check_installations()
            # As a task's result, unlike scattered data, it outlives the worker that holds it.
            self._bundle = self._client.submit(Bundle, bundle.files, bundle.here, pure=False)
        except BaseException:
            self.close()
            raise

    def start(self, number: int, task: Task) -> None:
        future = self._client.submit(_run, *task, self._bundle, pure=False)
        self._running[future] = number
        future.add_done_callback(self._finished.put)

    def next_finished(self) -> tuple[int, Result]:
        """The number that a task was started with, and its result."""
        while True:
            try:
                future = self._finished.get(timeout=1)
                return self._running.pop(future), future.result()
            except queue.Empty:
                self._say_if_idle()
            except (Exception, CancelledError) as error:
                if future.cancelled() or self._client.status != "running":
                    raise self._lost() from None
                cause = f"the cluster could not make a run ({type(error).__name__}: {error})"
                raise DeviceError(f"{cause}. Check its workers, and their logs.") from None

    def close(self) -> None:
        self._client.close()

    def _check_installations(self) -> None:
        def installed() -> str:  # nested, so that it is sent whole and needs no treebot to arrive
            try:
                from importlib import import_module, metadata

                import_module("treebot.trials.cluster")
                return f"treebot {metadata.version('treebot')}"
            except Exception as error:
                return f"no working treebot ({error})"

        ours = installed()
        try:
            found = {f"the scheduler at {self._address}": self._client.run_on_scheduler(installed)}
            found |= {f"the worker at {at}": it for at, it in self._client.run(installed).items()}
        except Exception as error:
            cause = f"the cluster at {self._address} cannot run our code ({error})"
            raise DeviceError(f"{cause}. Give it the same Python and dask as here.") from None
        for machine, theirs in found.items():
            if theirs != ours:
                raise DeviceError(f"{machine} has {theirs}. Install {ours} there, and restart it.")

    def _say_if_idle(self) -> None:
        try:
            idle = not self._client.nthreads()
        except Exception:
            raise self._lost() from None
        if idle and not self._idle:
            message = "waiting for a worker: the scheduler has none. Start `dask worker %s`."
            logging.getLogger("treebot").warning(message, self._address)
        self._idle = idle

    def _lost(self) -> DeviceError:
        return DeviceError(f"lost the scheduler at {self._address}. A trial can --resume.")


def _run(options: Options, seed: int, timeout: float, picture: bool, bundle: Bundle) -> Result:
    """Run one seed in the process that this thread of a dask worker keeps for the bundle."""
    kept = vars(threading.current_thread()).setdefault("treebot_trial", SimpleNamespace())
    if getattr(kept, "bundle", None) is not bundle:
        if hasattr(kept, "clear"):
            kept.clear()
        held = ExitStack()
        root = held.enter_context(scratch_folder())
        worker = Worker(str(bundle.unpack(root)))
        held.callback(worker.close)
        clear = held.close
        atexit.register(clear)
        vars(kept).update(bundle=bundle, root=root, worker=worker, clear=clear)
    task = Task(bundle.rebased(options, kept.root), seed, timeout, picture)
    result: Result = kept.worker.run(task)
    prefix = f"{kept.root}{os.sep}"
    node = result.deciding_node and result.deciding_node.replace(prefix, os.sep)
    inner = kept.root.relative_to(kept.root.anchor).as_posix()
    files = {name.replace(f"/{inner}/", "/", 1): data for name, data in result.files.items()}
    return dataclasses.replace(
        result, reason=result.reason.replace(prefix, os.sep), deciding_node=node, files=files
    )
