"""One piece of work in a worker process: its wait, progress, stop and death."""

from __future__ import annotations

import contextlib
import pickle
import threading
import time
from collections.abc import Callable
from typing import Any

from fuzzyloc.domain.plan import Progress
from fuzzyloc.studies.workers.pool import Process, Workers

# It must pickle. Given where to report and when to stop, it returns the answer.
Work = Callable[[Callable[[Any], None], threading.Event], bytes]
# The answer, a message on why there is none, or None if the job was cancelled.
Outcome = bytes | str | None
# A longer job may leave much memory behind, and a new worker costs little beside it.
_REUSE_SECONDS = 20.0


class Job:
    """Runs `work` in a worker once a slot is free, and hands `done` the outcome.

    Whatever the work reports that is no `Progress` goes to `keep`.
    """

    def __init__(
        self,
        work: Work,
        done: Callable[[Outcome], None],
        workers: Workers,
        keep: Callable[[Any], None] = lambda _: None,
    ) -> None:
        self._keep = keep
        self.progress = Progress("Waiting for another solve to finish", 0.0)
        self._stopped: float | None = None
        self._workers = workers
        self._cancelled = self._answered = False
        self._started = time.monotonic()
        self._process: Process | None = None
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
            if self._process is not None:
                self._tell(None)
            elif not self._answered:
                self._cancelled = True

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
            self._tell(work)
        assert process.stdout
        try:
            while not self._cancelled:
                message = pickle.load(process.stdout)
                if isinstance(message, bytes | str):
                    self._answered = True
                    return message
                if isinstance(message, Progress):
                    self.progress = message
                else:
                    self._keep(message)
            return None
        except (EOFError, pickle.UnpicklingError):
            return (
                f"The solver's process ended unexpectedly (status {process.wait()}), perhaps for "
                "lack of memory. Your data and earlier results are safe. Try again."
            )
        finally:
            with self._lock:
                self._process = None
            sound = self._answered and not self._cancelled and self.seconds < _REUSE_SECONDS
            self._workers.give_back(process, reuse=sound)

    def _tell(self, message: Work | None) -> None:
        assert self._process and self._process.stdin
        # If the worker is dead or done, the end of its output says so.
        with contextlib.suppress(OSError, ValueError):
            pickle.dump(message, self._process.stdin, pickle.HIGHEST_PROTOCOL)
            self._process.stdin.flush()
