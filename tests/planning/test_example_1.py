"""The paper's Example 1. The values come from the plain MILP, solved apart from this code."""

import pytest

import fuzzyloc
from tests.planning.cases import ORDERS

BY_FIRST_CORNER = {
    "low": (["3", "4", "6"], (803.9840, 2734.9000, 3481.8574)),
    "mode": (["1", "3", "6"], (1385.5668, 2390.8205, 3321.7756)),
    "high": (["1", "3", "6"], (1384.3928, 2416.5234, 3269.3982)),
}


@pytest.fixture(scope="module")
def instance():
    return fuzzyloc.example("example-1")


@pytest.mark.parametrize("order", ORDERS, ids=",".join)
def test_every_order_gives_the_known_optimum(instance, order, solver, method):
    plan = fuzzyloc.solve(instance, order=order, solver=solver, method=method)
    sites, theta = BY_FIRST_CORNER[order[0]]
    assert (plan.status, plan.solver, plan.method, plan.open) == ("optimal", solver, method, sites)
    assert tuple(plan.objective) == pytest.approx(theta, abs=1e-3)
    assert tuple(stage.corner for stage in plan.stages) == order


def test_crisp_uses_the_mode_alone(instance, solver, method):
    plan = fuzzyloc.solve(instance, crisp=True, solver=solver, method=method)
    assert plan.open == ["1", "3", "6"]
    assert tuple(plan.objective) == pytest.approx([2390.8205] * 3, abs=1e-3)


def test_crisp_data_take_one_stage_of_work(instance):
    steps = []
    plan = fuzzyloc.solve(instance, crisp=True, solver="highs", progress=steps.append)
    assert len({step.step for step in steps if step.step.startswith("Optimising")}) == 1
    assert [stage.gap for stage in plan.stages] == [0, 0, 0]


def test_ties_are_broken_by_the_allocation_cost(instance, solver, method):
    plan = fuzzyloc.solve(instance, solver=solver, method=method)
    assert sum(plan.allocation_cost) == pytest.approx(8955.47, abs=0.01)


def test_mean_distance_is_not_sorted_into_a_triangle(instance):
    low, mode, high = fuzzyloc.solve(instance, solver="highs").figures.mean_distance
    assert low > max(mode, high)


def test_a_rank_is_the_first_stage(instance, solver, method):
    plan = fuzzyloc.solve(instance, rank="optimistic", solver=solver, method=method)
    assert [stage.corner for stage in plan.stages] == ["rank", "mode", "high", "low"]
    assert tuple(plan.objective) == pytest.approx(BY_FIRST_CORNER["low"][1], abs=1e-3)


def test_an_option_of_load_is_not_silently_ignored(instance):
    with pytest.raises(fuzzyloc.InputError, match=r"rate .*fuzzyloc\.load"):
        fuzzyloc.solve(instance, rate=2)
