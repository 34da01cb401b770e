"""The trade-offs against a limit, against brute force, and the questions that are refused."""

import threading
from dataclasses import replace

import numpy as np
import pytest

import fuzzyloc
from fuzzyloc import InputError, Settings
from fuzzyloc.analysis import tradeoff
from fuzzyloc.planning import Planner
from fuzzyloc.rules.verification import faults
from tests.analysis.checks import by_hand
from tests.support.oracle import best, random_instance

QUESTIONS = [
    {},
    {"objective": "total", "rank": "balanced"},
    {"objective": "radius", "max_sites": 3},
    {"objective": "cover", "max_distance": 70},
    {"objective": "max-cover", "max_distance": 45, "max_sites": 3},
    {"single_source": True, "setup_weight": 0.2},
]


def enlarged(instance, percent):
    capacity = instance.sites.capacity * (1 + percent / 100)
    return replace(instance, sites=replace(instance.sites, capacity=capacity))


@pytest.mark.parametrize("options", QUESTIONS)
def test_each_number_of_sites_has_its_brute_force_optimum(options):
    instance, settings = random_instance(3, 6, 4), Settings(solver="highs", **options)
    result = tradeoff(instance, "sites", settings=settings)
    optima = {p: best(instance, settings.changed(max_sites=p)) for p in (1, 2, 3, 4)}
    assert result.complete
    assert result.levels == tuple(p for p in optima if optima[p] and p <= (settings.max_sites or 4))
    for level, plan in zip(result.levels, result.plans, strict=True):
        assert plan.values == pytest.approx(optima[level].theta, rel=1e-5)
        assert plan.settings.max_sites == level and not faults(plan)


@pytest.mark.parametrize("options", QUESTIONS)
def test_each_level_of_overload_has_its_brute_force_optimum(options):
    instance = random_instance(4, 5, 3, capacity="tight")
    settings = Settings(solver="highs", **options)
    result = tradeoff(instance, "overload", 60, settings)
    assert result.complete and result.levels == tuple(range(0, 61, 6))
    for level, plan in zip(result.levels, result.plans, strict=True):
        optimum = best(enlarged(instance, level), settings)
        assert plan.found == (optimum is not None)
        if optimum:
            assert plan.values == pytest.approx(optimum.theta, rel=1e-5)
            assert not faults(replace(plan, instance=enlarged(instance, level)))


def test_overload_by_hand(solver):
    # Demand 110 needs one site 10% over; until then a second site must open, for 50 more.
    instance = by_hand([110], [100, 100], [[1, 1]], setup=[50, 50])
    data = tradeoff(instance, "overload", 20, objective="total", solver=solver).to_dict()
    assert [plan["objective"][1] for plan in data["plans"]] == pytest.approx([210] * 5 + [160] * 6)
    assert [plan["grade"] for plan in data["plans"]] == pytest.approx(np.linspace(1, 0, 11))
    assert data["plans"][-1]["sites"][0]["overload"] == pytest.approx([10, 10, 10])


def test_levels_too_tight_for_any_plan_are_shown_as_infeasible():
    result = tradeoff(by_hand([110], [100], [[1]]), "overload", 20)
    assert [plan.status for plan in result.plans] == ["infeasible"] * 5 + ["optimal"] * 6
    hopeless = tradeoff(by_hand([110], [100], [[1]]), "overload", 5)
    assert hopeless.status == "infeasible" and hopeless.reason.startswith("Even with sites 5% over")


def test_overload_needs_capacities():
    with pytest.raises(InputError, match="no site has a capacity"):
        tradeoff(random_instance(0, capacity="unlimited"), "overload")


def test_with_no_limit_given_the_numbers_of_sites_stop_and_say_so():
    distance = 1 - np.eye(27)
    result = tradeoff(by_hand([1] * 27, [np.inf] * 27, distance), "sites", objective="total")
    assert result.levels == tuple(range(1, 26))
    assert [plan.objective.mode for plan in result.plans] == pytest.approx(range(26, 1, -1))
    assert "Give --max-sites" in result.notes[-1]


@pytest.mark.parametrize("over", ["sites", "overload"])
@pytest.mark.parametrize("steps", [1, 2])
def test_a_stopped_trade_off_has_valid_plans_and_true_bounds(over, steps):
    instance, stop, seen = random_instance(5, 8, 6, capacity="tight"), threading.Event(), set()
    settings = Settings(solver="highs", objective="total", setup_weight=0.1)

    def progress(update):
        seen.add(update.step)
        if len(seen) > steps:
            stop.set()

    result = tradeoff(instance, over, 50, settings, progress=progress, stop=stop)
    assert result.found and not result.complete
    for level, plan in zip(result.levels, result.plans, strict=True):
        relaxed = enlarged(instance, level if over == "overload" else 0)
        assert not faults(replace(plan, instance=relaxed))
        optimum = best(relaxed, plan.settings.changed(order="mode,high,low")).theta[1]
        assert (plan.stages[0].bound or 0) <= optimum * (1 + 1e-6)
        assert plan.status != "optimal" or plan.objective.mode == pytest.approx(optimum)


@pytest.mark.parametrize("over", ["sites", "corners"])
def test_a_trade_off_that_runs_out_of_memory_keeps_the_plans_that_it_has(monkeypatch, over):
    solve_one, calls = Planner.plan, []

    def only_the_first(*arguments, **keywords):
        calls.append(None)
        if len(calls) > 1:
            raise MemoryError
        return solve_one(*arguments, **keywords)

    monkeypatch.setattr(Planner, "plan", only_the_first)
    result = fuzzyloc.tradeoff(fuzzyloc.example("example-1"), over, solver="highs")
    assert not result.complete
    assert ["1", "3", "6"] in [plan.open for plan in result.plans]


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"crisp": True}, "nothing to trade"),
        ({"today": True}, "nothing to choose"),
        ({"over": "price"}, "--over 'price'"),
        ({"over": "overload", "overload": 0}, "--overload 0"),
        ({"rate": 2}, "fuzzyloc.load"),
    ],
)
def test_a_question_with_no_meaning_is_refused(options, words):
    with pytest.raises(InputError, match=words):
        tradeoff(random_instance(0), **options)


@pytest.mark.parametrize("over", ["corners", "sites", "overload"])
def test_every_plan_has_its_emissions(over):
    instance = by_hand([1000], [2000, 2000], [[2, 5]], setup=[1, 1])
    instance = replace(instance, sites=replace(instance.sites, co2_per_unit=[[7, 0]] * 3))
    for plan in tradeoff(instance, over, co2_rate=(1, 2, 3), solver="highs").plans:
        assert plan.to_dict()["co2"] == pytest.approx([2 + 7, 4 + 7, 6 + 7])
