"""A batch on processes of this computer.

The standard pools give up on every job, or wait for ever, when one process dies, as one does that
runs out of memory. Here that costs only the job that it held.
"""

import multiprocessing
import os
import signal
import threading
from collections.abc import Generator, Iterator
from contextlib import suppress
from multiprocessing.connection import Connection, wait
from typing import Any

from fuzzyloc.studies.batch.job import Job, Outcome, solve_job


class _Worker:
    def __init__(self) -> None:
        # Forking is unsafe beside threads, and Windows cannot fork.
        context = multiprocessing.get_context("spawn")
        self.pipe, theirs = context.Pipe()
        self.process = context.Process(target=_serve, args=(theirs,))
        self.process.start()
        theirs.close()

    def end(self) -> None:
        self.process.kill()
        self.process.join()
        self.pipe.close()


def on_processes(jobs: Iterator[Job], most: int) -> Generator[tuple[Job, Outcome], None, None]:
    """Solve up to `most` jobs at a time. Closing the generator ends the processes."""
    idle: list[_Worker] = []
    busy: dict[Any, tuple[_Worker, Job]] = {}
    try:
        while True:
            while len(busy) < most and (job := next(jobs, None)):
                worker = idle.pop() if idle else _Worker()
                busy[worker.pipe] = worker, job
                with suppress(OSError):  # a dead worker shows when its answer is read
                    worker.pipe.send(job)
            if not busy:
                return
            # Windows takes a Ctrl-C only between waits.
            for pipe in wait(list(busy), timeout=0.5):
                worker, job = busy[pipe]
                try:
                    outcome = worker.pipe.recv()
                    idle.append(worker)
                except (EOFError, OSError):
                    worker.end()
                    outcome = Outcome.failure(
                        "Its process was ended, perhaps for want of memory. Try fewer --workers."
                    )
                del busy[pipe]
                yield job, outcome
    finally:
        for worker in {*idle, *(worker for worker, _ in busy.values())}:
            worker.end()


def _serve(pipe: Connection) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent answers a Ctrl-C
    threading.Thread(target=_end_with_parent, daemon=True).start()
    with suppress(EOFError, OSError):
        while True:
            pipe.send(solve_job(pipe.recv()))


def _end_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)
