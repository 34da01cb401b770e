"""The worker processes of one server. Their imports take seconds, so some are kept ready."""

from __future__ import annotations

import contextlib
import os
import subprocess
import sys
import threading
from pathlib import Path

Process = subprocess.Popen[bytes]
_MOST_IDLE = 2


class Workers:
    """So many work at a time. `preparation` names a module whose `prepare` each runs first."""

    def __init__(self, most: int, preparation: str | None = None) -> None:
        self.slots = threading.Semaphore(most)
        self._arguments = [preparation] if preparation else []
        self._idle: list[Process] = []
        self._closed = False
        self._lock = threading.Lock()

    def take(self) -> Process:
        """The one that worked last, since it has the most loaded."""
        with self._lock:
            while self._idle:
                if (process := self._idle.pop()).poll() is None:
                    return process
                _end(process)
        return self._start()

    def give_back(self, process: Process, *, reuse: bool) -> None:
        with self._lock:
            if reuse and not self._closed:
                self._idle.append(process)
                if len(self._idle) <= _MOST_IDLE:
                    return
                process = self._idle.pop(0)
        _end(process)

    def warm(self, count: int = 1) -> None:
        """Have so many ready."""
        with self._lock, contextlib.suppress(OSError):
            while len(self._idle) < count and not self._closed:
                self._idle.insert(0, self._start())

    def close(self) -> None:
        with self._lock:
            self._closed = True
            while self._idle:
                _end(self._idle.pop())

    def _start(self) -> Process:
        # The worker finds its modules where we found ours, and not in the working folder.
        paths = os.pathsep.join(str(Path(entry).resolve()) for entry in sys.path)
        return subprocess.Popen(
            [sys.executable, "-P", "-m", "fuzzyloc.studies.workers.worker", *self._arguments],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env={**os.environ, "PYTHONPATH": paths},
        )


def _end(process: Process) -> None:
    """Leaving the block closes its pipes and reaps it."""
    with contextlib.suppress(OSError), process:
        process.kill()
