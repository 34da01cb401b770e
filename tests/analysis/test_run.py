"""How an analysis shows the progress of its solves."""

from fuzzyloc import Settings
from fuzzyloc.analysis.run import Run
from fuzzyloc.domain.plan import Progress
from fuzzyloc.solvers.clock import Clock
from tests.support.small import small


def test_only_a_step_that_explains_a_wait_replaces_the_analysis_own():
    seen = []
    listen = Run(small([[1]]), Settings(), Clock(), seen.append).listener("Level 1")
    listen(Progress("Optimising", 0, value=5))
    listen(Progress("Any words", 0, explains_wait=True))
    shown = [(progress.step, progress.value, progress.explains_wait) for progress in seen]
    assert shown == [("Level 1", None, False), ("Level 1", 5, False), ("Any words", None, True)]
