"""`anywhere`. Expected values are from geometry, or from a grid of ordinary candidate sites."""

import threading
from dataclasses import replace
from itertools import product

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fuzzyloc import load, solve
from fuzzyloc.errors import InputError
from fuzzyloc.geography.natural_earth import on_land
from fuzzyloc.messages import Code, Option
from fuzzyloc.present.messages import for_reader
from tests.planning.triangles import CIRCLE, FERMAT, TRIANGLES, placed, places, triangles
from tests.rules.imitations import IMITATIONS, SilentLimit, add_rule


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


def test_a_rule_that_states_no_terms_is_refused_by_name_with_the_way_out(monkeypatch):
    add_rule(monkeypatch, SilentLimit())
    assert len(solve(triangles(), objective="total").open) == 2
    with pytest.raises(InputError) as refused:
        solve(triangles(), objective="total", anywhere=True)
    (problem,) = refused.value.problems
    assert '"Two depots"' in problem.finding and "a site table" in problem.advice
    assert Option("anywhere") in problem.options


@pytest.mark.parametrize(("rule", "as_options", "question"), IMITATIONS)
def test_a_rule_that_states_its_terms_does_as_well_as_the_one_it_imitates(
    monkeypatch, rule, as_options, question
):
    instance = triangles(setup_cost=500)
    built_in, without = placed(instance, **as_options, **question), placed(instance, **question)
    add_rule(monkeypatch, rule)
    plan = placed(instance, **question)
    assert plan.values == pytest.approx(built_in.values, rel=1e-6)
    assert plan.values[1] > without.values[1] * 1.001, "the rule must bind"


def emitting(instance, kg):
    """The instance with this emission factor at its one site."""
    return replace(instance, sites=replace(instance.sites, co2_per_unit=[[kg]] * 3))


def test_it_says_what_the_tables_sites_have_and_new_ones_lack():
    table = pd.DataFrame({"id": ["Old"], "x": 0, "y": 0, "capacity": 9, "setup_cost": 5})
    table = table.assign(handling_cost=1, closing_cost=2, min_load=1)
    first, lacks, *_ = placed(emitting(triangles(table), 3), objective="total", max_sites=2).notes
    assert first.code == Code.AMONG_THOSE_TRIED
    assert lacks == (
        "Unlike those of the table, new sites have no fixed cost (--setup-cost) and no capacity "
        "limit (--capacity) and no handling cost (--handling-cost) and no CO2 per unit."
    )
    given = triangles(table, capacity=50, handling_cost=1)
    lacks = placed(given, objective="total", max_sites=2).notes[1]
    assert for_reader(lacks) == "Unlike those of the table, new sites have no fixed cost."


def test_emissions_count_the_new_sites_trips_and_the_old_sites_own():
    table = pd.DataFrame({"id": ["Old"], "x": 0, "y": 0, "status": "required"})
    plan = placed(emitting(triangles(table), 7), objective="total", max_sites=2, co2_rate=2)
    carried = 10 * (40 + np.hypot(20, 35) + FERMAT)
    assert plan.to_dict()["co2"] == pytest.approx([(2 * carried + 7 * 30) / 1000] * 3)
