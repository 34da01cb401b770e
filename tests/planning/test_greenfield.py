"""`anywhere`. Expected values are from geometry, or from a grid of ordinary candidate sites."""

import threading
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fuzzyloc import load, solve, stress, tradeoff
from fuzzyloc.errors import InputError
from fuzzyloc.geography.land import on_land
from fuzzyloc.rules.verification import faults

# Two triangles with a base of 40 and a height of 35, 100 apart, and a demand of 10 at each corner.
TRIANGLES = Path(__file__).parents[1] / "cases" / "sites-anywhere" / "customers.csv"
FERMAT, CIRCLE = 35 + 20 * 3**0.5, (20**2 + 35**2) / 70


def triangles(sites=None, **options):
    return load(TRIANGLES, sites, crs="plane", **options)


def placed(instance, **options):
    plan = solve(instance, anywhere=True, solver="highs", **options)
    assert (plan.status, faults(plan)) == ("feasible", [])
    return plan


def places(plan):
    return np.array(sorted(plan.to_dict()["places"].values()))


@pytest.mark.parametrize(
    ("options", "value"),
    [
        ({"objective": "total", "max_sites": 2}, 20 * FERMAT),
        ({"objective": "radius", "max_sites": 2}, CIRCLE),
        ({"objective": "center", "max_sites": 2}, 10 * CIRCLE),
        ({"objective": "cover", "max_distance": 25}, 2),
        ({"objective": "cover", "max_distance": 23}, 4),
        ({"objective": "cover", "max_time": 25, "speed": 60, "backup": 1}, 4),
        ({"objective": "max-cover", "max_sites": 1, "max_distance": 20}, 20),
        ({"objective": "total"}, 0),
    ],
)
def test_each_goal_reaches_what_geometry_allows(options, value):
    assert placed(triangles(), **options).values == pytest.approx([value] * 3, rel=1e-6)


def test_only_the_open_new_sites_are_in_the_plan_and_it_claims_no_proof():
    plan = placed(triangles(), objective="total", max_sites=2)
    assert places(plan) == pytest.approx(np.array([[20, 11.547], [120, 11.547]]), abs=0.01)
    assert list(plan.instance.sites.ids) == plan.open == ["New site 1", "New site 2"]
    assert "not proved the best of all points" in plan.notes[0]


@pytest.mark.parametrize(("setup", "sites"), [(100, 6), (500, 2), (5000, 1)])
def test_the_set_up_cost_decides_how_many(setup, sites):
    assert len(placed(triangles(setup_cost=setup), objective="total").open) == sites


def test_sites_of_the_table_stay_where_they_are_beside_the_new():
    table = pd.DataFrame({"id": ["Old", "Far"], "x": [0, 500], "y": 0})
    table["status"] = ["required", "existing"]
    plan = placed(triangles(table), objective="total", max_sites=2)
    assert (plan.open, plan.to_dict()["closed"]) == (["Old", "New site 1"], ["Far"])
    assert plan.values[1] == pytest.approx(10 * (40 + np.hypot(20, 35) + FERMAT))


def test_a_customer_larger_than_a_site_gets_several():
    customers = pd.DataFrame({"x": [0, 9], "y": 0, "demand": [30, 10]})
    plan = placed(load(customers, crs="plane", capacity=10, setup_cost=1), objective="total")
    assert places(plan).tolist() == [[0, 0]] * 3 + [[9, 0]]


def test_a_dear_inbound_lane_draws_the_site_to_its_source():
    plant = pd.DataFrame({"id": ["P"], "x": [70], "y": [-90]})
    plan = placed(triangles(sources=plant, inbound_rate=2), objective="total", max_sites=1)
    assert places(plan) == pytest.approx(np.array([[70, -90]]), abs=1e-3)


def test_a_site_is_on_land_and_named_after_its_town():
    ports = pd.DataFrame({"town": ["Barcelona", "Marseille", "Cagliari", "Algiers"]})
    instance = load(ports.assign(country=["ES", "FR", "IT", "DZ"]))
    assert not on_land(instance.customers.points.mean(axis=0)[None] + (0.5, 0.6)).any()
    ((lat, lon),) = places(placed(instance, objective="radius", max_sites=1))
    assert 39.8 < lat < 40.1 and 3.8 < lon < 4.33, "Menorca"
    around_paris = pd.DataFrame({"lat": 48.857 + np.array([1, -1, 0, 0]), "lon": 2.35})
    around_paris["lon"] += [0, 0, 1, -1]
    assert placed(load(around_paris), objective="total", max_sites=1).open == ["Paris"]
    old = pd.DataFrame({"id": ["Paris"], "lat": [48.8], "lon": [2.3], "status": ["excluded"]})
    assert placed(load(around_paris, old), objective="total", max_sites=1).open == ["Paris (new)"]


def test_the_date_line_is_no_barrier():
    fiji = pd.DataFrame({"lat": -16.45, "lon": [179.3, 179.6, -179.95]})
    ((_, lon),) = places(placed(load(fiji), objective="radius", max_sites=1))
    assert lon == pytest.approx(179.68, abs=0.15)


def test_lakes_and_seas_are_not_land():
    points = {"Madrid": (-3.7, 40.4), "Michigan": (-87, 43.5), "Caspian": (51, 42), "sea": (0, 0)}
    assert on_land(np.array(list(points.values()))).tolist() == [True, False, False, False]


def test_it_says_why_when_it_has_no_meaning():
    sites = pd.DataFrame({"id": ["S"], "x": [0], "y": [0]})
    costs = pd.DataFrame({"customer": list("ABCDEF"), "site": "S", "cost": 1})
    with pytest.raises(InputError, match="cost table"):
        solve(load(TRIANGLES, sites, costs, crs="plane"), anywhere=True)
    with pytest.raises(InputError, match="--today"):
        solve(triangles(), anywhere=True, today=True)
    inbound = pd.DataFrame({"source": ["S"], "site": ["S"], "cost": [7]})
    with pytest.raises(InputError, match="--inbound-costs"):
        solve(triangles(sites, sources=sites, inbound_costs=inbound), anywhere=True)


def test_with_no_plan_the_advice_works():
    options = {"objective": "cover", "max_distance": 25, "anywhere": True}
    plan = solve(triangles(), max_sites=1, **options)
    assert "points that were tried" in plan.reason
    assert "raise --max-sites to 2" in plan.reason
    assert solve(triangles(), max_sites=2, **options).found


def test_a_stop_ends_it():
    stop = threading.Event()
    plan = solve(
        triangles(),
        anywhere=True,
        max_sites=2,
        stop=stop,
        progress=lambda p: p.value and stop.set(),
    )
    assert plan.status in ("feasible", "unknown")
    assert all(stage.bound is None for stage in plan.stages)


def test_a_trade_off_places_each_number_of_sites_anew():
    result = tradeoff(triangles(), "sites", anywhere=True, objective="radius", max_sites=2)
    assert [plan.values[1] for plan in result.plans] == pytest.approx([70, CIRCLE], rel=1e-5)
    assert {result.status, *(plan.status for plan in result.plans)} == {"feasible"}
    assert [len(places(plan)) for plan in result.plans] == [1, 2]


@pytest.mark.parametrize("over", ["corners", "overload"])
def test_the_other_trade_offs_include_the_best_plan(over):
    instance = triangles(capacity=40, demand_spread=(10, 20))
    result = tradeoff(instance, over, anywhere=True, objective="total", max_sites=2)
    assert result.plans[0].values[1] == pytest.approx(20 * FERMAT)


@pytest.mark.slow
def test_a_stress_test_holds_the_placed_sites():
    instance = triangles(capacity=33, setup_cost=500, demand_spread=(10, 50))
    plan = placed(instance, objective="total")
    for test in (stress(instance, 5, plan=plan), stress(instance, 5, settings=plan.settings)):
        assert places(test.fuzzy.plan) == pytest.approx(places(plan))
        assert (test.status, test.complete, test.fuzzy.worst_unmet) == ("feasible", True, 0)
        assert len(test.crisp.open) == 2
        assert test.crisp.worst_unmet == pytest.approx(1 - 66 / 90)


def test_the_best_known_value_of_a_weber_problem(public_data):
    points = pd.read_csv(public_data / "weber/p654.txt", sep=r"\s+", names=["x", "y", "demand"])
    plan = placed(load(points.dropna(), crs="plane"), objective="total", max_sites=15)
    assert plan.values[1] == pytest.approx(80177.0422, rel=1e-3)


RULES = st.fixed_dictionaries(
    {"objective": st.sampled_from(["total", "center", "radius", "cover", "max-cover"])},
    optional={
        "min_sites": st.just(2),
        "min_spacing": st.just(4),
        "single_source": st.just(True),
        "service": st.just("60@3"),
        "rank": st.just("cautious"),
    },
)


@pytest.mark.slow
@settings(derandomize=True, deadline=None, max_examples=12)
@given(st.integers(0, 10**6), RULES, st.sampled_from([None, 25]))
def test_no_grid_of_ordinary_sites_does_better(seed, rules, capacity):
    random = np.random.default_rng(seed)
    customers = pd.DataFrame(random.uniform(0, 10, (6, 2)), columns=["x", "y"])
    customers["demand"] = random.integers(1, 10, 6)
    grid = pd.DataFrame(product(np.linspace(0, 10, 6), repeat=2), columns=["x", "y"])
    data = {"crs": "plane", "capacity": capacity, "setup_cost": 5, "demand_spread": (10, 20)}
    rules |= {"max_sites": 3, "max_distance": 5}
    on_grid = solve(load(customers, grid, **data), solver="highs", **rules)
    if on_grid.found:
        plan = placed(load(customers, **data), **rules)
        sign = -1 if plan.settings.maximises else 1
        assert sign * (plan.stages[0].value / on_grid.stages[0].value - 1) < 0.01


def test_a_limit_that_binds_is_not_said_to_be_missing():
    plan = placed(triangles(), objective="total", max_sites=2)
    assert not any("Nothing limits" in note for note in plan.notes)
