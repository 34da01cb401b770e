"""However a search ends, its plan is returned, and with the best flows for its layout."""

import threading
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np
import pytest

import fuzzyloc
from fuzzyloc.analysis import alternatives
from fuzzyloc.inputs.scenario import read_scenario
from fuzzyloc.planning import Planner, Priorities, finishing, planner, tiebreak
from fuzzyloc.planning.greenfield import rounds
from fuzzyloc.planning.routing.flow_lp import FlowLP
from fuzzyloc.planning.tiebreak import TieBreak
from fuzzyloc.rules.verification import faults
from fuzzyloc.solvers.base import SolverOutOfMemory
from fuzzyloc.solvers.clock import OutOfTime
from fuzzyloc.solvers.gurobi import Gurobi
from tests.support.best_routing import best_values, least_cost

CASES = Path(__file__).parents[1] / "cases"
NETWORKS = Path(__file__).parents[2] / "benchmarks" / "networks"


@cache
def loaded(path):
    scenario = read_scenario(path, solver="highs")
    return scenario.load(), scenario.settings


def network(name):
    return loaded(NETWORKS / f"{name}.toml")


def stopped(instance, settings, plans=1, **options):
    """Stop the search once it has reported this many different plans."""
    stop, seen = threading.Event(), set()

    def watch(progress):
        seen.add(progress.value)
        if len(seen - {None}) >= plans:
            stop.set()

    return fuzzyloc.solve(instance, settings, progress=watch, stop=stop, **options)


def assert_well_routed(plan):
    assert plan.found
    assert not faults(plan)
    best = best_values(plan, list(Priorities.of(plan.settings).stages))
    assert plan.values == pytest.approx(best, rel=1e-4)
    if plan.settings.objective != "total":
        assert plan.figures.allocation_cost.sum() <= least_cost(plan) * (1 + 1e-4)


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("speed-total", {}),
        ("speed-total", {"order": "low,high,mode"}),
        ("speed-total", {"rank": "0,3,1"}),
        ("speed-center", {}),
        ("speed-center", {"order": "high,low,mode"}),
        ("speed-center", {"shortage_cost": 30}),
        ("speed-center", {"shortage_cost": 30, "single_source": True}),
        ("speed-cover", {}),
        ("speed-max-cover", {}),
        ("speed-radius", {"single_source": False}),
        ("rule-sources", {"single_source": True, "shortage_cost": 150, "service": ["30@240"]}),
        ("rule-center", {}),
        ("rule-service", {}),
        ("rule-shortage", {}),
        ("rule-sizes", {}),
        ("rule-sources", {}),
        ("rule-sources", {"single_source": True}),
        ("rule-sources", {"single_source": True, "objective": "center"}),
    ],
)
def test_a_plan_that_is_stopped_or_proved_to_a_wide_gap_is_routed_well(name, options):
    instance, settings = network(
        f"es-30x8/{name}" if name.startswith("rule") else f"pt-70x14/{name}"
    )
    assert_well_routed(stopped(instance, settings, **options))
    plan = fuzzyloc.solve(instance, settings, gap=0.1, **options)
    assert plan.status == "optimal"
    assert_well_routed(plan)


@pytest.mark.parametrize("name", ["speed-total", "speed-max-cover", "speed-center"])
def test_so_is_that_of_either_solver_and_either_method(name, solver, method):
    instance, settings = network(f"es-30x8/{name}")
    assert_well_routed(stopped(instance, settings, 2, solver=solver, method=method))
    assert_well_routed(fuzzyloc.solve(instance, settings, gap=0.1, solver=solver, method=method))


def test_a_proof_that_the_better_flows_undo_is_made_again():
    plan = fuzzyloc.solve(*network("fr-300x40/rule-shortage"), gap=0.05)
    assert plan.status == "optimal"
    assert all(stage.gap <= 0.05 for stage in plan.stages)
    assert_well_routed(plan)


def test_a_proof_that_cannot_be_made_again_is_not_claimed(monkeypatch):
    monkeypatch.setattr(planner, "_MOST_SEARCHES", 1)
    plan = fuzzyloc.solve(*network("fr-300x40/rule-shortage"), gap=0.05)
    assert plan.status == "feasible"
    assert plan.stages[0].gap <= 0.05
    assert_well_routed(plan)


def test_single_sourcing_with_a_shortage_cost_has_the_best_amounts_in_the_low_case():
    assert_well_routed(stopped(*loaded(CASES / "single-shortage/scenario.toml"), 3))


@pytest.mark.parametrize("name", ["speed-total", "rule-shortage"])
def test_a_large_plan_with_no_time_for_its_lp_gets_quick_flows_nearly_as_good(name, monkeypatch):
    class TooSlow(FlowLP):
        def minimise(self, *_, **__):
            raise OutOfTime

    instance, settings = network(f"us-3000x200/{name}")
    monkeypatch.setattr(finishing, "_GRACE_SECONDS", 600)
    best = stopped(instance, settings)
    monkeypatch.setattr(finishing, "FlowLP", TooSlow)
    quick = stopped(instance, settings)
    assert quick.open == best.open
    assert quick.values == pytest.approx(best.values, rel=5e-3)
    assert "did not finish" in quick.notes[-1]


@pytest.mark.parametrize(("name", "within"), [("speed-max-cover", 0.005), ("speed-center", 0.02)])
def test_so_does_its_tie_break(name, within, monkeypatch):
    instance, settings = network(f"us-3000x200/{name}")
    for seconds in ("_GRACE_SECONDS", "_TIE_GRACE_SECONDS"):
        monkeypatch.setattr(finishing, seconds, 600)
    monkeypatch.setattr(tiebreak, "_QUICK_SECONDS", 600)
    best = stopped(instance, settings)
    monkeypatch.setattr(tiebreak, "route", raising(OutOfTime))
    quick = stopped(instance, settings)
    assert quick.values == pytest.approx(best.values)
    assert quick.figures.total_cost.sum() == pytest.approx(best.figures.total_cost.sum(), within)


def test_a_demand_below_the_solvers_tolerance_is_not_exceeded():
    plan = fuzzyloc.solve(*loaded(CASES / "dust-demand/scenario.toml"))
    assert plan.status == "optimal"
    assert_well_routed(plan)


def test_a_plan_that_fails_its_check_gives_way_to_one_that_passes(monkeypatch):
    monkeypatch.setattr(finishing, "tidied", lambda _, found: replace(found, x=2 * found.x))
    plan = fuzzyloc.solve(*network("pt-70x14/speed-total"))
    assert (plan.status, faults(plan)) == ("feasible", [])
    assert [stage.bound for stage in plan.stages] == [None] * 3
    assert "failed its check" in plan.notes[-1]


def raising(error):
    def fail(*_, **__):
        raise error

    return fail


@pytest.mark.parametrize(
    ("owner", "step", "error"),
    [
        (Planner, "_search", MemoryError),
        (Planner, "_search", SolverOutOfMemory),
        (finishing, "rerouted", MemoryError),
        (TieBreak, "_searched", MemoryError),
    ],
)
def test_running_out_of_memory_returns_the_plan_so_far(monkeypatch, owner, step, error):
    monkeypatch.setattr(owner, step, raising(error))
    plan = fuzzyloc.solve(*network("pt-70x14/speed-max-cover"))
    assert plan.found
    assert not faults(plan)
    assert planner.OUT_OF_MEMORY in plan.notes
    assert plan.status == ("feasible" if step == "_search" else "optimal")


def test_running_out_of_memory_before_any_plan_is_an_error(monkeypatch):
    monkeypatch.setattr(planner, "find_first_incumbent", raising(MemoryError))
    with pytest.raises(MemoryError):
        fuzzyloc.solve(*network("pt-70x14/speed-total"))


def test_auto_goes_on_with_highs_when_gurobi_runs_out_of_memory(monkeypatch):
    monkeypatch.setattr(Gurobi, "load", raising(SolverOutOfMemory))
    instance, settings = network("es-30x8/speed-total")
    plan = fuzzyloc.solve(instance, settings, solver="auto")
    assert (plan.status, plan.solver) == ("optimal", "highs")
    assert fuzzyloc.solve(instance, settings, solver="gurobi").status == "feasible"


def test_greenfield_keeps_its_plan_when_a_later_round_runs_out_of_memory(monkeypatch):
    monkeypatch.setattr(rounds, "better_points", raising(MemoryError))
    instance = fuzzyloc.load(NETWORKS / "es-30x8/customers.csv")
    plan = fuzzyloc.solve(instance, objective="total", anywhere=True, max_sites=2, solver="highs")
    assert (plan.status, np.count_nonzero(plan.layout)) == ("feasible", 2)
    assert planner.OUT_OF_MEMORY in plan.notes


def test_the_second_opinion_is_left_out_when_it_runs_out_of_memory(monkeypatch):
    plan = fuzzyloc.solve(*network("es-30x8/speed-center"))
    monkeypatch.setattr(planner, "prepare", raising(MemoryError))
    assert alternatives(plan) == []
