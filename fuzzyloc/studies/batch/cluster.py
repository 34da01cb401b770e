"""A batch on an existing Dask cluster. Dask gives a lost worker's jobs to another."""

import logging
import uuid
from collections.abc import Callable, Generator, Iterator
from concurrent.futures import CancelledError
from typing import Any

from fuzzyloc.errors import InputError, SolverError
from fuzzyloc.studies.batch.job import Job, Outcome, solve_job

_CONNECT_SECONDS = 10
# Jobs are sent as there is room, so that the scheduler never holds the data of them all.
_WAITING_JOBS = 8


def on_cluster(
    jobs: Iterator[Job], address: str, tell: Callable[[str], None]
) -> Generator[tuple[Job, Outcome], None, None]:
    """Solve the jobs through the scheduler at `address`. Closing the generator withdraws them."""
    try:
        import dask
        import distributed
    except ImportError:
        raise InputError(
            '--scheduler needs Dask. Install the extra: pip install ".[cluster]" in fuzzyloc\'s '
            'folder, or pip install "dask[distributed]".'
        ) from None
    # It logs a traceback for each fault that we put into words.
    logging.getLogger("distributed.client").setLevel(logging.CRITICAL)
    # Data that is scattered, as that warning advises, is lost with the worker that holds it.
    quiet = {"distributed.admin.large-graph-warning-threshold": "1TB"}
    with dask.config.set(quiet), _connect(distributed, address) as client:
        if not client.nthreads():
            tell(f"The cluster at {address} has no worker yet. Waiting for one.")
        sent: dict[Any, Job] = {}
        while True:
            room = _threads(client, address) + _WAITING_JOBS
            while len(sent) < room and (job := next(jobs, None)):
                key = f"fuzzyloc-{uuid.uuid4().hex}"
                sent[client.submit(solve_job, job, key=key, pure=False)] = job
            if not sent:
                return
            future = next(distributed.as_completed(sent, loop=client.loop))
            yield sent.pop(future), _outcome(future, address)


def _connect(distributed: Any, address: str) -> Any:
    secured = distributed.Security().get_connection_args("client")["ssl_context"]
    if address.startswith(("tls://", "wss://")) and not secured:
        raise InputError(
            f"--scheduler {address!r} needs certificates. "
            "Name them under distributed.comm.tls in Dask's configuration."
        )
    try:
        distributed.comm.get_address_host_port(address, strict=False)  # a Client would hang on it
        return distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, NotImplementedError):
        raise InputError(
            f"--scheduler {address!r}: no Dask scheduler answers there. "
            "Give the address that `dask scheduler` prints, as tcp://HOST:8786."
        ) from None


def _threads(client: Any, address: str) -> int:
    try:
        return sum(client.nthreads().values())
    except (OSError, RuntimeError, AttributeError):
        raise _lost(address) from None


def _outcome(future: Any, address: str) -> Outcome:
    try:
        return future.result()
    except CancelledError:
        raise _lost(address) from None
    except Exception as error:
        return Outcome.failure(
            f"The cluster could not run it ({type(error).__name__}: {error}). The scheduler and "
            "every worker need this version of fuzzyloc, and memory enough."
        )


def _lost(address: str) -> SolverError:
    return SolverError(
        f"The scheduler at {address} is gone. Run the command again to go on from here."
    )
