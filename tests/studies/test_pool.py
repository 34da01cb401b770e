import os
import subprocess
import sys

import psutil
import pytest

from fuzzyloc.messages import Option
from fuzzyloc.studies.pool import WorkerPool
from tests.studies import works
from tests.studies.works import until


@pytest.fixture(scope="module")
def workers():
    workers = WorkerPool(1)
    yield workers
    workers.close()


def started(work, workers):
    outcomes = []
    return workers.start(work, outcomes.append), outcomes


def outcome_of(work, workers):
    job, outcomes = started(work, workers)
    assert job.wait(60)
    return outcomes[0]


def test_work_runs_in_another_process_whatever_it_prints(workers):
    assert int(outcome_of(works.noisy_pid, workers)) != os.getpid()


def test_a_worker_that_has_answered_takes_the_next_job_and_no_earlier_stop_with_it(workers):
    first, _ = started(works.until_stopped, workers)
    until(lambda: first.progress.step == "Searching")
    first.stop()
    assert first.wait(60)
    first.stop()
    first.cancel()
    assert outcome_of(works.is_stopped, workers) == b"False"
    assert outcome_of(works.noisy_pid, workers) == outcome_of(works.noisy_pid, workers)


def test_stop_keeps_the_best_answer_so_far(workers):
    job, outcomes = started(works.until_stopped, workers)
    until(lambda: job.progress.step == "Searching")
    assert job.progress.gap == pytest.approx(0.2)
    job.stop()
    assert job.wait(60)
    assert outcomes == [b"best so far"]


def test_a_refusal_comes_back_as_its_messages(workers):
    failure = outcome_of(works.refuse, workers)
    assert failure.problems == ("Row 2 is wrong.", "s.csv row 3: it is wrong. Give --crs.")
    whole = failure.problems[1]
    assert (whole.code, whole.place.row, whole.options) == ("wrong", "3", (Option("crs"),))
    assert not failure.died


@pytest.mark.parametrize("work", [works.die, works.crash])
def test_a_worker_that_dies_gives_a_message(work, workers):
    failure = outcome_of(work, workers)
    assert failure.died and "ended unexpectedly" in failure.problems[0]


def test_cancel_ends_a_worker_that_ignores_stop(workers):
    job, outcomes = started(works.deaf, workers)
    until(lambda: job.progress.value)
    job.stop()
    job.cancel()
    assert job.wait(60)
    assert outcomes == [None]
    assert not psutil.pid_exists(int(job.progress.value))


def test_a_job_waits_for_a_slot_and_can_be_stopped_there(workers):
    first, _ = started(works.until_stopped, workers)
    until(lambda: first.progress.step == "Searching")
    (second, dropped), (third, answered) = (started(works.noisy_pid, workers) for _ in range(2))
    second.stop()
    assert second.wait(60)
    assert (dropped, answered) == ([None], [])
    first.stop()
    assert third.wait(60)
    assert answered[0].isdigit()


def test_no_worker_outlives_a_server_that_is_killed():
    code = "from tests.studies.works import serve; serve()"
    with subprocess.Popen(
        [sys.executable, "-c", code], stdout=subprocess.PIPE, cwd=works.ROOT
    ) as server:
        worker = psutil.Process(int(server.stdout.readline()))
        server.kill()
    until(lambda: works.ended(worker))


def test_a_worker_that_died_while_kept_ready_is_replaced():
    workers, before = WorkerPool(1), set(psutil.Process().children())
    workers.warm()
    (spare,) = set(psutil.Process().children()) - before
    spare.kill()
    until(lambda: works.ended(spare))
    job, outcomes = started(works.noisy_pid, workers)
    assert job.wait(60)
    assert int(outcomes[0]) != spare.pid
    workers.close()
