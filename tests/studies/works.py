"""Work for a worker process, which has to import it by name."""

import os
import time
from pathlib import Path

import psutil

from fuzzyloc.domain.plan import Progress
from fuzzyloc.errors import InputError
from fuzzyloc.messages import Message, Option
from fuzzyloc.studies.pool import WorkerPool

ROOT = Path(__file__).parents[2]


def noisy_pid(report, stop):
    os.write(1, b"a solver's banner\n")
    return str(os.getpid()).encode()


def until_stopped(report, stop):
    report(Progress("Searching", 0, 100, 80))
    stop.wait()
    return b"best so far"


def is_stopped(report, stop):
    return str(stop.is_set()).encode()


def refuse(report, stop):
    problem = Message.error("wrong", "it is wrong.", "Give {crs}.", crs=Option("crs"))
    raise InputError("Row 2 is wrong.", problem.at("s.csv", "3"))


def die(report, stop):
    os._exit(9)


def crash(report, stop):
    raise ZeroDivisionError


def deaf(report, stop):
    report(Progress("Busy", 0, os.getpid()))
    time.sleep(120)


def serve():
    """Start a worker, print its id, and wait to be killed."""
    job = WorkerPool(1).start(deaf, print)
    while not job.progress.value:
        job.wait(0.02)
    print(job.progress.value, flush=True)
    job.wait()


def ended(process):
    """In a container with no init, an orphan that has ended stays as a zombie."""
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def until(condition):
    deadline = time.monotonic() + 120
    while not (value := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.02)
    return value
