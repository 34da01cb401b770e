"""Cases and networks whose right values are from brute force, a separate MILP or arithmetic."""

import json
from pathlib import Path

import pandas as pd
import pytest

import fuzzyloc
from fuzzyloc.inputs.scenario import read_scenario
from tests.support import oracle

CASES = Path(__file__).parents[1] / "cases"
NETWORKS = Path(__file__).parents[2] / "benchmarks" / "networks"
WHOLE = {"single_source": True}


def case(folder, *, backwards=False, **reading):
    customers, sites, costs = (CASES / folder / f"{n}.csv" for n in ("customers", "sites", "costs"))
    sites = pd.read_csv(sites)[::-1] if backwards else sites
    reading |= {"costs": costs} if costs.exists() else {"crs": "plane"}
    return fuzzyloc.load(customers, sites, **reading)


@pytest.mark.parametrize("backwards", [False, True])
@pytest.mark.parametrize(
    ("options", "sites", "value"),
    [
        ({}, {"S1", "S2"}, 267_539_851.84),
        ({"objective": "total", **WHOLE}, {"S0", "S1"}, 529_934_177),
        ({"objective": "cover", "max_distance": 250, **WHOLE}, {"S1", "S2"}, 81_319_528),
    ],
)
def test_a_site_one_unit_short(options, sites, value, backwards, solver, method):
    instance = case("one-unit-short", backwards=backwards)
    plan = fuzzyloc.solve(instance, solver=solver, method=method, **options)
    assert (plan.status, set(plan.open)) == ("optimal", sites)
    assert plan.values[1] == pytest.approx(value, rel=1e-8)


def test_a_tiny_rate_beside_large_set_up_costs(solver, method):
    instance = case("direct-gives-up", rate=0.0001)
    plan = fuzzyloc.solve(instance, objective="total", max_sites=2, solver=solver, method=method)
    assert (plan.status, plan.open) == ("optimal", ["S0", "S1"])
    assert plan.values[1] == pytest.approx(87_021_500, rel=1e-7)


def test_millions_are_not_spent_to_save_cents(solver, method):
    plan = fuzzyloc.solve(
        case("idle-spending", rate=0.0001),
        objective="max-cover",
        budget=150e6,
        max_distance=50,
        solver=solver,
        method=method,
    )
    assert len(plan.open) == 1


def test_a_short_supply_is_shared_out_as_the_advice_says():
    instance = case("supply-short")
    assert "--objective max-cover" in fuzzyloc.solve(instance, objective="total").reason
    assert fuzzyloc.solve(instance, objective="max-cover").values[1] == pytest.approx(120)


def test_a_remedy_counts_all_that_whole_customers_lack():
    reason = fuzzyloc.solve(case("remedy-not-enough"), objective="total", **WHOLE).reason
    assert "add 50 of capacity in all" in reason


PLANTS = {"sources": CASES / "plants-depots-customers/plants.csv", "inbound_rate": 0.8}


@pytest.mark.usefixtures("branching")
@pytest.mark.parametrize(
    ("folder", "reading", "options", "value"),
    [
        ("handling-cost", {}, {}, 7855.283),
        ("minimum-throughput", {}, {}, 5401.962),
        ("site-sizes", {}, {}, 5471.412),
        ("plants-depots-customers", PLANTS, {}, 14375.116),
        ("service-level", {}, {"service": "75@12"}, 9661.373),
    ],
)
def test_the_costs_and_rules_of_a_real_network(folder, reading, options, value, solver, method):
    instance = case(folder, **reading)
    plan = fuzzyloc.solve(instance, objective="total", solver=solver, method=method, **options)
    assert (plan.status, plan.values[1]) == ("optimal", pytest.approx(value, abs=0.005))
    assert sum(plan.figures.costs.values())[1] == pytest.approx(value, abs=0.005)


def test_backup_cover(solver, method):
    options = {"objective": "cover", "max_distance": 30, "backup": 1}
    plan = fuzzyloc.solve(case("backup-cover"), solver=solver, method=method, **options)
    assert (plan.status, len(plan.open)) == ("optimal", 6)


def questions():
    for network in ("es-30x8", "pt-70x14"):
        for name, values in json.loads((NETWORKS / network / "expected.json").read_text()).items():
            # Where there is no plan, the search for remedies takes seconds.
            marks = [pytest.mark.slow] * (network != "es-30x8" or "status" in values)
            path = NETWORKS / network / f"{name}.toml"
            yield pytest.param(path, values, id=f"{network} {name}", marks=marks)


@pytest.mark.usefixtures("branching")
@pytest.mark.parametrize(("question", "expected"), list(questions()))
def test_a_distributors_questions(question, expected):
    scenario = read_scenario(question, solver="highs")
    plan = fuzzyloc.solve(scenario.load(), scenario.settings)
    assert plan.status == expected.get("status", "optimal")
    if "first" in expected:
        assert plan.stages[0].value == pytest.approx(expected["first"], rel=1e-6)
    if "objective" in expected:
        weights = oracle.stages(scenario.settings)[0]
        assert weights @ plan.values == pytest.approx(
            weights @ expected["objective"], rel=1e-6, abs=1e-3
        )
        assert plan.values == pytest.approx(expected["objective"], rel=1e-3)
