"""Each result as it arrives, on disk, so that an interrupted trial can resume."""

import json
import logging
import os
from contextlib import suppress
from dataclasses import asdict
from pathlib import Path

from treebot.errors import InputError
from treebot.files._writer import append
from treebot.trials.results import Result


class Journal:
    """A file in the user's cache, named by all that decides the trial's results."""

    def __init__(self, fingerprint: str) -> None:
        cache = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache")
        self._path = cache / "treebot" / f"trial-{fingerprint[:24]}.jsonl"
        self._writable = True

    def read(self) -> dict[int, Result]:
        """The finished runs, by task. A line that was cut short is left to run again."""
        results = {}
        with suppress(OSError):
            for line in self._path.read_text(errors="replace").splitlines():
                with suppress(ValueError, TypeError):
                    index, fields = json.loads(line)
                    results[index] = Result(**fields)
        return results

    def add(self, index: int, result: Result) -> None:
        try:
            append(self._path, "\n" + json.dumps([index, asdict(result)]))
        except InputError as error:
            if self._writable:
                logging.getLogger("treebot").warning("this trial cannot be resumed: %s", error)
            self._writable = False

    def discard(self) -> None:
        with suppress(OSError):
            self._path.unlink()
