"""The workers of a batch. `tests/cli/test_batch.py` tests whole batches, on a cluster too."""

from dataclasses import replace

import psutil
import pytest

from fuzzyloc.domain.settings import Settings
from fuzzyloc.studies.batch_workers import BatchJob, on_processes, solve_job
from tests.studies.works import until
from tests.support.small import small


@pytest.fixture
def job():
    return BatchJob("job", small([[1, 9]], setup=1), Settings())


@pytest.mark.slow
def test_a_process_that_dies_costs_only_its_own_job(job):
    others = set(psutil.Process().children())

    def jobs():
        yield replace(job, name="doomed")
        (worker,) = until(lambda: set(psutil.Process().children()) - others)
        worker.kill()
        yield job

    outcomes = {done.name: outcome for done, outcome in on_processes(jobs(), most=2)}
    assert "ended" in outcomes["doomed"].result["reason"]
    assert outcomes["job"].result["open"] == ["S1"]
    assert set(psutil.Process().children()) == others


def test_a_worker_with_another_version_refuses(job):
    assert "0.0.1" in solve_job(replace(job, version="0.0.1")).result["reason"]


def test_a_batch_that_is_closed_early_leaves_no_process(job):
    others = set(psutil.Process().children())
    ended = on_processes(iter([replace(job, version="0.0.1")] * 9), most=2)
    next(ended)
    ended.close()
    assert set(psutil.Process().children()) == others
