"""The server's side of a worker process: its queue, progress, stop and death."""

from __future__ import annotations

import contextlib
import os
import pickle
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Sequence
from pathlib import Path

from fuzzyloc.domain.plan import Progress

# It must pickle. Given where to report and when to stop, it returns the answer.
Work = Callable[[Callable[[Progress], None], threading.Event], bytes]
# The answer, a message on why there is none, or None if the job was cancelled.
Outcome = bytes | str | None


class Workers:
    """Starts worker processes, so many at a time. One is kept ready: its imports take seconds."""

    def __init__(self, most: int, imports: Sequence[str] = ()) -> None:
        self._imports = imports
        self.slots = threading.Semaphore(most)
        self._spare: subprocess.Popen[bytes] | None = None
        self._closed = False
        self._lock = threading.Lock()

    def take(self) -> subprocess.Popen[bytes]:
        with self._lock:
            spare, self._spare = self._spare, None
        if spare is not None and spare.poll() is None:
            return spare
        _end(spare)
        return _start()

    def warm(self) -> None:
        with self._lock, contextlib.suppress(OSError):
            if self._spare is None and not self._closed:
                self._spare = _start(self._imports)

    def close(self) -> None:
        with self._lock:
            self._closed = True
            _end(self._spare)
            self._spare = None


class Job:
    """Runs `work` in a process of its own once a slot is free, and hands `done` the outcome."""

    def __init__(self, work: Work, done: Callable[[Outcome], None], workers: Workers) -> None:
        self.progress = Progress("Waiting for another solve to finish", 0.0)
        self._stopped: float | None = None
        self._workers = workers
        self._cancelled = False
        self._started = time.monotonic()
        self._process: subprocess.Popen[bytes] | None = None
        self._lock = threading.Lock()
        self._thread = threading.Thread(target=self._run, args=(work, done), daemon=True)
        self._thread.start()

    @property
    def seconds(self) -> float:
        return time.monotonic() - self._started

    @property
    def stopping(self) -> bool:
        return self._stopped is not None

    @property
    def seconds_stopping(self) -> float:
        return 0.0 if self._stopped is None else time.monotonic() - self._stopped

    def stop(self) -> None:
        """Ask for the best answer so far."""
        with self._lock:
            self._stopped = self._stopped or time.monotonic()
            if self._process is None:
                self._cancelled = True
            else:
                self._tell(b".")

    def cancel(self) -> None:
        """End it now, with no answer."""
        self._cancelled = True
        if process := self._process:
            process.kill()

    def wait(self, seconds: float | None = None) -> bool:
        """Whether it has ended, and `done` has returned."""
        self._thread.join(seconds)
        return not self._thread.is_alive()

    def _run(self, work: Work, done: Callable[[Outcome], None]) -> None:
        while not self._workers.slots.acquire(timeout=0.1):
            if self._cancelled:
                return done(None)
        try:
            outcome = self._converse(work)
        except OSError as error:
            outcome = f"The solver's process could not be started: {error.strerror}."
        finally:
            self._workers.slots.release()
        return done(None if self._cancelled else outcome)

    def _converse(self, work: Work) -> Outcome:
        self.progress = Progress("Starting", 0.0)
        with self._lock:
            if self._cancelled:
                return None
            process = self._process = self._workers.take()
            self._tell(pickle.dumps(work))
        assert process.stdout
        try:
            while not self._cancelled:
                message = pickle.load(process.stdout)
                if not isinstance(message, Progress):
                    return message
                self.progress = message
            return None
        except (EOFError, pickle.UnpicklingError):
            return (
                f"The solver's process ended unexpectedly (status {process.wait()}), perhaps for "
                "lack of memory. Your data and earlier results are safe. Try again."
            )
        finally:
            with self._lock:
                _end(process)

    def _tell(self, data: bytes) -> None:
        assert self._process and self._process.stdin
        # If the worker is dead or done, the end of its output says so.
        with contextlib.suppress(OSError, ValueError):
            self._process.stdin.write(data)
            self._process.stdin.flush()


def _start(imports: Sequence[str] = ()) -> subprocess.Popen[bytes]:
    # The worker finds its modules where we found ours, and not in the working folder.
    paths = os.pathsep.join(str(Path(entry).resolve()) for entry in sys.path)
    return subprocess.Popen(
        [sys.executable, "-P", "-m", "fuzzyloc.studies.workers.worker", *imports],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        env={**os.environ, "PYTHONPATH": paths},
    )


def _end(process: subprocess.Popen[bytes] | None) -> None:
    """Leaving the block closes its pipes and reaps it."""
    if process is not None:
        with contextlib.suppress(OSError), process:
            process.kill()
