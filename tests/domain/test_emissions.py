"""Emissions against arithmetic by hand. One plant feeds two sites, which serve two customers.

P at 0, site A at 100, customer West at 130, site B at 400, customer East at 450, on one line
"""

import pandas as pd
import pytest

import fuzzyloc
from fuzzyloc import InputError

CUSTOMERS = pd.DataFrame(
    {"id": ["West", "East"], "x": [130, 450], "y": 0}
    | {"demand_low": [800, 100], "demand": [1000, 200], "demand_high": [1500, 300]}
)
SITES = pd.DataFrame({"id": ["A", "B"], "x": [100, 400], "y": 0, "status": "existing"})
PLANT = pd.DataFrame({"id": ["P"], "x": [0], "y": [0]})
LANES = pd.DataFrame({"customer": ["West", "East"], "site": ["A", "B"], "cost": [7, 9]})
# Units times distance in the three cases.
OUTBOUND = [800 * 30 + 100 * 50, 1000 * 30 + 200 * 50, 1500 * 30 + 300 * 50]
INBOUND = [800 * 100 + 100 * 400, 1000 * 100 + 200 * 400, 1500 * 100 + 300 * 400]


def solved(sites=SITES, *, asked=(), customers=CUSTOMERS, **options):
    instance = fuzzyloc.load(customers, sites, crs="plane", **options)
    return fuzzyloc.solve(instance, objective="total", solver="highs", **dict(asked)).to_dict()


def tonnes(*kg):
    return pytest.approx([sum(case) / 1000 for case in zip(*kg, strict=True)])


def test_a_study_without_emission_factors_has_no_figure():
    assert "co2" not in solved()


def test_each_case_has_its_own_rate_and_amounts():
    rates = (0.5, 1, 2)
    expected = tonnes([rate * carried for rate, carried in zip(rates, OUTBOUND, strict=True)])
    assert solved(co2_rate=rates)["co2"] == expected
    assert solved(asked={"co2_rate": rates})["co2"] == expected
    assert solved(asked={"co2_rate": rates, "today": True})["co2"] == expected


def test_inbound_legs_and_the_sites_own_emissions_are_added():
    sites = SITES.assign(co2_per_unit=[2, 10], co2_per_unit_high=[3, 10])
    handled = [800 * 2 + 100 * 10, 1000 * 2 + 200 * 10, 1500 * 3 + 300 * 10]
    assert solved(sites)["co2"] == tonnes(handled)
    result = solved(sites, sources=PLANT, co2_rate=1, inbound_rate=0.01)
    assert result["co2"] == tonnes(handled, OUTBOUND, INBOUND)
    crisp = solved(sites, co2_rate=(0, 1, 9), asked={"crisp": True})
    assert crisp["co2"] == tonnes([handled[1]] * 3, [OUTBOUND[1]] * 3)


def test_emissions_never_change_the_plan():
    plain, dirty = solved(), solved(SITES.assign(co2_per_unit=[0, 1e9]), co2_rate=1e6)
    assert (dirty["flows"], dirty["objective"]) == (plain["flows"], plain["objective"])


def test_the_cost_of_a_lane_is_never_taken_for_its_length():
    result = solved(costs=LANES, co2_rate=1)
    assert result["co2"] == tonnes(OUTBOUND)
    assert any("straight lines" in caveat for caveat in result["caveats"])
    result = solved(costs=LANES.assign(distance=[60, 100]), co2_rate=1)
    assert result["co2"] == tonnes(OUTBOUND, OUTBOUND)
    assert not any("straight lines" in caveat for caveat in result["caveats"])


@pytest.mark.parametrize(("distances", "times"), [({}, 1), ({"distance": [200, 800]}, 2)])
def test_inbound_lanes_that_are_costs_count_by_their_length(distances, times):
    inbound = pd.DataFrame({"source": "P", "site": ["A", "B"], "cost": [1, 2], **distances})
    result = solved(sources=PLANT, inbound_costs=inbound, co2_rate=1)
    assert result["co2"] == tonnes(OUTBOUND, *[INBOUND] * times)


def test_with_neither_distances_nor_places_the_rate_is_refused_and_the_advice_works():
    tables = {"customers": CUSTOMERS.drop(columns=["x", "y"]), "sites": SITES[["id"]]}
    with pytest.raises(InputError, match=r"--co2-rate needs distances.*Add a distance column"):
        solved(**tables, costs=LANES, co2_rate=1)
    result = solved(**tables, costs=LANES.assign(distance=[30, 50]), co2_rate=1)
    assert result["co2"] == tonnes(OUTBOUND)


@pytest.mark.parametrize(
    ("header", "kg"),
    [("CO2 per unit (g)", 0.001), ("Emissions per unit (t)", 1000), ("CO2 per unit (kg/t)", 1)],
)
def test_a_unit_of_mass_in_the_header_is_converted_and_told(header, kg):
    result = solved(SITES.assign(**{header: 5}))
    assert result["co2"] == tonnes([5 * kg * load for load in (900, 1200, 1800)])
    assert any("to give kg" in caveat for caveat in result["caveats"]) == (kg != 1)


def test_straight_lines_that_stand_in_for_a_table_have_the_detour():
    assert solved(costs=LANES, co2_rate=1, detour=2)["co2"] == tonnes(OUTBOUND, OUTBOUND)


def test_a_tables_distances_beside_measured_ones_are_said_to_share_their_unit():
    def caveats(**options):
        places = [table.assign(x=table.x / 100) for table in (CUSTOMERS, SITES, PLANT)]
        customers, sites, plant = (one.rename(columns={"x": "lon", "y": "lat"}) for one in places)
        instance = fuzzyloc.load(customers, sites, sources=plant, co2_rate=1, **options)
        return " ".join(fuzzyloc.solve(instance, solver="highs").to_dict()["caveats"])

    miles = LANES.rename(columns={"cost": "distance_miles"})
    assert "taken to be in km" in caveats(costs=miles, inbound_rate=1)
    assert "give --distance-unit mi" in caveats(costs=miles)
    assert "taken to be in mi" in caveats(costs=miles, distance_unit="mi")
    assert "taken to be" not in caveats()
