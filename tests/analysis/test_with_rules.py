"""The analyses under random mixes of all rules and costs."""

from dataclasses import replace

import numpy as np
import pytest

from fuzzyloc import Triangular, solve, stress, tradeoff
from fuzzyloc.domain.adjust import adjusted
from fuzzyloc.domain.instance import Sources
from fuzzyloc.rules.verification import faults
from tests.analysis.checks import assert_exactly_the_efficient_layouts, by_hand
from tests.planning.cases import OBJECTIVES, network, seeds
from tests.support import network as by_the_line
from tests.support.oracle import best


def mixed(seed, objective=None):
    instance, settings = network(seed, objective or OBJECTIVES[seed % 5], customers=4)
    return instance, settings.changed(solver="highs", time_limit=60)


@pytest.mark.parametrize("seed", seeds(5, 30))
def test_each_number_of_sites_has_its_brute_force_optimum(seed):
    instance, settings = mixed(seed)
    result = tradeoff(instance, "sites", settings=settings)
    candidates = int((~instance.sites.excluded).sum())
    counts = range(settings.min_sites or 1, min(settings.max_sites or 4, candidates) + 1)
    optima = {p: best(instance, settings.changed(max_sites=p)) for p in counts}
    feasible = tuple(p for p in counts if optima[p])
    assert result.complete
    assert result.levels in (feasible, feasible[:3])
    for level, plan in zip(result.levels, result.plans, strict=True):
        assert plan.values == pytest.approx(optima[level].theta, rel=1e-5, abs=1e-5)
        assert not faults(plan)


@pytest.mark.parametrize("seed", seeds(3, 30))
def test_each_level_of_overload_has_its_brute_force_optimum(seed):
    instance, settings = mixed(seed)
    sites, sizes = instance.sites, instance.sites.sizes
    if np.isinf(sites.capacity[:, ~sites.excluded]).all():
        sites = replace(sites, capacity=np.full((3, 4), 50), sizes=(sizes := None), size=())
    result = tradeoff(replace(instance, sites=sites), "overload", 50, settings)
    assert result.complete
    for level, plan in list(zip(result.levels, result.plans, strict=True))[::3]:
        factor = 1 + level / 100
        larger = sizes and replace(sizes, capacity=sizes.capacity * factor)
        larger = replace(sites, capacity=sites.capacity * factor, sizes=larger)
        optimum = best(replace(instance, sites=larger), settings)
        assert plan.found == (optimum is not None)
        if optimum:
            assert plan.values == pytest.approx(optimum.theta, rel=1e-5, abs=1e-5)
            assert plan.figures.use.max() <= factor + 1e-6


@pytest.mark.parametrize("seed", seeds(5, 30))
def test_the_efficient_layouts_are_those_of_brute_force(seed):
    instance, settings = mixed(seed)
    result = tradeoff(instance, "corners", settings=settings)
    assert_exactly_the_efficient_layouts(instance, settings, result)


@pytest.mark.parametrize("seed", seeds(12, 60))
def test_with_nothing_uncertain_every_draw_costs_what_the_best_plan_does(seed):
    instance, settings = mixed(seed, "total")
    price = settings.shortage_cost and settings.shortage_cost.mode
    settings = settings.changed(setup_weight=1, robust=False, shortage_cost=price)
    instance = adjusted(instance, settings.changed(crisp=True))
    result, optimum = stress(instance, 2, settings=settings), best(instance, settings)
    assert result.found == (optimum is not None)
    if optimum:
        assert result.fuzzy.cost.mean == pytest.approx(optimum.theta[1], rel=1e-5, abs=1e-5)
        assert not any("not kept" in note for note in result.notes)


def test_every_kind_of_cost_is_in_a_draw():
    outcome = stress(by_the_line.instance(), 3, objective="total").fuzzy
    assert (outcome.cost.mean, outcome.short_share) == (pytest.approx(103), 0)


def test_a_source_can_be_what_falls_short():
    nowhere, supply = np.full((1, 2), np.nan), np.array([[6], [10], [10]])
    plant = Sources(("P",), ("P",), nowhere, supply, np.zeros((3, 1)), np.zeros((1, 1, 1)))
    instance = replace(by_hand([(6, 10, 10)], [99], [[1]]), sources=plant)
    outcome = stress(instance, 200).fuzzy
    assert outcome.worst_unmet == pytest.approx(0.4)
    assert outcome.short_share == pytest.approx(0.5, abs=0.1)


def test_a_service_level_that_a_draw_cannot_reach_is_told():
    # Only S1 is near, and its capacity is below 90% of the demand in (3 / 4)^2 of the draws.
    instance = by_hand([10], [(6, 10, 10), 99], [[1, 9]], setup=[1, 1])
    plan = solve(instance, crisp=True, service="90@5", min_sites=2)
    result = stress(instance, 400, plan=plan)
    (note,) = (note for note in result.notes if note.startswith("Service level: not kept in"))
    assert int(note.split()[5]) / 400 == pytest.approx(9 / 16, abs=0.07)
    assert result.fuzzy.short_share == 0


def test_over_sites_does_not_say_that_nothing_limits_them():
    instance = replace(by_hand([1, 1], [9, 9], [[1, 2], [2, 1]]), rate=Triangular(1, 1, 2))
    result = tradeoff(instance, "sites")
    assert "Nothing limits" in " ".join(solve(instance).notes)
    assert "Nothing limits" not in str(result.to_dict())
