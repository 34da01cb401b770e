"""Where the scenarios of a batch are solved: on this computer's processes, or on a Dask cluster.

Either way a worker gets a `BatchJob` and runs `solve_job`. `batch.py` makes the jobs and keeps
their outcomes. Workers import this module, so it loads no reader of files.
"""

from __future__ import annotations

import hashlib
import json
import logging
import math
import queue
import threading
import uuid
from collections.abc import Callable, Generator, Iterator
from concurrent.futures import CancelledError
from contextlib import closing
from dataclasses import dataclass, field, fields, is_dataclass
from functools import partial
from importlib import metadata
from typing import Any

import numpy as np

from fuzzyloc.domain.instance import Instance
from fuzzyloc.domain.plan import FORMAT
from fuzzyloc.domain.settings import Settings
from fuzzyloc.errors import FuzzylocError, InputError, SolverError
from fuzzyloc.messages import Message, Option
from fuzzyloc.studies.pool import JobFailure, WorkerPool

_CONNECT_SECONDS = 10
# Jobs are sent as there is room, so that the scheduler never holds the data of them all.
_WAITING_JOBS = 8


def _version() -> str:
    """Return the version of fuzzyloc in this process."""
    return metadata.version("fuzzyloc")


@dataclass(frozen=True)
class BatchJob:
    """One scenario to solve. It holds the data, so a worker needs no files and no road server."""

    name: str
    instance: Instance
    settings: Settings
    version: str = field(default_factory=_version)

    def fingerprint(self, without: frozenset[str] = frozenset()) -> str:
        """Return a digest of the version, the data, and all the options but those named."""
        given = self.settings.given()
        options = {name: value for name, value in given.items() if name not in without}
        digest = hashlib.sha256()
        for piece in _as_bytes((self.version, options, self.instance)):
            digest.update(piece)
        return digest.hexdigest()


@dataclass(frozen=True)
class BatchOutcome:
    """What became of one scenario.

    Attributes:
        result: The JSON of `fuzzyloc solve`, whose notes are still messages.
        bad_input: Whether the scenario was refused.
        skipped: Whether the result is that of an earlier run.
        retry: Whether the solve failed and `result` is an earlier plan, so a rerun must try again.
    """

    result: dict[str, Any]
    bad_input: bool = False
    skipped: bool = False
    retry: bool = False

    @property
    def status(self) -> str:
        """The plan's status, or "bad input"."""
        return "bad input" if self.bad_input else str(self.result["status"])

    @staticmethod
    def failure(reason: str, *, bad_input: bool = False) -> BatchOutcome:
        """Return an outcome with no plan, whose JSON has the keys of any such result."""
        result: dict[str, Any] = {
            "format": FORMAT,
            "status": "unknown",
            "objective": None,
            "open": [],
            "allocation_cost": None,
            "flows": [],
            "stages": [],
            "solver": "",
            "method": "",
            "seconds": 0.0,
            "notes": [],
            "caveats": [],
            "reason": reason,
        }
        return BatchOutcome(result, bad_input)


EndedJobs = Generator[tuple[BatchJob, BatchOutcome], None, None]
# Takes jobs as it has room for them, and yields each with its outcome as it ends.
SolveJobs = Callable[[Iterator[BatchJob]], EndedJobs]


def solve_job(job: BatchJob) -> BatchOutcome:
    """Solve one scenario, as a worker does. Whatever goes wrong becomes the outcome's reason."""
    from fuzzyloc import planning

    if job.version != _version():
        return BatchOutcome.failure(
            f"The worker has fuzzyloc {_version()} and this computer {job.version}. "
            "Install the same on both."
        )
    try:
        plan = planning.solve(job.instance, job.settings)
        return BatchOutcome(plan.to_dict() | {"notes": list(plan.notes)})
    except FuzzylocError as error:
        return BatchOutcome.failure(str(error), bad_input=isinstance(error, InputError))
    except Exception as error:  # whatever ends one scenario must not end the others
        return BatchOutcome.failure(f"The solve ended with {type(error).__name__}: {error}")


def _as_bytes(value: Any) -> Iterator[bytes]:
    """Yield all that a value holds as bytes, going into its dataclasses, tuples and arrays."""
    if isinstance(value, np.ndarray):
        yield repr(value.shape).encode()
        yield value.tobytes()
    elif is_dataclass(value):
        yield from _as_bytes(tuple(getattr(value, part.name) for part in fields(value)))
    elif isinstance(value, tuple):
        yield f"({len(value)})".encode()
        for item in value:
            yield from _as_bytes(item)
    else:
        yield json.dumps(value, sort_keys=True, default=repr).encode()


# On this computer


def on_processes(jobs: Iterator[BatchJob], most: int) -> EndedJobs:
    """Solve up to `most` jobs at a time. Closing the generator ends the processes."""
    ended: queue.SimpleQueue[tuple[BatchJob, Any]] = queue.SimpleQueue()
    running = 0

    def done(job: BatchJob, outcome: Any) -> None:
        ended.put((job, outcome))

    # Another job follows at once, so every worker is kept, however long its last one took.
    with closing(WorkerPool(most, most_idle=most, reuse_seconds=math.inf)) as pool:
        while True:
            while running < most and (job := next(jobs, None)):
                pool.start(partial(_solve_in_pool, job), partial(done, job))
                running += 1
            if not running:
                return
            try:
                job, outcome = ended.get(timeout=0.5)  # Windows takes a Ctrl-C only between waits
            except queue.Empty:
                continue
            running -= 1
            yield job, _pool_failure(outcome) if isinstance(outcome, JobFailure) else outcome


def _solve_in_pool(job: BatchJob, report: object, stop: threading.Event) -> BatchOutcome:
    """Solve a job as work of the pool. A batch neither shows its progress nor stops it."""
    return solve_job(job)


def _pool_failure(failure: JobFailure) -> BatchOutcome:
    """Return the outcome of a job whose process died, or could not be started."""
    if not failure.died:
        return BatchOutcome.failure("\n".join(failure.problems))
    return BatchOutcome.failure(
        Message.error(
            "batch-worker-died",
            "Its process was ended, perhaps for want of memory.",
            "Try fewer {workers}.",
            workers=Option("workers"),
        )
    )


# On a cluster


def on_cluster(jobs: Iterator[BatchJob], address: str, tell: Callable[[str], None]) -> EndedJobs:
    """Solve the jobs through the Dask scheduler at `address`. Closing the generator withdraws them.

    Dask gives a lost worker's jobs to another. `tell` is told if there is no worker to begin with.
    """
    try:
        import dask
        import distributed
    except ImportError:
        raise InputError(
            Message.error(
                "scheduler-needs-dask",
                "{scheduler} needs Dask.",
                'Install the extra: pip install ".[cluster]" in fuzzyloc\'s folder, or pip install '
                '"dask[distributed]".',
                scheduler=Option("scheduler"),
            )
        ) from None
    # It logs a traceback for each fault that we put into words.
    logging.getLogger("distributed.client").setLevel(logging.CRITICAL)
    # Data that is scattered, as that warning advises, is lost with the worker that holds it.
    quiet = {"distributed.admin.large-graph-warning-threshold": "1TB"}
    with dask.config.set(quiet), _connect(distributed, address) as client:
        if not client.nthreads():
            tell(f"The cluster at {address} has no worker yet. Waiting for one.")
        sent: dict[Any, BatchJob] = {}
        while True:
            room = _cluster_threads(client, address) + _WAITING_JOBS
            while len(sent) < room and (job := next(jobs, None)):
                key = f"fuzzyloc-{uuid.uuid4().hex}"
                sent[client.submit(solve_job, job, key=key, pure=False)] = job
            if not sent:
                return
            future = next(distributed.as_completed(sent, loop=client.loop))
            yield sent.pop(future), _cluster_outcome(future, address)


def _connect(distributed: Any, address: str) -> Any:
    """Return a Dask client of the scheduler at this address."""
    option = Option("scheduler", address, repr(address))
    secured = distributed.Security().get_connection_args("client")["ssl_context"]
    if address.startswith(("tls://", "wss://")) and not secured:
        raise InputError(
            Message.error(
                "scheduler-needs-certificates",
                "{scheduler} needs certificates.",
                "Name them under distributed.comm.tls in Dask's configuration.",
                scheduler=option,
            )
        )
    try:
        distributed.comm.get_address_host_port(address, strict=False)  # a Client would hang on it
        return distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, NotImplementedError):
        raise InputError(
            Message.error(
                "no-scheduler",
                "{scheduler}: no Dask scheduler answers there.",
                "Give the address that `dask scheduler` prints, as tcp://HOST:8786.",
                scheduler=option,
            )
        ) from None


def _cluster_threads(client: Any, address: str) -> int:
    """Return how many jobs the cluster can run at a time."""
    try:
        return sum(client.nthreads().values())
    except (OSError, RuntimeError, AttributeError):
        raise _scheduler_gone(address) from None


def _cluster_outcome(future: Any, address: str) -> BatchOutcome:
    """Return the outcome of a Dask future that has ended."""
    try:
        return future.result()
    except CancelledError:
        raise _scheduler_gone(address) from None
    except Exception as error:
        return BatchOutcome.failure(
            f"The cluster could not run it ({type(error).__name__}: {error}). The scheduler and "
            "every worker need this version of fuzzyloc, and memory enough."
        )


def _scheduler_gone(address: str) -> SolverError:
    """Return the error that ends a batch whose scheduler no longer answers."""
    return SolverError(
        f"The scheduler at {address} is gone. Run the command again to go on from here."
    )
