"""Work in processes of its own, for the page and for batches alike.

The standard pools give up on every job, or wait for ever, when one process dies, as one does that
runs out of memory. Here that costs only the job that it held. A job also reports its progress, and
can be asked to stop with its best answer so far. `worker.py` is the other end of the pipes.
"""

from __future__ import annotations

import contextlib
import os
import pickle
import subprocess
import sys
import threading
import time
import weakref
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from fuzzyloc.domain.plan import Progress
from fuzzyloc.messages import Message
from fuzzyloc.studies import worker
from fuzzyloc.studies.worker import Work

_Process = subprocess.Popen[bytes]


@dataclass(frozen=True)
class JobFailure:
    """Why a job has no answer. `died` says that its process ended before the work did."""

    problems: tuple[Message, ...]
    died: bool = False


class WorkerPool:
    """Worker processes. Their imports take seconds, so they are reused and kept ready.

    Args:
        most: How many jobs may run at a time. The others wait their turn.
        preparation: The name of a module whose `prepare` each worker runs first.
        most_idle: How many workers are kept between jobs.
        reuse_seconds: A worker is replaced after a longer job than this, which may have left much
            memory behind. A new worker costs little beside such a job.
    """

    def __init__(
        self,
        most: int,
        preparation: str | None = None,
        *,
        most_idle: int = 2,
        reuse_seconds: float = 20.0,
    ) -> None:
        self.slots = threading.Semaphore(most)
        self.reuse_seconds = reuse_seconds
        self._arguments = [preparation] if preparation else []
        self._most_idle = most_idle
        self._idle: list[_Process] = []
        self._jobs: weakref.WeakSet[Job] = weakref.WeakSet()
        self._closed = False
        self._lock = threading.Lock()

    def start(
        self,
        work: Work,
        done: Callable[[Any], None],
        keep: Callable[[Any], None] = lambda _: None,
    ) -> Job:
        """Start a job, which runs `work` in a worker as soon as a slot is free.

        Args:
            work: The function to run.
            done: Called in the job's thread with the answer, a `JobFailure`, or None if the job
                was cancelled.
            keep: Called with whatever the work reports that is no `Progress`.
        """
        with self._lock:
            job = Job(self, work, done, keep)
            self._jobs.add(job)
        return job

    def warm(self) -> None:
        """Have a worker ready for the next job."""
        with self._lock, contextlib.suppress(OSError):
            if not self._idle and not self._closed:
                self._idle.append(self._launch())

    def close(self) -> None:
        """End every worker, and cancel the jobs that are running or waiting."""
        with self._lock:
            self._closed = True
            jobs = list(self._jobs)
            while self._idle:
                _end(self._idle.pop())
        for job in jobs:
            job.cancel()
        for job in jobs:
            job.wait(5)

    def take(self) -> _Process:
        """Hand a job the idle worker that worked last, which has the most loaded, or a new one."""
        with self._lock:
            while self._idle:
                if (process := self._idle.pop()).poll() is None:
                    return process
                _end(process)
        return self._launch()

    def give_back(self, process: _Process, *, reuse: bool) -> None:
        """Keep a job's worker for the next job, or end it."""
        with self._lock:
            if reuse and not self._closed:
                self._idle.append(process)
                if len(self._idle) <= self._most_idle:
                    return
                process = self._idle.pop(0)
        _end(process)

    def _launch(self) -> _Process:
        """Start a worker. It finds its modules where we found ours, not in the working folder."""
        paths = os.pathsep.join(str(Path(entry).resolve()) for entry in sys.path)
        return subprocess.Popen(
            [sys.executable, "-P", "-m", worker.__name__, *self._arguments],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env={**os.environ, "PYTHONPATH": paths},
        )


class Job:
    """One piece of work, followed by a thread of its own. Get one from `WorkerPool.start`.

    Attributes:
        progress: Where it stands, as last reported.
    """

    def __init__(
        self,
        pool: WorkerPool,
        work: Work,
        done: Callable[[Any], None],
        keep: Callable[[Any], None],
    ) -> None:
        self.progress = Progress("Waiting for another solve to finish", 0.0)
        self._pool, self._keep = pool, keep
        self._started = time.monotonic()
        self._stop_asked_at: float | None = None
        self._cancelled = self._answered = False
        self._process: _Process | None = None
        self._lock = threading.Lock()
        self._thread = threading.Thread(target=self._run, args=(work, done), daemon=True)
        self._thread.start()

    @property
    def seconds(self) -> float:
        """The time since the job was started, its wait included."""
        return time.monotonic() - self._started

    @property
    def stopping(self) -> bool:
        """Whether the job has been asked to stop."""
        return self._stop_asked_at is not None

    @property
    def seconds_stopping(self) -> float:
        """The time since the job was asked to stop, or 0."""
        return 0.0 if self._stop_asked_at is None else time.monotonic() - self._stop_asked_at

    def stop(self) -> None:
        """Ask for the best answer so far. A job that is still waiting is cancelled."""
        with self._lock:
            self._stop_asked_at = self._stop_asked_at or time.monotonic()
            if self._process is not None:
                self._send(None)
            elif not self._answered:
                self._cancelled = True

    def cancel(self) -> None:
        """End the job now, with no answer."""
        self._cancelled = True
        if process := self._process:
            process.kill()

    def wait(self, seconds: float | None = None) -> bool:
        """Wait for the job, and return whether it has ended and `done` has returned."""
        self._thread.join(seconds)
        return not self._thread.is_alive()

    def _run(self, work: Work, done: Callable[[Any], None]) -> None:
        """Wait for a slot, have the work done, and hand `done` the outcome."""
        while not self._pool.slots.acquire(timeout=0.1):
            if self._cancelled:
                done(None)
                return
        try:
            outcome = self._run_in_worker(work)
        except OSError as error:
            finding = "The solver's process could not be started: {why}."
            outcome = JobFailure(
                (Message.error("worker-not-started", finding, why=error.strerror),)
            )
        finally:
            self._pool.slots.release()
        done(None if self._cancelled else outcome)

    def _run_in_worker(self, work: Work) -> Any:
        """Send the work to a worker, and return its outcome."""
        self.progress = Progress("Starting", 0.0)
        with self._lock:
            if self._cancelled:
                return None
            process = self._process = self._pool.take()
            self._send(work)
        try:
            return self._receive(process)
        except (EOFError, pickle.UnpicklingError):
            problem = Message.error(
                "worker-died",
                "The solver's process ended unexpectedly (status {status}), perhaps for lack of "
                "memory. Your data and earlier results are safe.",
                "Try again.",
                status=process.wait(),
            )
            return JobFailure((problem,), died=True)
        finally:
            with self._lock:
                self._process = None
            ended_well = self._answered and not self._cancelled
            was_short = self.seconds < self._pool.reuse_seconds
            self._pool.give_back(process, reuse=ended_well and was_short)

    def _receive(self, process: _Process) -> Any:
        """Take the worker's reports until its outcome arrives, and return that."""
        assert process.stdout
        while not self._cancelled:
            kind, content = pickle.load(process.stdout)
            if kind != worker.REPORT:
                self._answered = True
                return JobFailure(content) if kind == worker.FAILURE else content
            if isinstance(content, Progress):
                self.progress = content
            else:
                self._keep(content)
        return None

    def _send(self, work: Work | None) -> None:
        """Send the worker its work, or None to ask it to stop."""
        assert self._process and self._process.stdin
        # If the worker is dead or done, the end of its output says so.
        with contextlib.suppress(OSError, ValueError):
            pickle.dump(work, self._process.stdin, pickle.HIGHEST_PROTOCOL)
            self._process.stdin.flush()


def _end(process: _Process) -> None:
    """Kill a worker, close its pipes and reap it."""
    with contextlib.suppress(OSError), process:
        process.kill()
