"""Work for a worker process, which has to import it by name."""

import os
import time
from pathlib import Path

import psutil

from fuzzyloc.domain.plan import Progress
from fuzzyloc.errors import InputError
from fuzzyloc.studies.workers.jobs import Job
from fuzzyloc.studies.workers.pool import Workers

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
    raise InputError("Row 2 is wrong.", "Row 3 is wrong.")


def die(report, stop):
    os._exit(9)


def crash(report, stop):
    raise ZeroDivisionError


def deaf(report, stop):
    report(Progress("Busy", 0, os.getpid()))
    time.sleep(120)


def serve():
    """Start a worker, print its id, and wait to be killed."""
    job = Job(deaf, print, Workers(1))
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
