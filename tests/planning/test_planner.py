"""The choice of solver and method, and stopping early."""

import json
import threading

import numpy as np
import pytest

import fuzzyloc
from benchmarks.yardstick import INSTANCES, instance
from fuzzyloc.rules.verification import faults
from fuzzyloc.solvers.gurobi import Gurobi
from tests.support.small import small


@pytest.fixture(scope="module")
def us():
    return instance("us-200x50")


def test_auto_takes_gurobi_when_its_licence_allows_and_says_which_licence():
    plan = fuzzyloc.solve(instance("es-25x10"))
    assert (plan.solver, plan.method) == ("gurobi", "direct")
    assert any("bundled licence" in note for note in plan.notes)


def test_auto_goes_on_with_highs_when_the_licence_is_too_small(us):
    plan = fuzzyloc.solve(us)
    assert (plan.solver, plan.method) == ("highs", "decomposed")
    assert plan.notes == ("Using HiGHS: this model is too large for the Gurobi licence here.",)
    with pytest.raises(fuzzyloc.SolverError, match="2,000 variables"):
        fuzzyloc.solve(us, solver="gurobi", method="direct")


def test_auto_goes_on_with_highs_when_gurobi_gives_out_midway(monkeypatch):
    monkeypatch.setattr(Gurobi, "takes", lambda *_: True)
    plan = fuzzyloc.solve(small(1 - np.eye(50), setup=0.5), objective="total", method="direct")
    assert (plan.status, plan.solver) == ("optimal", "highs")
    assert plan.notes[0].startswith("Using HiGHS. Gurobi cannot run")


@pytest.mark.parametrize("reports", [2, 6, 10, 14, 18])
def test_a_stopped_search_returns_its_best_plan_with_true_bounds(us, reports):
    stop, seen = threading.Event(), []

    def watch(progress):
        seen.append(progress)
        if len(seen) >= reports:
            stop.set()

    plan = fuzzyloc.solve(us, solver="highs", progress=watch, stop=stop)
    optimum = json.loads((INSTANCES / "us-200x50/expected.json").read_text())["objective"][1]
    assert plan.found
    assert not faults(plan)
    assert plan.stages[0].bound - 1e-3 <= optimum <= plan.stages[0].value + 1e-3
    assert (plan.status == "optimal") == all(stage.gap == 0 for stage in plan.stages)


@pytest.mark.parametrize("objective", ["center", "total", "radius", "cover", "max-cover"])
def test_with_no_time_at_all_there_is_still_a_plan_and_no_claim(us, objective, method):
    options = {"objective": objective, "max_distance": 2000, "max_sites": 14, "method": method}
    plan = fuzzyloc.solve(us, solver="highs", time_limit=1e-6, **options)
    assert plan.status == "feasible"
    assert [stage.bound is None for stage in plan.stages] == [False, True, True]


def test_no_plan_in_time_is_not_called_infeasible():
    plan = fuzzyloc.solve(small([[1, 2]] * 3, 6, [10, 9]), single_source=True, time_limit=1e-9)
    assert plan.status == "unknown"
    assert "--time-limit" in plan.reason


def test_the_same_input_gives_the_same_plan(us):
    first, second = (fuzzyloc.solve(us).to_dict() | {"seconds": 0} for _ in range(2))
    assert first == second


def test_a_layout_that_fits_only_within_a_tolerance_is_never_the_plan(solver):
    case = small([[0, 0], [0, 0]], demand=[9e6, 28], capacity=[9e6 + 21, 30], setup=55)
    assert fuzzyloc.solve(case, solver=solver).method == "decomposed"
    for method in ("direct", "decomposed"):
        assert fuzzyloc.solve(case, solver=solver, method=method).open == ["S1", "S2"]
