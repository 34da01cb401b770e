"""Solving the same inputs again never gives up a better plan or a better proof."""

import threading
from pathlib import Path

import pytest

from fuzzyloc.domain.settings import Settings
from fuzzyloc.messages import as_messages
from fuzzyloc.studies import results
from fuzzyloc.studies.pool import JobFailure
from fuzzyloc.studies.repeats import better_of
from fuzzyloc.studies.runner import Request
from fuzzyloc.studies.study import Inputs, Study
from fuzzyloc.studies.workspace import Workspace
from tests.studies.made import table

NETWORK = Path(__file__).parents[2] / "benchmarks" / "networks" / "fr-300x40"


def saved(*stages, status="feasible", cost=1):
    """A plan's JSON, from a (value, bound) for each stage."""
    stages = [{"corner": "mode", "value": value, "bound": bound} for value, bound in stages]
    return {"status": status, "stages": stages, "method": "direct", "total_cost": [cost] * 3}


def test_the_first_stage_that_differs_decides_and_bounds_hold_only_up_to_it():
    better, worse = saved((10, 8), (22, None), (35, None)), saved((11, 9), (21, 19), (30, 29))
    expected = saved((10, 9), (22, 19), (35, None))
    assert better_of(better, worse, Settings()) == (expected, True)
    assert better_of(worse, better, Settings()) == (expected, False)


def test_more_is_better_where_the_goal_is_demand_served():
    kept = better_of(saved((90, 99)), saved((80, 95)), Settings(objective="max-cover"))
    assert kept == (saved((90, 95)), True)


def test_a_tie_goes_to_the_cheaper_plan_and_keeps_the_proof():
    proved = saved((10, 10), status="optimal", cost=2)
    assert better_of(proved, saved((10, 5), cost=3), Settings()) == (proved, True)
    kept = better_of(proved, saved((10, 5)), Settings())
    assert kept == (saved((10, 10), status="optimal"), False)


def test_a_plan_that_is_kept_is_optimal_only_to_the_gap_now_asked():
    kept, _ = better_of(saved((10, 9.6), status="optimal"), saved(), Settings(gap=0.01))
    assert kept == saved((10, 9.6))


def test_a_bound_among_other_greenfield_candidates_is_not_taken():
    kept, _ = better_of(saved((10, 8)), saved((11, 10)), Settings(anywhere=True))
    assert kept == saved((10, 8))


class InThisProcess:
    """Stands in for the runner. The test ends a job by calling `finish`."""

    stopping = True  # so that no search for alternatives follows

    def start(self, scenario, question, options, done):
        self.request, self.done = Request(scenario, question, options, None), done
        return self

    def finish(self, *, stopped=False):
        stop = threading.Event()
        if stopped:
            stop.set()
        self.done(self.request(lambda _: None, stop))


@pytest.fixture
def workspace(tmp_path):
    tables = {
        kind: table(f"{kind}.csv", (NETWORK / f"{kind}.csv").read_bytes())
        for kind in ("customers", "sites")
    }
    inputs = Inputs(tables=tables, settings=Settings(objective="total", rate=0.1, solver="highs"))
    return Workspace(tmp_path / "work", InThisProcess(), lambda: Study.of("Spain", inputs))


def solve(workspace, *, stopped=False, **options):
    workspace.set_options(workspace.study.active, **options)
    workspace.ask(workspace.study.active)
    workspace.runner.finish(stopped=stopped)
    scenario = workspace.study.current
    assert scenario.answered()
    results.check(scenario, "plan")
    return results.plan(scenario), workspace.kept_earlier_plan(scenario)


def test_the_workspace_keeps_the_better_plan_of_the_same_inputs(workspace):
    first, _ = solve(workspace, stopped=True)
    best, kept = solve(workspace)
    assert (best.status, kept) == ("optimal", False)
    assert best.objective.mode < first.objective.mode

    again, kept = solve(workspace, stopped=True, time_limit=5, method="decomposed")
    assert (again.status, again.stages, again.open, kept) == (
        "optimal",
        best.stages,
        best.open,
        True,
    )

    other, kept = solve(workspace, stopped=True, rate=0.2)
    assert (other.status, kept) == ("feasible", False)
    assert solve(workspace, stopped=True, rate=0.1)[0].stages == best.stages


def test_a_solve_with_no_plan_leaves_the_earlier_one_current(workspace):
    best, _ = solve(workspace)
    workspace.set_options(workspace.study.active, time_limit=1)
    workspace.ask(workspace.study.active)
    workspace.runner.done(JobFailure(as_messages(["No plan was found."])))
    scenario = workspace.study.current
    assert workspace.kept_earlier_plan(scenario)
    assert results.plan(scenario).stages == best.stages
    assert workspace.failures == {(scenario.id, "plan"): ("No plan was found.",)}
